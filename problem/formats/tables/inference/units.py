"""Plain numbers beside columns that state a unit. They are minutes, unless --unit is given."""

import re
from contextlib import suppress
from itertools import islice

from configs.input.finding import Answer
from configs.mapping import Meaning, Unit
from problem.formats.tables.findings import some
from problem.formats.tables.grid import Shown
from problem.formats.tables.mapping import Mapping, Table, TableColumn
from problem.formats.tables.notation.cells import PerWafer, plain_number, text_of
from problem.formats.tables.words.roles import LENGTHS, MOMENTS
from problem.formats.tables.words.units import LONG_NAMES, MINUTES, unit_fields

_PROCESSING = ("time", "times")
_SAMPLE = 50
_ALIKE = 4
_FEW_MINUTES = 5  # a lot that takes less is more likely given in hours


def _unit_of(table: Table, column: TableColumn) -> Unit | None:
    """The column's unit. Of those in its rows or in its cells, one that is not minutes."""
    partners = table.partners(column, "unit")
    texts = [text_of(cell) for each in partners for cell in each.filled]
    own = (
        text_of(cell) for cell in islice(column.filled, _SAMPLE) if isinstance(cell, str | Shown)
    )
    texts += (found[1] for text in own if (found := re.fullmatch(r"[\d.,]+ ?([^\W\d]+)", text)))
    units = {unit_fields(text).get("unit") for text in texts}
    other = next((unit for unit in reversed(MINUTES) if unit in units - {"min"}), None)
    return other or ("min" if "min" in units and partners else column.meaning.unit)


def _numbers(table: Table, column: TableColumn) -> list[float]:
    cells = islice(column.filled, _SAMPLE)
    return [
        n
        for cell in cells
        if (n := plain_number(cell)) and not table.cells.timestamp(cell, column.meaning)
    ]


def _shortest_processing(columns: list[tuple[Table, TableColumn]]) -> float:
    times = []
    for table, column in columns:
        if column.role not in _PROCESSING or table.kind == "setups":
            continue
        for cell in islice(column.filled, _SAMPLE):
            with suppress(ValueError):
                time = table.cells.processing_time(cell, column.meaning)
                times.append(time.minutes if isinstance(time, PerWafer) else time)
    return min(times, default=0)


def _is_like_its_sister(table: Table, column: TableColumn, other: TableColumn) -> bool:
    """Two machines of one group do not differ sixtyfold, so like numbers are in one unit."""
    if (
        column.stated
        or column is other
        or other not in table.columns
        or not column.role == other.role == "times"
    ):
        return False
    own = _numbers(table, column)
    theirs = _numbers(table, other)
    return bool(theirs) and 1 / _ALIKE < max(own) / max(theirs) < _ALIKE


def doubt_plain_numbers(mapping: Mapping) -> None:
    timed = [
        (t, c) for t in mapping.tables for c in t.having(*LENGTHS, *MOMENTS) if not c.meaning.rate
    ]
    units = [(table, column, _unit_of(table, column)) for table, column in timed]
    others = [(t, c, unit) for t, c, unit in units if unit not in (None, "min") and c.filled]
    if not others or mapping.options.unit:
        return
    plain = [
        (t, c)
        for t, c in timed
        if not (c.meaning.unit or t.partners(c, "unit") or c.meaning.clock or t.partners(c, "date"))
        and _numbers(t, c)
    ]
    if not plain:
        return
    _, other, unit = next((each for each in others if each[1].role in _PROCESSING), others[0])
    assert unit
    names = some([column.key for _, column in plain], 5)
    text = (
        f"plain numbers ({names}) are read as minutes, while {other.key} is in {LONG_NAMES[unit]}"
    )
    answers = Answer("unit", unit), Answer("unit", "min")
    template = "{text}; {answers} settles that"
    shortest = _shortest_processing(timed)
    for table, column in plain:
        most = max(_numbers(table, column))
        if column.role == "qtime" and most < shortest <= most * MINUTES[unit] and not column.stated:
            for _, each in (pair for pair in plain if pair[0] is table):
                each.set(unit=unit)
            table.findings.warn(
                table.place(None, column),
                f"has no unit, and in minutes no lot could meet it. So this table's plain numbers "
                f"are read in {LONG_NAMES[unit]}, like {other.key}",
                *answers,
                kind="unit",
                template=template,
            )
            return
    for table, column in plain:
        if _is_like_its_sister(table, column, other):
            doubt = (
                f"has no unit, and numbers like those of {other.key}, which is in "
                f"{LONG_NAMES[unit]}"
            )
            meanings = Meaning(role="times", unit=unit), Meaning(role="times", unit="min")
            table.ask(column, doubt, *meanings, kind="unit")
            return
    is_likely = other.role in _PROCESSING and other.meaning.per != "wafer"
    if is_likely or any(
        c.role in _PROCESSING and max(_numbers(t, c)) < _FEW_MINUTES for t, c in plain
    ):
        table, column = plain[0]
        place = table.place(None, column)
        mapping.findings.warn(place, text, *answers, kind="unit", template=template)
    else:
        mapping.findings.note(text, "unit")
