"""Which rows belong to which job."""

from problem.formats.tables.application.table import TableReader
from problem.formats.tables.mapping import TableColumn
from problem.formats.tables.notation.cells import text_of
from problem.formats.tables.words.roles import IGNORE, OF_A_STEP, OF_RUNNING
from problem.formats.tables.words.spelling import caseless

# Where a job has a row for each machine, only these may differ between its rows.
_OF_ONE_ROW = ("job", "machine", "time", "unit", "step", IGNORE)
_OF_THE_FIRST_STEP = ("pinned", "arrival", "hold_until", "qtime_start", "waited", *OF_RUNNING)
_ROUTE_HINT = ". If these rows are steps of a route, give their ids in a column 'route step'"


def _facts(reader: TableReader, of_steps: bool) -> list[TableColumn]:
    varying = (*_OF_ONE_ROW, *OF_A_STEP) if of_steps else _OF_ONE_ROW
    return [column for column in reader.table.columns if column.role not in varying]


def has_row_per_step(reader: TableReader) -> bool:
    return reader.table is reader.table.mapping.step_table and bool(reader.column("route_step"))


def rows_of_jobs(reader: TableReader) -> dict[str, list[int]]:
    table = reader.table
    own_columns = [reader.column("job"), *_facts(reader, has_row_per_step(reader))]
    has_several_rows = bool(reader.column("machine")) or has_row_per_step(reader)
    rows: dict[str, list[int]] = {}
    seen: set[object] = set()
    name = None
    for row in table.rows:
        # A job may be named only in the first of its rows, as under a merged cell.
        goes_on = has_several_rows and name and not any(table.text(row, c) for c in own_columns)
        if not goes_on:
            name = reader.name(row, "job")
        if name is None:
            continue
        own = rows.setdefault(name, [])
        # A step that repeats another may be meant to run twice.
        content = None if goes_on or has_row_per_step(reader) else reader.content_of(row)
        if content in seen:
            table.findings.note("rows that repeat another exactly count once", "row_role")
        elif own and not has_several_rows:
            text = f"{name!r} is also in row {own[0] + 1}; give each job one row{_ROUTE_HINT}"
            reader.conflict(row, "job", text)
        else:
            own.append(row)
            if content:
                seen.add(content)
    return rows


def gather_facts(reader: TableReader, name: str, rows: list[int], of_steps: bool = False) -> None:
    """Put all of a job's facts into its first row. The others repeat them, or leave them empty."""
    table = reader.table
    facts = _facts(reader, of_steps) if len(rows) > 1 else []
    for row in rows[1:]:
        for column in facts:
            cell = table.cell(row, column)
            first = table.cell(rows[0], column)
            if of_steps and column.role == "state" and reader.word(row, column) == "ready":
                continue  # a later step waits, whatever the first one does
            if (
                cell is not None
                and first is None
                and of_steps
                and column.role in _OF_THE_FIRST_STEP
            ):
                text = f"can hold only for the first step of {name!r}; move it to row {rows[0] + 1}"
                reader.conflict(row, column, text)
            elif cell is not None and first is None:
                own = (cell if c is column else table.cell(rows[0], c) for c in table.columns)
                table.grid.rows[rows[0]] = list(own)
            elif cell is not None and caseless(text_of(cell)) != caseless(text_of(first)):
                text = f"differs from an earlier row of {name!r}, which begins in row {rows[0] + 1}"
                hint = (
                    _ROUTE_HINT if column.role == "recipe" and not table.mapping.has_steps else ""
                )
                reader.conflict(row, column, f"{text}; make them equal{hint}")
