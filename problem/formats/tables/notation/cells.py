"""The value of a cell, given its column's meaning: a name, an amount, a length or a moment."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta

from configs.input.errors import error_at
from configs.input.finding import Answer
from configs.mapping import DateOrder, DecimalMark, Meaning, Unit
from problem.formats.tables.files.number_formats import DAY_ZERO
from problem.formats.tables.grid import Cell, Shown, Unreadable
from problem.formats.tables.notation import numbers
from problem.formats.tables.notation.lengths import parse_length, time_of_day
from problem.formats.tables.notation.numbers import AmbiguityError, settled, tidy, to_grain
from problem.formats.tables.notation.present import Present
from problem.formats.tables.notation.timestamps import is_never, is_no_date, parse_timestamp
from problem.formats.tables.words.loads import counted_in
from problem.formats.tables.words.spelling import caseless, fold, word_set
from problem.formats.tables.words.states import machine_state
from problem.formats.tables.words.units import MINUTES, only_qualifiers
from problem.formats.tables.words.zones import is_name_of, zone_named
from problem.model.limits import MAX_NAME_LENGTH
from problem.model.quantities import LARGEST, Number

NEVER = math.inf  # a moment that does not come, or a length without an end

_NOTHING = frozenset(
    {"-", "--", "---", "\u2013", "\u2014", "n/a", "#n/a", "na", "n.a.", "none", "null"}
    | {"(null)", "<null>", "[null]", "\\n", "nat", "<na>", "(blank)"}
)
_OPEN_END = word_set(
    "never,tbd,tba,tbc,open,open end,open ended,unknown,indefinite,indefinitely,ufn,ongoing,offen,"
    "forever,until further notice,no end,no eta,no limit,unlimited,inf,infinity,infinite,unbekannt,"
    "未定"
)
_ALREADY = word_set("now,arrived,here,immediately,sofort,jetzt")
# A number is taken for a date only if that date is within this many days of the present.
_MAX_DAYS_OFF = 60


@dataclass(frozen=True)
class PerWafer:
    minutes: float


def says_nothing(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and caseless(cell[:10]) in _NOTHING)


def has_open_end(cell: Cell) -> bool:
    return isinstance(cell, str) and (fold(cell[:50]) in _OPEN_END or not cell.strip("?\u221e"))


def text_of(cell: Cell) -> str:
    """A cell as it is shown, for messages and for looking it up among words."""
    if isinstance(cell, float) and math.isfinite(cell):
        return str(settled(cell))
    if isinstance(cell, Unreadable):
        return "#ERROR"
    return "" if cell is None else str(cell)


def as_name(cell: Cell, meaning: Meaning | None = None) -> str:
    if isinstance(cell, int | float | Shown) and not isinstance(cell, bool):
        return text_of(cell)
    if not isinstance(cell, str):
        raise ValueError("it should be a name; format the column as text, and enter it again")
    if len(cell) > MAX_NAME_LENGTH or "\n" in cell:
        fault = f"a name has one line, of at most {MAX_NAME_LENGTH} letters"
        raise ValueError(f"{fault}; is a quote left open?")
    if re.fullmatch(r"\d[.,]\d+E\+\d\d", cell):
        raise ValueError("a spreadsheet has cut this name's digits; export the column as text")
    return cell


def plain_number(cell: Cell) -> Number | None:
    """The number in a cell that has nothing else, for looking at a column before it is read."""
    with suppress(ValueError):
        if isinstance(cell, str):
            return numbers.parse_number(tidy(cell), ".")
        cell = cell.value if isinstance(cell, Shown) and not cell.label else cell
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return settled(cell)
    return None


def _number_and_qualifiers(text: str) -> tuple[str, dict[str, object]]:
    """Split a text such as "2 min/wafer" or "100 wph"."""
    found = re.fullmatch(r"([\d.,]+) ?(\D.*)", text)
    fields = only_qualifiers(found[2]) if found else {}
    return (found[1], fields) if found and fields else (text, {})


def looks_numeric(cell: Cell) -> bool:
    """Whether a cell is a number or a length of time."""
    if isinstance(cell, Shown) or plain_number(cell) is not None:
        return True
    cell = tidy(cell) if isinstance(cell, str) else cell
    with suppress(ValueError):
        return parse_length(cell, ".") is not None or bool(_number_and_qualifiers(str(cell))[1])
    return False


def in_range(number: Number) -> Number:
    if abs(number) > LARGEST:
        raise ValueError(f"the limit is {LARGEST:.0e}")
    return number


@dataclass
class Cells:
    """Reads the cells of one table."""

    present: Present | None = None
    unit: Unit | None = None  # of plain numbers in a column that has no unit
    decimal: DecimalMark | None = None
    dates: DateOrder | None = None
    delimiter: str = ""

    def _mark(self, cell: Cell) -> str | None:
        if self.decimal or not isinstance(cell, str):
            return "," if self.decimal == "comma" else "."
        # Semicolons come from the countries in which a point groups the thousands.
        return "." if "," not in cell and self.delimiter != ";" else None

    def _number(self, cell: Cell) -> Number:
        if isinstance(cell, str):
            return numbers.parse_number(tidy(cell), self._mark(cell))
        cell = cell.value if isinstance(cell, Shown) else cell
        if isinstance(cell, bool) or not isinstance(cell, int | float):
            raise ValueError("it should be a number")
        return cell if isinstance(cell, int) else settled(cell)

    def amount(self, cell: Cell, meaning: Meaning | None = None) -> Number:
        if isinstance(cell, str):
            cell = re.sub(r"(?i)(?<=\d) ?(wafers?|wfrs?|pcs|ea)$|^P ?(?=\d+$)", "", cell[:100])
        if (number := in_range(self._number(cell))) < 0:
            raise ValueError("it should be 0 or more")
        return number

    def count(self, cell: Cell, meaning: Meaning | None = None) -> int:
        number = self.amount(cell, meaning)
        if number != int(number):
            raise ValueError("it should be a whole number of lots")
        return int(number)

    def load(self, cell: Cell, meaning: Meaning | None = None) -> Number:
        """A size or a capacity. The mapping has already looked at any "lots" or "wafers" in it."""
        if isinstance(cell, str) and counted_in(cell):
            cell = re.sub(r"(?<=\d) ?[^\W\d]+$", "", cell[:100])
        if not (number := self.amount(cell)) and not (meaning and meaning.role == "batch_min"):
            raise ValueError("it should be above 0, or empty")
        return number

    def _own_meaning(self, cell: Cell, meaning: Meaning) -> tuple[Cell, Meaning]:
        """A unit in the cell, or in its number format, wins over the column's."""
        fields: dict[str, object] = {}
        if isinstance(cell, Shown):
            if cell.label and not (fields := only_qualifiers(cell.label)) and not meaning.unit:
                raise ValueError(f"its format adds {cell.label!r}, which is no unit of time")
            cell = cell.value
        elif isinstance(cell, str):
            cell, fields = _number_and_qualifiers(tidy(cell))
        return cell, meaning.model_copy(update=fields) if fields else meaning

    def _minutes(self, cell: Cell, meaning: Meaning) -> tuple[Number, bool]:
        """The minutes, and whether they were converted and so have to be rounded."""
        if (stated := parse_length(cell, self._mark(cell), meaning.clock)) is not None:
            return stated, True
        number = self._number(cell)
        unit = meaning.unit or self.unit or "min"
        if meaning.clock == "hhmm" and number % 100 < 60:
            return number // 100 * 60 + number % 100, False
        if meaning.clock == "h.mm" and (minutes := round(number % 1 * 100)) < 60:
            return int(number) * 60 + minutes, False
        if meaning.clock in ("hhmm", "h.mm", "mm:ss", "h:mm") and not meaning.unit and number:
            raise ValueError(f"the heading says {meaning.clock}; write it so, or give its unit")
        return (number, False) if unit == "min" else (in_range(number) * MINUTES[unit], True)

    def signed_length(self, cell: Cell, meaning: Meaning) -> Number:
        if has_open_end(cell):
            return NEVER
        cell, meaning = self._own_meaning(cell, meaning)
        if meaning.rate or meaning.per == "wafer":
            raise ValueError("only a processing time can be given per wafer, or as a rate")
        try:
            minutes, is_converted = self._minutes(cell, meaning)
        except AmbiguityError:
            raise
        except ValueError:
            if self.timestamp(cell, meaning):
                raise ValueError("this is a point in time, and the column holds lengths") from None
            raise
        return to_grain(minutes) if is_converted else minutes

    def open_length(self, cell: Cell, meaning: Meaning) -> Number:
        """A length, or `NEVER`."""
        if (minutes := self.signed_length(cell, meaning)) < 0:
            raise ValueError("it should be 0 or more")
        return minutes if minutes == NEVER else in_range(minutes)

    def length(self, cell: Cell, meaning: Meaning) -> Number:
        if (minutes := self.open_length(cell, meaning)) == NEVER:
            raise ValueError("it should be a number")
        return minutes

    def processing_time(self, cell: Cell, meaning: Meaning) -> Number | PerWafer:
        cell, meaning = self._own_meaning(cell, meaning)
        if meaning.rate:
            if not (meaning.unit and meaning.per):
                raise ValueError("a rate needs its unit, such as wafers per hour")
            rate = self.amount(cell)
            minutes = in_range(MINUTES[meaning.unit] / rate) if rate else 0
        elif meaning.per == "wafer":
            minutes = in_range(self._minutes(cell, meaning)[0])
        else:
            minutes = self.length(cell, meaning)
        if minutes < 0:
            raise ValueError("it should be 0 or more")
        if not minutes:
            text = "a time of 0 may mean no time or not qualified. Give the time, or none"
            barred = Answer("column", {"role": meaning.role, "words": {"0": "no"}})
            raise error_at(None, text, barred, kind="word_meaning")
        if meaning.per == "wafer":
            return PerWafer(minutes)
        return to_grain(minutes) if meaning.rate else minutes

    def _from_number(self, number: Number, meaning: Meaning) -> datetime | date | None:
        """The date that a program wrote as digits, as a spreadsheet's days, or as Unix time."""
        if not self.present:
            return None
        readings: list[datetime | date] = []
        with suppress(ValueError):
            if form := {8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}.get(len(str(number))):
                stamp = datetime.strptime(str(number), form)
                is_placeholder = number in (19000101, 19700101, 99991231)
                if is_placeholder or abs(stamp.year - self.present.now.year) < 2:
                    return stamp if len(form) > 6 else stamp.date()
        if 30_000 < number < 80_000 and not (meaning.unit or self.unit):
            stamp = DAY_ZERO + timedelta(seconds=round(86_400 * number))
            readings.append(stamp if number % 1 else stamp.date())
        if len(str(number)) == 10:
            with suppress(ValueError):
                readings.append(datetime.strptime(str(number), "%y%m%d%H%M"))
        if 10**9 < number < 10**13:
            readings.append(datetime.fromtimestamp(number / (1000 if number > 10**11 else 1), UTC))
        today = self.present.now.toordinal()
        return next((r for r in readings if abs(r.toordinal() - today) < _MAX_DAYS_OFF), None)

    def timestamp(self, cell: Cell, meaning: Meaning) -> datetime | date | None:
        """None if the cell holds no date."""
        present = self.present
        if (number := plain_number(cell)) is not None and not str(cell).startswith("0000"):
            with suppress(ValueError):
                number = self._number(cell)
            return self._from_number(number, meaning)
        today, zone = (present.now.date(), present.zone) if present else (None, None)
        cell = tidy(cell) if isinstance(cell, str) else cell
        return parse_timestamp(cell, meaning.dates or self.dates, today, zone)

    def require_present(self) -> Present:
        if not self.present:
            text = "a timestamp needs the present time, such as 2026-03-02 08:00"
            raise AmbiguityError(text, Answer("now"), kind="present_time")
        return self.present

    def minutes_to(self, stamp: datetime | date, meaning: Meaning) -> Number | None:
        if is_no_date(stamp) or is_never(stamp):
            return NEVER if is_never(stamp) else None
        present = self.require_present()
        if not isinstance(stamp, datetime):
            return present.at(stamp, timedelta(days=1 if meaning.day == "end" else 0))
        is_deadline = meaning.role in ("deadline", "due_date", "expiry")
        if meaning.day == "end" and is_deadline and stamp.time() == time():
            stamp += timedelta(days=1)
        # A heading says CET all year round, and means the fab's own clock.
        is_own = meaning.zone and present.zone and is_name_of(meaning.zone, present.zone)
        if meaning.zone and not stamp.tzinfo and not is_own:
            stamp = stamp.replace(tzinfo=zone_named(meaning.zone, present.zone))
        return present.minutes_to(stamp)

    def moment(self, cell: Cell, meaning: Meaning) -> Number | None:
        """Minutes from now. None for a database's "no date", and `NEVER` for its "never"."""
        if stamp := self.timestamp(cell, meaning):
            return self.minutes_to(stamp, meaning)
        if isinstance(cell, str) and not looks_numeric(cell):
            state = machine_state(cell) if meaning.role == "recovery" else None
            if state in ("up", "down") or fold(cell) in _ALREADY:
                return NEVER if state == "down" else 0
        is_of_day = meaning.clock in ("time of day", "hhmm")
        if (clock := time_of_day(cell, from_digits=is_of_day)) is not None:
            return self._nearest(clock, meaning)
        try:
            minutes = self.signed_length(cell, meaning)
        except ValueError as error:
            if isinstance(error, AmbiguityError) or not isinstance(cell, str):
                raise
            fault = "it should be a number, or a timestamp such as 2026-03-02 08:00"
            raise ValueError(fault) from None
        # A huge deadline stands for none.
        is_deadline = meaning.role in ("deadline", "due_date", "expiry") and minutes > 0
        return minutes if is_deadline or minutes == NEVER else in_range(minutes)

    def _nearest(self, clock: timedelta, meaning: Meaning) -> Number:
        if meaning.clock == "h:mm":
            return to_grain(clock / timedelta(minutes=1))
        if meaning.clock not in ("time of day", "hhmm"):
            text = "this may be the nearest such time of day, or a time from now"
            clocks = ("time of day", "h:mm")
            answers = (Answer("column", {"role": meaning.role, "clock": each}) for each in clocks)
            group = f"clock {meaning.role}"
            raise AmbiguityError(text, *answers, kind="time_notation", group=group)
        present = self.require_present()
        days = (present.now.date() + timedelta(days=offset) for offset in (0, 1, -1))
        return min((present.at(day, clock) for day in days), key=abs)

    def dated(self, day: Cell, cell: Cell, meaning: Meaning) -> Cell:
        """One timestamp from a date and a time of day that stand in two cells."""
        stamp = self.timestamp(day, meaning)
        if stamp is None:
            raise ValueError(f"its date, {text_of(day)[:60]!r}, is no date")
        if says_nothing(cell) or is_no_date(stamp) or is_never(stamp):
            return stamp
        # A database's column of times often has a dummy date.
        own = cell.time() if isinstance(cell, datetime) and is_no_date(cell) else cell
        if (clock := time_of_day(own, from_digits=True)) is None:
            if has_open_end(cell) or self.timestamp(cell, meaning):
                return cell
            raise ValueError("it should be a time of day, such as 08:30")
        return datetime.combine(stamp, time()) + clock
