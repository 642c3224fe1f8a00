"""What a column's cells show by themselves, whatever its heading is and in whatever language."""

import re
from datetime import date, datetime, time
from itertools import islice

from problem.formats.tables.mapping import Table, TableColumn
from problem.formats.tables.notation.cells import looks_numeric, text_of
from problem.formats.tables.words.spelling import Spellings
from problem.formats.tables.words.states import flag_of
from problem.formats.tables.words.topics import is_numbered, stem_of

_SAMPLE = 100
_DATE = re.compile(
    r"(\d{1,4}[-/.年] ?\w{1,9}[-/.月] ?\d{1,4}[.日]?|\d{8}|\w+ \w+,? \d{4})"
    r"([ T]00:00(:00)?(\.0+)?)?"
)


def _words(column: TableColumn) -> list[str]:
    """Its first cells, if all of them are words and no numbers."""
    cells = list(islice(column.filled, _SAMPLE))
    are_words = all(isinstance(cell, str) and not looks_numeric(cell) for cell in cells)
    return list(map(str, cells)) if are_words else []


def _entries(column: TableColumn) -> list[list[str]]:
    """The names in each cell, which may be a list."""
    return [[text, *re.split(r"[,;|/ ]+", text)] for text in _words(column)]


def holds_flags(column: TableColumn) -> bool:
    texts = [text_of(cell) for cell in islice(column.filled, _SAMPLE)]
    return bool(texts) and all(flag_of(text) is not None for text in texts)


def holds_dates(column: TableColumn) -> bool:
    """Dates without a time of day."""

    def is_date(cell: object) -> bool:
        if isinstance(cell, date):
            return not isinstance(cell, datetime) or cell.time() == time() or cell.year < 1971
        return bool(_DATE.fullmatch(str(cell)))

    return bool(column.filled) and all(map(is_date, column.filled))


def holds_codes(column: TableColumn) -> bool:
    """Names such as M1 or ETCH-02, alone or in lists."""
    entries = _entries(column)
    return bool(entries) and all(all(map(is_numbered, names[1:])) for names in entries)


def groups_rows(table: Table, column: TableColumn) -> bool:
    """Whether it has several words, of which some stand in more than one row."""
    filled = sum(table.cell(row, column) in column.cells for row in table.rows)
    return len(_words(column)) > 1 and len(column.cells) < filled


def refers_to(column: TableColumn, names: Spellings) -> bool:
    """Whether each cell has one of the names."""
    entries = _entries(column)
    return bool(entries) and all(any(map(names.find, own)) for own in entries)


def resembles(column: TableColumn, names: Spellings) -> bool:
    """Whether each cell has one of the names, or one that differs from it only in its number."""
    stems = {stem_of(name) for name in names if is_numbered(name)} - {""}
    entries = _entries(column)
    return bool(entries) and all(
        any(names.find(name) or (is_numbered(name) and stem_of(name) in stems) for name in own)
        for own in entries
    )
