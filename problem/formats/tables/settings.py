"""A workbook's sheet of settings: a name and a value in each row."""

from datetime import datetime
from typing import Any

from configs.input.errors import InputError, suggest
from configs.read_options import ReadOptions
from problem.formats.tables import notation
from problem.formats.tables.cells import Cells, Reading, says_nothing
from problem.formats.tables.grid import Cell, Grid
from problem.formats.tables.headings import fold
from problem.objective import TERMS

_NAMES = ("now", "setup", "deadline_on", *TERMS)


def stated_now(options: ReadOptions) -> datetime | None:
    if options.now is None:
        return None
    try:
        return _timestamp(options.now, options)
    except ValueError as error:
        raise InputError(f"--now: got {str(options.now)[:60]!r}; {error}") from None


def _timestamp(cell: Cell, options: ReadOptions) -> datetime:
    if isinstance(cell, str) and cell.casefold() == "now":
        return datetime.now().replace(second=0, microsecond=0)
    stamp = notation.parse_timestamp(
        notation.tidy(cell).strip() if isinstance(cell, str) else cell, options.dates
    )
    if stamp is None:
        raise ValueError("it should be a timestamp such as 2026-03-02 08:00, or the word now")
    return stamp


def _meaning(name: str, cell: Cell, grid: Grid, reading: Reading) -> Any:
    cells = Cells(reading, list, grid)
    if name == "now":
        return _timestamp(cell, reading.options)
    if name != "deadline_on":
        return cells.length(cell) if name == "setup" else cells.amount(cell)
    if str(cell).casefold() not in ("end", "start"):
        raise ValueError("it should be end or start")
    return str(cell).casefold()


def read_settings(grid: Grid, reading: Reading) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    names = {fold(name): name for name in _NAMES}
    for number, row in enumerate(grid.rows):
        first = next((index for index, cell in enumerate(row) if cell is not None), len(row))
        written, cell = [*row[first:], None, None][:2]
        if says_nothing(cell) or fold(str(cell)) == "value":
            continue
        name = names.get(fold(str(written)))
        if name is None or name in settings:
            fault = (
                "is set twice; keep one"
                if name
                else f"is no setting; {suggest(str(written), _NAMES)}"
            )
            reading.faults.add(grid.place(number, first), f"{str(written)[:60]!r} {fault}")
            continue
        try:
            settings[name] = _meaning(name, cell, grid, reading)
        except ValueError as error:
            reading.faults.add(grid.place(number, first + 1), f"got {str(cell)[:60]!r}; {error}")
    return settings
