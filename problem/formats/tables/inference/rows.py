"""Which rows of a table hold data, and which are totals, footnotes, rules or hidden."""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import zip_longest

from configs.input.finding import Answer
from configs.mapping import Meaning
from problem.formats.tables.findings import some
from problem.formats.tables.grid import Cell
from problem.formats.tables.inference.header import row_text
from problem.formats.tables.mapping import Mapping, Table, TableColumn
from problem.formats.tables.notation.cells import plain_number, says_nothing, text_of
from problem.formats.tables.words.headings import understand
from problem.formats.tables.words.roles import IGNORE, MACHINES
from problem.formats.tables.words.spelling import caseless
from problem.formats.tables.words.topics import is_statistic, is_totals_label, is_weighty
from problem.formats.tables.words.units import only_qualifiers

_MAX_TOTALS = 30
_TOTAL = "is a total"
_RULE = re.compile(r"[-=+_ |:]{3,}|```\w*")
_FOOTER = re.compile(
    r"#|\*|\(?\d+ (rows?|records?|lots?|jobs?)\b|end of\b|page \d|"
    r"(report |data )?(generated|exported|printed|created|source|notes?|legend|units?)\b",
    re.IGNORECASE,
)
_ONLY_TOTALS = re.compile(r"((grand |sub)?totals?|sum|summe|gesamt|average|mean):?( \(.*\))?", re.I)


def _is_remark(text: str, table: Table) -> bool:
    """Whether a row's only cell is a footnote, and not a name with nothing beside it."""
    is_list = sum(bool(column.heading) for column in table.columns) < 2
    return not is_list and (
        bool(_FOOTER.match(text))
        or len(text.split()) > 2
        or is_totals_label(text)
        or bool(len(text) > 3 and only_qualifiers(text))
    )


def _adds_up(table: Table, row: int, above: list[int]) -> bool:
    """Whether each number in a row is the sum of its column, or the count of the rows."""
    numbers = {
        i: n for i, cell in enumerate(table.grid.rows[row][:50]) if (n := plain_number(cell))
    }
    is_sum = [
        math.isclose(
            number, sum(plain_number(table.grid.cell(r, index)) or 0 for r in above), rel_tol=1e-3
        )
        for index, number in numbers.items()
    ]
    is_count = [number == len(above) for number in numbers.values()]
    return len(above) > 1 and any(is_sum) and all(map(max, is_sum, is_count))


def _is_totals(table: Table, row: int, key: TableColumn | None, filled: Sequence[Cell]) -> bool:
    name = table.cell(row, key)
    label = filled[0] if name is None or plain_number(name) is not None else name
    if not isinstance(label, str):
        return False
    if table.kind not in ("jobs", "holds"):  # a recipe may be called "Total dose", and "ALL" is any
        return bool(_ONLY_TOTALS.fullmatch(label))
    lacks_recipe = table.cell(row, table.column("recipe")) is None
    return is_totals_label(label) or (is_statistic(label) and lacks_recipe and len(table.rows) > 1)


def _why_no_data(
    table: Table, row: int, key: TableColumn | None, header_rows: list[list[Cell]]
) -> str:
    cells = table.grid.rows[row]
    filled = [cell for cell in cells if cell is not None]
    if cells in header_rows:
        return "repeats the header"
    if table.cell(row, key) is None and all(map(says_nothing, filled)):
        return "says nothing"
    if (
        key
        and key.meaning.words
        and (word := key.words.get(caseless(text_of(table.cell(row, key)))))
    ):
        return "is to be ignored" if word == IGNORE else ""
    if isinstance(filled[0], str):
        if all(isinstance(cell, str) and _RULE.fullmatch(cell) for cell in filled):
            return "is a rule"
        is_pair = len(filled) == 2 and filled[0].endswith(":") and bool(_FOOTER.match(filled[0]))
        if is_pair or (len(set(filled)) == 1 and _is_remark(filled[0], table)):
            table.remarks[row] = row_text(table.grid, row)
            return "is a remark"
        recipe = table.column("recipe") if table.kind == "jobs" else None
        if recipe and table.cell(row, recipe) is None and _FOOTER.match(filled[0]):
            return "is a remark"
    return _TOTAL if _is_totals(table, row, key, filled) else ""


def _odd_rows(table: Table, key: TableColumn) -> list[int]:
    """The few rows whose name is not built like an id, as all the others are."""
    names = {row: text_of(table.cell(row, key)) for row in table.rows}
    odd = [row for row, name in names.items() if not re.fullmatch(r"[^\s(]*\d[^\s(]*", name)]
    return odd if 2 * len(odd) <= len(names) and len(odd) <= _MAX_TOTALS else []


def _doubt_sums(table: Table, key: TableColumn) -> None:
    """A row that adds up those above or below it is a total, whatever it is called."""
    odd = _odd_rows(table, key)
    plain = [row for row in table.rows if row not in odd]
    for before, row, after in zip([-1, *odd], odd, [*odd[1:], math.inf], strict=False):
        name = text_of(table.cell(row, key))
        blocks = (
            plain,
            [r for r in plain if before < r < row],
            [r for r in plain if row < r < after],
        )
        # Such as "Free at" or "Capacity", with a number below each machine.
        is_of_machines = len(name) > 4 and (
            understand(name, MACHINES).role or is_weighty(name, "machines")
        )
        if caseless(name) in key.words or not (
            is_of_machines or any(_adds_up(table, row, b) for b in blocks)
        ):
            continue
        if name and not is_statistic(name):
            doubt = f"{name!r} may be " + (
                "a fact of the machines" if is_of_machines else "a total of other rows"
            )
            answers = (Meaning(role="job", words={name: word}) for word in (IGNORE, "job"))
            table.ask(key, doubt, *answers, kind="row_role", row=row)
        elif not name and any(
            isinstance(c, str) and plain_number(c) is None for c in table.grid.rows[row]
        ):
            # The row gives one more machine for the job above it.
            continue
        table.rows.remove(row)
        table.skipped_rows[row] = _TOTAL


def _numbers(rows: Iterable[int]) -> str:
    return some([str(row + 1) for row in rows])


def _warn_of_hidden(table: Table, text: str) -> None:
    table.findings.warn(
        table.grid.origin,
        text,
        Answer("hidden", "skip"),
        Answer("hidden", "read"),
        kind="hidden",
        template="{text}. {0} leaves them out, and {1} says that this is right",
    )


def _settle_hidden(table: Table, mapping: Mapping) -> None:
    grid = table.grid
    choice = mapping.options.hidden
    rows = [row for row in table.rows if row in grid.hidden_rows or row in grid.struck_rows]
    columns = [column for column in table.columns if column.index in grid.hidden_columns]
    if choice == "skip":
        table.hidden_rows = rows
        table.rows = sorted(set(table.rows) - set(rows))
        for column in columns:
            if not column.stated:
                column.ignore("is hidden")
    elif rows and not choice:
        text = "these rows are hidden, filtered out or struck through, and are read all the same"
        _warn_of_hidden(table, f"{text}: {_numbers(rows)}")


def warn_of_hidden_columns(table: Table, mapping: Mapping) -> None:
    read = [
        c.key
        for c in table.columns
        if c.index in table.grid.hidden_columns and c.role != IGNORE and not c.stated
    ]
    if read and not mapping.options.hidden:
        _warn_of_hidden(table, f"these columns are hidden, and are read all the same: {some(read)}")


def find_rows(table: Table, first_row: int, end: int, mapping: Mapping) -> None:
    """Sort the rows from `first_row` up to `end`, and collect each column's values."""
    grid = table.grid
    key = table.column("job") or table.column("machine", "recipe", "before", "after")
    header_rows = grid.rows[table.header : first_row]
    for row in (row for row in grid.filled_rows() if first_row <= row < end):
        is_recipe = table.kind != "jobs" and mapping.recipes.find(text_of(table.cell(row, key)))
        why = _why_no_data(table, row, key, header_rows)
        if why and not (is_recipe and why == _TOTAL):
            table.skipped_rows[row] = why
        else:
            table.rows.append(row)
    if key and table.kind == "jobs" and len(table.rows) > 1:
        _doubt_sums(table, key)
    _settle_hidden(table, mapping)
    if totals := [row for row, why in table.skipped_rows.items() if why == _TOTAL]:
        table.findings.unread.append(f"totals in row {_numbers(totals)}")

    rows = table.rows[::-1]  # backwards, so that each value is left with its first row
    for column, cells in zip(
        table.columns, zip_longest(*(grid.rows[row] for row in rows)), strict=False
    ):
        first_rows = dict(zip(cells, rows, strict=True))
        first_rows.pop(None, None)
        column.cells = dict(sorted(first_rows.items(), key=lambda pair: pair[1]))
