"""Numbers, lengths of time and timestamps, however they are written. Errors are `ValueError`s."""

import math
import re
import unicodedata
import warnings
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta

from problem.formats.tables.grid import Cell
from problem.formats.tables.headings import MINUTES_PER_UNIT
from problem.quantities import Number

_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.I)
_GROUPED = re.compile(r"([+-]?\d{1,3}([., '\u2019])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(-?)(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_WITH_UNIT = re.compile(r"(-?[\d.,]+) ?([a-z]+)\.? ?", re.I)
_DAY_AND_MONTH = re.compile(r"(\d\d?)([/.-]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?![\d.,/-]\d|\d)")
_OTHER_DATE = re.compile(
    r"\d{4}[/.-] ?\d\d?[/.-] ?\d|\d{8}[ T_]?\d{4}|(?=.*[a-z]{3})(?=.*\d{4}|\d\d?-[a-z]{3}-)", re.I
)
_LONGEST = 60
# A spreadsheet stores a length of a day or more as a date after this one.
_DAY_ZERO = datetime(1899, 12, 31)


class AmbiguityError(ValueError):
    """One option settles all cells of this kind."""

    def __init__(self, kind: str, text: str) -> None:
        super().__init__(text)
        self.kind = kind


def tidy(text: str) -> str:
    """Full-width digits, odd spaces and minus signs become the plain ones."""
    return unicodedata.normalize("NFKC", text[: _LONGEST + 1]).replace("\u2212", "-")


def settled(value: float) -> Number:
    """Drop the binary noise past the 15 digits that a spreadsheet shows."""
    if not math.isfinite(value):
        raise ValueError("it should be a finite number")
    value = float(f"{value:.15g}")
    return int(value) if value.is_integer() else value


def to_grain(minutes: float) -> Number:
    """Six decimals, rounded down, so that three times 0:06:40 still meet a deadline of 20."""
    return settled(math.floor(settled(minutes * 1e6)) / 1e6)


def in_minutes(length: timedelta) -> Number:
    return to_grain(length / timedelta(minutes=1))


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark that the texts prove, if they prove just one."""
    marks = set()
    for text in map(tidy, texts):
        for word in re.findall(r"\(([^()]*)\)", text) or [text]:
            if not _EITHER_WAY.fullmatch(word) and (
                found := re.fullmatch(r"-?([\d.,' ]*)([.,])\d+", word)
            ):
                marks |= {found[2]} - set(found[1])
    return marks.pop() if len(marks) == 1 else None


def parse_number(text: str, mark: str | None) -> Number:
    """`mark` is the decimal mark, which decides a number such as 1,234."""
    if len(text) <= _LONGEST:
        if either_way := _EITHER_WAY.fullmatch(text):
            if mark is None:
                raise AmbiguityError(
                    "decimal",
                    "its mark may be a decimal or a thousands mark; give --decimal comma or "
                    "--decimal point",
                )
            text = text.replace(either_way[1], "." if either_way[1] == mark else "")
        if _PLAIN.fullmatch(text):
            return settled(float(text.replace(",", ".")))
        if grouped := _GROUPED.fullmatch(text):
            return settled(float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"))
    raise ValueError("it should be a number")


def is_clock(cell: Cell) -> bool:
    return isinstance(cell, time) or (isinstance(cell, str) and bool(_CLOCK.fullmatch(cell)))


def parse_duration(cell: Cell, mark: str | None) -> Number | None:
    """The minutes in a cell that states its own unit, or None if it is no such cell."""
    if isinstance(cell, time):
        cell = datetime.combine(_DAY_ZERO, cell.replace(tzinfo=None))
    if isinstance(cell, datetime) and cell.year <= 1900:
        cell = cell - _DAY_ZERO
        if cell.days > 3 and not cell.seconds:
            raise ValueError("this looks like a number in a date's format; format it as a number")
    if isinstance(cell, timedelta):
        return in_minutes(cell)
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return None
    if clock := _CLOCK.fullmatch(cell):
        days, sign, hours, minutes, seconds = clock.groups()
        total = 60 * int(hours) + int(minutes) + float((seconds or "0").replace(",", ".")) / 60
        return to_grain(1440 * int(days or 0) + (-total if sign else total))
    parts = _WITH_UNIT.findall(cell)
    if (
        parts
        and _WITH_UNIT.sub("", cell) in ("", "PT")
        and all(u.lower() in MINUTES_PER_UNIT for _, u in parts)
    ):
        total = sum(
            abs(parse_number(n, mark)) * MINUTES_PER_UNIT[unit.lower()] for n, unit in parts
        )
        return to_grain(-total if cell[0] == "-" else total)
    return None


def date_order(texts: Iterable[str]) -> str | None:
    """The order of day and month that the first text to show one has."""
    for text in texts:
        for first, _, second, _ in () if text[:4].isdigit() else _DAY_AND_MONTH.findall(text[:200]):
            if max(int(first), int(second)) > 12:
                return "dmy" if int(first) > 12 else "mdy"
    return None


def _plainer(text: str) -> str:
    """Rewrite the forms that the parser does not know, or would misread."""
    text = re.sub("[年月]", "-", text).replace("日", " ")
    text = re.sub(r"(?:上午|午前|오전) ?([\d:]+)", r"\1 AM", text)
    text = re.sub(r"(?:下午|午後|오후) ?([\d:]+)", r"\1 PM", text)
    text = re.sub(r" (\d\d)\.(\d\d)\.(\d\d)\b", r" \1:\2:\3", text)
    return re.sub(r"(?:GMT|UTC)(?=[+-]\d)", "", text)


def parse_timestamp(cell: Cell, order: str | None) -> datetime | None:
    """None if the cell holds no date. `order` decides one such as 03/04/2026."""
    if isinstance(cell, datetime):
        return cell if cell.year > 1900 else None
    if isinstance(cell, date):
        return datetime.combine(cell, time())
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return None
    text, day_first = _plainer(cell), False
    if short := _DAY_AND_MONTH.match(text):
        first, second = int(short[1]), int(short[3])
        order = order or ("dmy" if short[2] == "." else None)
        if order is None and first != second and max(first, second) <= 12:
            raise AmbiguityError(
                "dates", "either number may be the month; give --dates dmy or --dates mdy"
            )
        day_first = order == "dmy" if order else first > 12
        if (second if day_first else first) > 12:
            raise ValueError(f"it is no date in the order {order or 'dmy or mdy'}")
    elif not _OTHER_DATE.match(text) or _WITH_UNIT.fullmatch(text):
        return None
    return _parsed(text, day_first)


def _parsed(text: str, day_first: bool) -> datetime:
    from dateutil import parser

    try:
        with warnings.catch_warnings(action="error"):  # it only warns of a zone that it drops
            # Two defaults show whether the text leaves out a part of the date.
            first, second = (
                parser.parse(text, dayfirst=day_first, default=datetime(2000 + n, n, n))
                for n in (4, 8)
            )
        if first == second:
            return first
    except (ValueError, ArithmeticError, Warning):
        pass
    raise ValueError("it should be a timestamp such as 2026-03-02 08:00")
