"""A job's weight, from its priority in either direction and from any mark as a hot lot."""

from problem.formats.tables.application.table import TableReader
from problem.formats.tables.notation.cells import text_of
from problem.formats.tables.words.priorities import HOT_WEIGHT
from problem.formats.tables.words.spelling import caseless
from problem.model.quantities import Number, exact, plain


class Weights:
    def __init__(self, reader: TableReader) -> None:
        self._reader = reader
        column = reader.column("weight")
        self._column = column
        self._words = column.words if column else {}
        # Where a low priority is the urgent one, the highest number gets the weight 1.
        self._least_urgent: Number | None = None
        if column and column.meaning.urgent == "low":
            amount = reader.cells.amount
            cells = column.filled.items()
            numbers = (reader.parse(row, column, cell, amount) for cell, row in cells)
            self._least_urgent = max(filter(None, numbers), default=0)

    def is_hot(self, row: int) -> bool:
        """By a mark or by a word. A number alone does not say so."""
        word = self._words.get(caseless(self._reader.table.text(row, self._column)))
        return self._hot_factor(row) > 1 or (isinstance(word, int | float) and word >= HOT_WEIGHT)

    def _hot_factor(self, row: int) -> Number:
        reader = self._reader
        factors = (reader.value(row, hot, reader.cells.amount) or 1 for hot in reader.having("hot"))
        return max(factors, default=1)

    def of(self, row: int) -> Number | None:
        reader = self._reader
        weight = reader.value(row, self._column, reader.cells.amount)
        is_word = caseless(text_of(reader.table.cell(row, self._column))) in self._words
        if weight is not None and self._least_urgent is not None and not is_word:
            weight = plain(exact(self._least_urgent) + 1 - exact(weight))
        factor = self._hot_factor(row)
        return weight if factor == 1 else plain(exact(factor) * exact(weight or 1))
