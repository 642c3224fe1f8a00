"""What kind of table a sheet holds, as far as its name and its headings tell."""

import re

from configs.mapping import SheetKind
from problem.formats.tables.grid import Grid
from problem.formats.tables.inference.header import HEADER_ROWS, find_header, heading_of, roles_in
from problem.formats.tables.notation.cells import looks_numeric
from problem.formats.tables.words import roles
from problem.formats.tables.words.headings import parse_heading, understand
from problem.formats.tables.words.spelling import fold, word_set, words_of
from problem.formats.tables.words.states import flag_of

_PLAIN_WORDS = word_set(
    "week,plan,list,table,matrix,today,current,data,recipe,time,by,per,and,for,x,next"
)
# Beside a column of tools, these roles tell the kind of a table. The first that fits counts.
_TELLING_ROLES: dict[SheetKind, set[str]] = {
    "machines": {"recovery", "state", "up", "recipe", "capacity"},
    "downtime": {"start", "downtime"},
    "shifts": {"shift_start"},
}
_GENERIC = re.compile(r"(?i)(sheet|table|tabelle|feuil|foglio|hoja|工作表|シート) ?\d*")


def kind_by_name(name: str) -> SheetKind | None:
    return roles.SHEETS.get(fold(name)) or roles.SHEETS.get(fold(parse_heading(name).name))


def kind_by_words(name: str) -> SheetKind | None:
    """The kind that a longer name hints at, such as "PM week 10" or "Tool setups"."""
    kinds = {roles.SHEETS.get(word) for word in words_of(name)}
    ranking: tuple[SheetKind, ...] = (
        "holds",
        "setups",
        "downtime",
        "shifts",
        "qualifications",
        "times",
        "machines",
    )
    return next((kind for kind in ranking if kind in kinds), None)


def _has_heading(grid: Grid, vocabulary: roles.Vocabulary, role: str) -> bool:
    """Whether a heading plainly has this role, and is not just "ID" or "Name"."""
    texts = (
        fold(cell) for row in grid.rows[:HEADER_ROWS] for cell in row[:50] if isinstance(cell, str)
    )
    return any(vocabulary.get(text) == role and text not in roles.WEAK for text in texts)


def holds_only_limits(grid: Grid) -> bool:
    """Whether a table has the least or most load of each recipe, and no other numbers."""
    vocabulary = roles.BATCH_LIMITS
    row = find_header(grid, vocabulary, lambda found: "recipe" in found and found & {*roles.LOADS})
    if row is None:
        return False
    known = {
        n for n, cell in enumerate(grid.rows[row]) if understand(heading_of(cell), vocabulary).role
    }
    below = grid.rows[row + 1 : row + HEADER_ROWS]
    others = (cell for cells in below for n, cell in enumerate(cells[:50]) if n not in known)
    return not any(looks_numeric(cell) or flag_of(heading_of(cell)) for cell in others)


def _kind_by_content(grid: Grid) -> SheetKind | None:
    def header(vocabulary: roles.Vocabulary, *needed: str) -> set[str]:
        row = find_header(grid, vocabulary, lambda found: found >= set(needed))
        return set() if row is None else roles_in(grid, row, vocabulary, None)

    corner = " ".join(str(cell) for row in grid.rows[:5] for cell in row[:2])
    has_tools = _has_heading(grid, roles.MACHINES, "machine")
    has_changes = header(roles.SETUPS, "before", "after", "time") and not has_tools
    if has_changes or re.search(r"(?i)from ?[\\/] ?to", corner):
        return "setups"
    of_machines = header(roles.MACHINES, "machine") if has_tools else set()
    if holds_only_limits(grid):
        return "batch_limits"
    of_times = header(roles.TIMES_TABLE, "recipe")
    if of_times and "job" not in of_times and (not of_machines or "time" in of_times):
        return "times"
    return next((kind for kind, telling in _TELLING_ROLES.items() if of_machines & telling), None)


def likely_kind(name: str, grid: Grid) -> tuple[SheetKind | None, bool]:
    """The kind of a sheet with a name of its own, and whether that is sure enough to go by."""
    hinted = kind_by_words(name)
    hinted = hinted if hinted and may_hold(grid, hinted) else None
    found: SheetKind | None
    is_by_tool = hinted == "times" and _has_heading(grid, roles.MACHINES, "machine")

    if lists_lots(grid):
        found = hinted if hinted in ("holds", "times", "qualifications") else None
    else:
        found = _kind_by_content(grid) or (hinted if hinted == "setups" or is_by_tool else None)
    if found == "batch_limits":
        return found, bool({"batch", "batches"} & set(words_of(name)) or _GENERIC.fullmatch(name))
    if not found:  # "PM plan" with a column of tools may be downtime, in words that are not known
        is_of_tools = _has_heading(grid, roles.MACHINES, "machine") and not lists_lots(grid)
        return (hinted if is_of_tools else None), False
    # "PM week 10" is plain, but "PM north" may be another area's.
    is_plain = all(
        w in _PLAIN_WORDS or w in roles.SHEETS or re.search(r"\d", w) for w in words_of(name)
    )
    kind = hinted or found
    return kind, bool((hinted and is_plain) or _GENERIC.fullmatch(name) or kind == "times")


def holds_marks(grid: Grid) -> bool:
    cells = [str(cell) for row in grid.rows[:50] for cell in row[1:50] if cell is not None]
    marks = sum(flag_of(cell) is not None and not cell.isdigit() for cell in cells)
    return marks > sum(map(looks_numeric, cells))


def may_hold(grid: Grid, kind: SheetKind) -> bool:
    """A sheet "Calendar" or "Quals" may be about something else than its name suggests here."""
    cells = [str(cell) for row in grid.rows[:50] for cell in row[:50] if cell is not None]
    if kind == "shifts":
        return find_header(
            grid, roles.SHIFTS, lambda found: found & {"shift_start", "shift"}
        ) is not None and any(re.search(r"\d", cell) for cell in cells)
    if kind == "holds":
        return find_header(grid, roles.HOLDS, lambda found: "job" in found) is not None
    if kind in ("times", "qualifications"):
        has_list = (
            find_header(grid, roles.TIMES_TABLE, lambda found: found & {"recipe", "recipes", "job"})
            is not None
        )
        return has_list or any(looks_numeric(cell) or flag_of(cell) is not None for cell in cells)
    return True


def lists_lots(grid: Grid) -> bool:
    return _has_heading(grid, roles.JOBS, "job")
