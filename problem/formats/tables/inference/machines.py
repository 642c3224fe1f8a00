"""The mapping of the table of machines."""

import re
from contextlib import suppress

from problem.formats.tables.grid import Grid
from problem.formats.tables.inference.adoption import adopt_by_content
from problem.formats.tables.inference.machine_columns import holds_times
from problem.formats.tables.inference.partners import pair_dates
from problem.formats.tables.inference.periods import correct_period_roles
from problem.formats.tables.inference.tables import (
    add_details,
    begin_table,
    finish_table,
    report_no_header,
)
from problem.formats.tables.inference.words import explain_machine_states
from problem.formats.tables.mapping import Mapping, Table, TableColumn
from problem.formats.tables.notation.cells import as_name, looks_numeric, text_of
from problem.formats.tables.notation.lengths import time_of_day
from problem.formats.tables.words.headings import parse_heading
from problem.formats.tables.words.roles import IGNORE
from problem.formats.tables.words.spelling import caseless, fold, words_of
from problem.formats.tables.words.states import flag_of, machine_state, mentions_down
from problem.model.limits import MAX_MACHINES

# Minutes that are more likely the length of a shift than a wait for a machine.
_LIKE_A_SHIFT = 240
_BARE_ENDS = ("from", "to", "start", "end", "starttime", "endtime", "begin", "until", "von", "bis")


def _name(column: TableColumn) -> str:
    return fold(parse_heading(column.heading).bare)


def _are_states(column: TableColumn) -> bool:
    texts = [text_of(cell) for cell in column.filled]
    return bool(texts) and all(flag_of(text) is not None or machine_state(text) for text in texts)


def _settle_available(table: Table, column: TableColumn) -> None:
    """Numbers under "Available time" may be a moment, or a length of working time."""
    lengths = []
    for cell in column.filled:
        with suppress(ValueError):
            lengths.append(table.cells.length(cell, column.meaning))
    says_length = _name(column) == "availabletime" or column.meaning.unit in ("h", "d")
    is_same_for_all = len(lengths) == 1 and len(table.rows) > 1
    doubt = "may be when the machine is next free, or for how long it can work"
    if lengths and min(lengths) >= _LIKE_A_SHIFT and (says_length or is_same_for_all):
        table.ask(column, doubt, "recovery", "available_until", IGNORE)
    elif lengths and all(lengths) and says_length:
        table.findings.warn(
            table.place(None, column),
            f"{doubt}, and is read as the former",
            table.answer(column, "available_until"),
            kind="column_role",
            template="{text}; {answers} changes that",
        )


def _settle_recovery(table: Table, column: TableColumn) -> None:
    """A heading such as "Available" may also head a yes or no, a share, or hours per day."""
    texts = {text_of(cell) for cell in column.filled}
    is_vague = _name(column) in ("available", "ready", "free")
    if _are_states(column) and texts != {"0"} and (is_vague or not any(map(looks_numeric, texts))):
        column.set(role="up")
    elif is_vague and any("%" in text for text in (column.heading, *texts)):
        column.ignore("does not bear on the plan")
    elif is_vague and re.search(r"(?i)(/|per )(day|shift|week)", column.heading):
        doubt = "limits the working time, but does not say when that is; add a column 'shift'"
        template = "{text}, or, to plan without the limit, give {answers}"
        table.ask(column, doubt, IGNORE, template=template)
        column.ignore("is asked about")
    elif _name(column) in ("available", "availabletime"):
        _settle_available(table, column)


def _correct_roles(table: Table) -> None:
    """Some headings have two senses, and the cells show which is meant."""
    for column in (column for column in table.columns if column.filled and not column.stated):
        if column.role == "recovery":
            _settle_recovery(table, column)
        elif column.role == "downtime" and _are_states(column):
            column.set(role="down")
        elif _name(column) == "availability" and not _are_states(column):
            has_hours = any("-" in text_of(cell) for cell in column.filled)
            column.set(role="shift" if has_hours else IGNORE)
        elif column.role == "setup" and not holds_times(column):  # It names the present setup.
            column.set(role="" if table.column("recipe") else "recipe")
        elif _name(column) == "since":  # It says when the present state began.
            column.ignore("is in the past")
    recovery = table.column("recovery")
    until = table.column("available_until")
    cells = [*recovery.filled, *until.filled] if recovery and until else []
    if recovery and until and all(time_of_day(cell) is not None for cell in cells):
        recovery.set(role="shift_start")
        until.set(role="shift_end")


def _settle_lone_end(table: Table, end: TableColumn) -> None:
    recovery = table.column("recovery")
    if recovery and "from" in words_of(recovery.heading):  # "Available from" and "To"
        end.set(role="available_until")
    elif not table.column("state", "down", "up") and end.filled:
        doubt = "may be the end of downtime, or of working time"
        table.ask(end, doubt, "end", "available_until")


def _is_said_to_be_down(table: Table, start: TableColumn) -> bool:
    """Whether a band, a title or the machines' states show that a period is downtime."""
    states = (table.cell(row, table.column("state")) for row in start.filled.values())
    are_down = all(machine_state(text_of(state)) == "down" for state in states)
    return are_down or mentions_down(" ".join([start.band, *table.remarks.values()]))


def _looks_like_shifts(table: Table, start: TableColumn, end: TableColumn | None) -> bool:
    """Whether every machine has such a period, and it is long or goes by the clock."""
    if any(table.cell(row, start) is None for row in table.rows):
        return False
    if not end:
        return True
    for row in table.rows:
        if time_of_day(table.cell(row, start)) is not None:
            return True
        with suppress(ValueError):
            first, last = (
                table.cells.moment(table.cell(row, c), start.meaning) for c in (start, end)
            )
            if (last or 0) - (first or 0) < _LIKE_A_SHIFT:
                return False
    return True


def _settle_bare_ends(table: Table) -> None:
    """In a table of machines, "From" and "To" may be the ends of downtime, or of working time."""
    start = table.column("start")
    end = table.column("end")
    if end and not start and not end.stated and _name(end) in _BARE_ENDS:
        _settle_lone_end(table, end)
    if (
        not start
        or start.stated
        or _name(start) not in _BARE_ENDS
        or _is_said_to_be_down(table, start)
    ):
        return
    doubt = "may begin a machine's downtime, or its working time"
    fix = "working time, head the columns 'shift start' and 'shift end'"
    if _looks_like_shifts(table, start, end):
        template = "{text}. For downtime, give {answers}"
        table.ask(start, f"{doubt}. For {fix}", "start", template=template)
    else:
        text = f"{doubt}, and is read as downtime; for {fix}"
        table.findings.warn(table.place(None, start), text, kind="column_role")


def map_machines(grid: Grid, mapping: Mapping) -> None:
    if not (table := begin_table("machines", grid, lambda roles: "machine" in roles, mapping)):
        report_no_header("machines", grid, "machine", mapping)
        return
    pair_dates(table)
    _settle_bare_ends(table)
    _correct_roles(table)
    correct_period_roles(table, mapping)
    adopt_by_content(table)
    add_details(table, mapping)
    explain_machine_states(table)
    finish_table(table, mapping)

    fleet = mapping.fleet
    column = table.column("machine")
    fleet.is_listed = True
    for row in sorted(table.rows + table.hidden_rows):
        with suppress(ValueError):  # it is reported when the row is read
            name = fleet.names.add(as_name(table.cell(row, column)))
            for group in table.having("group"):
                fleet.groups.setdefault(caseless(text_of(table.cell(row, group))), []).append(name)
    if len(fleet.names) > MAX_MACHINES:
        text = f"has more than the limit of {MAX_MACHINES:,} machines"
        table.findings.add(grid.origin, text, kind="too_large")
        table.findings.raise_any()
