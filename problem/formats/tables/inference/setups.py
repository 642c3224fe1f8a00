"""The mapping of a table of setups: rows of from, to and time, or one or more matrices."""

import re
from collections import Counter

from configs.mapping import Meaning
from problem.formats.tables.grid import Cell, Grid
from problem.formats.tables.inference.header import (
    HEADER_ROWS,
    Header,
    give_keys,
    heading_of,
    row_text,
)
from problem.formats.tables.inference.machine_columns import holds_times
from problem.formats.tables.inference.setup_direction import (
    NEUTRAL,
    settle_direction,
    without_sides,
)
from problem.formats.tables.inference.stated import Statements
from problem.formats.tables.inference.tables import (
    add_details,
    begin_table,
    finish_table,
    new_table,
)
from problem.formats.tables.mapping import Mapping, Table, TableColumn
from problem.formats.tables.notation.cells import looks_numeric
from problem.formats.tables.words.headings import parse_heading, understand
from problem.formats.tables.words.roles import IGNORE, SETUPS, TIMES
from problem.formats.tables.words.spelling import Spellings, caseless, word_set, words_of
from problem.formats.tables.words.topics import is_totals_label, means_any
from problem.formats.tables.words.units import only_qualifiers

_ON_MACHINES = word_set("on,for,of,only,and,tool,tools,machine,machines,from,to")


def _is_label(cell: Cell, recipes: Spellings) -> bool:
    return cell is not None and bool(recipes.find(heading_of(cell)) or means_any(heading_of(cell)))


def _label_column(grid: Grid, header: int, rows: list[int], recipes: Spellings) -> int | None:
    """The column whose cells repeat the header's names, or else are the jobs' recipes."""
    names = Spellings(
        [*(heading_of(cell) for cell in grid.rows[header] if cell is not None), *recipes]
    )
    counts = Counter(
        index
        for row in rows[:200]
        for index, cell in enumerate(grid.rows[row])
        if _is_label(cell, names) and not _is_label(grid.cell(header, index), recipes)
    )
    # Recipes may be numbers, which the times can equal by chance, so the outer columns win a tie.
    is_named = {i: any(isinstance(grid.cell(row, i), str) for row in rows[:200]) for i in counts}
    return max(counts, key=lambda index: (counts[index], is_named[index], -index), default=None)


def _first_header(grid: Grid, recipes: Spellings) -> int | None:
    """The first row in which most cells name a recipe, or a row further down."""
    filled = grid.filled_rows()
    for position, row in enumerate(filled[:HEADER_ROWS]):
        below = filled[position + 1 :]
        if (label := _label_column(grid, row, below, recipes)) is None:
            continue
        names = Spellings([*recipes, *(heading_of(grid.cell(other, label)) for other in below)])
        headings = [
            heading_of(c) for i, c in enumerate(grid.rows[row]) if c is not None and i != label
        ]
        known = sum(bool(names.find(h) or names.find(parse_heading(h).name)) for h in headings)
        if known and (2 * known >= len(headings) or known > 1):
            return row
    return None


def _matrix_columns(grid: Grid, row: int, label: int, mapping: Mapping) -> list[TableColumn]:
    stated = Statements("setups", mapping)
    recipes = mapping.recipes
    corner = heading_of(grid.cell(row, label))
    shared = parse_heading(corner).fields or only_qualifiers(corner)
    columns = [
        TableColumn(index, heading_of(grid.cell(row, index)))
        for index in range(max(map(len, grid.rows)))
    ]
    give_keys(columns)
    for column in columns:
        column.stated = stated.of(column.index, column.heading)
        parts = parse_heading(column.heading)
        is_named = not recipes.find(column.heading) and recipes.find(parts.name)
        if column.stated:
            column.meaning = column.stated
        elif column.index == label:
            column.meaning = Meaning(role="before")
        elif not recipes.find(column.heading) and understand(column.heading, SETUPS).role in (
            "machine",
            "unit",
        ):
            column.meaning = Meaning(role=understand(column.heading, SETUPS).role or "")
        if column.role in ("", TIMES):
            column.set(
                name=parts.name if is_named else column.heading,
                **(shared | (parts.fields if is_named else {})),
            )
    return columns


def _map_matrix(
    grid: Grid, row: int, label: int, titles: dict[int, str], end: int, mapping: Mapping
) -> None:
    columns = _matrix_columns(grid, row, label, mapping)
    first_row = row + 1
    units = [cell for cell in grid.rows[first_row] if cell is not None] if first_row < end else []
    if (
        units
        and grid.cell(first_row, label) is None
        and all(only_qualifiers(str(cell)) for cell in units)
    ):
        for column in columns:
            column.set(
                **only_qualifiers(heading_of(grid.cell(first_row, column.index) or units[0]))
            )
        first_row += 1
    table = new_table("setups", grid, row, Header(columns, first_row, titles), mapping, end)
    for column in table.having(""):
        is_recipe = mapping.recipes.find(column.meaning.name or "") or means_any(column.heading)
        if column.heading and (
            is_recipe
            or (column.filled and holds_times(column) and not is_totals_label(column.heading))
        ):
            column.set(role=TIMES)
    outer = [
        c
        for c in table.having("")
        if not any(map(looks_numeric, c.filled)) or is_totals_label(c.heading)
    ]
    settle_direction(table, columns[label], outer)
    for column in outer:
        column.ignore("holds no setups")
    _finish(table, mapping)


def _find_machines(table: Table, mapping: Mapping) -> None:
    """A title, a corner or a sheet's name such as "Setups IMP1" gives the table to that machine."""
    if table.column("machine"):
        return
    corner = table.column("before", "after")
    texts = [*table.remarks.items(), (-1, table.grid.sheet), (-1, corner.heading if corner else "")]
    for row, text in texts:
        words = re.findall(r"[\w.-]*\w", parse_heading(text).name[:500])
        named = {
            w: m
            for w in words
            if not w.isdigit()
            and len(w) > 1
            and not mapping.recipes.find(w)
            and (m := mapping.fleet.names.find(w))
        }
        others = {caseless(word) for word in words if word not in named} - NEUTRAL - _ON_MACHINES
        if named and not others and row < table.header:
            table.machines += tuple(named.values())
        elif named:
            warning = (
                f"{text[:100]!r} names a machine, but the setups are read for all; a title such "
                f"as 'Setups {next(iter(named))}' gives them to that one alone"
            )
            table.findings.warn(table.grid.origin, warning, kind="setup_machines")
    if table.machines:
        note = f"the setups from row {table.header + 1} hold on {', '.join(table.machines)}"
        table.findings.note(note, "setup_machines")


def _finish(table: Table, mapping: Mapping) -> None:
    _find_machines(table, mapping)
    column = table.column("machine")
    empty = [row for row in table.rows if table.cell(row, column) is None]
    if column and empty and empty[0] != table.rows[0]:
        text = (
            "is empty, so the row holds on every machine, and not just on the one above; write "
            "all to say so"
        )
        table.findings.warn(table.place(empty[0], column), text, kind="setup_machines")
    add_details(table, mapping)
    finish_table(table, mapping)


def _map_matrices(grid: Grid, first: int, mapping: Mapping) -> None:
    """Several matrices may stand below each other, each under its own title and header."""
    filled = grid.filled_rows()
    label = _label_column(grid, first, [row for row in filled if row > first], mapping.recipes) or 0

    def names(row: int) -> set[str]:
        return {
            caseless(heading_of(c))
            for i, c in enumerate(grid.rows[row])
            if c is not None and i != label
        }

    recipes = names(first)
    is_worded = not any(map(looks_numeric, recipes))

    def is_header(row: int) -> bool:
        beside = (caseless(heading_of(grid.cell(row, label + side))) for side in (1, -1))
        return not recipes.isdisjoint(beside) and names(row) == recipes

    headers = [first] + [row for row in filled if row > first and is_worded and is_header(row)]
    starts = [0]
    for header in headers[1:]:
        start = header
        while (
            not any(looks_numeric(cell) or cell == "-" for cell in grid.rows[start - 1])
            and start - 1 not in headers
        ):
            start -= 1
        starts.append(start)
    for header, start, end in zip(headers, starts, [*starts[1:], len(grid.rows)], strict=True):
        titles = {row: row_text(grid, row) for row in filled if start <= row < header}
        _map_matrix(grid, header, label, titles, end, mapping)


def _find_sides(table: Table, mapping: Mapping) -> None:
    """A column whose cells are recipes is a side of the change, whatever it is called."""
    if table.column("before") and table.column("after"):
        return
    for column in table.having(""):
        if not any(mapping.recipes.find(heading_of(cell)) for cell in column.filled):
            continue
        # No other word is sure: the recipe under "Runs after" is the one before.
        side = {"from": "before", "to": "after"}.get("".join(words_of(column.heading)[:1]))
        if side and not table.column(side):
            column.set(role=side)
        else:
            table.ask(column, "names recipes", "before", "after", IGNORE, kind="setup_direction")
    if not table.column("before", "after", "recipe", "machine") and not table.findings.errors:
        text = "has no columns 'from' and 'to'; add them"
        table.findings.add(table.place(None), text, kind="missing_column")


def map_setups(grid: Grid, mapping: Mapping) -> None:
    def fits(roles: set[str]) -> bool:
        return {"before", "after"} <= roles or (
            "time" in roles and bool(roles & {"recipe", "after", "machine"})
        )

    grid = without_sides(grid, mapping.recipes)
    first = _first_header(grid, mapping.recipes)
    table = begin_table("setups", grid, fits, mapping)
    if not table and first is None:
        table = begin_table("setups", grid, lambda roles: "time" in roles, mapping)
    if table and table.column("time"):
        _find_sides(table, mapping)
    is_in_rows = (
        table
        and all(c.cells for c in table.having("before", "after"))
        and any(
            mapping.fleet.names.find(parse_heading(column.heading).name) for column in table.columns
        )
    )
    if table and first is not None and not table.column("time") and not is_in_rows:
        # "From" and "To" are the labels of a matrix, and head no columns.
        mapping.tables.remove(table)
    elif table:
        for column in table.having("recipe"):  # beside "next recipe" it is the one before
            column.set(role="before" if table.column("after") else "after")
        if not table.column("time"):  # There may be a column of times for each machine.
            for column in table.having(""):
                if name := mapping.fleet.names.find(parse_heading(column.heading).name):
                    column.set(role=TIMES, name=name)
        unknown = [column for column in table.having("") if column.filled and holds_times(column)]
        if not table.column("time", TIMES):
            mapping.findings.add(
                table.place(None),
                "has no column 'time'; add one",
                table.answer(unknown[0] if unknown else None, "time"),
                kind="missing_column",
                template="{text}, or give {answers}",
            )
        _finish(table, mapping)
        return
    if first is not None:
        _map_matrices(grid, first, mapping)
    elif len(grid.filled_rows()) > 1:
        mapping.findings.add(
            grid.origin,
            "is neither a matrix with the recipes along both edges, nor rows under the headings "
            "from, to and time",
            kind="missing_column",
        )
