"""Writing rows for a spreadsheet program, so that text stays text."""

import csv
import io
from collections.abc import Iterable, Sequence

# A spreadsheet program would run a CSV cell that begins with one of these as a formula.
_FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")


def _csv_cell(value: object) -> object:
    if isinstance(value, str) and value.lstrip("' ").startswith(_FORMULA_MARKS):
        return f"'{value}"
    return int(value) if isinstance(value, float) and value.is_integer() else value


def csv_bytes(rows: Iterable[Sequence[object]], mark: bool = True) -> bytes:
    """Excel reads UTF-8 only after a byte-order `mark`, which some data tools trip over."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_csv_cell, row) for row in rows)
    return text.getvalue().encode("utf-8-sig" if mark else "utf-8")
