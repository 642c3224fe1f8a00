"""`fabsched islands`."""

from functools import partial
from pathlib import Path

from configs.input.errors import error_at
from fabsched.commands.terminal import say
from fabsched.output.figures import FORMATS, rendered
from fabsched.output.island_log import read_islands_csv
from fabsched.output.island_plot import island_figure
from problem.formats.writing import require_apart, require_writable, write_atomically


def draw_islands(record: Path, out: Path | None) -> None:
    rows = read_islands_csv(record)
    out = out or Path(f"{record.stem}.png")
    if (suffix := out.suffix.lower().lstrip(".")) not in FORMATS:
        raise error_at(out, f"end the name in .{', .'.join(FORMATS)}", kind="unwritable")
    require_writable(out)
    require_apart(out, [record])
    write_atomically(out, rendered(partial(island_figure, rows), [suffix])[suffix])
    say(f"The picture is in {out}")
