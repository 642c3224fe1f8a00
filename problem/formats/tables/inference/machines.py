"""The mapping of the tables of machines, of downtime and of shifts."""

import re
from contextlib import suppress

from configs.mapping import Kind
from problem.formats.tables.grid import Grid
from problem.formats.tables.inference.leftovers import adopt_by_content
from problem.formats.tables.inference.machine_columns import holds_times
from problem.formats.tables.inference.partners import pair_dates
from problem.formats.tables.inference.tables import (
    add_details,
    begin_table,
    finish_table,
    report_no_header,
)
from problem.formats.tables.inference.words import explain_downtime_states, explain_machine_states
from problem.formats.tables.mapping import Mapping, Table, TableColumn
from problem.formats.tables.notation.cells import as_name, looks_numeric, plain_number, text_of
from problem.formats.tables.notation.lengths import time_of_day
from problem.formats.tables.notation.periods import is_always, weekdays_in
from problem.formats.tables.words.headings import parse_heading
from problem.formats.tables.words.roles import IGNORE
from problem.formats.tables.words.spelling import caseless, fold, words_of
from problem.formats.tables.words.states import flag_of, machine_state, mentions_down
from problem.limits import MAX_MACHINES

# Minutes that are more likely the length of a shift than a wait for a machine.
_LIKE_A_SHIFT = 240
_DAY_OFF = ("off", "closed", "free", "frei", "holiday", "x")
_BARE_ENDS = ("from", "to", "start", "end", "starttime", "endtime", "begin", "until", "von", "bis")


def _are_states(column: TableColumn) -> bool:
    texts = [text_of(cell) for cell in column.filled]
    return bool(texts) and all(flag_of(text) is not None or machine_state(text) for text in texts)


def _settle_recovery(table: Table, column: TableColumn) -> None:
    """A heading such as "Available" may head a moment, a yes or no, or a length of working time."""
    name, texts = fold(parse_heading(column.heading).bare), {text_of(c) for c in column.filled}
    is_question = name in ("available", "ready", "free")
    if (
        _are_states(column)
        and texts != {"0"}
        and (is_question or not any(map(looks_numeric, texts)))
    ):
        column.set(role="up")
        return
    if is_question and any("%" in text for text in (column.heading, *texts)):
        column.ignore("does not bear on the plan")
        return
    if is_question and re.search(r"(?i)(/|per )(day|shift|week)", column.heading):
        doubt = "limits the working time, but does not say when that is; add a column 'shift', or"
        table.ask(column, f"{doubt}, to plan without the limit,", IGNORE)
        column.ignore("is asked about")
        return
    lengths = []
    for cell in column.filled if name in ("available", "availabletime") else ():
        with suppress(ValueError):
            lengths.append(table.cells.length(cell, column.meaning))
    doubt = "may be when the machine is next free, or for how long it can work"
    says_length = name == "availabletime" or column.meaning.unit in ("h", "d")
    if (
        lengths
        and min(lengths) >= _LIKE_A_SHIFT
        and (says_length or (len(lengths) == 1 < len(table.rows)))
    ):
        table.ask(column, doubt, "recovery", "available_until", IGNORE)
    elif any(lengths) and 0 not in lengths and says_length:
        text = (
            f'{doubt}, and is read as the former; --column "{column.key}=available_until" changes '
            "that"
        )
        table.findings.warn(table.place(None, column), text)


def _settle_bare_ends(table: Table) -> None:
    """In a table of machines, "From" and "To" may be the ends of downtime, or of working time."""
    start, end = table.column("start"), table.column("end")
    if end and fold(end.heading) in _BARE_ENDS and not start and not end.stated:
        recovery = table.column("recovery")
        if recovery and "from" in words_of(recovery.heading):
            end.set(role="available_until")
        elif not table.column("state", "down", "up") and end.filled:
            table.ask(
                end, "may be the end of downtime, or of working time", "end", "available_until"
            )
    if not start or start.stated or fold(parse_heading(start.heading).bare) not in _BARE_ENDS:
        return
    if mentions_down(f"{start.band} {' '.join(table.remarks.values())}") or not start.filled:
        return
    if "since" in words_of(start.heading) or (table.column("state") and _all_down(table, start)):
        return
    doubt = "may begin a machine's downtime, or its working time"
    if all(table.cell(row, start) is not None for row in table.rows) and _looks_like_shifts(
        table, start, end
    ):
        table.ask(
            start,
            (
                f"{doubt}. For working time, head the columns 'shift start' and 'shift end'. For "
                "downtime,"
            ),
            "start",
        )
    else:
        text = (
            f"{doubt}, and is read as downtime; for working time, head the columns 'shift start' "
            "and 'shift end'"
        )
        table.findings.warn(table.place(None, start), text)


def _all_down(table: Table, column: TableColumn) -> bool:
    rows = (row for row in table.rows if table.cell(row, column) is not None)
    return all(
        machine_state(text_of(table.cell(row, table.column("state")))) == "down" for row in rows
    )


def _looks_like_shifts(table: Table, start: TableColumn, end: TableColumn | None) -> bool:
    for row in table.rows if end else ():
        if time_of_day(table.cell(row, start)) is not None:
            return True
        with suppress(ValueError):
            first, last = (
                table.cells.moment(table.cell(row, c), c.meaning) or 0
                for c in (start, end or start)
            )
            if last - first < _LIKE_A_SHIFT:
                return False
    return True


def _correct_roles(table: Table, mapping: Mapping) -> None:
    for column in table.columns:
        if column.stated or not column.filled:
            continue
        role, name = column.role, fold(parse_heading(column.heading).bare)
        if role == "recovery":
            _settle_recovery(table, column)
        elif role == "downtime" and _are_states(column) and table.kind == "machines":
            column.set(role="down")
        elif (
            role == "repeat"
            and not column.meaning.unit
            and any(map(plain_number, column.filled))
            and mapping.present
            and not table.column("unit")
        ):
            table.ask(
                column,
                "gives an interval without its unit",
                "repeat, h",
                "repeat, d",
                "repeat, min",
            )
        elif (
            role in ("shift", "shift_start", "shift_end")
            and (off := [text_of(c) for c in column.filled if fold(text_of(c)) in _DAY_OFF])
            and table.kind == "shifts"
        ):
            column.set(words=dict.fromkeys(off, "none"))
        elif role == "shift" and all(weekdays_in(text_of(cell)) for cell in column.filled):
            continue
        elif role == "up" and name == "availability" and not _are_states(column):
            column.set(
                role="shift" if any("-" in text_of(cell) for cell in column.filled) else IGNORE
            )
        elif role == "setup" and not holds_times(column):
            column.set(role="" if table.column("recipe") else "recipe")
        elif role == "start" and name == "since":  # of the present state, whichever that is
            column.ignore("is in the past")
        elif role in ("downtime", "shift", "days") and all(map(looks_numeric, column.filled)):
            if role == "days" and name != "days":
                doubt = "numbers the days of the week, and programs start at different days"
                table.ask(column, doubt, "days, 1=Mon, 2=Tue, 3=Wed, 4=Thu, 5=Fri, 6=Sat, 7=Sun")
                continue
            has_start = table.column("start", "shift_start", "date")
            column.set(role="length" if has_start else "")
            if role == "days" or name == "hours":
                column.set(unit="d" if role == "days" else "h")
        elif (
            role == "shift" and not any(map(str.isdigit, "".join(map(text_of, column.filled))))
        ) or (role == "shift" and all(len(text_of(c)) < 3 for c in column.filled)):
            is_label = table.column("shift_start") or all(
                is_always(text_of(c)) for c in column.filled
            )
            column.set(role=IGNORE if is_label else "")
    shift, downtime = table.column("shift", "shift_start"), table.column("downtime", "start")
    if (days := table.column("days")) and shift and downtime and not days.meaning.applies_to:
        name = fold(days.heading)
        if name.startswith(("pm", "down", "maint")):
            days.set(applies_to=(downtime.key,))
        elif not name.startswith(("work", "shift")):
            answers = (f"days, of {column.key}" for column in (shift, downtime))
            table.ask(days, "may be the days of the shifts, or of the downtime", *answers)
    recovery, until = table.column("recovery"), table.column("available_until")
    if (
        recovery
        and until
        and all(time_of_day(cell) is not None for cell in (*recovery.filled, *until.filled))
    ):
        recovery.set(role="shift_start")
        until.set(role="shift_end")


def map_machines(grid: Grid, mapping: Mapping) -> None:
    if not (table := begin_table("machines", grid, lambda roles: "machine" in roles, mapping)):
        report_no_header(grid, "machine", mapping)
        return
    pair_dates(table)
    _settle_bare_ends(table)
    _correct_roles(table, mapping)
    adopt_by_content(table)
    add_details(table, mapping)
    explain_machine_states(table)
    finish_table(table, mapping)

    fleet, column = mapping.fleet, table.column("machine")
    fleet.is_listed = True
    for row in sorted(table.rows + table.hidden_rows):
        with suppress(ValueError):  # it is reported when the row is read
            name = fleet.names.add(as_name(table.cell(row, column)))
            for group in table.having("group"):
                fleet.groups.setdefault(caseless(text_of(table.cell(row, group))), []).append(name)
    if len(fleet.names) > MAX_MACHINES:
        table.findings.add(grid.label, f"has more than the limit of {MAX_MACHINES:,} machines")
        table.findings.raise_any()


def map_periods(kind: Kind, grid: Grid, mapping: Mapping) -> None:
    """A table of downtime, or of shifts. Shifts without a machine hold for every machine."""
    begins = (
        {"start", "end", "downtime", "date", "days"}
        if kind == "downtime"
        else {"shift_start", "shift"}
    )
    needed = {"machine"} if kind == "downtime" else set()
    if not (
        table := begin_table(kind, grid, lambda roles: roles >= needed and roles & begins, mapping)
    ):
        has_machine = begin_table(kind, grid, lambda roles: "machine" in roles, mapping)
        if has_machine:
            mapping.tables.remove(has_machine)
        report_no_header(grid, "start" if has_machine or not needed else "machine", mapping)
        return
    pair_dates(table)
    _correct_roles(table, mapping)
    adopt_by_content(table)
    add_details(table, mapping)
    explain_downtime_states(table)
    finish_table(table, mapping)
    for column in table.having(IGNORE) if kind == "shifts" else ():
        for cell, row in column.cells.items():
            if {"break", "lunch", "pause", "holiday"} & set(
                words_of(text_of(cell))
            ) and not column.stated:
                doubt = (
                    f"{text_of(cell)!r} may be no working time, and then belongs in the downtime. "
                    "If it is,"
                )
                table.ask(column, doubt, IGNORE, row=row)
    start = table.column("start")
    has_end = table.column("end", "length", "downtime") or (start and start.meaning.day)
    if start and not has_end and not any(column.question for column in table.columns):
        table.findings.add(
            table.place(None),
            "has no column 'end' or 'length'; add one, even if it is empty, or name your own "
            'heading with --column "HEADING=end"',
        )
