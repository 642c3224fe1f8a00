"""The mapping of the table of jobs, and of a list of holds."""

import re
from collections import Counter
from contextlib import suppress
from itertools import islice

from problem.formats.tables.grid import Cell, Grid
from problem.formats.tables.inference.leftovers import adopt_by_content
from problem.formats.tables.inference.machine_columns import find_machine_columns, holds_times
from problem.formats.tables.inference.machine_names import collect_machine_names
from problem.formats.tables.inference.partners import pair_dates
from problem.formats.tables.inference.routes import refuse_routes
from problem.formats.tables.inference.tables import (
    add_details,
    begin_table,
    finish_table,
    report_no_header,
)
from problem.formats.tables.inference.times_of_day import stamps_in
from problem.formats.tables.inference.words import (
    explain_lot_states,
    explain_priorities,
    note_priorities,
)
from problem.formats.tables.mapping import NO_TIMES, Mapping, Table, TableColumn
from problem.formats.tables.notation.cells import NEVER, looks_numeric, plain_number, text_of
from problem.formats.tables.words.headings import parse_heading
from problem.formats.tables.words.roles import IGNORE, LENGTHS, START_BY, TIMES, WEAK
from problem.formats.tables.words.spelling import fold
from problem.formats.tables.words.states import flag_of, lot_state, mentions_hold
from problem.limits import MAX_JOBS, MAX_OPTIONS
from problem.quantities import Number

_CLOCK_STARTS = ("qtime_start", "arrival", "waited")


def _correct_roles(table: Table) -> None:
    """Some headings have two senses, and the cells show which is meant."""
    for column in table.columns:
        texts = [text_of(cell) for cell in islice(column.filled, 100)]
        if column.stated or not texts:
            continue
        are_flags = all(flag_of(text) is not None or lot_state(text) for text in texts)
        is_question = fold(column.heading) in ("ready", "available", "release", "arrived")
        if column.role == "arrival" and are_flags and not any(map(looks_numeric, texts)):
            column.set(role="released")
        elif column.role == "arrival" and is_question and set(texts) == {"0", "1"}:
            table.ask(column, "may be yes and no, or minutes from now", "released", "arrival")
        elif column.role in LENGTHS - {"setup"} and all(
            flag_of(t) is not None and not t.isdigit() for t in texts
        ):
            column.set(role="")
        elif column.role == "setup" and not holds_times(column):  # the name of a setup
            column.set(role="" if table.column("recipe") else "recipe")
        elif (
            column.role == "machine"
            and not table.column("time", "machines")
            and any(re.search(r"\(\s*\d", text) for text in texts)
        ):
            column.set(role="machines")


def has_own_times(table: Table) -> bool:
    """Whether the jobs' rows give both the machines and their times."""
    listed = table.column("machines")
    in_lists = listed and any(re.search(r"[(:=] ?\d", text_of(cell)) for cell in listed.cells)
    in_columns = any(column.filled for column in table.having(TIMES))
    return bool(
        in_lists
        or in_columns
        or (table.column("time") and table.column("machine", "machines", TIMES))
    )


def _doubt_rival_times(table: Table) -> None:
    """Two columns that each say where a job runs, or how long it takes."""
    wide, single, time = table.having(TIMES), table.column("machine"), table.column("time")
    if single and not single.stated and (wide or table.column("machines")):
        names = {fold(column.meaning.name or "") for column in wide}
        is_area = fold(single.heading) in WEAK and names.isdisjoint(
            fold(text_of(c)) for c in single.filled
        )
        if single.filled and not is_area:
            doubt = "names a machine, although other columns say where each job can run"
            table.ask(single, doubt, "dedicated", "pinned", IGNORE)
        single.ignore("other columns say where each job can run")
    has_marks = any("yes" in column.words.values() for column in wide)
    if time and time.filled and any(c.filled for c in wide) and not has_marks and not time.stated:
        if fold(parse_heading(time.heading).bare) not in WEAK:
            table.ask(time, "gives a time, and so do the machines' own columns", "overhead", IGNORE)
        time.ignore("the machines' own columns give the times")


def begin_jobs(grid: Grid, mapping: Mapping, has_time_table: bool) -> Table | None:
    """The roles of the columns. `has_time_table` says that another table may give the times."""
    if not (table := begin_table("jobs", grid, lambda roles: "job" in roles, mapping)):
        report_no_header(grid, "job", mapping)
        return None
    job = table.column("job")
    if (job and len(job.cells) > MAX_JOBS) or len(table.rows) > MAX_OPTIONS:
        table.findings.add(table.grid.label, f"passes the limit of {MAX_JOBS:,} jobs")
        table.findings.raise_any()
    pair_dates(table)
    _correct_roles(table)
    adopt_by_content(table)
    names_machines = bool(table.column("machine", "machines"))
    if names_machines and table.column("time"):  # only a column that they name is then a machine's
        collect_machine_names(table, mapping)
    is_needed = not names_machines and not has_time_table
    may_guess = not (table.column("time") and names_machines)
    find_machine_columns(
        table, mapping, has_time_table or bool(table.column("time")), is_needed, may_guess
    )
    _doubt_rival_times(table)
    collect_machine_names(table, mapping)
    return table


def _moments(table: Table, column: TableColumn) -> dict[Cell, Number]:
    """The value of each cell that is not wrong."""
    moments = {}
    for cell in column.filled:
        with suppress(ValueError):
            moments[cell] = table.cells.moment(cell, column.meaning) or 0
    return moments


def _doubt_ids(table: Table) -> None:
    for column in table.having("job"):
        for cell, row in column.filled.items():
            if isinstance(cell, str) and re.search(r"\d.*[ (\[]", cell) and mentions_hold(cell):
                doubt = (
                    f"{cell!r} may say that the lot is on hold, which belongs in a column "
                    "'state'. If it does not,"
                )
                table.ask(column, doubt, f"job, {cell}=job", row=row)


def _doubt_deadline(table: Table, column: TableColumn) -> None:
    arrival = table.column("arrival")
    if column.stated or not arrival or table.partners(column, "date"):
        return
    numbers = {cell for cell in column.filled if looks_numeric(cell)} - set(
        stamps_in(table, column)
    )
    has_stamps = bool(numbers and (stamps_in(table, arrival) or table.partners(arrival, "date")))
    deadlines, arrivals = _moments(table, column), _moments(table, arrival)
    for row in (row for row in table.rows if table.cell(row, column) in numbers):
        start = NEVER if has_stamps else arrivals.get(table.cell(row, arrival), 0)
        if 0 < deadlines.get(table.cell(row, column), 0) < start:
            doubt = (
                f"{text_of(table.cell(row, column))} looks like a length, since the arrival is "
                f"{text_of(table.cell(row, arrival))}. It may count from the arrival, or from now"
            )
            table.ask(column, doubt, "qtime", "deadline", row=row)
            return


def _settle_qtime(table: Table, column: TableColumn) -> None:
    stamps = stamps_in(table, column)
    has_lengths = any(looks_numeric(cell) for cell in column.filled if cell not in stamps)
    if stamps and not has_lengths and not table.column("expiry"):
        column.set(role="expiry")
    for cell, row in column.filled.items():
        number = (
            0 if text_of(cell) in ("00:00", "0:00", "00:00:00", "0:00:00") else plain_number(cell)
        )
        text = text_of(cell)
        if number == 0 or (
            number == -1 and not any((plain_number(c) or 0) < -1 for c in column.cells)
        ):
            column.set(words={text: "none"})
            fix = (
                f'; --column "{column.key}=qtime, {text}=0" makes it a limit' if not number else ""
            )
            table.findings.warn(
                table.place(row, column), f"a Q-time of {text} is read as no limit{fix}"
            )
        elif number is not None and number < 0:
            doubt = f"{text} is negative, so this may be the time left, and not the limit"
            table.ask(column, doubt, "deadline", f"qtime, {text}=none", row=row)


def _doubt_placeholders(table: Table, column: TableColumn) -> None:
    """A number such as -1 that several lots share may stand for "no limit"."""
    counts = Counter(plain_number(table.cell(row, column)) for row in table.rows)
    numbers = {plain_number(cell): cell for cell in column.filled}
    negatives = [number for number in numbers if number and number < 0]
    for number, cell in numbers.items():
        text, row = text_of(cell), column.cells[cell]
        is_marker = number in (-999, -9999, -99999) or (
            negatives == [number] == [-1] and counts[-1] > 1
        )
        if is_marker and column.role == "time_left":
            column.set(words={text: "none"})
            fix = f'--column "{column.key}=time_left, {text}={text}" makes it a time'
            table.findings.warn(table.place(row, column), f"{text} is read as no limit; {fix}")
        elif is_marker or (number in (0, -1) and not set(negatives) - {-1} and len(numbers) > 1):
            fix = (
                f'if it stands for no limit, give --column "{column.key}={column.role}, '
                f'{text}=none"'
            )
            table.findings.warn(
                table.place(row, column), f"{text} makes the lot late already; {fix}"
            )


def _settle_deadlines(table: Table, mapping: Mapping) -> None:
    for column in table.having("qtime"):
        _settle_qtime(table, column)
    for column in table.having("deadline"):
        _doubt_deadline(table, column)
    for column in table.having("time_left", "deadline"):
        _doubt_placeholders(table, column)
    qtime, exact = table.column("qtime"), table.column("expiry", "time_left")
    if qtime and qtime.filled and not exact and not table.column(*_CLOCK_STARTS):
        table.findings.note(f"{qtime.key} counts from now, since there is no arrival")
    if (qtime or exact) and (due := table.column("deadline")):
        table.findings.note(f"{due.key} counts unless a Q-time ends before it")
    is_stated = mapping.options.deadline_on or "deadline_on" in mapping.settings
    for column in table.having("expiry"):
        if fold(parse_heading(column.heading).bare) in START_BY and not is_stated:
            mapping.settings["deadline_on"] = "start"
            text = (
                "limits the start, so every job only has to start by its deadline; --deadline-on "
                "settles that"
            )
            table.findings.warn(table.place(None, column), text)


def finish_jobs(table: Table, mapping: Mapping, has_times: bool) -> None:
    """`has_times` says that this table or another gives the processing times."""
    add_details(table, mapping)
    explain_lot_states(table)
    _doubt_ids(table)
    explain_priorities(table)
    note_priorities(table)
    _settle_deadlines(table, mapping)
    refuse_routes(table)
    finish_table(table, mapping, lacks_times=not has_times)
    if not has_times and not any(column.question for column in table.columns):
        table.findings.add(
            table.place(None),
            "has no processing times; add a column for each machine, the columns 'machine' and "
            "'time', or a column 'machines' with cells such as M3(47), M8(42). Or give a table "
            'of recipes and machines with --times, or name a column with --column "HEADING=time"',
            NO_TIMES,
        )
    if not table.rows:
        table.findings.warn(table.grid.label, "has no jobs")


def map_holds(grid: Grid, mapping: Mapping) -> None:
    if not (table := begin_table("holds", grid, lambda roles: "job" in roles, mapping)):
        report_no_header(grid, "job", mapping)
        return
    for column in table.having("state", "released"):  # in this table, "active" is said of the hold
        column.set(role="hold")
    add_details(table, mapping)
    explain_lot_states(table)
    finish_table(table, mapping)
