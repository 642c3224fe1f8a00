"""The mapping of a table of setups: rows of from, to and time, or one or more matrices."""

import re
from collections import Counter
from dataclasses import replace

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
from problem.formats.tables.words.roles import SETUPS, TIMES
from problem.formats.tables.words.spelling import Spellings, caseless, word_set, words_of
from problem.formats.tables.words.topics import is_totals_label, means_any
from problem.formats.tables.words.units import only_qualifiers
from problem.limits import MAX_RECIPES

_OPPOSITE = {"before": "after", "after": "before"}
# Words in a corner that say nothing of the direction.
_NEUTRAL = word_set(
    "recipe,recipes,ppid,setup,setups,changeover,time,times,matrix,rezept,family,name,id,x"
)
_ON_MACHINES = word_set("on,for,of,only,and,tool,tools,machine,machines,from,to")
_ROWS, _COLUMNS = r"\brows?\b|zeilen?|[↓⇩▼]", r"\bcol(?:umn)?s?\b|spalten?|[→⇨►]"


def _sides(text: str) -> list[str]:
    """The words for before and after that a text has, in its order."""
    words = words_of(parse_heading(text).name)
    roles = (SETUPS.get(word) for word in words)
    sides = list(dict.fromkeys(role for role in roles if role in _OPPOSITE))
    # Alone, the "to" of "Time to change" is an ordinary word.
    is_label = (
        len(set(words) - _NEUTRAL) < 2
        or len(words) < 3
        or re.search(f"{_ROWS}|{_COLUMNS}", text, re.I)
    )
    return sides if len(sides) > 1 or is_label else []


def _role_of_rows(text: str, is_corner: bool) -> str | None:
    """Whether a text says that a matrix's rows are the recipe before, or the one after."""
    sides = _sides(text)
    marks = {
        axis: re.search(pattern, text, re.I)
        for axis, pattern in (("rows", _ROWS), ("columns", _COLUMNS))
    }
    if not sides:
        return None
    if marks["rows"] and marks["columns"] and len(sides) == 2:
        return sides[0] if marks["rows"].start() < marks["columns"].start() else sides[1]
    is_arrow_between = len(sides) == 2 and marks["columns"] and marks["columns"][0] in "→⇨►"
    if len(sides) == 1 and bool(marks["rows"]) != bool(marks["columns"]):
        return sides[0] if marks["rows"] else _OPPOSITE[sides[0]]
    return sides[0] if is_corner and (is_arrow_between or not any(marks.values())) else None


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


def _settle_direction(table: Table, label: TableColumn, outer: list[TableColumn]) -> None:
    """Which recipe the rows give: by the corner, by labels round the matrix, or by a title."""
    beside = " ".join(heading_of(cell) for column in outer for cell in column.cells)
    above = table.remarks.get(table.header - 1, "")
    over_labels = heading_of(table.grid.cell(table.header - 1, label.index))
    # pandas names the columns in the corner, and the rows in a line of its own below it.
    first = table.rows[0] if table.rows else table.header
    below = heading_of(table.cell(first, label))
    if is_pivot := bool(_sides(below)) and row_text(table.grid, first) == below:
        table.skipped_rows[table.rows.pop(0)] = "names the rows"
    said = [
        _sides(below)[0] if is_pivot else _role_of_rows(label.heading, is_corner=True),
        *_sides(beside)[:1],
        *(_role_of_rows(text, is_corner=False) for text in table.remarks.values()),
    ]
    if len(_sides(above)) == 1 and len(words_of(above)) < 4 and not over_labels:
        said.append(_OPPOSITE[_sides(above)[0]])
    elif len(_sides(over_labels)) == 2 and len(words_of(over_labels)) < 4 and not label.heading:
        said.append(_role_of_rows(over_labels, is_corner=True))
    roles = set(filter(None, said))
    label.set(role=min(roles) if len(roles) == 1 else "before")
    corner = set(words_of(parse_heading(label.heading).bare))
    has_two_parts = bool(re.search(r"[\\/|]", parse_heading(label.heading).bare))
    speaks_of_axes = any(
        re.search(f"{_ROWS}|{_COLUMNS}", text, re.I) for text in table.remarks.values()
    )
    # "Changeover to" may name the rows, or lead on to the columns.
    leads_on = (
        words_of(label.heading)[1:] == ("to",)
        and "recipe" not in corner
        and len(_sides(label.heading)) == 1
    )
    is_unclear = (
        leads_on
        or len(roles) > 1
        or (not roles and (speaks_of_axes or (has_two_parts and not corner <= _NEUTRAL)))
    )
    if is_unclear and not label.stated:
        doubt = (
            "the corner and the labels leave the direction open: the row's recipe may be the one "
            "before the change, or after it"
        )
        table.ask(label, doubt, "from", "to")
    elif not label.stated:
        way = (
            "from the row's recipe to the column's"
            if label.role == "before"
            else "from the column's recipe to the row's recipe"
        )
        table.findings.note(f"setups are {way}")


def _matrix_columns(grid: Grid, row: int, label: int, mapping: Mapping) -> list[TableColumn]:
    stated, recipes = Statements("setups", mapping), mapping.recipes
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
    columns, first_row = _matrix_columns(grid, row, label, mapping), row + 1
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
    _settle_direction(table, columns[label], outer)
    for column in outer:
        column.ignore("holds no setups")
    _finish(table, mapping)


def _find_machines(table: Table, mapping: Mapping) -> None:
    """A title, a corner or a sheet's name such as "Setups IMP1" gives the table to that machine."""
    corner = table.column("before", "after")
    texts = [*table.remarks.items(), (-1, table.grid.sheet), (-1, corner.heading if corner else "")]
    for row, text in texts if not table.column("machine") else ():
        words = re.findall(r"[\w.-]*\w", parse_heading(text).name[:500])
        named = {
            w: m
            for w in words
            if not w.isdigit()
            and len(w) > 1
            and not mapping.recipes.find(w)
            and (m := mapping.fleet.names.find(w))
        }
        others = {caseless(word) for word in words if word not in named} - _NEUTRAL - _ON_MACHINES
        if named and not others and row < table.header:
            table.machines += tuple(named.values())
        elif named:
            warning = (
                f"{text[:100]!r} names a machine, but the setups are read for all; a title such "
                f"as 'Setups {next(iter(named))}' gives them to that one alone"
            )
            table.findings.warn(table.grid.label, warning)
    if table.machines:
        table.findings.note(
            f"the setups from row {table.header + 1} hold on {', '.join(table.machines)}"
        )


def _without_sides(grid: Grid, recipes: Spellings) -> Grid:
    """Turn labels such as "From A" and "To A" into recipes, with the direction in the corner."""
    found = {
        (row, column): (sides[0], name)
        for row, cells in enumerate(grid.rows[:MAX_RECIPES])
        for column, cell in enumerate(cells)
        if isinstance(cell, str)
        and (name := recipes.find(cell.partition(" ")[2]))
        and not recipes.find(cell)
        and (sides := _sides(cell.partition(" ")[0]))
    }
    if len({side for side, _ in found.values()}) < 2:
        return grid
    rows = [list(cells) for cells in grid.rows]
    for (row, column), (_, name) in found.items():
        rows[row][column] = name
    top, (_, left) = min(found)[0], max(found)
    if rows[top][left : left + 1] == [None]:
        rows[top][left] = "from" if found[max(found)][0] == "before" else "to"
    return replace(grid, rows=rows)


def _finish(table: Table, mapping: Mapping) -> None:
    _find_machines(table, mapping)
    column = table.column("machine")
    empty = [row for row in table.rows if table.cell(row, column) is None]
    if column and empty and empty[0] != table.rows[0]:
        text = (
            "is empty, so the row holds on every machine, and not just on the one above; write "
            "all to say so"
        )
        table.findings.warn(table.place(empty[0], column), text)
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

    is_worded = not any(map(looks_numeric, names(first)))
    headers = [first] + [
        row for row in filled if row > first and is_worded and names(row) == names(first)
    ]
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


def map_setups(grid: Grid, mapping: Mapping) -> None:
    def fits(roles: set[str]) -> bool:
        return {"before", "after"} <= roles or (
            "time" in roles and bool(roles & {"recipe", "after", "machine"})
        )

    grid = _without_sides(grid, mapping.recipes)
    first = _first_header(grid, mapping.recipes)
    table = begin_table("setups", grid, fits, mapping)
    is_in_rows = (
        table
        and all(c.cells for c in table.having("before", "after"))
        and any(
            mapping.fleet.names.find(parse_heading(column.heading).name) for column in table.columns
        )
    )
    if (
        table and first is not None and not table.column("time") and not is_in_rows
    ):  # "From" and "To" round a matrix
        mapping.tables.remove(table)
    elif table:
        for column in table.having("recipe"):  # beside "next recipe" it is the one before
            column.set(role="before" if table.column("after") else "after")
        for column in table.having("") if not table.column("time") else ():  # one for each machine
            if name := mapping.fleet.names.find(parse_heading(column.heading).name):
                column.set(role=TIMES, name=name)
        unknown = [column for column in table.having("") if column.filled and holds_times(column)]
        if not table.column("time", TIMES):
            example = unknown[0].key if unknown else "HEADING"
            mapping.findings.add(
                table.place(None),
                f"has no column 'time'; add one, or give --column \"{example}=time\"",
            )
        _finish(table, mapping)
        return
    if first is not None:
        _map_matrices(grid, first, mapping)
    elif len(grid.filled_rows()) > 1:
        mapping.findings.add(
            grid.label,
            "is neither a matrix with the recipes along both edges, nor rows under the headings "
            "from, to and time",
        )
