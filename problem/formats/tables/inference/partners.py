"""Columns that belong to another: a unit for each row, or the date beside a time of day."""

import re
from datetime import datetime

from configs.mapping import Meaning
from problem.formats.tables.inference.contents import holds_dates
from problem.formats.tables.mapping import Table, TableColumn
from problem.formats.tables.notation.cells import plain_number, text_of
from problem.formats.tables.notation.lengths import time_of_day
from problem.formats.tables.words.headings import understand
from problem.formats.tables.words.roles import LENGTHS, MOMENTS, TIMES, VOCABULARIES
from problem.formats.tables.words.spelling import fold, words_of
from problem.formats.tables.words.units import COUNTS, only_qualifiers, unit_fields

_DATED = MOMENTS | {"qtime"}
_UNIT_WORDS = re.compile(r"(?i)[ _]?(units?|uom|einheit|basis|per)\b|^(units?|uom) (of |for )?")


def holds_units(column: TableColumn) -> bool:
    texts = [text_of(cell) for cell in column.filled]
    # One letter alone may be a class or a shift.
    return bool(texts) and all(map(only_qualifiers, texts)) and any(len(text) > 1 for text in texts)


def _holds_clocks(column: TableColumn, from_digits: bool) -> bool:
    cells = [
        cell.time() if isinstance(cell, datetime) and cell.year < 1971 else cell
        for cell in column.filled
    ]
    found = [time_of_day(cell, from_digits) is not None for cell in cells]
    return bool(found) and 2 * sum(found) >= len(found) and any(found)


def _pair_same_roles(table: Table) -> None:
    """Pair "Arrival date" with "Arrival time", or "Arrival" with a bare "Time" beside it."""
    for day in table.having(*_DATED):
        if not holds_dates(day) or day.stated:
            continue
        beside = table.columns[day.index + 1 : day.index + 2]
        bare = [
            c for c in beside if fold(c.heading) in ("time", "zeit", "uhrzeit", "") and not c.stated
        ]
        same = [c for c in table.having(day.role) if c is not day and not holds_dates(c)]
        clocks = [c for c in same if _holds_clocks(c, True)] or [
            c for c in bare if _holds_clocks(c, False)
        ]
        if len(clocks) != 1:
            continue
        if clocks[0].role == "time" and table.column("machine") and len(table.having("time")) == 1:
            doubt = f"may be the processing time, or the time of day of {day.key!r}"
            table.ask(clocks[0], doubt, "time", day.role)
            continue
        clocks[0].set(
            role=day.role,
            **{k: v for k, v in day.meaning.given().items() if k in ("zone", "dates")},
        )
        day.set(role="date", applies_to=(clocks[0].key,))


def _find_dates_of_hours(table: Table) -> None:
    """A calendar's only column of dates says on which day each row's hours are."""
    start = table.column("start", "shift_start")
    if table.kind not in ("downtime", "shifts") or table.column("date") or not start:
        return
    dated = [c for c in table.having("shift", "downtime") if not c.stated and holds_dates(c)]
    if len(dated) == 1 and _holds_clocks(start, False):
        dated[0].set(role="date")


def pair_dates(table: Table) -> None:
    ends = table.having("end")
    if table.column("repeat") and len(ends) > 1:
        for column in (column for column in ends if "until" in words_of(column.heading)):
            column.set(role="repeat_until")
    _pair_same_roles(table)
    _find_dates_of_hours(table)
    for day in table.having("date"):
        if day.meaning.applies_to:
            continue
        clocks = [
            c for c in table.having(*_DATED, "downtime", "shift") if not table.partners(c, "date")
        ]
        if table.kind == "jobs":  # one date cannot be that of both an arrival and a deadline
            clocks = [
                c for c in clocks if abs(c.index - day.index) == 1 and _holds_clocks(c, False)
            ][-1:]
        else:
            clocks = [
                c for c in clocks if c.role in ("downtime", "shift") or _holds_clocks(c, True)
            ]
        starts = [c for c in clocks if c.role == "start"] or table.having("start")
        if clocks:
            day.set(applies_to=tuple(column.key for column in clocks))
        elif (
            table.kind != "jobs"
            and not starts
            and not day.stated
            and (table.kind != "machines" or fold(day.heading) != "date")
        ):
            day.set(role="shift_start" if table.kind == "shifts" else "start")
        elif not day.stated:
            day.set(role="")


def _named_target(table: Table, unit: TableColumn) -> list[TableColumn]:
    """The column that a heading such as "Q-time unit" names."""
    rest = _UNIT_WORDS.sub("", unit.heading.replace("_", " "))
    role = understand(rest, VOCABULARIES[table.kind]).role if fold(rest) != "time" else None
    return table.having(*(("time", TIMES) if role == "time" else (role or "?",)))


def bind_units(table: Table) -> None:
    """Give each column of units the columns of times that it speaks for."""
    vocabulary = VOCABULARIES[table.kind]
    for column in table.having(""):
        is_named = bool(set(words_of(column.heading)) & {"unit", "units", "uom", "basis"}) and any(
            unit_fields(text_of(cell)) for cell in column.filled
        )
        if "unit" in vocabulary and (holds_units(column) or is_named):
            column.set(role="unit")
    for unit in table.having("unit"):
        if unit.meaning.applies_to:
            continue
        texts = [text_of(cell) for cell in unit.filled]
        timed = [
            c
            for c in table.having(*LENGTHS, *MOMENTS)
            if any(plain_number(cell) is not None for cell in c.cells)
        ]
        before = [c for c in table.columns[: unit.index] if c.role != "unit"][-1:]
        is_basis = all("unit" not in unit_fields(text) for text in texts)
        if texts and all(set(unit_fields(text)) == {"zone"} for text in texts):
            unit.set(applies_to=tuple(column.key for column in table.having(*_DATED)))
            continue
        # "WFR" or "EA" is the unit of a quantity, unless the heading says that it is a basis.
        is_said = {"basis", "per"} & set(words_of(unit.heading)) or fold(unit.heading).endswith(
            "per"
        )
        of_pieces = all(fold(text) in COUNTS for text in texts) and not is_said
        if (
            not texts
            or of_pieces
            or not timed
            or (not any(map(unit_fields, texts)) and not (before and before[0] in timed))
        ):
            unit.ignore("is no unit of time")
            continue
        processing = [c for c in timed if c.role in ("time", TIMES)]
        targets = _named_target(table, unit)
        if not targets and (
            is_basis or (before and before[0] in processing) or timed == processing
        ):
            targets = processing
        if not targets:
            targets = [c for c in before if c in timed]
        if not targets and len(timed) == 1:
            targets = timed
        if targets:
            unit.set(applies_to=tuple(column.key for column in targets))
        else:
            answers = [Meaning(role="unit", applies_to=(column.key,)) for column in timed[:3]]
            doubt = "gives units, and it is not clear for which columns"
            table.ask(unit, doubt, *answers, kind="unit")
