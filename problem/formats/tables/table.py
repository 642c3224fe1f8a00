"""A grid with a header row: its columns by role, and its cells read with their place at hand."""

import dataclasses
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from configs.errors import nearest, suggest
from problem.formats.tables.cells import Cells, Reading, as_name, looks_numeric, says_nothing
from problem.formats.tables.grid import Cell, Grid, Unreadable
from problem.formats.tables.headings import (
    MINUTES_PER_UNIT,
    Vocabulary,
    fold,
    remark_of,
    role_of,
    split_unit,
)
from problem.formats.tables.notation import AmbiguityError, is_clock

Value = TypeVar("Value")

IGNORE, TIMES = "ignore", "times"
HEADER_ROWS = 50
_NAMING_ROLES = ("job", "recipe", "machine", "pinned", "before", "after", IGNORE)
_RULE = re.compile(r"[-=+_ |:]{3,}|```\w*")
_TOTALS = re.compile(
    r"((grand |sub)?totals?|sum|summe|gesamt|average|mean|合計|合计|總計|총계):?( \(.*\))?", re.I
)
_TIME_ROLES = ("arrival", "deadline", "qtime", "time", "recovery")
_MOST_REMEMBERED = 100_000
_FOOTER = re.compile(
    r"#|(grand |sub)?totals?\b|sum(me)?\b|count\b|\(?\d+ (rows?|records?|lots?|jobs?)\b|end of\b|"
    r"(report |data )?(generated|exported|printed|created|source|notes?)\b|page \d",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    name: str  # the heading without its unit
    unit: float | None
    role: str | None
    stated: bool  # whether the user gave the role, so that it is not to be doubted


def _heading(cell: Cell) -> str:
    try:
        return (
            ""
            if cell is None
            else as_name(" ".join(cell.split()) if isinstance(cell, str) else cell)
        )
    except ValueError:
        return str(cell)[:50]


def _columns(row: Sequence[Cell], vocabulary: Vocabulary, reading: Reading) -> list[Column]:
    stated = {fold(heading): role for heading, role in reading.options.columns.items()}
    roles = {IGNORE: IGNORE, TIMES: TIMES} | vocabulary
    columns = []
    for index, heading in enumerate(map(_heading, row)):
        name, unit = split_unit(heading)
        given = roles.get(fold(stated.get(fold(heading)) or stated.get(fold(name), "")))
        role = given or role_of(heading, vocabulary)
        columns.append(Column(index, heading, name, unit, role, stated=bool(given)))
    return columns


def find_header(
    grid: Grid, vocabulary: Vocabulary, needed: Collection[str], reading: Reading
) -> int | None:
    """The first of the rows with the most known headings, if they include those `needed`."""
    best, most = None, 0
    filled = (number for number, row in enumerate(grid.rows) if any(row))
    for _, number in zip(range(HEADER_ROWS), filled, strict=False):
        roles = {column.role for column in _columns(grid.rows[number], vocabulary, reading)} - {
            None
        }
        if roles >= set(needed) and len(roles) > most:
            best, most = number, len(roles)
    return best


class Table:
    def __init__(self, grid: Grid, header: int, vocabulary: Vocabulary, reading: Reading) -> None:
        self.grid = grid
        self.faults = reading.faults
        self._header = header
        self._vocabulary = vocabulary
        self.columns = _columns(grid.rows[header], vocabulary, reading)
        first_row = header + 1 + self._take_second_row(header + 1, reading)
        self._by_role: dict[str, Column] = {}
        self._assign_roles()
        self._doubt_remarks()
        self.cells = Cells(reading, self._texts, grid)
        self._known: dict[tuple[object, ...], Any] = {}
        self.rows = [number for number in range(first_row, len(grid.rows)) if self._is_data(number)]

    @classmethod
    def find(
        cls, grid: Grid, vocabulary: Vocabulary, needed: Sequence[str], reading: Reading
    ) -> "Table | None":
        header = find_header(grid, vocabulary, needed, reading)
        if header is not None:
            return cls(grid, header, vocabulary, reading)
        reading.faults.add(
            grid.label,
            f"no row has the heading{'s' * (len(needed) > 1)} {', '.join(map(repr, needed))}; add "
            "a "
            f'header row, or name your own heading with --column "HEADING={needed[0]}"',
        )
        return None

    def column(self, role: str) -> Column | None:
        return self._by_role.get(role)

    def cell(self, row: int, column: Column | None) -> Cell:
        cells = self.grid.rows[row]
        return cells[column.index] if column and column.index < len(cells) else None

    def place(self, row: int | None, column: Column | None) -> str:
        """Without a row, the place of the heading."""
        place = self.grid.place(
            self._header if row is None else row, column.index if column else None
        )
        return f"{place} ({column.heading})" if column and column.heading else place

    def name(self, row: int, role: str) -> str | None:
        """A name that the row must have."""
        column = self.column(role)
        if (cell := self.cell(row, column)) is None:
            self.faults.add(self.place(row, column), "is empty; fill it in, or delete the row")
        return self.parse(row, column, cell, lambda cell, _: as_name(cell), remember=False)

    def value(
        self, row: int, role: str, meaning: Callable[[Cell, float | None], Value]
    ) -> Value | None:
        """None if the cell is empty, says "not applicable", or is wrong."""
        column = self.column(role)
        cell = self.cell(row, column)
        return None if says_nothing(cell) else self.parse(row, column, cell, meaning)

    def parse(
        self,
        row: int,
        column: Column | None,
        cell: Cell,
        meaning: Callable[[Cell, float | None], Value],
        remember: bool = True,
    ) -> Value | None:
        """`cell` may be a part of the one at that place."""
        if cell is None or column is None:
            return None
        key = (meaning, column.unit, type(cell), cell)
        if key not in self._known:
            try:
                if isinstance(cell, Unreadable):
                    self.faults.add(self.place(row, column), cell.reason)
                    return None
                value = meaning(cell, column.unit)
            except ValueError as error:
                kind = error.kind if isinstance(error, AmbiguityError) else None
                self.faults.add(self.place(row, column), f"got {str(cell)[:60]!r}; {error}", kind)
                return None
            if not remember or len(self._known) > _MOST_REMEMBERED:
                return value
            if isinstance(cell, str) and cell.count(":") == 1 and is_clock(cell):
                self.faults.warn(
                    self.place(row, column), f"{cell} is read as hours:minutes", "h:mm"
                )
            self._known[key] = value
        known: Value = self._known[key]
        return known

    def filled(self, column: Column) -> list[Cell]:
        return [cell for row in self.rows if (cell := self.cell(row, column)) is not None]

    def unknown_columns(self) -> list[Column]:
        width = max((len(self.grid.rows[row]) for row in self.rows), default=0)
        beyond = (
            Column(index, "", "", None, None, False) for index in range(len(self.columns), width)
        )
        return [column for column in (*self.columns, *beyond) if column.role is None]

    def likely_role(self, column: Column) -> str | None:
        """The role of a heading that is probably misspelt."""
        vacant = [word for word, role in self._vocabulary.items() if role not in self._by_role]
        word = nearest(fold(column.name), vacant, cutoff=0.8) if len(column.name) > 3 else None
        return self._vocabulary[word] if word else None

    def leave_out(self, columns: Sequence[Column]) -> None:
        """Say which columns are not read. One that may matter is an error."""
        first_known, skipped = min(column.index for column in self._by_role.values()), []
        for column in columns:
            rows = (row for row in self.rows if self.cell(row, column) is not None)
            if (row := next(rows, None)) is None:
                continue
            if not column.heading and column.index > first_known:
                self.faults.add(
                    self.place(row, column),
                    f"{str(self.cell(row, column))[:60]!r} has no heading; add one, or put quotes "
                    "round a cell that holds the separator",
                )
            elif not column.role and (role := self.likely_role(column)):
                self.faults.add(
                    self.place(None, column),
                    f"is unknown; did you mean {role!r}? If not, give --column "
                    f'"{column.heading}={IGNORE}"',
                )
            elif column.heading:
                skipped.append(repr(column.heading))
        if skipped:
            self.faults.warn(
                self.grid.label, f"these columns are not read: {', '.join(skipped[:20])}"
            )

    def _take_second_row(self, number: int, reading: Reading) -> bool:
        """Whether that row goes on with the header: with units, or with machines under a band."""
        row, top = (
            self.grid.rows[number] if number < len(self.grid.rows) else [],
            self.grid.rows[number - 1],
        )
        own = [
            cell if cell != above else None
            for cell, above in zip(row, [*top, *[None] * len(row)], strict=False)
        ]
        lower = [column for column in _columns(own, self._vocabulary, reading) if column.heading]
        self.columns += _columns([None] * len(own), {}, reading)[len(self.columns) :]
        above = [self.columns[column.index] for column in lower]
        names_a_row = any(
            column.role in _NAMING_ROLES[:2] + _NAMING_ROLES[4:6] or not column.index
            for column in above
        )
        if names_a_row or not lower or any(looks_numeric(own[column.index]) for column in lower):
            return False
        if (
            "job" in self._vocabulary
            and all(column.role in (None, "time", "machine", "machines") for column in above)
            and any(re.search(r"\d", column.heading) for column in lower)
        ):
            for column in lower:
                self.columns[column.index] = dataclasses.replace(
                    column, unit=column.unit or above[0].unit
                )
            return True
        if any(column.role in _NAMING_ROLES for column in above) or any(
            re.search(r"\d", column.heading) for column in lower
        ):
            return False
        for column, unit in zip(above, lower, strict=True):
            minutes = MINUTES_PER_UNIT.get(fold(unit.heading), column.unit)
            heading = (
                f"{column.heading} ({unit.heading})"
                if column.role and not minutes
                else column.heading
            )
            self.columns[column.index] = dataclasses.replace(column, heading=heading, unit=minutes)
        return True

    def _doubt_remarks(self) -> None:
        """What a heading of times says in brackets may be a unit that is not known."""
        for column in self.columns:
            remark = remark_of(column.heading)
            if column.role in _TIME_ROLES and remark and not column.unit and not column.stated:
                if re.search(r"/ ?(wafer|pc|piece)|per ", remark, re.IGNORECASE):
                    self.faults.add(
                        self.place(None, column), "give the time for the whole job, not per wafer"
                    )
                else:
                    self.faults.warn(
                        self.place(None, column), f"{remark} is no known unit, and is ignored"
                    )

    def _assign_roles(self) -> None:
        # A bare "id" or "name" gives way to a heading that says what it names.
        def doubt(column: Column) -> int:
            return 0 if column.stated else 1 + (fold(column.name) in ("id", "name"))

        for column in sorted(self.columns, key=doubt):
            if column.role in (None, IGNORE, TIMES):
                continue
            first = self._by_role.setdefault(column.role or "", column)
            if first is not column and doubt(first) == doubt(column):
                self.faults.add(
                    self.place(None, column),
                    f"means {column.role!r}, and so does {first.heading!r}; delete one, or give "
                    f'--column "{column.heading}={IGNORE}"',
                )

    def _is_data(self, number: int) -> bool:
        row = self.grid.rows[number]
        filled = [cell for cell in row if cell is not None]
        if not filled or row == self.grid.rows[self._header]:
            return False
        if not isinstance(first := filled[0], str):
            return True
        if all(isinstance(cell, str) and _RULE.fullmatch(cell) for cell in filled):
            return False
        recipe = self.column("recipe") if "job" in self._by_role else None
        lacks_data = len(filled) == 1 or (recipe and self.cell(number, recipe) is None)
        sums_up = _TOTALS.fullmatch(first)
        if sums_up or (lacks_data and _FOOTER.match(first) and len(self._by_role) > 1):
            self.faults.warn(
                self.grid.place(number), f"is no data, and is not read: {first[:60]!r}", "remark"
            )
            return False
        return True

    def _texts(self) -> Iterator[str]:
        for column in self.columns:
            if column.role not in _NAMING_ROLES:
                yield from dict.fromkeys(
                    cell for cell in self.filled(column) if isinstance(cell, str)
                )


def _caseless(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


class Spellings:
    """The names of one kind, which may be written in any letter case."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._first.values())

    def add(self, name: str) -> str:
        return self._first.setdefault(_caseless(name), name)

    def find(self, name: str) -> str | None:
        return self._first.get(_caseless(name))

    def advice(self, name: str) -> str:
        return suggest(name, self)
