"""Which file or sheet holds which table."""

from pathlib import Path

from configs.input.errors import InputError, suggest
from configs.input.text import decode, read_bytes
from problem.formats.tables.cells import Reading
from problem.formats.tables.delimited import delimited_grid
from problem.formats.tables.grid import Grid
from problem.formats.tables.header import find_header
from problem.formats.tables.headings import JOBS, SHEETS, fold
from problem.formats.tables.workbook import Workbook

_ZIP = b"PK\x03\x04"
_OLD_OR_LOCKED_EXCEL = b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_OR_LOCKED_EXCEL))


def _workbook(path: Path, content: bytes) -> Workbook:
    if content.startswith(_OLD_OR_LOCKED_EXCEL):
        raise InputError(
            f"{path}: is an old .xls workbook, or has a password; save it as .xlsx without one"
        )
    return Workbook(path, content)


def _filled(book: Workbook, names: list[str]) -> dict[str, Grid]:
    return {name: grid for name in names if any(map(any, (grid := book.grid(name)).rows))}


def single_grid(path: Path, kind: str, reading: Reading) -> Grid:
    """A file that is given for one table. Of a workbook, the sheet of that name or its only one."""
    content = read_bytes(path)
    if not is_workbook(content):
        return delimited_grid(path, decode(path, content, reading.options.encoding))
    book = _workbook(path, content)
    named = [name for name in book.names if SHEETS.get(fold(name), fold(name)) == kind]
    grids = _filled(book, named[:1] or book.names)
    if len(grids) != 1:
        raise InputError(
            f"{path}: has {len(grids)} filled sheets; call the one that is meant {kind!r}"
        )
    return grids.popitem()[1]


def workbook_grids(path: Path, content: bytes, reading: Reading) -> dict[str, Grid]:
    """A workbook's tables by their kind."""
    book, wanted = _workbook(path, content), reading.options.sheet
    kinds = {name: SHEETS.get(fold(name)) for name in book.names}
    if wanted is not None:
        if not (alike := [name for name in book.names if name.casefold() == wanted.casefold()]):
            raise InputError(f"{path}: has no sheet {wanted!r}; {suggest(wanted, book.names)}")
        kinds = {name: kind for name, kind in kinds.items() if kind not in ("jobs", None)}
        kinds[alike[0]] = "jobs"
    grids: dict[str, Grid] = {}
    for name, grid in _filled(
        book, [name for name, kind in kinds.items() if kind not in (None, "help")]
    ).items():
        if grids.setdefault(kind := kinds[name] or "", grid) is not grid:
            reading.faults.add(grid.label, f"is a second sheet of {kind}; rename or delete one")
    others = [name for name, kind in kinds.items() if kind is None]
    if "jobs" not in grids:
        filled = _filled(book, others)
        likely = [
            name
            for name, grid in filled.items()
            if find_header(grid, JOBS, ["job"], reading) is not None
        ]
        if len(likely := likely or list(filled)) != 1:
            raise InputError(
                f"{path}: it is not clear which sheet holds the jobs "
                f"({', '.join(map(repr, book.names))}); "
                "call it 'jobs', or give --sheet"
            )
        grids["jobs"] = filled.pop(likely[0])
        others = list(filled)
    if others:
        reading.faults.warn(str(path), f"these sheets are not read: {', '.join(map(repr, others))}")
    return grids
