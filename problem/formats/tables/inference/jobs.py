"""The mapping of the table of jobs, and of a list of holds."""

import re
from itertools import islice

from configs.input.finding import Answer
from configs.mapping import Meaning
from problem.formats.tables.grid import Cell, Grid
from problem.formats.tables.inference.adoption import adopt_by_content
from problem.formats.tables.inference.deadlines import settle_deadlines
from problem.formats.tables.inference.machine_columns import find_machine_columns, holds_times
from problem.formats.tables.inference.machine_names import collect_machine_names
from problem.formats.tables.inference.partners import pair_dates
from problem.formats.tables.inference.steps import refuse_routes
from problem.formats.tables.inference.tables import (
    add_details,
    begin_table,
    finish_table,
    report_no_header,
)
from problem.formats.tables.inference.words import (
    explain_lot_states,
    explain_priorities,
    note_priorities,
)
from problem.formats.tables.mapping import Mapping, Table
from problem.formats.tables.notation.cells import looks_numeric, text_of
from problem.formats.tables.words.headings import parse_heading
from problem.formats.tables.words.roles import IGNORE, LENGTHS, TIMES, WEAK
from problem.formats.tables.words.spelling import caseless, fold
from problem.formats.tables.words.states import flag_of, lot_state, mentions_hold
from problem.model.limits import MAX_JOBS, MAX_OPTIONS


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
        elif column.role == "setup" and not holds_times(column):  # Its cells name the setups.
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
    wide = table.having(TIMES)
    single = table.column("machine")
    time = table.column("time")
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
        report_no_header("jobs", grid, "job", mapping)
        return None
    job = table.column("job")
    if (job and len(job.cells) > MAX_JOBS) or len(table.rows) > MAX_OPTIONS:
        text = f"passes the limit of {MAX_JOBS:,} jobs"
        table.findings.add(table.grid.origin, text, kind="too_large")
        table.findings.raise_any()
    pair_dates(table)
    _correct_roles(table)
    adopt_by_content(table)
    names_machines = bool(table.column("machine", "machines"))
    # Where cells name the machines, only a column with one of those names is a machine's.
    if names_machines and table.column("time"):
        collect_machine_names(table, mapping)
    is_needed = not names_machines and not has_time_table
    may_guess = not (table.column("time") and names_machines)
    find_machine_columns(
        table, mapping, has_time_table or bool(table.column("time")), is_needed, may_guess
    )
    _doubt_rival_times(table)
    collect_machine_names(table, mapping)
    return table


def _doubt_ids(table: Table) -> None:
    for column in table.having("job"):
        firsts: dict[str, Cell] = {}
        for cell, row in column.filled.items():
            first = firsts.setdefault(caseless(text_of(cell)), cell)
            if text_of(first) != text_of(cell):
                text = (
                    f"{cell!r} is read as another lot than {first!r}; spell them alike if they "
                    "are one"
                )
                table.findings.warn(
                    table.place(row, column), text, kind="spelling", group="alike ids"
                )
            if isinstance(cell, str) and re.search(r"\d.*[ (\[]", cell) and mentions_hold(cell):
                table.ask(
                    column,
                    f"{cell!r} may say that the lot is on hold, which belongs in a column 'state'",
                    Meaning(role="job", words={cell: "job"}),
                    kind="state",
                    row=row,
                    template="{text}. If it does not, give {answers}",
                )


def finish_jobs(table: Table, mapping: Mapping, has_times: bool) -> None:
    """`has_times` says that this table or another gives the processing times."""
    add_details(table, mapping)
    explain_lot_states(table)
    _doubt_ids(table)
    explain_priorities(table)
    note_priorities(table)
    settle_deadlines(table, mapping)
    refuse_routes(table)
    finish_table(table, mapping, lacks_times=not has_times)
    is_lacking = not has_times and not any(column.question for column in table.columns)
    if is_lacking and table.column("time"):
        table.findings.add(
            table.place(None),
            "has times, but names no machine; add a column 'machines', or a table of machines",
            Answer("machines"),
            table.answer(None, "machines"),
            kind="missing_times",
            template="{text} with {0}, or name a column with {1}",
        )
    elif is_lacking:
        table.findings.add(
            table.place(None),
            "has no processing times; add a column for each machine, the columns 'machine' and "
            "'time', or a column 'machines' with cells such as M3(47), M8(42). Or give a table "
            "of recipes and machines",
            Answer("times"),
            table.answer(None, "time"),
            kind="missing_times",
            template="{text} with {0}, or name a column with {1}",
        )
    if not table.rows:
        table.findings.warn(table.grid.origin, "has no jobs", kind="missing")


def map_holds(grid: Grid, mapping: Mapping) -> None:
    if not (table := begin_table("holds", grid, lambda roles: "job" in roles, mapping)):
        report_no_header("holds", grid, "job", mapping)
        return
    for column in table.having("state", "released"):  # in this table, "active" is said of the hold
        column.set(role="hold")
    add_details(table, mapping)
    explain_lot_states(table)
    finish_table(table, mapping)
