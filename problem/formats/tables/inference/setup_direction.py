"""Which way a matrix of setups runs: from the row's recipe to the column's, or back."""

import re
from dataclasses import replace

from problem.formats.tables.grid import Grid
from problem.formats.tables.inference.header import (
    heading_of,
    row_text,
)
from problem.formats.tables.mapping import Table, TableColumn
from problem.formats.tables.words.headings import parse_heading
from problem.formats.tables.words.roles import SETUPS
from problem.formats.tables.words.spelling import Spellings, word_set, words_of
from problem.model.limits import MAX_RECIPES

_OPPOSITE = {"before": "after", "after": "before"}
# Words in a corner that say nothing of the direction.
NEUTRAL = word_set(
    "recipe,recipes,ppid,setup,setups,changeover,time,times,matrix,rezept,family,name,id,x"
)
_ROWS = r"\brows?\b|zeilen?|[↓⇩▼]"
_COLUMNS = r"\bcol(?:umn)?s?\b|spalten?|[→⇨►]"


def _sides(text: str) -> list[str]:
    """The words for before and after that a text has, in its order."""
    words = words_of(parse_heading(text).name)
    roles = (SETUPS.get(word) for word in words)
    sides = list(dict.fromkeys(role for role in roles if role in _OPPOSITE))
    # Alone, the "to" of "Time to change" is an ordinary word.
    is_label = (
        len(set(words) - NEUTRAL) < 2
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


def _in_corner(table: Table, label: TableColumn) -> str | None:
    # pandas names the columns in the corner, and the rows in a line of its own below it.
    first = table.rows[0] if table.rows else table.header
    below = heading_of(table.cell(first, label))
    if _sides(below) and row_text(table.grid, first) == below:
        table.skipped_rows[table.rows.pop(0)] = "names the rows"
        return _sides(below)[0]
    return _role_of_rows(label.heading, is_corner=True)


def _above(table: Table, label: TableColumn) -> str | None:
    """What a short label in the row above the header says of the rows."""
    text = table.remarks.get(table.header - 1, "")
    is_over_corner = table.grid.cell(table.header - 1, label.index) is not None
    sides = _sides(text) if len(words_of(text)) < 4 else []
    if len(sides) == 1 and not is_over_corner:  # it names the columns
        return _OPPOSITE[sides[0]]
    is_the_corner = len(sides) == 2 and is_over_corner and not label.heading
    return _role_of_rows(text, is_corner=True) if is_the_corner else None


def _hints_at_direction(table: Table, corner: str, beside: str) -> bool:
    """Whether a title or a label seems to give the direction, in words that are not known."""
    axes = rf"{_ROWS}|{_COLUMNS}|\b(across|down the|top|side)\b"
    speaks_of_axes = any(re.search(axes, text, re.I) for text in table.remarks.values())
    has_two_parts = bool(re.search(r"[\\/|]", corner)) and not set(words_of(corner)) <= NEUTRAL
    has_outer_label = bool(set(words_of(beside)) - NEUTRAL) and table.header - 1 in table.remarks
    return speaks_of_axes or has_two_parts or has_outer_label


def settle_direction(table: Table, label: TableColumn, outer: list[TableColumn]) -> None:
    """Give the column of the rows' recipes its role. `outer` are the columns of other words."""
    beside = " ".join(heading_of(cell) for column in outer for cell in column.cells)
    in_titles = (_role_of_rows(text, is_corner=False) for text in table.remarks.values())
    roles = set(
        filter(
            None, (_in_corner(table, label), _above(table, label), *_sides(beside)[:1], *in_titles)
        )
    )
    label.set(role=min(roles) if len(roles) == 1 else "before")
    if label.stated:
        return
    corner = parse_heading(label.heading).bare
    left = " ".join(heading_of(cell) for c in outer if not c.heading for cell in c.cells)
    # "Changeover to" may name the rows, or lead on to the columns.
    leads_on = re.fullmatch(r"(?i)(?!recipe|from)\w+ to", corner)
    if leads_on or len(roles) > 1 or (not roles and _hints_at_direction(table, corner, left)):
        doubt = (
            "the corner and the labels leave the direction open: the row's recipe may be the one "
            "before the change, or after it"
        )
        table.ask(label, doubt, "from", "to", kind="setup_direction")
    elif label.role == "before":
        table.findings.note("setups are from the row's recipe to the column's", "setup_direction")
    else:
        text = "setups are from the column's recipe to the row's recipe"
        table.findings.note(text, "setup_direction")


def without_sides(grid: Grid, recipes: Spellings) -> Grid:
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
    top = min(found)[0]
    _, left = max(found)
    if rows[top][left : left + 1] == [None]:
        rows[top][left] = "from" if found[max(found)][0] == "before" else "to"
    return replace(grid, rows=rows)
