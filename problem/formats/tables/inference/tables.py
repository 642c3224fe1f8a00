"""The steps that every table goes through, before and after those for its own kind."""

from collections.abc import Callable

from configs.mapping import Kind
from problem.formats.tables.grid import Grid, column_letters
from problem.formats.tables.inference.columns import doubt_unexplained_words, settle_repeated_roles
from problem.formats.tables.inference.header import Header, find_header, heading_of, read_header
from problem.formats.tables.inference.leftovers import settle_leftovers
from problem.formats.tables.inference.partners import bind_units
from problem.formats.tables.inference.remarks import apply_remarks
from problem.formats.tables.inference.rows import find_rows, warn_of_hidden_columns
from problem.formats.tables.inference.stated import Statements
from problem.formats.tables.inference.time_cells import doubt_notation, find_conventions
from problem.formats.tables.mapping import Mapping, Table, column_answer
from problem.formats.tables.notation.cells import Cells, looks_numeric
from problem.formats.tables.words.roles import IGNORE, VOCABULARIES, WEAK
from problem.formats.tables.words.spelling import fold

# In these tables, the column with this role has another value in each row.
_KEYS = (("jobs", "job"), ("machines", "machine"), ("holds", "job"), ("batch_limits", "recipe"))
_MAX_KEY_COLUMNS = 20


def new_table(
    kind: Kind, grid: Grid, row: int, header: Header, mapping: Mapping, end: int | None = None
) -> Table:
    """Add a table to the mapping. Its header is in `row`, and its data ends before `end`."""
    cells = Cells(mapping.present, mapping.options.unit, delimiter=grid.delimiter)
    table = Table(kind, grid, row, header.columns, cells, mapping.findings, remarks=header.titles)
    # The rows are sorted by the column that names them, so "Lot" must win over "Batch" first.
    for weak in table.having("job", "machine"):
        rivals = (c for c in table.having(weak.role) if fold(c.heading) not in WEAK)
        if fold(weak.heading) in WEAK and not weak.stated and (rival := next(rivals, None)):
            weak.ignore(f"{rival.key!r} is read in its place")
    find_rows(table, header.first_row, len(grid.rows) if end is None else end, mapping)
    for column in table.having(IGNORE):
        column.why = column.why or ("as stated" if column.stated else "does not bear on the plan")
    mapping.tables.append(table)
    return table


def begin_table(
    kind: Kind, grid: Grid, fits: Callable[[set[str]], object], mapping: Mapping
) -> Table | None:
    """Find the header whose roles fit, the rows of data, and the roles that the headings give."""
    vocabulary = VOCABULARIES[kind]
    stated = Statements(kind, mapping)
    if (row := find_header(grid, vocabulary, fits, stated)) is None:
        return None
    return new_table(kind, grid, row, read_header(grid, row, vocabulary, stated), mapping)


def _likely_keys(grid: Grid) -> list[str]:
    """The columns whose cells all differ, and so may be ids. Those of words go before numbers."""
    rows = [row for row in grid.filled_rows() if sum(c is not None for c in grid.rows[row]) > 1]
    if len(rows) < 2 or any(map(looks_numeric, grid.rows[rows[0]])):
        return []
    keys = {}
    for index in range(min(len(grid.rows[rows[1]]), _MAX_KEY_COLUMNS)):
        cells = [grid.cell(row, index) for row in rows[1:]]
        if None not in cells and len(set(cells)) == len(cells):
            key = heading_of(grid.cell(rows[0], index)) or f"column {column_letters(index)}"
            keys[key] = any(map(looks_numeric, cells))
    return sorted(keys, key=keys.__getitem__)[:1]


def report_no_header(kind: Kind, grid: Grid, role: str, mapping: Mapping) -> None:
    likely = _likely_keys(grid) if (kind, role) in _KEYS else []
    mapping.findings.add(
        grid.origin,
        f"no row has the heading {role!r}; add a header row",
        *(column_answer(kind, key, role) for key in (*likely, None)),
        kind="missing_column",
        template="{text}, or name your own heading with {answers}",
    )


def add_details(table: Table, mapping: Mapping) -> None:
    """Once the roles are known: units, and how numbers and dates are written."""
    settle_repeated_roles(table)
    bind_units(table)
    apply_remarks(table, mapping)
    find_conventions(table, mapping)
    doubt_unexplained_words(table)
    doubt_notation(table, mapping)


def finish_table(table: Table, mapping: Mapping, lacks_times: bool = False) -> None:
    settle_leftovers(table, mapping, lacks_times)
    warn_of_hidden_columns(table, mapping)
