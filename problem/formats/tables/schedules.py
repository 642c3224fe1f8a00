"""A dispatch list, read back as a schedule."""

from itertools import dropwhile
from pathlib import Path
from typing import Any, NamedTuple

from configs.input.wording import log_warning
from configs.mapping import MappingFile
from configs.read_options import ReadOptions
from problem.formats.tables.application.table import TableReader
from problem.formats.tables.files import book_of
from problem.formats.tables.findings import Findings
from problem.formats.tables.inference.header import header_roles
from problem.formats.tables.inference.senses import settle_repeated_roles
from problem.formats.tables.inference.sheets import single_grid
from problem.formats.tables.inference.tables import begin_table, run
from problem.formats.tables.inference.time_cells import find_conventions
from problem.formats.tables.mapping import Mapping
from problem.formats.tables.notation.cells import as_name, text_of
from problem.formats.tables.notation.present import Present

LEFT_OUT = "left out"  # begins the note of a job that has no machine
# From this column on, a list is for the floor alone. The lots' own columns may have any heading.
FIRST_UNREAD = "begin setup by"


class ScheduleRows(NamedTuple):
    rows: list[dict[str, Any]]
    stated_headings: list[str]  # those that it needed an option for


def schedule_rows(
    path: Path, content: bytes | str, options: ReadOptions, present: Present | None, timed: bool
) -> ScheduleRows:
    """The rows in running order: by position if all have one. Times are read only if `timed`."""
    # The other options describe the instance's tables, which another program wrote.
    needed = ["job", "machine", *(("start", "end") if timed else ())]
    own = ReadOptions(dates=options.dates, hidden="read")
    mapping = Mapping(own, MappingFile(), Findings(path, log_warning), present)
    grid = single_grid(book_of(path, content, log_warning), "dispatch")
    # --column mostly speaks of the jobs' table, so it is heeded only if it has to be.
    if not header_roles("plan", grid).issuperset(needed):
        columns = {key: role for key, role in options.columns.items() if role.strip() in needed}
        mapping.options = own.model_copy(update={"columns": columns})
    table = begin_table("plan", grid, mapping)
    for column in dropwhile(lambda c: c.heading != FIRST_UNREAD, table.columns if table else ()):
        column.ignore("is for the floor")
    for role in needed:
        if table and not table.column(role):
            table.lacks(role)
    mapping.findings.raise_any()
    assert table
    run(table, settle_repeated_roles, find_conventions)
    times = needed[2:]
    reader = TableReader(table)
    rows = []
    positions = []
    for row in table.rows:
        is_left_out = text_of(reader.cell(row, "note")).startswith(LEFT_OUT)
        if is_left_out and table.cell(row, reader.column("machine")) is None:
            continue
        entry: dict[str, Any] = {role: reader.name(row, role) for role in ("job", "machine")}
        for role in times:
            if reader.cell(row, role) is None:
                reader.fail(row, role, "is empty; fill it in", kind="missing")
            entry[role] = reader.value(row, role, table.cells.moment)
        entry["step"] = reader.value(row, "step", as_name)
        entry["batch"] = reader.value(row, "batch", table.cells.amount)
        rows.append(entry)
        positions.append(reader.value(row, "position", table.cells.amount))
    mapping.findings.raise_any()
    if None not in positions:
        pairs = sorted(zip(positions, rows, strict=True), key=lambda pair: pair[0] or 0)
        rows = [row for _, row in pairs]
    return ScheduleRows(rows, [column.heading for column in table.columns if column.stated])
