"""The mapping of the tables of downtime and of shifts, and of such columns among the machines'."""

from configs.mapping import Kind, Meaning
from problem.formats.tables.grid import Grid
from problem.formats.tables.inference.adoption import adopt_by_content
from problem.formats.tables.inference.contents import holds_flags, resembles
from problem.formats.tables.inference.header import HEADER_ROWS, heading_of, read_header
from problem.formats.tables.inference.partners import pair_dates
from problem.formats.tables.inference.stated import Statements
from problem.formats.tables.inference.tables import (
    add_details,
    begin_table,
    finish_table,
    new_table,
    report_no_header,
)
from problem.formats.tables.inference.words import explain_downtime_states
from problem.formats.tables.mapping import Mapping, Table, TableColumn
from problem.formats.tables.notation.cells import looks_numeric, plain_number, text_of
from problem.formats.tables.notation.periods import is_always, weekdays_in
from problem.formats.tables.words.headings import parse_heading
from problem.formats.tables.words.roles import IGNORE, VOCABULARIES
from problem.formats.tables.words.spelling import fold, words_of
from problem.formats.tables.words.topics import is_harmless

_DAY_OFF = ("off", "closed", "free", "frei", "holiday", "x")
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_WORKING_WEEK = 5
_BREAKS = {"break", "lunch", "pause", "holiday"}


def _settle_numbers(table: Table, column: TableColumn) -> None:
    """Plain numbers under "Downtime", "Hours" or "Days" are a length, and no period or weekday."""
    name = fold(parse_heading(column.heading).bare)
    is_days = column.role == "days"
    if is_days and name != "days":
        doubt = "numbers the days of the week, and programs start at different days"
        days = Meaning(role="days", words={str(n): day for n, day in enumerate(_WEEKDAYS, 1)})
        table.ask(column, doubt, days, kind="word_meaning")
        return
    column.set(role="length" if table.column("start", "shift_start", "date") else "")
    if is_days or name == "hours":
        column.set(unit="d" if is_days else "h")


def _settle_shift_names(table: Table, column: TableColumn) -> None:
    """A shift's name, such as "Night" or "B2", is harmless only beside its hours."""
    texts = [text_of(cell) for cell in column.filled]
    has_hours = any(len(text) > 2 and any(map(str.isdigit, text)) for text in texts)
    if not has_hours and not all(map(weekdays_in, texts)):
        column.set(role=IGNORE if table.column("shift_start") or all(map(is_always, texts)) else "")


def _settle_days(table: Table) -> None:
    """One column of weekdays beside both shifts and downtime belongs to only one of them."""
    days = table.column("days")
    shift = table.column("shift", "shift_start")
    downtime = table.column("downtime", "start")
    if not (days and shift and downtime) or days.meaning.applies_to:
        return
    if fold(days.heading).startswith(("pm", "down", "maint")):
        days.set(applies_to=(downtime.key,))
    elif not fold(days.heading).startswith(("work", "shift")):
        answers = (Meaning(role="days", applies_to=(column.key,)) for column in (shift, downtime))
        table.ask(days, "may be the days of the shifts, or of the downtime", *answers)


def correct_period_roles(table: Table, mapping: Mapping) -> None:
    if table.kind == "shifts":
        for column in table.having("shift", "shift_start", "shift_end", "weekday_column"):
            off = (text_of(cell) for cell in column.filled if fold(text_of(cell)) in _DAY_OFF)
            if column.role != "weekday_column" or not holds_flags(column):  # x may be a tick
                column.set(words=dict.fromkeys(off, "none"))
    for column in (column for column in table.columns if column.filled and not column.stated):
        lacks_unit = not column.meaning.unit and not table.column("unit")
        if (
            column.role == "repeat"
            and mapping.present
            and lacks_unit
            and any(map(plain_number, column.filled))
        ):
            answers = (Meaning(role="repeat", unit=unit) for unit in ("h", "d", "min"))
            table.ask(column, "gives an interval without its unit", *answers, kind="unit")
        elif column.role in ("downtime", "shift", "days") and all(
            map(looks_numeric, column.filled)
        ):
            _settle_numbers(table, column)
        elif column.role == "shift":
            _settle_shift_names(table, column)
    _settle_days(table)


def _doubt_breaks(table: Table) -> None:
    for column in (column for column in table.having(IGNORE) if not column.stated):
        for cell, row in column.cells.items():
            text = text_of(cell)
            if _BREAKS & set(words_of(text)):
                doubt = f"{text!r} may be no working time, and then belongs in the downtime"
                template = "{text}. If it is, give {answers}"
                table.ask(column, doubt, IGNORE, kind="downtime", row=row, template=template)


def _require_end(table: Table) -> None:
    """An end under an unknown heading must not pass for downtime without an end."""
    start = table.column("start")
    has_end = table.column("end", "length", "downtime") or (start and start.meaning.day)
    if start and not has_end and not any(column.question for column in table.columns):
        table.findings.add(
            table.place(None),
            "has no column 'end' or 'length'; add one, even if it is empty",
            table.answer(None, "end"),
            kind="missing_column",
            template="{text}, or name your own heading with {answers}",
        )


def _weekday_header(kind: Kind, grid: Grid, mapping: Mapping) -> Table | None:
    """A calendar may have nothing but a column for each day of the week, beside its machines."""
    for row in grid.filled_rows()[:HEADER_ROWS]:
        days = {weekdays_in(heading_of(cell)) for cell in grid.rows[row][:50]} - {None}
        if len(days) >= _WORKING_WEEK:
            header = read_header(grid, row, VOCABULARIES[kind], Statements(kind, mapping))
            return new_table(kind, grid, row, header, mapping)
    return None


def _doubt_machines(table: Table, mapping: Mapping) -> None:
    """Without a column of machines, a row holds on all. That must not be for lack of a heading."""
    if table.column("machine"):
        return
    for column in table.having(""):
        is_unknown = table.kind == "downtime" and not is_harmless(column.heading)
        if resembles(column, mapping.fleet.names) or (is_unknown and column.filled):
            table.ask(column, "may name the machines", "machine", IGNORE)
    if table.kind == "downtime" and not any(column.question for column in table.columns):
        table.findings.warn(
            table.place(None),
            "has no column 'machine', so its downtime holds on every machine",
            table.answer(None, "machine"),
            kind="downtime",
            template="{text}; if a column names them, give {answers}",
        )


def map_periods(kind: Kind, grid: Grid, mapping: Mapping) -> None:
    """A table of downtime, or of shifts."""
    needed = (
        {"shift_start", "shift"}
        if kind == "shifts"
        else {"start", "end", "downtime", "date", "days"}
    )
    table = (
        begin_table(kind, grid, lambda roles: "machine" in roles and roles & needed, mapping)
        or _weekday_header(kind, grid, mapping)
        or begin_table(kind, grid, lambda roles: roles & needed, mapping)
    )
    if not table:
        report_no_header(kind, grid, "start", mapping)
        return
    pair_dates(table)
    adopt_by_content(table)
    correct_period_roles(table, mapping)
    _doubt_machines(table, mapping)
    add_details(table, mapping)
    explain_downtime_states(table)
    finish_table(table, mapping)
    _require_end(table)
    if kind == "shifts":
        _doubt_breaks(table)
