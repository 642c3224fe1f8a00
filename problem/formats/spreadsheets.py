"""Writing CSV and Excel files, with care that text is never run as a formula."""

import csv
import io
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any

Rows = Sequence[Sequence[object]]

# A spreadsheet program would run a CSV cell that begins with one of these as a formula.
_FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")


def _csv_cell(value: object) -> object:
    if isinstance(value, str) and value.lstrip("' ").startswith(_FORMULA_MARKS):
        return f"'{value}"
    return int(value) if isinstance(value, float) and value.is_integer() else value


def csv_bytes(rows: Iterable[Sequence[object]], delimiter: str = ",", mark: bool = True) -> bytes:
    """Encode rows as UTF-8 CSV.

    `mark` adds a byte-order mark. Excel needs it to recognise UTF-8, but some data tools fail on
    it.
    """
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(map(_csv_cell, row) for row in rows)
    return text.getvalue().encode("utf-8-sig" if mark else "utf-8")


@dataclass(frozen=True)
class Sheet:
    """One worksheet to write. The first of `rows` is the header."""

    rows: Rows
    text_columns: Sequence[int] = ()  # formatted as text, so typed ids keep their leading zeros
    marked_rows: Collection[int] = ()
    page_breaks: Sequence[int] = ()


def _width(value: object) -> int:
    return 19 if isinstance(value, datetime) else len(str(value if value is not None else ""))


def _write_sheet(page: Any, sheet: Sheet, style: Callable[..., Any]) -> None:
    for index in range(max(map(len, sheet.rows))):
        widest = max(_width(row[index]) for row in sheet.rows[:1000] if index < len(row))
        as_text = style(num_format="@") if index in sheet.text_columns else None
        page.set_column(index, index, min(100, max(8, widest + 3)), as_text)
    for number, row in enumerate(sheet.rows):
        look = {"bold": True, "bg_color": "#E4E9F0"} if number == 0 else {}
        look |= {"font_color": "#B3261E", "bold": True} if number in sheet.marked_rows else {}
        for index, value in enumerate(row):
            if isinstance(value, str):
                page.write_string(number, index, value, style(num_format="@", **look))
            elif isinstance(value, datetime):
                stamp = style(num_format="yyyy-mm-dd hh:mm:ss", **look)
                page.write_datetime(number, index, value.replace(tzinfo=None), stamp)
            elif value is not None:
                page.write_number(number, index, value, style(**look))
    page.freeze_panes(1, 0)
    page.repeat_rows(0)
    page.set_landscape()
    page.fit_to_pages(1, 0)
    if sheet.page_breaks:
        page.set_h_pagebreaks(list(sheet.page_breaks))
        page.autofilter(0, 0, len(sheet.rows) - 1, len(sheet.rows[0]) - 1)


def xlsx_bytes(sheets: Mapping[str, Sheet]) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        style = cache(lambda **look: book.add_format(look))
        for name, sheet in sheets.items():
            _write_sheet(book.add_worksheet(name), sheet, style)
    return content.getvalue()
