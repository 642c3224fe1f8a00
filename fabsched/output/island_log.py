"""What a run has recorded of its islands, as the rows of `islands.csv`."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator, Field, FiniteFloat, TypeAdapter, ValidationError

from configs.input.errors import error_at
from configs.input.text import read_bytes
from coordinator.messages import Sample
from problem.formats.spreadsheets import csv_bytes

COORDINATOR = "coordinator"
FINDERS = ("island", "local search", COORDINATOR)

_Blank = BeforeValidator(lambda cell: None if cell == "" else cell)
_Figure = Annotated[FiniteFloat | None, _Blank]
_Count = Annotated[int, Field(ge=0, le=10**18)]


class IslandRow(NamedTuple):
    """One island, or the coordinator, at one sample. Counts and gains are since the last one."""

    seconds: FiniteFloat
    evaluations: _Count
    island: _Count | Literal["coordinator"]
    best: _Figure  # for the coordinator, that of the whole run
    diversity_within: _Figure = None
    diversity_between: _Figure = None
    migrants: _Count = 0
    gain: FiniteFloat = 0
    local_search_gain: FiniteFloat = 0
    new_best_by: Literal["", "island", "local search", "coordinator"] = ""


def _share(value: float | None) -> float | None:
    return None if value is None else round(value, 4)


@dataclass(frozen=True)
class IslandLog:
    """A run's samples. A cost in the kernels stands for the objective `fixed + unit * cost`."""

    samples: Sequence[Sample] = ()
    fixed: float = 0.0
    unit: float = 1.0

    def objective(self, cost: int | None) -> float | None:
        return None if cost is None else self.fixed + self.unit * cost

    def rows(self) -> list[IslandRow]:
        """There are none for an algorithm without islands."""
        return [row for sample in self.samples if sample.islands for row in self._rows_of(sample)]

    def _rows_of(self, sample: Sample) -> Iterator[IslandRow]:
        moment = round(sample.seconds, 4), sample.evaluations
        finder = sample.finder
        for number, (cost, own) in enumerate(zip(sample.island_costs, sample.islands, strict=True)):
            row = IslandRow(
                *moment,
                number + 1,
                self.objective(cost),
                _share(own.diversity_within),
                _share(own.diversity_between),
                own.migrants,
                self.unit * own.gain,
                self.unit * round(own.local_search_gain),
            )
            if finder and finder.island == number:
                row = row._replace(
                    new_best_by="local search" if finder.by_local_search else "island"
                )
            yield row
        yield IslandRow(
            *moment,
            "coordinator",
            self.objective(sample.cost),
            gain=self.unit * sample.coordinator_gain,
            new_best_by="coordinator" if finder and finder.island is None else "",
        )


def rows_by_island(rows: Iterable[IslandRow]) -> dict[int | str, list[IslandRow]]:
    by_island: dict[int | str, list[IslandRow]] = {}
    for row in rows:
        by_island.setdefault(row.island, []).append(row)
    return by_island


def islands_csv(rows: Iterable[IslandRow]) -> bytes:
    return csv_bytes([IslandRow._fields, *rows], mark=False)


def read_islands_csv(path: Path) -> list[IslandRow]:
    """Read the file of one run, as `islands_csv` writes it."""
    lines = csv.reader(io.StringIO(read_bytes(path).decode("utf-8-sig", "replace"), newline=""))
    try:
        if tuple(next(lines, ())) != IslandRow._fields:
            raise error_at(
                path,
                f"is not one run's record, with the columns {', '.join(IslandRow._fields)}. "
                "A study keeps those in its folder islands",
            )
        adapter = TypeAdapter(IslandRow)
        rows = [
            _parsed(adapter, cells, f"{path}: line {lines.line_num}") for cells in lines if cells
        ]
    except csv.Error as error:
        raise error_at(path, f"is no CSV file: {error}") from None
    if not rows:
        raise error_at(path, "has no sample, so there is nothing to draw")
    return rows


def _parsed(adapter: TypeAdapter[IslandRow], cells: list[str], place: str) -> IslandRow:
    if len(cells) != len(IslandRow._fields):
        raise error_at(place, f"has {len(cells)} cells, and needs {len(IslandRow._fields)}")
    named: dict[Any, str] = dict(zip(IslandRow._fields, cells, strict=True))
    try:
        return adapter.validate_python(named)
    except ValidationError as error:
        fault = error.errors()[0]
        column = fault["loc"][0]
        raise error_at(place, f"{column} is {named[column][:40]!r}: {fault['msg']}") from None
