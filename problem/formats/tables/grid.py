"""A sheet or a text file as rows of cells, and the list of what is wrong in them."""

import logging
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from configs.input.errors import listing

logger = logging.getLogger("fabsched")

MAX_ROWS = 1_048_576
MAX_CELLS = 16_000_000
_MAX_FAULTS = 300


@dataclass(frozen=True)
class Unreadable:
    """A cell that shows no value. That matters only if its column is read."""

    reason: str


Cell = str | int | float | bool | datetime | date | time | timedelta | Unreadable | None


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


@dataclass(frozen=True)
class Grid:
    """Text is stripped, and an empty cell is None. Rows may differ in length."""

    label: str
    rows: list[list[Cell]]
    delimiter: str = ""

    def place(self, row: int, column: int | None = None) -> str:
        letters = "" if column is None else f", column {column_letters(column)}"
        return f"{self.label}, row {row + 1}{letters}"


class Faults:
    """Collects the errors of all of an instance's tables, so that they are shown at once."""

    def __init__(self, source: object) -> None:
        self.source = source
        self._lines: dict[str, str] = {}
        self._warned: set[str] = set()

    def add(self, place: str, text: str, kind: str | None = None) -> None:
        """Of faults that one fix mends, and so share a `kind`, only the first is kept."""
        line = f"{place}: {text}"
        self._lines.setdefault(kind or line, line)
        if len(self._lines) >= _MAX_FAULTS:
            self.raise_any()

    def has(self, kind: str) -> bool:
        return kind in self._lines

    def warn(self, place: str, text: str, kind: str | None = None) -> None:
        if (kind or place + text) not in self._warned:
            self._warned.add(kind or place + text)
            logger.warning("%s: %s", place, text)

    def raise_any(self) -> None:
        if self._lines:
            raise listing(self.source, list(self._lines.values()), placed=True)
