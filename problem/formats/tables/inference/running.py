"""The columns that say where a running lot is, and since when."""

from problem.formats.tables.findings import IRRELEVANT
from problem.formats.tables.mapping import Table, TableColumn
from problem.formats.tables.words.roles import OF_RUNNING

_TIMES = ("track_in", "expected_end")
_OF_A_MACHINE = ("running_jobs", "track_in")


def _filled_rows(table: Table, column: TableColumn) -> set[int]:
    filled = column.filled
    return {row for row in table.rows if table.cell(row, column) in filled}


def _pass_over(table: Table) -> None:
    """Without running lots, the columns are as harmless as any other about the past."""
    for column in table.having(*OF_RUNNING):
        if not column.stated:
            for day in table.partners(column, "date"):
                day.ignore(IRRELEVANT)
            column.ignore(IRRELEVANT)


def adopt_tool_column(table: Table) -> None:
    """A plain "Tool" beside a track-in says where a lot runs, if the waiting lots have none."""
    tool = table.column("machine")
    time = table.column(*_TIMES)
    if tool and time and not tool.stated and table.can_take("running_on"):
        rows = _filled_rows(table, tool)
        if rows == _filled_rows(table, time) and len(rows) < len(table.rows):
            tool.set(role="running_on")


def settle_running(table: Table) -> None:
    """A state says which lots run. Without states, a tool and a track-in that only some have do."""
    time = table.column(*_TIMES)
    if table.column("state"):
        has_running = any("running" in table.meanings(row, "state") for row in table.rows)
    else:
        has_tools = table.column("running_on", "machine")
        has_running = bool(has_tools and time and len(_filled_rows(table, time)) < len(table.rows))
    if not (time and time.sample and has_running):
        _pass_over(table)


def settle_running_machines(table: Table) -> None:
    if not all(column and column.sample for column in map(table.column, _OF_A_MACHINE)):
        _pass_over(table)
