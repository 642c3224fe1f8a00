"""`fabsched inspect`."""

import shutil
from pathlib import Path

from configs.input.errors import error_at
from configs.read_options import ReadOptions
from fabsched.commands.terminal import say
from fabsched.output.inspection import WIDTH_IN_A_FILE, plain_console, show_instance, show_mapping
from problem.formats.reading import begin_reading
from problem.formats.tables.mapping_file import mapping_text
from problem.formats.writing import require_apart, require_writable, write_atomically


def inspect_file(source: Path, save: Path | None, options: ReadOptions) -> None:
    """Questions and errors are raised last, so that the mapping is shown and saved all the same."""
    if save:
        if save.suffix.lower() != ".toml":
            raise error_at(save, "a mapping is written as TOML; end the name in .toml")
        require_writable(save)
        require_apart(save, [source, *options.side_files.values()])
        if save.exists() and not (options.mapping and save.samefile(options.mapping)):
            raise error_at(
                save,
                "exists, and may have been edited",
                kind="unwritable",
                template="{text}; give it as --mapping too, to keep what it says, or choose "
                "another name",
            )
    reading = begin_reading(source, options)
    width = shutil.get_terminal_size((WIDTH_IN_A_FILE, 0)).columns
    console = plain_console(width)
    if save:
        if not reading.mapping:
            text = "is no table, so it has no mapping"
            raise error_at(source, text, template="{text}; leave --save out")
        write_atomically(save, mapping_text(reading.mapping).encode())
        say(f"Wrote {save}. Give it as --mapping with each export of this layout.")
    if reading.mapping:
        show_mapping(reading.mapping, console)
    show_instance(reading.instance(), console)
