"""A workbook's sheet of settings, with a name and a value in each row, and the present moment."""

from typing import Any

from configs.input.errors import error_of, fault_in, suggest
from configs.input.finding import Answer, Place
from configs.mapping import Meaning, known_zone
from configs.read_options import ReadOptions
from problem.formats.tables.grid import Cell, Grid
from problem.formats.tables.mapping import Mapping
from problem.formats.tables.notation.cells import NEVER, Cells, says_nothing, text_of
from problem.formats.tables.notation.present import Present, computers_clock_changes, parse_present
from problem.formats.tables.words.spelling import fold
from problem.formats.tables.words.vocabularies import TERM_SETTINGS

_LENGTHS = ("setup", "reticle_transport")
_SHIFT_RULES = ("min_run", "fill_until")
_NAMES = ("now", "timezone", "deadline_on", *_LENGTHS, *_SHIFT_RULES, *TERM_SETTINGS.values())


def stated_present(options: ReadOptions, zone: str | None = None) -> Present | None:
    if options.now is None:
        return None
    try:
        return parse_present(options.now, options.dates, options.timezone or zone)
    except ValueError as error:
        raise error_of(fault_in(Place(option="now"), error, str(options.now))) from None


def _value(name: str, cell: Cell) -> Any:
    if name in ("now", "fill_until"):  # these need the clock
        return cell
    if name == "min_run":
        return Cells().count(cell)
    if name == "timezone":
        return known_zone(text_of(cell))
    if name != "deadline_on":
        return (
            Cells().length(cell, Meaning(role="setup"))
            if name in _LENGTHS
            else Cells().amount(cell)
        )
    if str(cell).casefold() not in ("end", "start"):
        raise ValueError("it should be end or start")
    return str(cell).casefold()


def _read_rows(grid: Grid, mapping: Mapping) -> dict[str, Place]:
    """Fill in the mapping's settings, and return the place of each value."""
    settings = mapping.settings
    findings = mapping.findings
    places = {}
    names = {fold(name): name for name in _NAMES}
    for number, row in enumerate(grid.rows):
        first = next((index for index, cell in enumerate(row) if cell is not None), len(row))
        written, cell = [*row[first:], None, None][:2]
        if says_nothing(cell) or fold(str(cell)) == "value":
            continue
        name = names.get(fold(str(written)))
        shown = repr(str(written)[:60])
        if name is None:
            text = f"{shown} is no setting; {suggest(str(written), _NAMES)}"
            findings.add(grid.place(number, first), text, kind="unknown_name")
        elif name in settings:
            text = f"{shown} is set twice; keep one"
            findings.add(grid.place(number, first), text, kind="conflict")
        else:
            places[name] = grid.place(number, first + 1)
            try:
                settings[name] = _value(name, cell)
            except ValueError as error:
                findings.keep(fault_in(places[name], error, text_of(cell)))
    return places


def _read_fill_until(mapping: Mapping, place: Place) -> None:
    cell = mapping.settings.pop("fill_until")
    cells = Cells(mapping.present)
    cells.dates = mapping.options.dates
    try:
        moment = cells.moment(cell, Meaning(role="recovery"))
    except ValueError as error:
        mapping.findings.keep(fault_in(place, error, text_of(cell)))
        return
    if moment == NEVER:
        mapping.findings.add(place, "has no date; short batches could never start", kind="invalid")
    else:
        mapping.settings["fill_until"] = moment


def read_settings(grid: Grid | None, mapping: Mapping) -> None:
    settings = mapping.settings
    options = mapping.options
    places = _read_rows(grid, mapping) if grid else {}
    zone = options.timezone or settings.get("timezone")
    mapping.present = stated_present(options, zone)
    if not mapping.present and "now" in settings:
        try:
            mapping.present = parse_present(settings["now"], options.dates, zone)
        except ValueError as error:
            raise error_of(fault_in(places["now"], error, text_of(settings["now"]))) from None
    if "fill_until" in settings:
        _read_fill_until(mapping, places["fill_until"])
    if mapping.present and mapping.present.is_computers and computers_clock_changes():
        text = (
            "summer time changes about now, and this computer's time zone has no name, so times "
            "beyond the change are an hour off"
        )
        mapping.findings.warn(Place(option="now"), text, Answer("timezone"), kind="time_zone")
