"""One tab-separated file of a fab's folder. Every error names its file, row and column."""

import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import TypeVar

from configs.input.errors import InputError, error_at, suggest
from configs.input.finding import FindingKind, Place
from configs.input.text import decode, read_bytes
from fabsched.simulation.model import RandomTime

_MINUTES = {"sec": 1 / 60, "min": 1.0, "hr": 60.0, "day": 1440.0, "week": 10080.0}
_DATE_FORMATS = [
    f"%m/%d/{year}{time}" for year in ("%y", "%Y") for time in (" %H:%M:%S", " %H:%M", "")
]
_COMMENT = "~"
_LARGEST = 1e9

Meaning = TypeVar("Meaning")


@cache
def timestamp_of(text: str) -> datetime | None:
    for form in _DATE_FORMATS:
        with suppress(ValueError):
            return datetime.strptime(text, form)
    return None


@dataclass(frozen=True)
class FabRow:
    place: Place
    cells: Mapping[str, str]  # those that are filled in

    def error(self, column: str, text: str, kind: FindingKind = "invalid") -> InputError:
        got = f"got {self.cells[column][:60]!r}; " if column in self.cells else ""
        return error_at(replace(self.place, column=column), got + text, kind=kind)

    def has(self, column: str) -> bool:
        return column in self.cells

    def text(self, column: str, default: str | None = None) -> str:
        if (text := self.cells.get(column, default)) is None:
            raise self.error(column, "is empty; fill it in", "missing")
        return text

    def choice(
        self, column: str, meanings: Mapping[str, Meaning], default: str | None = None
    ) -> Meaning:
        """A keyword, in any case."""
        word = self.text(column, default).lower()
        for known, meaning in meanings.items():
            if known.lower() == word:
                return meaning
        raise self.error(column, f"it is not simulated; {suggest(word, meanings)}", "unknown_name")

    def require(self, column: str, *words: str) -> None:
        """The column is empty, or has a keyword that means what is simulated anyway."""
        self.choice(column, dict.fromkeys(words), words[0])

    def lookup(self, column: str, known: Mapping[str, Meaning], what: str) -> Meaning:
        if (name := self.text(column)) not in known:
            fix = suggest(name, known) if known else "add it"
            raise self.error(column, f"there is no such {what}; {fix}", "unknown_name")
        return known[name]

    def number(self, column: str, default: float | None = None, most: float = _LARGEST) -> float:
        if default is not None and not self.has(column):
            return default
        text = self.text(column)
        number = math.nan
        with suppress(ValueError):
            number = float(text.replace("_", " "))
        if not 0 <= number <= most:
            raise self.error(column, f"it should be a number from 0 to {most:,.0f}, such as 2.5")
        return number

    def count(self, column: str, default: int | None = None, most: float = _LARGEST) -> int:
        number = self.number(column, default, most)
        if number < 1 or number % 1:
            raise self.error(column, "it should be a whole number, from 1")
        return int(number)

    def minutes(self, column: str, unit: str, default: float | None = None) -> float:
        number = self.number(column, default)
        return number and number * self.choice(unit, _MINUTES)

    def draw(self, distribution: str, mean: str, spread: str, unit: str) -> RandomTime:
        minutes = self.minutes(mean, unit)
        kinds = {name: name for name in ("constant", "uniform", "exponential")}
        kind = self.choice(distribution, kinds, "constant")
        if kind != "uniform":
            if self.number(spread, 0) and not self.has(distribution):
                raise self.error(
                    distribution, f"is empty, but {spread} is not; fill it in", "missing"
                )
            return RandomTime(minutes, 0.0, "exponential" if kind == "exponential" else "uniform")
        if (half_width := self.minutes(spread, unit)) > minutes:
            raise self.error(
                spread, f"a uniform time is {mean} plus or minus this, so it is too large"
            )
        return RandomTime(minutes, half_width)

    def minutes_after(self, column: str, start: datetime) -> float:
        if not (stamp := timestamp_of(self.text(column))):
            raise self.error(column, "it should be month/day/year, such as 01/31/18 07:30:00")
        return (stamp - start).total_seconds() / 60


def _plain(cell: str) -> str:
    """Without the quotes that Excel adds, and the ".0" that pandas does, as to a step's number."""
    if len(cell) > 1 and cell[0] == cell[-1] == '"':
        return cell[1:-1].replace('""', '"')
    return cell.removesuffix(".0") if cell.removesuffix(".0").isdecimal() else cell


def lines_of(path: Path) -> Iterator[tuple[int, list[str]]]:
    """The number and the cells of each line that is neither empty nor a comment."""
    for number, line in enumerate(decode(path, read_bytes(path)).split("\n"), 1):
        # A cell never spans lines or tabs, so a stray quote cannot swallow what follows it.
        cells = [_plain(cell.strip()) for cell in line.split("\t")]
        if any(cells) and not cells[0].startswith(_COMMENT):
            yield number, cells


def read_rows(path: Path, columns: Collection[str]) -> list[FabRow]:
    """The first of `columns` must be there. An unknown one is an error, unless it is empty."""
    lines = lines_of(path)
    number, header = next(lines, (1, []))
    known = {name.upper(): name for name in (*columns, "IGNORE")}
    names = [known.get(name.upper(), name) for name in header]
    top = FabRow(Place(file=str(path), row=number), {})
    if (first := next(iter(columns))) not in names:
        raise error_at(top.place, f"has no column {first}; separate the headings by tabs")
    for name in names:
        if name not in ("", "IGNORE") and names.count(name) > 1:
            raise top.error(name, "stands twice; keep one", "conflict")
    found = []
    for number, cells in lines:
        headings = names + [""] * (len(cells) - len(names))
        filled = {name: cell for name, cell in zip(headings, cells, strict=False) if cell}
        filled.pop("IGNORE", None)
        row = FabRow(Place(file=str(path), row=number), filled)
        if "" in filled:
            raise error_at(row.place, f"has {filled[''][:60]!r} under no heading; remove it")
        for name in filled.keys() - known.values():
            fix = f"name it IGNORE if it does not matter, or else {suggest(name, columns)}"
            raise row.error(name, f"this column is not simulated; {fix}", "unknown_name")
        if filled:
            found.append(row)
    return found


def by_name(rows: list[FabRow], column: str) -> dict[str, FabRow]:
    named: dict[str, FabRow] = {}
    for row in rows:
        if (earlier := named.setdefault(row.text(column), row)) is not row:
            raise row.error(column, f"row {earlier.place.row} has that too; keep one", "conflict")
    return named
