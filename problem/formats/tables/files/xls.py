"""Excel's old .xls, through xlrd, which tells of number formats and hidden rows."""

import io
from pathlib import Path
from typing import Any

import xlrd

from configs.input.errors import error_at
from problem.formats.tables.files.book import Book, GridBuilder
from problem.formats.tables.files.number_formats import BUILT_IN, DAY_ZERO, DAY_ZERO_1904, formatted
from problem.formats.tables.grid import Cell, Grid, Merged, error_cell, text_cell


def _opened(path: Path, content: bytes) -> Any:
    try:
        return xlrd.open_workbook(
            file_contents=content,
            formatting_info=True,
            ragged_rows=True,
            on_demand=True,
            logfile=io.StringIO(),  # xlrd would print to standard output
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error) or "EncryptedPackage".encode("utf-16-le") in content:
            raise error_at(path, "has a password; save it without one", kind="unreadable") from None
        raise


class XlsBook(Book):
    def __init__(self, path: Path, content: bytes) -> None:
        self._book = _opened(path, content)
        # The public attribute for this is on the sheet, which would have to be loaded first.
        states = zip(self._book.sheet_names(), self._book._sheet_visibility, strict=True)
        super().__init__(path, {name: not hidden for name, hidden in states})

    def _value(self, cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return error_cell(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if isinstance(cell.value, str):
            return text_cell(cell.value)
        key = self._book.xf_list[cell.xf_index].format_key
        own = self._book.format_map[key].format_str if key in self._book.format_map else None
        day_zero = DAY_ZERO_1904 if self._book.datemode else DAY_ZERO
        return formatted(cell.value, own or BUILT_IN.get(key, ""), day_zero)

    def _read(self, sheet: str) -> Grid:
        grid = GridBuilder(self.path, sheet)
        page = self._book.sheet_by_name(sheet)
        for row in range(page.nrows):
            filled = [(index, cell) for index, cell in enumerate(page.row(row)) if cell.value != ""]
            grid.put_row(row, {column: self._value(cell) for column, cell in filled})
            style = self._book.xf_list[filled[0][1].xf_index] if filled else None
            if style and self._book.font_list[style.font_index].struck_out:
                grid.struck_rows.add(row)
        grid.hidden_rows = {row for row, looks in page.rowinfo_map.items() if looks.hidden}
        grid.hidden_columns = {index for index, looks in page.colinfo_map.items() if looks.hidden}
        grid.merged = [Merged(a, c, b - 1, d - 1) for a, b, c, d in page.merged_cells]
        self._book.unload_sheet(sheet)
        return grid.finish()
