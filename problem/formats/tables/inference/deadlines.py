"""Doubts about Q-times and deadlines: a length or a moment, and numbers that mean no limit."""

from collections import Counter
from contextlib import suppress

from configs.input.finding import Answer
from configs.mapping import Meaning
from problem.formats.tables.grid import Cell
from problem.formats.tables.inference.time_cells import stamps_in
from problem.formats.tables.mapping import Mapping, Table, TableColumn
from problem.formats.tables.notation.cells import NEVER, looks_numeric, plain_number, text_of
from problem.formats.tables.words.headings import parse_heading
from problem.formats.tables.words.roles import IGNORE, START_BY
from problem.formats.tables.words.spelling import fold
from problem.model.quantities import Number

_CLOCK_STARTS = ("qtime_start", "arrival", "waited")


def _moments(table: Table, column: TableColumn) -> dict[Cell, Number]:
    """The value of each cell that is not wrong."""
    moments = {}
    for cell in column.filled:
        with suppress(ValueError):
            moments[cell] = table.cells.moment(cell, column.meaning) or 0
    return moments


def _doubt_deadline(table: Table, column: TableColumn) -> None:
    arrival = table.column("arrival")
    if column.stated or not arrival or table.partners(column, "date"):
        return
    numbers = {cell for cell in column.filled if looks_numeric(cell)} - set(
        stamps_in(table, column)
    )
    has_stamps = bool(numbers and (stamps_in(table, arrival) or table.partners(arrival, "date")))
    deadlines = _moments(table, column)
    arrivals = _moments(table, arrival)
    for row in (row for row in table.rows if table.cell(row, column) in numbers):
        start = NEVER if has_stamps else arrivals.get(table.cell(row, arrival), 0)
        if 0 < deadlines.get(table.cell(row, column), 0) < start:
            doubt = (
                f"{text_of(table.cell(row, column))} looks like a length, since the arrival is "
                f"{text_of(table.cell(row, arrival))}. It may count from the arrival, or from now"
            )
            table.ask(column, doubt, "qtime", "deadline", kind="deadline", row=row)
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
            place = table.place(row, column)
            warning = f"a Q-time of {text} is read as no limit"
            if number == 0:
                limit = table.answer(column, Meaning(role="qtime", words={text: 0}))
                template = "{text}; {answers} makes it a limit"
                table.findings.warn(place, warning, limit, kind="deadline", template=template)
            else:
                table.findings.warn(place, warning, kind="deadline")
        elif number is not None and number < 0:
            doubt = f"{text} is negative, so this may be the time left, and not the limit"
            no_limit = Meaning(role="qtime", words={text: "none"})
            table.ask(column, doubt, "deadline", no_limit, kind="deadline", row=row)


def _doubt_placeholders(table: Table, column: TableColumn) -> None:
    """A number such as -1 that several lots share may stand for "no limit"."""
    counts = Counter(plain_number(table.cell(row, column)) for row in table.rows)
    numbers = {plain_number(cell): cell for cell in column.filled}
    negatives = [number for number in numbers if number and number < 0]
    for number, cell in numbers.items():
        if number is None:
            continue
        text = text_of(cell)
        row = column.cells[cell]
        is_marker = number in (-999, -9999, -99999) or (
            negatives == [number] == [-1] and counts[-1] > 1
        )
        if is_marker and column.role == "time_left":
            column.set(words={text: "none"})
            table.findings.warn(
                table.place(row, column),
                f"{text} is read as no limit",
                table.answer(column, Meaning(role="time_left", words={text: number})),
                kind="deadline",
                template="{text}; {answers} makes it a time",
            )
        elif is_marker or (number in (0, -1) and not set(negatives) - {-1} and len(numbers) > 1):
            table.findings.warn(
                table.place(row, column),
                f"{text} makes the lot late already",
                table.answer(column, Meaning(role=column.role, words={text: "none"})),
                kind="deadline",
                template="{text}; if it stands for no limit, give {answers}",
            )


def settle_deadlines(table: Table, mapping: Mapping) -> None:
    for column in table.having("qtime"):
        _settle_qtime(table, column)
    for column in table.having("deadline"):
        _doubt_deadline(table, column)
    for column in table.having("time_left", "deadline"):
        _doubt_placeholders(table, column)
    qtime = table.column("qtime")
    exact = table.column("expiry", "time_left")
    if qtime and qtime.filled and not exact and not table.column(*_CLOCK_STARTS):
        table.findings.note(f"{qtime.key} counts from now, since there is no arrival", "deadline")
    if (qtime or exact) and (due := table.column("deadline")):
        table.findings.note(f"{due.key} counts unless a Q-time ends before it", "deadline")
        overdue = [cell for cell, moment in _moments(table, due).items() if moment < 0]
        if overdue and not due.stated:
            doubt = "has passed, and would cost as a missed Q-time does. Other lots may miss theirs"
            table.ask(due, doubt, IGNORE, "deadline", kind="deadline", row=due.cells[overdue[0]])
    is_stated = mapping.options.deadline_on or "deadline_on" in mapping.settings
    for column in table.having("expiry"):
        if fold(parse_heading(column.heading).bare) in START_BY and not is_stated:
            mapping.settings["deadline_on"] = "start"
            table.findings.warn(
                table.place(None, column),
                "limits the start, so every job only has to start by its deadline",
                Answer("deadline_on"),
                kind="deadline",
                template="{text}; {answers} settles that",
            )
