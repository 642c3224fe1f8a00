"""Reading the cells of a mapped table, with each cell's place at hand for its error."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from configs.input.errors import fault_in
from configs.input.finding import Finding, FindingKind, fault_at
from configs.mapping import Meaning
from problem.formats.tables.grid import Cell, Unreadable
from problem.formats.tables.mapping import EMPTY, Table, TableColumn
from problem.formats.tables.notation.cells import as_name, says_nothing, text_of
from problem.formats.tables.notation.machine_lists import Fleet, entries_in
from problem.formats.tables.notation.numbers import AmbiguityError
from problem.formats.tables.words.spelling import caseless, fold
from problem.formats.tables.words.units import unit_fields

Value = TypeVar("Value")
Parser = Callable[[Cell, Meaning], Value]

_MAX_REMEMBERED = 100_000
_ROW_NUMBERS = ("", "no", "nr", "row", "index", "idx")


class TableReader:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.cells = table.cells
        self._roles = {column.role: column for column in reversed(table.columns)}
        self._words = {column: column.words for column in table.columns}
        partnered = table.columns if table.column("unit", "date") else ()
        self._units = {column: table.partners(column, "unit") for column in partnered}
        self._dates = {column: table.partners(column, "date") for column in partnered}
        # The columns of a wide table mostly share one meaning, and so the values worked out.
        forms: dict[str, int] = {}
        self._forms = {
            column: forms.setdefault(column.meaning.model_dump_json(exclude={"name"}), len(forms))
            for column in table.columns
        }
        self._row_numbers = [
            c.index for c in table.having("ignore") if fold(c.heading) in _ROW_NUMBERS
        ]
        self._having: dict[tuple[str, ...], list[TableColumn]] = {}
        self._known: dict[tuple[object, ...], Any] = {}

    def having(self, *roles: str) -> list[TableColumn]:
        """As `Table.having`, without going through hundreds of columns again for each row."""
        if roles not in self._having:
            self._having[roles] = self.table.having(*roles)
        return self._having[roles]

    def column(self, role: str) -> TableColumn | None:
        return self._roles.get(role)

    def fail(
        self, row: int, column: TableColumn | None, text: str, kind: FindingKind, group: str = ""
    ) -> None:
        self._keep(fault_at(self.table.place(row, column), text, kind=kind), column, group)

    def _keep(self, fault: Finding, column: TableColumn | None, group: str) -> None:
        # A column that is asked about cannot be read yet, so its errors would only mislead.
        if not (column and column.question):
            self.table.findings.keep(fault, group)

    def _refuse(self, row: int, column: TableColumn, cell: Cell, error: Exception) -> None:
        """Report what a parser has raised. It knows neither the cell's place nor its heading."""
        fault = fault_in(self.table.place(row, column), error, text_of(cell))
        answers = [
            replace(answer, target=column.key, table=self.table.kind)
            if answer.option == "column"
            else answer
            for answer in fault.answers
        ]
        group = error.group if isinstance(error, AmbiguityError) else ""
        self._keep(replace(fault, answers=tuple(answers)), column, group)

    def cell(self, row: int, column: TableColumn | None) -> Cell:
        """The cell, or what the mapping says that its word stands for. None if it says nothing."""
        cell = self.table.cell(row, column)
        if column and (words := self._words[column]):
            cell = words.get(caseless(text_of(cell) or EMPTY), cell)
        return None if says_nothing(cell) else cell

    def date_for(self, row: int, column: TableColumn | None) -> Cell:
        """The date that another column gives for this one's time of day."""
        partners = self._dates.get(column) if column else None
        return self.cell(row, partners[0]) if partners else None

    def meaning(self, row: int, column: TableColumn) -> Meaning:
        """The column's meaning, with the unit that the row gives it."""
        meaning = column.meaning
        for partner in self._units.get(column, ()):
            text = text_of(self.cell(row, partner))
            if fields := unit_fields(text):
                meaning = meaning.model_copy(update=fields)
            elif text or not (meaning.unit or self.cells.unit or len(self._units[column]) > 1):
                fault = f"got {text[:60]!r}; it should be a unit, such as min or s/wafer"
                self.fail(row, partner, fault, kind="unit")
        return meaning

    def parse(
        self, row: int, column: TableColumn, cell: Cell, parser: Parser[Value]
    ) -> Value | None:
        """None if `cell`, which may be a part of the one at that place, is wrong and reported."""
        has_units = bool(self._units) and bool(self._units[column])
        key = (parser, self._forms[column], type(cell), cell)
        if not has_units and key in self._known:
            known: Value = self._known[key]
            return known
        if isinstance(cell, Unreadable):
            self.fail(row, column, cell.reason, kind="unreadable")
            return None
        try:
            value = parser(cell, self.meaning(row, column))
        except (ValueError, OverflowError) as error:
            self._refuse(row, column, cell, error)
            return None
        if not has_units and len(self._known) < _MAX_REMEMBERED:
            self._known[key] = value
        return value

    def value(
        self, row: int, column: TableColumn | str | None, parser: Parser[Value]
    ) -> Value | None:
        """None if there is no such column, or the cell says nothing or is wrong."""
        if isinstance(column, str):
            column = self.column(column)
        if not column:
            return None
        cell = self.cell(row, column)
        if (day := self.date_for(row, column)) is not None:
            if cell is None:
                text = f"is empty, so {text_of(day)} has no time of day, and is read as 00:00"
                self.table.findings.warn(
                    self.table.place(row, column),
                    text,
                    kind="time_notation",
                    group=f"no clock {column.key}",
                )
            return self.parse(
                row, column, cell, lambda c, m: parser(self.cells.dated(day, c, m), m)
            )
        return None if cell is None else self.parse(row, column, cell, parser)

    def word(self, row: int, column: TableColumn) -> Cell:
        """A cell of a column of states or flags."""
        return self.value(row, column, lambda cell, _: cell)

    def name(self, row: int, role: str) -> str | None:
        """A name that the row must have. "NA" is a name here, since it may be sodium."""
        if not (column := self.column(role)):
            return None
        cell = self.table.cell(row, column)
        # Only a recipe's word stands for another name. A job's says whether its row counts.
        if role in ("recipe", "before", "after"):
            cell = self._words[column].get(caseless(text_of(cell) or EMPTY), cell)
        if cell is None:
            self.fail(row, column, "is empty; fill it in, or delete the row", kind="missing")
            return None
        return self.parse(row, column, cell, as_name)

    def machines(
        self, row: int, column: TableColumn | None, fleet: Fleet
    ) -> list[tuple[str, str | None]] | None:
        """The machines that a cell names, each with the time in its brackets.

        None if the cell is empty, and no machines if it is wrong.
        """
        cell = self.table.cell(row, column)
        if not column or says_nothing(cell):
            return None
        key = (column, cell)
        if key not in self._known:
            words = self._words[column]
            text = self.parse(row, column, cell, _as_text) or ""
            try:
                is_whole = fleet.names.find(text) or caseless(text) in words
                entries = [(text, None)] if is_whole else entries_in(text)
                found = [
                    (name, time)
                    for entry, time in entries
                    for name in fleet.chosen_by(entry, words)
                ]
            except ValueError as error:
                self._keep(fault_in(self.table.place(row, column), error), column, str(error))
                return []
            self._known[key] = found
        machines: list[tuple[str, str | None]] = self._known[key]
        return machines

    def content_of(self, row: int) -> tuple[Cell, ...]:
        """What two rows must share to be the same: all their cells, apart from a running number."""
        cells = list(self.table.grid.rows[row])
        for index in (index for index in self._row_numbers if index < len(cells)):
            cells[index] = None
        while cells and cells[-1] is None:
            cells.pop()
        return tuple(cells)


def _as_text(cell: Cell, meaning: Meaning) -> str:
    return cell if isinstance(cell, str) else as_name(cell)
