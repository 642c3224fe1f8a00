"""The passes for the table of machines alone, whose headings for times have several senses."""

import re
from contextlib import suppress

from problem.formats.tables.findings import IRRELEVANT
from problem.formats.tables.grid import require_at_most
from problem.formats.tables.mapping import Table, TableColumn
from problem.formats.tables.notation.cells import as_name
from problem.formats.tables.notation.lengths import time_of_day
from problem.formats.tables.words.roles import IGNORE
from problem.formats.tables.words.states import machine_state, mentions_down
from problem.model.limits import MAX_MACHINES

# Minutes that are more likely the length of a shift than a wait for a machine.
_LIKE_A_SHIFT = 240
_BARE_ENDS = ("from", "to", "start", "end", "starttime", "endtime", "begin", "until", "von", "bis")
_VAGUE = ("available", "availabletime", "ready", "free")


def _doubt_available(table: Table, column: TableColumn) -> None:
    """Numbers under "Available time" may be a moment, or a length of working time."""
    lengths = []
    for cell in column.sample:
        with suppress(ValueError):
            lengths.append(table.cells.length(cell, column.meaning))
    says_length = column.bare == "availabletime" or column.meaning.unit in ("h", "d")
    is_same_for_all = len(lengths) == 1 and len(table.rows) > 1
    doubt = "may be when the machine is next free, or for how long it can work"
    if lengths and min(lengths) >= _LIKE_A_SHIFT and (says_length or is_same_for_all):
        table.ask(column, doubt, "recovery", "available_until", IGNORE)
    elif lengths and all(lengths) and says_length:
        table.warn(column, f"{doubt}, and is read as the former", "available_until")


def settle_recovery(table: Table) -> None:
    """A heading such as "Available" may also head a share, or hours per day."""
    for column in (column for column in table.guessed("recovery") if column.bare in _VAGUE):
        if any("%" in text for text in (column.heading, *column.texts)):
            column.ignore(IRRELEVANT)
        elif re.search(r"(?i)(/|per )(day|shift|week)", column.heading):
            doubt = "limits the working time, but does not say when that is; add a column 'shift'"
            table.ask(column, doubt, IGNORE, when="to plan without the limit")
            column.ignore("is asked about")
        elif column.bare.startswith("available"):
            _doubt_available(table, column)
    recovery = table.column("recovery")
    if not (until := table.column("available_until")) or not recovery:
        return
    # Times of day, or several rows for one machine, are its working hours.
    has_several = any(len(column.cells) < len(table.rows) for column in table.having("machine"))
    if has_several or None not in map(time_of_day, recovery.sample + until.sample):
        recovery.set(role="shift_start")
        until.set(role="shift_end")


def _looks_like_shifts(table: Table, start: TableColumn, end: TableColumn | None) -> bool:
    """Whether every machine has such a period, and it is long or goes by the clock."""
    if any(table.cell(row, start) is None for row in table.rows):
        return False
    for row in table.rows:
        if not end or time_of_day(table.cell(row, start)) is not None:
            return True
        with suppress(ValueError):
            first = table.cells.moment(table.cell(row, start), start.meaning)
            last = table.cells.moment(table.cell(row, end), start.meaning)
            if (last or 0) - (first or 0) < _LIKE_A_SHIFT:
                return False
    return True


def _doubt_bare_start(table: Table, start: TableColumn, end: TableColumn | None) -> None:
    states = (table.text(row, table.column("state")) for row in start.filled.values())
    are_down = all(machine_state(state) == "down" for state in states)
    if are_down or mentions_down(" ".join([start.band, *table.remarks.values()])):
        return
    doubt = "may begin a machine's downtime, or its working time"
    if _looks_like_shifts(table, start, end):
        table.ask(start, doubt, "start", "shift_start")
    else:
        table.warn(start, f"{doubt}, and is read as downtime", "shift_start")


def settle_bare_ends(table: Table) -> None:
    """In a table of machines, "From" and "To" may be the ends of downtime, or of working time."""
    ends = (column for column in table.having("start", "end") if not column.stated)
    bare = {column.role: column for column in ends if column.bare in _BARE_ENDS}
    for since in (column for column in table.guessed("start") if column.bare == "since"):
        since.ignore("is in the past")  # It says when the present state began.
    if "start" in bare:
        _doubt_bare_start(table, bare["start"], table.column("end"))
    if not (end := bare.get("end")) or table.column("start"):
        return
    recovery = table.column("recovery")
    if table.column("shift_start") and table.can_take("shift_end"):
        end.set(role="shift_end")
    elif recovery and recovery.has_word("from"):  # "Available from" and "To"
        end.set(role="available_until")
    elif not table.column("state", "down", "up") and end.sample:
        table.ask(end, "may be the end of downtime, or of working time", "end", "available_until")


def list_machines(table: Table) -> None:
    fleet = table.mapping.fleet
    fleet.is_listed = bool(table.column("machine"))
    for row in sorted(table.rows + table.hidden_rows):
        with suppress(ValueError):  # it is reported when the row is read
            fleet.names.add(as_name(table.cell(row, table.column("machine"))))
    require_at_most(table.grid.origin, len(fleet.names), MAX_MACHINES, "machines")
