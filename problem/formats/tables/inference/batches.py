"""The columns that make machines batch machines: capacities, limits by recipe, and sizes."""

import re

from configs.mapping import Meaning
from problem.formats.tables.grid import Grid, Shown
from problem.formats.tables.inference.header import find_header, roles_in
from problem.formats.tables.inference.tables import (
    add_details,
    begin_table,
    finish_table,
    report_no_header,
)
from problem.formats.tables.mapping import Mapping, Table, TableColumn
from problem.formats.tables.notation.cells import plain_number, text_of
from problem.formats.tables.words.loads import MOST_LOTS, Counted, counted_in
from problem.formats.tables.words.roles import BATCH_LIMITS, IGNORE, LOADS
from problem.formats.tables.words.spelling import fold, words_of
from problem.formats.tables.words.units import only_qualifiers

_VAGUE = ("min", "max", "minimum", "maximum", "least", "most")
_OR_ELSE = "{text}, or else, give {answers}"

_Loads = list[tuple[Table, TableColumn]]


def has_batch_limits(grid: Grid, mapping: Mapping) -> bool:
    """Whether a sheet of another kind has limits by recipe, in a workbook with batch machines."""
    row = find_header(grid, BATCH_LIMITS, lambda roles: "recipe" in roles)
    roles = set() if row is None else roles_in(grid, row, BATCH_LIMITS, None)
    return bool(roles & {*LOADS}) and bool(_capacities(mapping))


def map_batch_limits(grid: Grid, mapping: Mapping) -> None:
    if not (table := begin_table("batch_limits", grid, lambda roles: "recipe" in roles, mapping)):
        report_no_header("batch_limits", grid, "recipe", mapping)
        return
    if not table.column(*LOADS):
        table.findings.add(
            table.place(None),
            "has no column 'min' or 'max'; add one",
            table.answer(None, "batch_max"),
            kind="missing_column",
            template="{text}, or give {answers}",
        )
    for column in table.having(""):
        if mapping.fleet.names.find(column.heading):
            column.ignore("is no limit")
        elif any(mapping.fleet.names.find(text_of(cell)) for cell in column.filled):
            table.ask(column, "names machines, but a recipe's limits hold on all of them", IGNORE)
    add_details(table, mapping)
    finish_table(table, mapping)


def _capacities(mapping: Mapping) -> list[TableColumn]:
    columns = (c for table in mapping.of_kind("machines") for c in table.having("capacity"))
    return [column for column in columns if column.filled]


def _in_lots_or_wafers(column: TableColumn) -> list[Meaning]:
    return [Meaning(role=column.role, per="lot"), Meaning(role=column.role, per="wafer")]


def _counted(table: Table, column: TableColumn) -> Counted | None:
    """What a column of loads counts, as far as the user, its heading and its cells say."""
    if column.stated and column.stated.per:
        return column.stated.per
    labels = [cell.label for cell in column.filled if isinstance(cell, Shown)]
    beside = table.columns[column.index + 1 :][:1]
    units = [c for c in beside if {"unit", "units", "uom"} & set(words_of(c.heading))]
    notes = [*labels, *(text_of(cell) for unit in units for cell in unit.filled)]
    if other := next((n for n in notes if not counted_in(n) or "unit" in only_qualifiers(n)), None):
        table.ask(
            column, f"is in {other!r}, which is no load of a batch", IGNORE, kind="batch_load"
        )
    titles = (text for text in table.remarks.values() if re.search("(?i)capac|batch|load", text))
    texts = (column.band, column.heading, *map(text_of, column.filled), *notes, *titles)
    found = {counted for text in texts for counted in counted_in(text)}
    # A plain 4 in a column that also has "150 wafers" is more likely a number of lots.
    is_in_cells = any("wafer" in counted_in(text_of(cell)) for cell in column.filled)
    if len(found) > 1 or (is_in_cells and 1 < _largest(column) <= MOST_LOTS):
        table.ask(
            column,
            "speaks of both lots and wafers; write all in one unit",
            *_in_lots_or_wafers(column),
            kind="batch_load",
            template="{text}. To overrule that, give {answers}",
        )
    return found.pop() if len(found) == 1 else None


def _largest(column: TableColumn) -> float:
    return max((plain_number(cell) or 0 for cell in column.filled), default=0)


def _give_units(loads: _Loads, has_size: bool) -> None:
    """Say of each column whether it counts lots or wafers. It may also count the jobs' size."""
    said = {column: _counted(table, column) for table, column in loads}
    for table, column in loads:
        counted = said[column]
        if not counted and not has_size:
            # Even beside a column that counts wafers, small numbers are more likely lots.
            if _largest(column) <= MOST_LOTS:
                counted = "lot"
            elif "wafer" in said.values():
                counted = "wafer"
            else:
                doubt = "may be the load of a batch, in lots or in wafers"
                table.ask(column, doubt, *_in_lots_or_wafers(column), IGNORE, kind="batch_load")
        if counted:
            column.set(per=counted)
            if not column.stated and any((plain_number(cell) or 0) % 1 for cell in column.filled):
                doubt = f"is no whole number of {counted}s"
                table.ask(column, doubt, column.role, IGNORE, kind="batch_load")


def _doubt_mixed_loads(loads: _Loads, first: TableColumn) -> None:
    for table, column in loads:
        if column.meaning.per not in (None, first.meaning.per):
            doubt = (
                f"counts {column.meaning.per}s, but {first.key!r} counts {first.meaning.per}s, and "
                "a load has one unit. Convert it"
            )
            same = Meaning(role=column.role, per=first.meaning.per)
            table.ask(column, doubt, same, IGNORE, kind="batch_load", template=_OR_ELSE)


def _doubt_size(jobs: Table, size: TableColumn, first: TableColumn | None) -> None:
    """A size above 2 may be the job's wafers, and so in another unit than the loads."""
    if size.stated or _largest(size) <= 2:
        return
    if first and first.meaning.per == "lot":
        doubt = f"may be in wafers, but {first.key!r} counts lots"
        jobs.ask(size, doubt, "size", IGNORE, kind="batch_load")
    pieces = jobs.column("pieces")
    if pieces and any(jobs.cell(row, size) != jobs.cell(row, pieces) for row in jobs.rows):
        doubt = f"may be what a job takes up, and so may {pieces.key!r}"
        jobs.ask(size, doubt, "size", IGNORE, kind="batch_load")


def _doubt_small_loads(loads: _Loads, size: TableColumn) -> None:
    for table, column in loads:
        if not column.stated and _largest(column) <= MOST_LOTS < _largest(size):
            doubt = f"seems to count lots, and {size.key!r} wafers. Convert it"
            table.ask(column, doubt, column.role, IGNORE, kind="batch_load", template=_OR_ELSE)


def _settle_unit(loads: _Loads, jobs: Table, mapping: Mapping) -> None:
    size = jobs.column("size")
    size = size if size and size.filled else None
    _give_units(loads, has_size=bool(size))
    first = next((column for _, column in loads if column.meaning.per), None)
    if first:
        _doubt_mixed_loads(loads, first)
    if size:
        mapping.loads_in = "size"
        _doubt_size(jobs, size, first)
        _doubt_small_loads(loads, size)
    else:
        mapping.loads_in = first.meaning.per if first else "lot"
    if first and mapping.loads_in == "wafer" and not jobs.column("pieces"):
        text = f"has no column 'wafers', which {first.key!r} needs since it counts wafers; add it"
        jobs.findings.add(jobs.place(None), text, kind="missing_column")


def _settle_vague_limits(mapping: Mapping) -> None:
    """Outside a table that is called so, "Min" and "Max" may limit a temperature or a time."""
    capacities = _capacities(mapping)
    largest = max(map(_largest, capacities), default=0)
    for table in mapping.of_kind("batch_limits", "times", "qualifications"):
        name = table.grid.sheet
        is_named = not name or "batch" in name.casefold() or name in mapping.options.sheets
        for column in (c for c in table.having(*LOADS) if not c.stated):
            is_vague = fold(column.heading) in _VAGUE and not (
                is_named and table.kind == "batch_limits"
            )
            if not capacities and (is_vague or _largest(column) == 1):
                column.ignore("no machine has a capacity")
            elif is_vague and 0 < largest < _largest(column):
                doubt = "may limit batches, but is above every capacity"
                table.ask(column, doubt, column.role, IGNORE, kind="batch_load")


def settle_batches(jobs: Table, mapping: Mapping) -> None:
    """Once all tables are mapped: whether there are batch machines, and what their loads count."""
    _settle_vague_limits(mapping)
    loads = [(t, c) for t in mapping.tables for c in t.having(*LOADS) if c.filled]
    for table, column in loads:
        if table.kind == "machines" and column.role == "batch_min":
            doubt = (
                "is a machine's own minimum, but a minimum goes by the recipe. Move it to a sheet "
                "'batch_limits'"
            )
            template = "{text}, or, to plan without it, give {answers}"
            table.ask(column, doubt, IGNORE, kind="batch_load", template=template)
        elif table.kind != "machines" and not table.column("recipe"):
            doubt = "limits batches by recipe, and this table has no recipes"
            table.ask(column, doubt, IGNORE, kind="batch_load")
        elif not _capacities(mapping):
            doubt = (
                "limits batches, but no machine has a 'capacity'. Add that to a table of machines"
            )
            template = "{text}, or, to run one job at a time, give {answers}"
            table.ask(column, doubt, IGNORE, kind="batch_load", template=template)
    if not (capacities := _capacities(mapping)):
        for size in jobs.having("size"):
            size.ignore("no machine has a capacity")
        return
    _settle_unit(loads, jobs, mapping)
    if mapping.loads_in == "lot" and len(loads) == 1 and _largest(capacities[0]) == 1:
        capacities[0].ignore("is 1 for every machine")
        mapping.loads_in = None
        return
    if not jobs.column("recipe"):
        text = "has no column 'recipe', so any jobs may share a batch"
        jobs.findings.warn(jobs.place(None), text, kind="missing_column")
