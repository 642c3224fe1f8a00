"""What a cell means: a name, a number, a length of time, or a moment."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from configs.read_options import ReadOptions
from problem.formats.tables import notation
from problem.formats.tables.grid import Cell, Faults, Grid, Unreadable
from problem.limits import MAX_NAME_LENGTH
from problem.quantities import LARGEST, Number

_NOTHING = frozenset(
    ["-", "--", "---", "\u2013", "\u2014", "n/a", "#n/a", "na", "n.a.", "none", "null"]
)
_SPREADSHEET_DAY_ZERO = datetime(1899, 12, 30)


@dataclass
class Reading:
    """What all the tables of one instance share."""

    options: ReadOptions
    faults: Faults
    now: datetime | None = None


def says_nothing(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and notation.tidy(cell).casefold() in _NOTHING)


def as_name(cell: Cell, unit: float | None = None) -> str:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return str(cell if isinstance(cell, int) else notation.settled(cell))
    if not isinstance(cell, str):
        raise ValueError("it should be a name; format the column as text, and enter it again")
    if len(cell) > MAX_NAME_LENGTH or "\n" in cell:
        raise ValueError(
            f"a name has one line, of at most {MAX_NAME_LENGTH} letters; is a quote left open?"
        )
    return cell


def looks_numeric(cell: Cell) -> bool:
    try:
        if isinstance(cell, str):
            cell = notation.tidy(cell)
        if notation.parse_duration(cell, ".") is None and isinstance(cell, str):
            notation.parse_number(cell, ".")
    except ValueError:
        return False
    return not isinstance(cell, bool | Unreadable) and not (
        isinstance(cell, datetime) and cell.year > 1900
    )


def _in_range(number: Number) -> Number:
    if abs(number) > LARGEST:
        raise ValueError(f"the limit is {LARGEST:.0e}")
    return number


def _looks_like_a_date(number: Number, now: datetime) -> bool:
    """A spreadsheet's days, Unix seconds or milliseconds, or the digits of year, month and day."""
    days, seconds = (now - _SPREADSHEET_DAY_ZERO).days, (now - datetime(1970, 1, 1)).total_seconds()
    near_epoch = min(abs(number - seconds), abs(number / 1000 - seconds)) < 10**7
    return abs(number - days) < 60 or near_epoch or number // 10_000 == now.year


class Cells:
    """Reads one table's cells. Those that are clear settle how to read those that are not."""

    def __init__(self, reading: Reading, texts: Callable[[], Iterable[str]], grid: Grid) -> None:
        self._reading = reading
        self._texts = texts
        self._label, self._delimiter = grid.label, grid.delimiter

    @cached_property
    def _mark(self) -> str | None:
        stated = {"comma": ",", "point": "."}.get(self._reading.options.decimal or "")
        return stated or notation.decimal_mark(self._texts())

    @cached_property
    def _order(self) -> str | None:
        return self._reading.options.dates or notation.date_order(self._texts())

    def _mark_for(self, cell: Cell) -> str | None:
        if not isinstance(cell, str) or not ("." in cell or "," in cell):
            return None
        if (
            not self._mark
            and self._delimiter == "\t"
            and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cell)
        ):
            self._reading.faults.warn(
                self._label,
                f"the point in {cell} is read as a decimal point; --decimal comma changes that",
                "point",
            )
        # Semicolons come from the countries in which a point groups the thousands.
        return self._mark or ("." if "," not in cell and self._delimiter != ";" else None)

    def _number(self, cell: Cell) -> Number:
        if isinstance(cell, str):
            return notation.parse_number(notation.tidy(cell), self._mark_for(cell))
        if isinstance(cell, bool) or not isinstance(cell, int | float):
            raise ValueError("it should be a number")
        return cell if isinstance(cell, int) else notation.settled(cell)

    def _minutes(self, cell: Cell, unit: float | None) -> Number:
        tidied = notation.tidy(cell) if isinstance(cell, str) else cell
        stated = notation.parse_duration(tidied, self._mark_for(cell))
        if stated is not None:
            return stated
        number = self._number(cell)
        return number if unit in (None, 1) else notation.to_grain(_in_range(number) * (unit or 1))

    def amount(self, cell: Cell, unit: float | None = None) -> Number:
        if (number := _in_range(self._number(cell))) < 0:
            raise ValueError("it should be 0 or more")
        return number

    def length(self, cell: Cell, unit: float | None = None) -> Number:
        try:
            minutes = _in_range(self._minutes(cell, unit))
        except notation.AmbiguityError:
            raise
        except ValueError:
            if self.timestamp(cell):
                raise ValueError("this is a point in time, and the column holds lengths") from None
            raise
        if minutes < 0:
            raise ValueError("it should be 0 or more")
        return minutes

    def processing_time(self, cell: Cell, unit: float | None = None) -> Number:
        if not (minutes := self.length(cell, unit)):
            raise ValueError(
                "a time of 0 may mean no time or not qualified; give the time, or leave the cell "
                "empty"
            )
        return minutes

    def timestamp(self, cell: Cell) -> datetime | None:
        if not isinstance(cell, str):
            return notation.parse_timestamp(cell, None)
        return notation.parse_timestamp(notation.tidy(cell), self._order)

    def moment(self, cell: Cell, unit: float | None = None) -> Number:
        return _in_range(self.deadline(cell, unit))

    def deadline(self, cell: Cell, unit: float | None = None) -> Number:
        """A moment that may be huge, for "none"."""
        now, stamp = self._reading.now, self.timestamp(cell)
        if stamp is None:
            return self._offset(cell, unit)
        if now is None:
            raise notation.AmbiguityError(
                "now", 'a timestamp needs the present time; give --now "YYYY-MM-DD HH:MM"'
            )
        if (stamp.tzinfo is None) != (now.tzinfo is None):
            raise notation.AmbiguityError(
                "zone",
                f"either this or --now ({now}) has a time zone; give one to both, or to neither",
            )
        if isinstance(cell, str):
            if abs(stamp.year - now.year) > 1 and str(stamp.year) not in cell:
                raise ValueError(f"it would be in {stamp.year}; write the year with four digits")
            if len(cell) < 12 and ":" not in cell:
                self._reading.faults.warn(
                    self._label, f"{cell} has no time of day, and is read as 00:00", "date only"
                )
        return notation.in_minutes(stamp - now)

    def _offset(self, cell: Cell, unit: float | None) -> Number:
        if notation.is_clock(cell):
            raise notation.AmbiguityError(
                "clock",
                "this may be a time of day or a time from now; write the date too, or minutes from "
                "now",
            )
        try:
            minutes = self._minutes(cell, unit)
        except ValueError as error:
            if isinstance(error, notation.AmbiguityError) or not isinstance(cell, str):
                raise
            raise ValueError(
                "it should be a number, or a timestamp such as 2026-03-02 08:00"
            ) from None
        if (now := self._reading.now) and _looks_like_a_date(minutes, now.replace(tzinfo=None)):
            raise notation.AmbiguityError(
                "serial", "this looks like a program's number for a date; write it as a timestamp"
            )
        return minutes if minutes > 0 else _in_range(minutes)
