"""A workbook's sheet of settings, with a name and a value in each row, and the present moment."""

from typing import Any

from configs.input.errors import InputError, suggest
from configs.mapping import Meaning, known_zone
from configs.read_options import ReadOptions
from problem.formats.tables.grid import Cell, Grid
from problem.formats.tables.mapping import Mapping
from problem.formats.tables.notation.cells import Cells, says_nothing, text_of
from problem.formats.tables.notation.present import Present, parse_present
from problem.formats.tables.words.spelling import fold
from problem.model.objective import TERMS

_NAMES = ("now", "timezone", "setup", "deadline_on", *TERMS)


def stated_present(options: ReadOptions, zone: str | None = None) -> Present | None:
    if options.now is None:
        return None
    try:
        return parse_present(options.now, options.dates, options.timezone or zone)
    except ValueError as error:
        raise InputError(f"--now: got {str(options.now)[:60]!r}; {error}") from None


def _value(name: str, cell: Cell) -> Any:
    if name == "now":
        return cell
    if name == "timezone":
        return known_zone(text_of(cell))
    if name != "deadline_on":
        return Cells().length(cell, Meaning(role=name)) if name == "setup" else Cells().amount(cell)
    if str(cell).casefold() not in ("end", "start"):
        raise ValueError("it should be end or start")
    return str(cell).casefold()


def read_settings(grid: Grid | None, mapping: Mapping) -> None:
    settings = mapping.settings
    options = mapping.options
    places = {}
    names = {fold(name): name for name in _NAMES}
    for number, row in enumerate(grid.rows) if grid else ():
        assert grid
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
            mapping.findings.add(grid.place(number, first), f"{str(written)[:60]!r} {fault}")
            continue
        places[name] = f"{grid.place(number, first + 1)}: got {text_of(cell)[:60]!r}"
        try:
            settings[name] = _value(name, cell)
        except ValueError as error:
            mapping.findings.add(
                grid.place(number, first + 1), f"got {text_of(cell)[:60]!r}; {error}"
            )
    zone = options.timezone or settings.get("timezone")
    mapping.present = stated_present(options, zone)
    if not mapping.present and "now" in settings:
        try:
            mapping.present = parse_present(settings["now"], options.dates, zone)
        except ValueError as error:
            raise InputError(f"{places['now']}; {error}") from None
