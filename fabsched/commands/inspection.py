"""`fabsched inspect`."""

import shutil
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from configs.input.errors import InputError
from configs.read_options import ReadOptions
from fabsched.commands.terminal import say
from problem.files import require_apart, require_writable, write_atomically
from problem.formats import begin_reading
from problem.formats.tables.description import describe_table, unread_rows
from problem.formats.tables.mapping import Mapping
from problem.formats.tables.mapping_file import mapping_text
from problem.instance import Instance

_WIDTH_IN_A_FILE = 160


def _show_mapping(mapping: Mapping, console: Console) -> None:
    for table in sorted(mapping.tables, key=lambda table: table.kind != "jobs"):
        console.print(
            Text(
                (
                    f"{table.kind}: {table.grid.label}, {len(table.rows):,} rows below row "
                    f"{table.header + 1}"
                ),
                "bold",
            )
        )
        shown = Table("", "heading", "role", "details", "sample", "read as", box=box.SIMPLE_HEAD)
        for column in shown.columns:
            column.overflow = "fold"
        for line in describe_table(table, mapping):
            style = {"?": "bold red", "-": "dim"}.get(line.role)
            shown.add_row(*map(Text, line), style=style)
        console.print(shown)
        for text in unread_rows(table):
            console.print(f"  {text}")
    for name, why in mapping.unread_sheets.items():
        console.print(f"sheet {name!r} is not read: {why}")
    for note in mapping.findings.notes:
        console.print(f"note: {note}")


def _show_instance(instance: Instance, console: Console) -> None:
    for each in instance.left_out:
        console.print(f"left out: {each.job}, {each.reason}")
    now = instance.timestamp(0)
    clock = f"; time 0 is {now:%Y-%m-%d %H:%M} {instance.timezone or ''}".rstrip() if now else ""
    counts = {
        "jobs": len(instance.jobs),
        "left out": len(instance.left_out),
        "recipes": len({job.recipe for job in instance.jobs}),
        "machines": len(instance.machines),
    }
    console.print(", ".join(f"{what}: {count:,}" for what, count in counts.items()) + clock)


def inspect_file(source: Path, save: Path | None, options: ReadOptions) -> None:
    """Questions and errors are raised last, so that the mapping is shown and saved all the same."""
    if save:
        if save.suffix.lower() != ".toml":
            raise InputError(f"{save}: a mapping is written as TOML; end the name in .toml")
        require_writable(save)
        require_apart(save, [source, *options.side_files.values()])
        if save.exists() and not (options.mapping and save.samefile(options.mapping)):
            raise InputError(
                f"{save}: exists, and may have been edited; give it as --mapping too, to keep what "
                "it says, or choose another name"
            )
    reading = begin_reading(source, options)
    width = shutil.get_terminal_size((_WIDTH_IN_A_FILE, 0)).columns
    console = Console(width=width, markup=False, highlight=False, emoji=False)
    if save:
        if not reading.mapping:
            raise InputError(f"{source}: is no table, so it has no mapping; leave --save out")
        write_atomically(save, mapping_text(reading.mapping).encode())
        say(f"Wrote {save}. Give it as --mapping with each export of this layout.")
    if reading.mapping:
        _show_mapping(reading.mapping, console)
    _show_instance(reading.instance(), console)
