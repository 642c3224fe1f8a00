"""The sheets of an xlsx file as grids."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from configs.input.errors import InputError
from problem.formats.tables.grid import MAX_CELLS, MAX_ROWS, Cell, Grid, Unreadable
from problem.formats.tables.headings import MINUTES_PER_UNIT

MAX_UNPACKED_BYTES = 200_000_000
# Other parts than these are parsed whole, which takes some 30 times their size.
_STREAMED_PARTS = re.compile(r"xl/(worksheets/|sharedStrings|media/|calcChain|pivotCache/)")
_MAX_PART_BYTES = 20_000_000
_MAX_ELEMENTS = 5_000_000

_UNCALCULATED = Unreadable(
    "is a formula without a value; open and save the workbook to calculate it"
)


@lru_cache(maxsize=1024)
def _padding(number_format: str) -> int:
    """The width of a format such as 00000, with which a spreadsheet shows an id's zeros."""
    return len(number_format) if re.fullmatch("00+", number_format) else 0


@lru_cache(maxsize=1024)
def _unit_shown(number_format: str) -> str:
    """The unit of time in a format such as 0.0" h"."""
    found = re.fullmatch(r'[#0.,]+[\\ ]*" ?(\w+)"', number_format)
    return found[1] if found and found[1].lower() in MINUTES_PER_UNIT else ""


def _value(cell: Any) -> Cell:
    value: Cell = cell.value
    if cell.data_type == "e" and value != "#N/A":
        return Unreadable(f"shows the error {value}; mend its formula")
    if isinstance(value, str):
        return value.strip().strip("\u200b\ufeff") or None
    if cell.data_type == "n" and cell.has_style:
        if type(value) is int and value >= 0 and (width := _padding(cell.number_format)):
            return str(value).zfill(width)
        if unit := _unit_shown(cell.number_format):
            return f"{value:.6f} {unit}"
    return value


def _spread_merged(rows: list[list[Cell]], xml: bytes) -> None:
    """A merged cell holds for all its rows, and a number also for all its columns."""
    from openpyxl.utils.cell import range_boundaries

    room = MAX_CELLS
    for reference in re.findall(rb'mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"', xml):
        left, top, right, bottom = (edge or 1 for edge in range_boundaries(reference.decode()))
        value = rows[top - 1][left - 1] if top <= len(rows) and left <= len(rows[top - 1]) else None
        right = right if isinstance(value, int | float) else left
        for row in rows[top - 1 : bottom] if value is not None else ():
            if (room := room - right) < 0:
                raise ValueError("too many merged cells")
            row.extend([None] * (right - len(row)))
            row[left - 1 : right] = [value] * (right - left + 1)


class Workbook:
    def __init__(self, path: Path, content: bytes) -> None:
        self._path = path
        self._content = content
        with self._blamed():
            self._require_modest_size()
            self._formulas = self._open(values=False)
            self.names: list[str] = [sheet.title for sheet in self._formulas.worksheets]

    def grid(self, name: str) -> Grid:
        label = f"{self._path}, sheet {name!r}"
        rows: list[list[Cell]] = []
        formulas: dict[int, list[int]] = {}
        with self._blamed():
            for cells in self._rows(self._formulas[name], label):
                if own := [index for index, cell in enumerate(cells) if cell.data_type == "f"]:
                    formulas[len(rows)] = own
                rows.append([None if cell.value is None else _value(cell) for cell in cells])
            for number, cells in enumerate(
                self._rows(self._values[name], label) if formulas else ()
            ):
                for index in formulas.get(number, ()):
                    missing = cells[index].value is None and cells[index].data_type == "n"
                    rows[number][index] = _UNCALCULATED if missing else _value(cells[index])
            # Read row by row, openpyxl does not tell which cells are merged.
            with self._formulas[name]._get_source() as source:
                _spread_merged(rows, source.read())
        return Grid(label, rows)

    @cached_property
    def _values(self) -> Any:
        return self._open(values=True)

    def _open(self, values: bool) -> Any:
        import openpyxl

        stream = io.BytesIO(self._content)
        return openpyxl.load_workbook(stream, read_only=True, data_only=values, keep_links=False)

    @staticmethod
    def _rows(sheet: Any, label: str) -> Iterator[Any]:
        sheet.reset_dimensions()  # some programs state a wrong size
        cells = 0
        for number, row in enumerate(sheet.iter_rows()):
            if number >= MAX_ROWS or (cells := cells + len(row)) > MAX_CELLS:
                raise InputError(
                    f"{label}: has more than {MAX_ROWS:,} rows or {MAX_CELLS:,} cells, the limits"
                )
            yield row

    def _require_modest_size(self) -> None:
        """The sizes that an archive states can be trusted: no more than that is ever unpacked."""
        archive = zipfile.ZipFile(io.BytesIO(self._content))
        parts = archive.infolist()
        total = sum(part.file_size for part in parts)
        whole = sum(part.file_size for part in parts if not _STREAMED_PARTS.match(part.filename))
        for size, most in ((total, MAX_UNPACKED_BYTES), (whole, _MAX_PART_BYTES)):
            if size > most:
                raise InputError(
                    f"{self._path}: unpacks to {size // 10**6:,} MB, and the limit is "
                    f"{most // 10**6} MB; copy the tables to a new workbook, or save them as CSV"
                )

        tags = 0
        for part in (part for part in parts if not part.filename.startswith("xl/media/")):
            with archive.open(part) as stream:
                while chunk := stream.read(2**20):
                    if (tags := tags + chunk.count(b"<") - chunk.count(b"</")) > _MAX_ELEMENTS:
                        raise InputError(
                            f"{self._path}: holds more than the limit of about "
                            f"{_MAX_ELEMENTS // 2:,} cells; save the tables as CSV"
                        )

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # about features that are not read
                yield
        except InputError:
            raise
        except Exception as error:  # a damaged file can make the parsers raise anything
            raise InputError(
                f"{self._path}: is damaged, or no xlsx workbook ({error!r:.100}); save it again as "
                ".xlsx"
            ) from None
