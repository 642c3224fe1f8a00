"""A dispatch list, read back as a schedule."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from configs.input.errors import error_at
from configs.input.wording import log_warning
from configs.mapping import MappingFile
from configs.read_options import ReadOptions
from problem.formats.tables.application.table import TableReader
from problem.formats.tables.files import book_of
from problem.formats.tables.findings import Findings
from problem.formats.tables.grid import Grid
from problem.formats.tables.inference.columns import settle_repeated_roles
from problem.formats.tables.inference.header import Header, find_header, read_header
from problem.formats.tables.inference.sheets import single_grid
from problem.formats.tables.inference.stated import Statements
from problem.formats.tables.inference.tables import new_table
from problem.formats.tables.inference.time_cells import find_conventions
from problem.formats.tables.mapping import Mapping
from problem.formats.tables.notation.cells import text_of
from problem.formats.tables.notation.present import Present
from problem.formats.tables.words.roles import SCHEDULE

LEFT_OUT = "left out"  # begins the note of a job that has no machine


class ScheduleRows(NamedTuple):
    rows: list[dict[str, Any]]
    stated_headings: list[str]  # those that it needed an option for


def _header(
    grid: Grid, needed: list[str], given: ReadOptions, mapping: Mapping
) -> tuple[int, Header]:
    """`given` is heeded only if it has to be, since it mostly speaks of the jobs' table."""
    of_plans = {key: role for key, role in given.columns.items() if role.strip() in needed}
    for columns in ({}, of_plans):
        options = mapping.options.model_copy(update={"columns": columns})
        stated = Statements("jobs", replace(mapping, options=options))
        row = find_header(grid, SCHEDULE, lambda roles: roles >= set(needed), stated)
        if row is not None:
            return row, read_header(grid, row, SCHEDULE, stated)
    text = f"no row has the headings {', '.join(map(repr, needed))}; add a header row"
    template = '{text}, or name your own with --column "HEADING=job" and "HEADING=machine"'
    raise error_at(grid.origin, text, kind="missing_column", template=template)


def schedule_rows(
    path: Path, content: bytes | str, options: ReadOptions, present: Present | None, timed: bool
) -> ScheduleRows:
    """The rows in running order: by position if all have one. Times are read only if `timed`."""
    # The other options describe the instance's tables, which another program wrote.
    own = ReadOptions(dates=options.dates, hidden="read")
    mapping = Mapping(own, MappingFile(), Findings(path, log_warning), present)
    grid = single_grid(book_of(path, content, log_warning), "dispatch")
    times = ["start", "end"] if timed else []
    header, columns = _header(grid, ["job", "machine", *times], options, mapping)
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
    if None not in positions:
        pairs = sorted(zip(positions, rows, strict=True), key=lambda pair: pair[0] or 0)
        rows = [row for _, row in pairs]
    return ScheduleRows(rows, [column.heading for column in table.columns if column.stated])
