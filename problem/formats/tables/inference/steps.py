"""Telling the steps of a route from a choice of machines. fabsched plans one step of each lot."""

import re
from itertools import pairwise

from configs.input.finding import Place
from problem.formats.tables.mapping import Table, TableColumn
from problem.formats.tables.notation.cells import plain_number, text_of
from problem.formats.tables.words.roles import IGNORE, TIMES
from problem.formats.tables.words.spelling import words_of
from problem.formats.tables.words.topics import area_of, is_harmless

_ADVICE = "fabsched plans one step of each lot, so keep only the rows for one group of tools"
_OF_STEPS = {
    "step",
    "operation",
    "oper",
    "op",
    "ope",
    "stage",
    "seq",
    "sequence",
    "route",
    "order",
    "layer",
}
_NUMBERED_STEP = re.compile(r"(?i)(step|op|oper|operation|stage)[ _]?\d+\b.*")


def rows_by_job(table: Table) -> dict[str, list[int]]:
    """Where a job has a row for each machine, its id may stand in the first of them only."""
    job = table.column("job")
    rows = dict[str, list[int]]()
    name = ""
    for row in table.rows:
        name = text_of(table.cell(row, job)) or name
        rows.setdefault(name, []).append(row)
    return rows


def _differing_row(table: Table, column: TableColumn, groups: list[list[int]]) -> int | None:
    for rows in groups:
        filled = [row for row in rows if table.cell(row, column) is not None]
        for before, after in pairwise(filled):
            if table.cell(before, column) != table.cell(after, column):
                return after
    return None


def _counts_up(table: Table, column: TableColumn, groups: list[list[int]]) -> bool:
    """Whether a column numbers each job's rows in even steps, as 10, 20, 30."""
    for rows in groups:
        numbers = [plain_number(table.cell(row, column)) for row in rows]
        if not numbers[0] or numbers != [numbers[0] * (n + 1) for n in range(len(rows))]:
            return False
    return True


def _warn_of_areas(table: Table, machines: list[str], place: Place) -> None:
    by_area = {area: name for name in machines if (area := area_of(name))}
    if len(by_area) > 1:
        first, second = list(by_area.values())[:2]
        table.findings.warn(
            place,
            f"{first} and {second} are read as a choice, of which each job takes one. If they are "
            f"steps of a route: {_ADVICE}",
            kind="route",
            group="areas",
        )


def refuse_routes(table: Table) -> None:
    groups = [rows for rows in rows_by_job(table).values() if len(rows) > 1]
    for column in table.having("step", ""):
        if (row := _differing_row(table, column, groups)) is None:
            continue
        words = set(words_of(column.heading))
        is_numbering = not is_harmless(column.heading) and _counts_up(table, column, groups)
        if column.role or (words & _OF_STEPS and "time" not in words) or is_numbering:
            doubt = (
                "differs between the rows of one lot, which so look like the steps of a route. "
                f"{_ADVICE}"
            )
            template = "{text}. If they are a choice of machines, give {answers}"
            table.ask(column, doubt, IGNORE, kind="route", row=row, template=template)
    steps = [
        c for c in table.having("", TIMES) if _NUMBERED_STEP.fullmatch(c.heading) and not c.stated
    ]
    if len(steps) > 1 and not table.column("machine", "machines", TIMES):
        doubt = f"looks like the first step of a route. {_ADVICE}"
        template = "{text}. If it is a machine, such as a stepper, give {answers}"
        table.ask(steps[0], doubt, TIMES, kind="route", template=template)
    elif any(c.stated and _NUMBERED_STEP.fullmatch(c.heading) for c in table.having(TIMES)):
        for column in (column for column in steps if not column.role):
            table.ask(column, "may be one more machine", TIMES, IGNORE)
    if any(column.question for column in table.columns):
        return
    if machine := table.column("machine"):
        for rows in groups:
            names = [text_of(table.cell(row, machine)) for row in rows]
            _warn_of_areas(table, names, table.place(rows[0], machine))
    wide = [column for column in table.having(TIMES) if not column.stated]
    if len(wide) < 2:
        return
    for row in table.rows[:20]:
        names = [c.meaning.name or "" for c in wide if plain_number(table.cell(row, c))]
        _warn_of_areas(table, names, table.place(row))
