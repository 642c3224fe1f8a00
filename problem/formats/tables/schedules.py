"""A dispatch list, read back as a schedule."""

from pathlib import Path
from typing import Any

from configs.input.errors import error_at
from configs.input.wording import log_warning
from configs.mapping import MappingFile
from configs.read_options import ReadOptions
from problem.formats.tables.application.table import TableReader
from problem.formats.tables.files import book_of
from problem.formats.tables.findings import Findings
from problem.formats.tables.inference.columns import settle_repeated_roles
from problem.formats.tables.inference.header import find_header, read_header
from problem.formats.tables.inference.sheets import single_grid
from problem.formats.tables.inference.stated import Statements
from problem.formats.tables.inference.tables import new_table
from problem.formats.tables.inference.time_cells import find_conventions
from problem.formats.tables.mapping import Mapping
from problem.formats.tables.notation.cells import text_of
from problem.formats.tables.notation.present import Present
from problem.formats.tables.words.roles import SCHEDULE

LEFT_OUT = "left out"  # begins the note of a job that has no machine


def schedule_rows(
    path: Path, content: bytes | str, options: ReadOptions, present: Present | None, timed: bool
) -> list[dict[str, Any]]:
    """The rows in running order: by position if all have one. Times are read only if `timed`."""
    # The other options describe the instance's tables, which another program wrote.
    own = ReadOptions(dates=options.dates, hidden="read")
    mapping = Mapping(own, MappingFile(), Findings(path, log_warning), present)
    grid = single_grid(book_of(path, content, log_warning), "dispatch")
    times = ["start", "end"] if timed else []
    needed = ["job", "machine", *times]
    if (header := find_header(grid, SCHEDULE, lambda roles: roles >= set(needed))) is None:
        text = f"no row has the headings {', '.join(map(repr, needed))}; add a header row"
        raise error_at(grid.origin, text, kind="missing_column")
    columns = read_header(grid, header, SCHEDULE, Statements("jobs", mapping))
    # Like a table of downtime, it has rows by machine, and no job in it is taken for a total.
    table = new_table("downtime", grid, header, columns, mapping)
    settle_repeated_roles(table)
    find_conventions(table, mapping)
    reader = TableReader(table)
    rows = []
    positions = []
    for row in table.rows:
        is_left_out = text_of(reader.cell(row, reader.column("note"))).startswith(LEFT_OUT)
        if is_left_out and table.cell(row, reader.column("machine")) is None:
            continue
        entry: dict[str, Any] = {role: reader.name(row, role) for role in ("job", "machine")}
        for role in times:
            if reader.cell(row, reader.column(role)) is None:
                reader.fail(row, reader.column(role), "is empty; fill it in", kind="missing")
            entry[role] = reader.value(row, role, table.cells.moment)
        entry["batch"] = reader.value(row, "batch", table.cells.amount)
        rows.append(entry)
        positions.append(reader.value(row, "position", table.cells.amount))
    mapping.findings.raise_any()
    if None in positions:
        return rows
    return [
        row for _, row in sorted(zip(positions, rows, strict=True), key=lambda pair: pair[0] or 0)
    ]
