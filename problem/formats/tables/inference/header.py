"""Finding a table's header, with the rows above and below it that belong to it."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from configs.mapping import Meaning
from problem.formats.tables.grid import Cell, Grid
from problem.formats.tables.inference.stated import Statements
from problem.formats.tables.mapping import TableColumn
from problem.formats.tables.notation.cells import looks_numeric, says_nothing, text_of
from problem.formats.tables.words.headings import parse_heading, understand
from problem.formats.tables.words.roles import NAMES, Vocabulary
from problem.formats.tables.words.spelling import caseless, fold, normal, words_of
from problem.formats.tables.words.states import flag_of, lot_state, machine_state
from problem.formats.tables.words.units import only_qualifiers

HEADER_ROWS = 50  # the header is among this many filled rows
# Only this many cells of a row are looked at to find the header.
_MAX_HEADINGS = 300
# Below a heading with one of these roles, a second row can name the machines.
_BAND_ROLES = (None, "time", "times", "machine", "machines", "released")


def heading_of(cell: Cell) -> str:
    return " ".join(text_of(cell).split())[:1000]


def roles_in(grid: Grid, row: int, vocabulary: Vocabulary, stated: Statements | None) -> set[str]:
    roles = set()
    for index, cell in enumerate(grid.rows[row][:_MAX_HEADINGS]):
        if stated and (given := stated.of(index, heading_of(cell))):
            roles.add(given.role)
        elif isinstance(cell, str):
            roles.add(understand(heading_of(cell), vocabulary).role or "")
    return roles - {"", "ignore"}


def find_header(
    grid: Grid,
    vocabulary: Vocabulary,
    fits: Callable[[set[str]], object],
    stated: Statements | None = None,
) -> int | None:
    """The first of the rows with the most known headings, of those whose roles fit."""
    best = None
    most = (False, 0)
    for row in grid.filled_rows()[:HEADER_ROWS]:
        roles = roles_in(grid, row, vocabulary, stated)
        # A title of one word, such as "Tools", gives way to a row of several cells.
        score = (len(grid.rows[row]) - grid.rows[row].count(None) > 1, len(roles))
        if fits(roles) and score > most:
            best = row
            most = score
        if best is not None and best < row and sum(map(looks_numeric, grid.rows[row][:50])) > 1:
            break  # the data has begun
    return best


@dataclass
class Header:
    columns: list[TableColumn]
    first_row: int  # of the data
    titles: dict[int, str]


def row_text(grid: Grid, row: int) -> str:
    return " ".join(
        dict.fromkeys(heading_of(cell) for cell in grid.rows[row][:50] if cell is not None)
    )


def _continues_header(
    grid: Grid, row: int, columns: list[TableColumn], vocabulary: Vocabulary
) -> bool:
    """Whether a row below the header has units or more headings, and no data."""
    below = {column: grid.cell(row, column.index) for column in columns}
    lower = {
        column: cell
        for column, cell in below.items()
        if not says_nothing(cell) and heading_of(cell) != column.heading
    }
    if not lower or not all(isinstance(c, str) and not looks_numeric(c) for c in lower.values()):
        return False
    first = next(column for column in columns if column.heading)
    if vocabulary.get(fold(str(lower.get(first)))) == "unit" and len(lower) > 1:
        del lower[first]  # The word "unit" only labels the row.
    if any(machine_state(str(cell)) == "down" for cell in lower.values()):
        return False
    roles = {column: understand(column.heading, vocabulary).role for column in lower}
    if first in lower or {"job", "recipe", "before", "after"} & set(roles.values()):
        return False
    if "job" not in vocabulary and set(roles.values()) & NAMES:
        return False
    return not any(
        re.search(r"\d[-/.:]\d", str(cell))
        or (roles[column] == "state" and lot_state(str(cell)))
        or (flag_of(str(cell)) and not only_qualifiers(str(cell)))
        for column, cell in lower.items()
    )


def _join_lower_row(
    grid: Grid, row: int, columns: list[TableColumn], vocabulary: Vocabulary
) -> None:
    upper = ""
    for column in columns:
        cell = grid.cell(row, column.index)
        lower = "" if says_nothing(cell) or heading_of(cell) == column.heading else heading_of(cell)
        upper = column.heading or (upper if lower else "")
        is_shared = not column.heading or not any(
            c.heading for c in columns[column.index + 1 :][:1]
        )
        joined = understand(f"{upper} {lower}", vocabulary).role
        role = understand(upper, vocabulary).role
        if not lower or (role in NAMES and vocabulary.get(fold(lower)) == "unit"):
            continue
        if (
            only_qualifiers(lower)
            or not fold(lower)
            or not (role in _BAND_ROLES or (joined and is_shared))
        ):
            column.heading = f"{upper} ({lower.strip('()[]')})"
        else:
            column.band = f"{column.band} {upper}".strip()
            column.heading = lower


def _band_columns(
    grid: Grid, row: int, start: int, columns: list[TableColumn], vocabulary: Vocabulary
) -> list[TableColumn]:
    """The columns that the text at (`row`, `start`) stands over."""
    for merged in grid.merged:
        if (merged.top, merged.left) == (row, start) and merged.right > start:
            return columns[start : merged.right + 1]
    band = heading_of(grid.cell(row, start))
    under = columns[start : start + 1]
    if set(only_qualifiers(band)) == {"unit"}:
        return under
    # A text file cannot merge cells, so a band is taken to reach on over the empty ones.
    band_role = understand(band, vocabulary).role
    for column in columns[start + 1 :]:
        own = understand(column.heading, vocabulary).role
        joined = understand(f"{parse_heading(band).bare} {column.heading}", vocabulary).role
        if grid.cell(row, column.index) is not None or not (
            joined or (not own and band_role in _BAND_ROLES)
        ):
            break
        under.append(column)
    return under


def _add_bands(
    grid: Grid, header: int, columns: list[TableColumn], vocabulary: Vocabulary
) -> dict[int, str]:
    """Give the columns the bands above them, and return the other rows up there as titles."""
    first = next((column.index for column in columns if column.heading), 0)
    titles = {row: row_text(grid, row) for row in grid.filled_rows() if row < header}
    for row in (header - 1, header - 2):
        if row not in titles:
            break
        cells = {
            i: heading_of(c) for i, c in enumerate(grid.rows[row][: len(columns)]) if c is not None
        }
        lead = cells.get(first, "")
        is_label = bool({"unit", "units"} & set(words_of(lead)))
        if any(text.endswith(":") for text in cells.values()):  # such as "Date:" and its value
            break
        # A line such as "(unit: s)" often stands at the right, and speaks of the whole table.
        if re.search(r"(?i)(units?|[単單单]位|단위) ?:", normal(titles[row])):
            break
        if (
            max(cells, default=0) <= first
            or (is_label and len(cells) == 2)
            or "all" in words_of(titles[row])
        ):
            break
        for index, text in cells.items():
            if index <= first:
                continue
            for column in _band_columns(grid, row, index, columns, vocabulary):
                if text not in (column.heading, column.band):
                    band = f"({text.strip('()[]')})" if only_qualifiers(text) else text
                    column.band = f"{band} {column.band}".strip()
        titles[row] = lead
    return {row: text for row, text in titles.items() if text}


def _give_meaning(column: TableColumn, vocabulary: Vocabulary, stated: Statements) -> None:
    band = parse_heading(column.band)
    found = understand(column.heading, vocabulary)
    joined = understand(f"{band.bare} {column.heading}", vocabulary) if column.band else None
    if joined and joined.role:
        found = joined
    elif column.band and not column.heading:  # a heading that is alone in the upper of two rows
        column.heading = column.band
        column.band = ""
        found = understand(column.heading, vocabulary)
    column.stated = stated.of(column.index, column.heading)
    column.meaning = column.stated or Meaning(role=found.role or "")
    is_all_name = column.stated and column.stated.name == column.heading
    fields = band.fields | ({} if is_all_name else found.fields)
    # To state "per wafer" or "per lot" is also to say whether the number is a rate.
    overruled = ("rate", "per") if column.stated and column.stated.per else ()
    column.set(**{key: value for key, value in fields.items() if key not in overruled})
    if not column.stated:
        column.unexplained = found.unexplained


def read_header(grid: Grid, row: int, vocabulary: Vocabulary, stated: Statements) -> Header:
    width = max(map(len, grid.rows[row:]))
    columns = [TableColumn(index, heading_of(grid.cell(row, index))) for index in range(width)]
    titles = _add_bands(grid, row, columns, vocabulary)
    first_row = row + 1
    while first_row < row + 3 and _continues_header(grid, first_row, columns, vocabulary):
        _join_lower_row(grid, first_row, columns, vocabulary)
        first_row += 1
    for column in columns:
        _give_meaning(column, vocabulary, stated)
    give_keys(columns)
    return Header(columns, first_row, titles)


def give_keys(columns: list[TableColumn]) -> None:
    counts = Counter(caseless(column.heading) for column in columns)
    for column in columns:
        is_clear = column.heading and counts[caseless(column.heading)] == 1
        column.key = column.heading if is_clear else f"column {column.letters}"
