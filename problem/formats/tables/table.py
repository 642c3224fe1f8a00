"""A grid with a header row: its columns by role, and its cells read with their place at hand."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from configs.input.errors import nearest
from problem.formats.tables.cells import Cells, Reading, as_name, says_nothing
from problem.formats.tables.grid import Cell, Grid, Unreadable
from problem.formats.tables.header import (
    IGNORE,
    NAMING_ROLES,
    TIMES,
    TableColumn,
    find_header,
    read_header,
)
from problem.formats.tables.headings import (
    Vocabulary,
    fold,
)
from problem.formats.tables.notation import AmbiguityError, is_clock

Value = TypeVar("Value")

_RULE = re.compile(r"[-=+_ |:]{3,}|```\w*")
_TOTALS = re.compile(
    r"((grand |sub)?totals?|sum|summe|gesamt|average|mean|合計|合计|總計|총계):?( \(.*\))?", re.I
)
_MAX_REMEMBERED = 100_000
_FOOTER = re.compile(
    r"#|(grand |sub)?totals?\b|sum(me)?\b|count\b|\(?\d+ (rows?|records?|lots?|jobs?)\b|end of\b|"
    r"(report |data )?(generated|exported|printed|created|source|notes?)\b|page \d",
    re.IGNORECASE,
)


class Table:
    def __init__(self, grid: Grid, header: int, vocabulary: Vocabulary, reading: Reading) -> None:
        self.grid = grid
        self.faults = reading.faults
        self._header = header
        self._vocabulary = vocabulary
        self.columns, first_row = read_header(grid, header, vocabulary, reading)
        self._by_role: dict[str, TableColumn] = {}
        self._assign_roles()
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
            f'a header row, or name your own heading with --column "HEADING={needed[0]}"',
        )
        return None

    def column(self, role: str) -> TableColumn | None:
        return self._by_role.get(role)

    def cell(self, row: int, column: TableColumn | None) -> Cell:
        cells = self.grid.rows[row]
        return cells[column.index] if column and column.index < len(cells) else None

    def place(self, row: int | None, column: TableColumn | None) -> str:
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
        return self.parse(row, column, cell, as_name, remember=False)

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
        column: TableColumn | None,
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
            if not remember or len(self._known) > _MAX_REMEMBERED:
                return value
            if isinstance(cell, str) and cell.count(":") == 1 and is_clock(cell):
                self.faults.warn(
                    self.place(row, column), f"{cell} is read as hours:minutes", "h:mm"
                )
            self._known[key] = value
        known: Value = self._known[key]
        return known

    def filled(self, column: TableColumn) -> list[Cell]:
        return [cell for row in self.rows if (cell := self.cell(row, column)) is not None]

    def unknown_columns(self) -> list[TableColumn]:
        width = max((len(self.grid.rows[row]) for row in self.rows), default=0)
        beyond = (
            TableColumn(index, "", "", None, None, False)
            for index in range(len(self.columns), width)
        )
        return [column for column in (*self.columns, *beyond) if column.role is None]

    def likely_role(self, column: TableColumn) -> str | None:
        """The role of a heading that is probably misspelt."""
        vacant = [word for word, role in self._vocabulary.items() if role not in self._by_role]
        word = nearest(fold(column.name), vacant, cutoff=0.8) if len(column.name) > 3 else None
        return self._vocabulary[word] if word else None

    def leave_out(self, columns: Sequence[TableColumn]) -> None:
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

    def _assign_roles(self) -> None:
        # A bare "id" or "name" gives way to a heading that says what it names.
        def doubt(column: TableColumn) -> int:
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
            if column.role not in NAMING_ROLES:
                yield from dict.fromkeys(
                    cell for cell in self.filled(column) if isinstance(cell, str)
                )
