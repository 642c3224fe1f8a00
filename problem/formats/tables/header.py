"""Finding a table's header, and what its headings say of each column."""

import dataclasses
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest

from problem.formats.tables.cells import Reading, as_name, looks_numeric
from problem.formats.tables.grid import Cell, Grid
from problem.formats.tables.headings import (
    MINUTES_PER_UNIT,
    Vocabulary,
    fold,
    remark_of,
    role_of,
    split_unit,
)

IGNORE, TIMES = "ignore", "times"
HEADER_ROWS = 50
NAMING_ROLES = ("job", "recipe", "machine", "pinned", "before", "after", IGNORE)
_TIME_ROLES = ("arrival", "deadline", "qtime", "time", "recovery")
_BAND_ROLES = (None, "time", "machine", "machines")


@dataclass(frozen=True)
class TableColumn:
    index: int
    heading: str
    name: str  # the heading without its unit
    unit: float | None
    role: str | None
    stated: bool  # whether the user gave the role, so that it is not to be doubted


def _heading(cell: Cell) -> str:
    if isinstance(cell, str):
        return " ".join(cell.split())[:1000]
    try:
        return "" if cell is None else as_name(cell)
    except ValueError:
        return str(cell)[:50]


def _columns(row: Sequence[Cell], vocabulary: Vocabulary, reading: Reading) -> list[TableColumn]:
    stated = {fold(heading): role for heading, role in reading.options.columns.items()}
    roles = {IGNORE: IGNORE, TIMES: TIMES} | vocabulary
    columns = []
    for index, heading in enumerate(map(_heading, row)):
        name, unit = split_unit(heading)
        given = roles.get(fold(stated.get(fold(heading)) or stated.get(fold(name), "")))
        role = given or role_of(heading, vocabulary)
        columns.append(TableColumn(index, heading, name, unit, role, stated=bool(given)))
    return columns


def find_header(
    grid: Grid, vocabulary: Vocabulary, needed: Collection[str], reading: Reading
) -> int | None:
    """The first of the rows with the most known headings, if they include those `needed`."""
    best, most = None, 0
    filled = (number for number, row in enumerate(grid.rows) if any(row))
    for number in islice(filled, HEADER_ROWS):
        columns = _columns(grid.rows[number], vocabulary, reading)
        roles = {column.role for column in columns if column.role}
        if roles >= set(needed) and len(roles) > most:
            best, most = number, len(roles)
    return best


def _with_unit(column: TableColumn, word: str) -> TableColumn:
    minutes = MINUTES_PER_UNIT.get(fold(word), column.unit)
    if column.role and not minutes:  # as a remark, it is warned of
        return dataclasses.replace(column, heading=f"{column.heading} ({word})")
    return dataclasses.replace(column, unit=minutes)


def _joined(pairs: list[tuple[TableColumn, TableColumn]], of_jobs: bool) -> list[TableColumn]:
    """The columns that a header's second row changes. There are none if that row is data."""
    if any(looks_numeric(lower.heading) or not lower.index for _, lower in pairs):
        return []
    if not any(re.search(r"\d", lower.heading) for _, lower in pairs):
        is_units = not any(upper.role in NAMING_ROLES for upper, _ in pairs)
        return [_with_unit(upper, lower.heading) for upper, lower in pairs if is_units]
    # Machines, under a band such as "Processing time".
    if of_jobs and all(upper.role in _BAND_ROLES for upper, _ in pairs):
        return [
            dataclasses.replace(lower, unit=lower.unit or pairs[0][0].unit) for _, lower in pairs
        ]
    return []


def read_header(
    grid: Grid, row: int, vocabulary: Vocabulary, reading: Reading
) -> tuple[list[TableColumn], int]:
    """The columns, and the first row below the header."""
    cells = list(
        zip_longest(grid.rows[row], grid.rows[row + 1] if row + 1 < len(grid.rows) else [])
    )
    columns = _columns([upper for upper, _ in cells], vocabulary, reading)
    # A cell that is merged over both rows says nothing new.
    below = _columns(
        [lower if lower != upper else None for upper, lower in cells], vocabulary, reading
    )
    pairs = [(upper, lower) for upper, lower in zip(columns, below, strict=True) if lower.heading]
    changed = _joined(pairs, of_jobs="job" in vocabulary)
    for column in changed:
        columns[column.index] = column
    for index, cell in enumerate(grid.rows[row - 1] if row else ()):
        if (
            isinstance(cell, str)
            and index
            and role_of(cell, vocabulary) in _TIME_ROLES
            and split_unit(cell)[1] not in (None, 1)
        ):
            reading.faults.add(
                grid.place(row - 1, index),
                "a unit above the header holds for no column; put it in each heading",
            )
    for column in columns:
        _doubt_remark(column, f"{grid.place(row, column.index)} ({column.heading})", reading)
    return columns, row + 1 + bool(changed)


def _doubt_remark(column: TableColumn, place: str, reading: Reading) -> None:
    """What a heading of times says in brackets may be a unit that is not known."""
    remark = remark_of(column.heading)
    if column.role in _TIME_ROLES and remark and not column.unit and not column.stated:
        if re.search(r"/ ?(wafer|pc|piece)|per ", remark, re.IGNORECASE):
            reading.faults.add(place, "give the time for the whole job, not per wafer")
        else:
            reading.faults.warn(place, f"{remark} is no known unit, and is ignored")
