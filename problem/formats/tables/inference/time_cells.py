"""Doubts about how a column writes its times: 45:30, 0830, 46083.35, or a date without a clock."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from configs.input.finding import Answer
from configs.mapping import DateOrder, DecimalMark, Meaning
from problem.formats.tables.grid import Cell
from problem.formats.tables.mapping import Mapping, Table, TableColumn
from problem.formats.tables.notation.cells import plain_number, text_of
from problem.formats.tables.notation.lengths import has_two_parts, time_of_day
from problem.formats.tables.notation.numbers import decimal_mark
from problem.formats.tables.notation.timestamps import date_order, is_never, is_no_date, orders_of
from problem.formats.tables.words.roles import IGNORE, LENGTHS, MOMENTS, NAMES
from problem.formats.tables.words.spelling import words_of

_MARKS: dict[str | None, DecimalMark] = {",": "comma", ".": "point"}
_DEADLINES = ("deadline", "expiry", "qtime")
_ENDS = (*_DEADLINES, "end", "available_until", "repeat_until")
_WINDOWS = ("start", "end", "downtime", "shift", "shift_start", "shift_end")
_SERIAL_DAYS = (40_000, 55_000)  # as a spreadsheet counts them: the years 2009 to 2050
_MAX_SERIAL_SPREAD = 400
_FAR_DAYS = 7  # the hour of a due date further away does not change a plan
_MAX_YEARS_PAST = 2
_ABOUT_NOW = 240  # minutes
_CHANGES_THAT = "{text}; {answers} changes that"
_FAILED_LOOKUP = {
    **dict.fromkeys(("qtime", "time_left", "expiry", "deadline"), "no limit"),
    **dict.fromkeys(("times", "time", "machines"), "not qualified"),
}


def _texts(table: Table) -> Iterator[str]:
    for column in table.columns:
        if column.role not in (*NAMES, IGNORE):
            yield from (cell for cell in column.cells if isinstance(cell, str))


def _order_near(today: date, table: Table) -> DateOrder | None:
    """The order of the first date that is within a year of today in only one order."""
    for text in _texts(table):
        orders = orders_of(text, today)
        if len(orders) == 1:
            order, day = orders.popitem()
            if abs((day - today).days) < 366:
                return order
    return None


def find_conventions(table: Table, mapping: Mapping) -> None:
    """The cells that are clear settle the decimal mark and the order of dates for the others."""
    cells = table.cells
    stated = getattr(mapping.stated, table.kind)
    options = mapping.options
    mark = decimal_mark(text for text in _texts(table) if "." in text or "," in text)
    cells.decimal = options.decimal or stated.decimal or _MARKS.get(mark)
    cells.dates = options.dates or stated.dates or date_order(_texts(table))
    if not cells.dates and mapping.present:
        cells.dates = _order_near(mapping.present.now.date(), table)
    either_way = (text for text in _texts(table) if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text))
    if not cells.decimal and table.grid.delimiter == "\t" and (number := next(either_way, None)):
        table.findings.warn(
            table.grid.origin,
            f"the point in {number} is read as a decimal point",
            Answer("decimal", "comma"),
            kind="decimal_mark",
            template=_CHANGES_THAT,
            group="point",
        )


def _doubt_long_durations(table: Table, column: TableColumn) -> None:
    if column.role not in ("time", "times") or column.meaning.clock:
        return
    for cell, row in column.cells.items():
        if (
            isinstance(cell, timedelta)
            and cell.days
            and cell.seconds % 3600
            and not cell.seconds % 60
        ):
            text = (
                f"is {cell}. If minutes and seconds were typed, the spreadsheet took them for "
                "hours and minutes"
            )
            table.findings.warn(
                table.place(row, column), text, kind="time_notation", group="typed mm:ss"
            )


def _doubt_two_parts(table: Table, column: TableColumn) -> None:
    cells = {str(cell): row for cell, row in column.cells.items() if has_two_parts(cell)}
    if not cells or column.meaning.clock or column.meaning.unit in ("h", "d"):
        return
    text = max(cells, key=lambda each: int(each.partition(":")[0]))
    role = column.role
    is_long = role in ("time", "times", "setup") and int(text.partition(":")[0]) >= 24
    if column.meaning.unit or column.meaning.per == "wafer" or is_long:
        doubt = f"{text} may be hours and minutes, or minutes and seconds"
        answers = Meaning(role=role, clock="mm:ss"), Meaning(role=role, clock="h:mm")
        table.ask(column, doubt, *answers, kind="time_notation", row=cells[text])
    else:
        table.findings.warn(
            table.place(cells[text], column),
            f"{text} is read as hours:minutes",
            table.answer(column, Meaning(role=role, clock="mm:ss")),
            kind="time_notation",
            template=_CHANGES_THAT,
            group=f"h:mm {role}",
        )


def stamps_in(table: Table, column: TableColumn) -> dict[Cell, date]:
    """The cells that hold a real date. Those that are wrong are reported when they are read."""
    stamps = {}
    for cell in column.filled:
        with suppress(ValueError):
            stamp = table.cells.timestamp(cell, column.meaning)
            if stamp and not is_no_date(stamp) and not is_never(stamp):
                stamps[cell] = stamp
    return stamps


def _looks_like_dates(numbers: list[float], year: int | None) -> bool:
    years = rf"(20)?{year % 100}" if year else r"20[1-4]\d"
    if any(
        re.fullmatch(rf"{years}(0[1-9]|1[0-2])[0-3]\d(\d\d){{0,3}}", text_of(n)) for n in numbers
    ):
        return True
    if year and any(re.fullmatch(rf"{year}[0-5]\d", text_of(n)) for n in numbers):  # a work week
        return True
    is_serial = all(_SERIAL_DAYS[0] < n < _SERIAL_DAYS[1] for n in numbers)
    is_unix = any(1.2e9 < n / factor < 2.1e9 and n % 10**7 for n in numbers for factor in (1, 1000))
    return is_unix or (is_serial and max(numbers) - min(numbers) < _MAX_SERIAL_SPREAD)


def _doubt_numbers(
    table: Table, column: TableColumn, stamps: dict[Cell, date], mapping: Mapping
) -> None:
    numbers = {
        n: row for c, row in column.filled.items() if c not in stamps and (n := plain_number(c))
    }
    numbers = {n: row for n, row in numbers.items() if n not in (19000101, 19700101, 99991231)}
    is_settled = (
        (column.stated and column.stated.unit) or mapping.options.unit or column.meaning.clock
    )
    year = mapping.present.now.year if mapping.present else None
    if (
        numbers
        and not is_settled
        and not (column.meaning.unit and max(numbers) < 10**9)
        and _looks_like_dates(list(numbers), year)
    ):
        number = max(numbers)
        doubt = f"{text_of(number)} looks like a program's number for a date"
        answers = [table.answer(column, Meaning(role=column.role, unit="min"))]
        if mapping.present:
            doubt += ". If it is, write it as a timestamp"
            template = "{text}. If it counts from now, give {answers}"
        else:
            answers.insert(0, Answer("now"))
            template = "{text}. If it is, give {0}. If it counts from now, give {1}"
        row = numbers[number]
        table.ask(column, doubt, *answers, kind="time_notation", row=row, template=template)


def _is_about_now(digits: str, mapping: Mapping) -> bool:
    clock = time_of_day(digits, from_digits=True)
    present = mapping.present
    if not present or clock is None or len(digits) < 3 or mapping.options.unit:
        return False
    return abs(present.at(present.now.date(), clock)) < _ABOUT_NOW


def _ask_clock_or_minutes(table: Table, column: TableColumn, text: str, row: int | None) -> None:
    table.ask(
        column,
        f"{text} may be a time of day, or minutes from now",
        Meaning(role=column.role, clock="time of day"),
        Meaning(role=column.role, unit="min"),
        kind="time_notation",
        row=row,
    )


def _doubt_digits(table: Table, column: TableColumn, mapping: Mapping) -> None:
    """0830 is a time of day, and beside --now so may 1400 be."""
    if column.meaning.clock or column.meaning.unit or table.partners(column, "date"):
        return
    parts: dict[str, int] = {}
    for cell, row in column.filled.items():
        text = text_of(cell)
        is_list = column.role in ("downtime", "shift") and re.fullmatch(r"[\d ;,-]+", text)
        if is_list or text.isdecimal():
            parts |= dict.fromkeys(re.findall(r"\d+", text), row)
    if not parts or any(time_of_day(part, from_digits=True) is None for part in parts):
        return
    first = next(iter(parts))
    role = column.role
    is_padded = any(len(part) in (4, 6) and part[0] == "0" for part in parts)
    is_shift = role.startswith("shift")
    # 930 and 1015 under "ETA" are more likely this morning's times than minutes from now.
    is_padded |= (
        role in ("arrival", "recovery")
        and len(parts) > 1
        and all(_is_about_now(p, mapping) for p in parts)
    )
    if role in _WINDOWS and (
        is_padded or (is_shift and all(int(p) <= 24 or len(p) == 4 for p in parts))
    ):
        column.set(clock="time of day")
    elif (
        is_padded
        or is_shift
        or (
            mapping.present
            and not mapping.options.unit
            and all(len(p) == 4 for p in parts)
            and role not in _DEADLINES
        )
    ):
        _ask_clock_or_minutes(table, column, first, parts[first])
    elif mapping.present and not mapping.options.unit and all(len(part) == 4 for part in parts):
        table.findings.warn(
            table.place(parts[first], column),
            f"{first} is read as minutes from now",
            table.answer(column, Meaning(role=role, clock="time of day")),
            kind="time_notation",
            template="{text}; if it is a time of day, give {answers}",
        )


def _doubt_points(table: Table, column: TableColumn, mapping: Mapping) -> None:
    """Beside --now, 14.30 is more likely half past two than a number of minutes."""
    texts = [cell for cell in column.filled if isinstance(cell, str)]
    are_clocks = all(re.fullmatch(r"((2[0-4]|[01]\d)\.[0-5]\d[ ;-]*)+", text) for text in texts)
    is_open = not (column.meaning.clock or column.meaning.unit or table.partners(column, "date"))
    if texts and are_clocks and is_open and mapping.present and not column.role.startswith("shift"):
        _ask_clock_or_minutes(table, column, texts[0], None)


def _doubt_swapped_dates(table: Table, column: TableColumn, stamps: dict[Cell, date]) -> None:
    """A foreign spreadsheet swaps day and month where it can, and leaves the rest as text."""
    texts = [cell for cell in stamps if isinstance(cell, str) and len(orders_of(cell, None)) == 1]
    dates = [cell for cell in stamps if isinstance(cell, date)]
    if texts and dates and all(d.day <= 12 for d in dates) and any(d.day != d.month for d in dates):
        table.findings.warn(
            table.place(column.cells[dates[0]], column),
            f"is a date cell, while {texts[0]} has stayed text. The spreadsheet may have swapped "
            f"day and month here; it is read as {dates[0]:%d %B %Y}",
            kind="date_order",
        )


def _doubt_dates(
    table: Table, column: TableColumn, stamps: dict[Cell, date], mapping: Mapping
) -> None:
    today = mapping.present.now.toordinal() if mapping.present else 0
    days = [cell for cell, stamp in stamps.items() if not isinstance(stamp, datetime)]
    # A database pads a date with midnight.
    is_padded = all(not isinstance(s, datetime) or s.time() == time() for s in stamps.values())
    if is_padded and column.role in ("deadline", "expiry") and not days:
        days = list(stamps) if any(stamp.toordinal() == today for stamp in stamps.values()) else []
    if days and not column.meaning.day and not table.partners(column, "date"):
        is_end = column.role in _ENDS
        column.set(day="end" if is_end else "start")
        read_as = "the end of that day" if is_end else "00:00"
        other = Meaning(role=column.role, day="start" if is_end else "end")
        day = min(days, key=lambda cell: abs(stamps[cell].toordinal() - today))
        if column.role != "deadline" or stamps[day].toordinal() - today < _FAR_DAYS:
            table.findings.warn(
                table.place(column.cells[day], column),
                f"{text_of(day)} has no time of day, and is read as {read_as}",
                table.answer(column, other),
                kind="time_notation",
                template=_CHANGES_THAT,
            )
    year = mapping.present.now.year if mapping.present else 0
    ancient = [cell for cell, stamp in stamps.items() if stamp.year < year - _MAX_YEARS_PAST]
    if ancient and (column.role in _DEADLINES or table.column("qtime")):
        text = text_of(ancient[0])
        doubt = f'{text} is years ago, and may stand for "no date"'
        table.ask(
            column,
            doubt,
            *(Meaning(role=column.role, words={text: word}) for word in ("none", text)),
            kind="word_meaning",
            row=column.cells[ancient[0]],
        )
    if stamps and column.role != "qtime":
        # Among timestamps, these are what an empty date becomes.
        zeros = [
            c for c in column.filled if plain_number(c) in (0, -1) or c in (time(), "00:00:00")
        ]
        column.set(
            words={
                text_of(cell): "none"
                for cell in zeros
                if column.role not in ("start", "shift_start")
            }
        )


def doubt_notation(table: Table, mapping: Mapping) -> None:
    for column in table.columns:
        role = column.role
        if role in LENGTHS:
            _doubt_long_durations(table, column)
            _doubt_two_parts(table, column)
        if role in MOMENTS or role == "qtime":
            stamps = stamps_in(table, column)
            _doubt_dates(table, column, stamps, mapping)
            _doubt_swapped_dates(table, column, stamps)
            if role != "qtime" and not table.partners(column, "date"):
                _doubt_numbers(table, column, stamps, mapping)
        says_when = role == "expiry" or {"at", "until", "by", "eta"} & set(words_of(column.heading))
        has_clocks = role in MOMENTS and any(time_of_day(c) is not None for c in column.filled)
        if has_clocks and says_when and not (column.meaning.clock or column.meaning.unit):
            column.set(clock="time of day")
        if role in MOMENTS or role in _WINDOWS:
            _doubt_digits(table, column, mapping)
            _doubt_points(table, column, mapping)
        if "#N/A" in column.cells and role not in (IGNORE, "pieces") and "#n/a" not in column.words:
            table.findings.warn(
                table.place(column.cells["#N/A"], column),
                (
                    "#N/A is a failed lookup, and is read as "
                    f"{_FAILED_LOOKUP.get(role, 'an empty cell')}"
                ),
                kind="word_meaning",
                group=f"#N/A {role}",
            )
