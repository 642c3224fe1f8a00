"""Finding a table in a grid, and the passes that every table goes through."""

from collections.abc import Callable
from dataclasses import replace

from problem.formats.tables.findings import IRRELEVANT
from problem.formats.tables.grid import Cell, Grid
from problem.formats.tables.inference.header import Header, header_of, plain_header
from problem.formats.tables.inference.partners import bind_units
from problem.formats.tables.inference.remarks import apply_remarks
from problem.formats.tables.inference.rows import find_rows
from problem.formats.tables.inference.senses import settle_repeated_roles
from problem.formats.tables.inference.stated import Statements
from problem.formats.tables.inference.time_cells import doubt_notation, find_conventions
from problem.formats.tables.inference.units import doubt_unexplained_units
from problem.formats.tables.inference.words import explain_states
from problem.formats.tables.mapping import Mapping, Table
from problem.formats.tables.notation.cells import Cells, looks_numeric, plain_number
from problem.formats.tables.words.roles import IGNORE
from problem.formats.tables.words.spelling import fold
from problem.formats.tables.words.topics import is_totals_label
from problem.formats.tables.words.vocabularies import NEEDED, WEAK, TableKind

# Each pass adds to one table's mapping, and relies only on the passes before it.
Pass = Callable[[Table], None]

# Once the roles are known: units, how numbers and dates are written, and what words mean.
DETAILS: tuple[Pass, ...] = (
    settle_repeated_roles,
    bind_units,
    apply_remarks,
    find_conventions,
    doubt_unexplained_units,
    doubt_notation,
    explain_states,
)
# In these tables, the first role that they need has another value in each row.
_KEYED = ("jobs", "machines", "holds", "batch_limits", "plan")
_LONG_NUMBER = 1000


def run(table: Table, *passes: Pass) -> None:
    for each in passes:
        each(table)


def new_table(header: Header, mapping: Mapping, end: int | None = None) -> Table:
    """Add a table to the mapping. Its data ends before the row `end`."""
    kind = header.kind
    grid = header.grid
    cells = Cells(mapping.present, mapping.options.unit, delimiter=grid.delimiter)
    table = Table(kind, grid, header.row, header.columns, cells, mapping, remarks=header.titles)
    # The rows are sorted by the column that names them, so "Lot" must win over "Batch" first.
    for weak in table.having("job", "machine"):
        rivals = (c for c in table.having(weak.role) if fold(c.heading) not in WEAK)
        if fold(weak.heading) in WEAK and not weak.stated and (rival := next(rivals, None)):
            weak.ignore(f"{rival.key!r} is read in its place")
    if kind in _KEYED and not table.column(*NEEDED[kind][0]):
        _adopt_key(table, header.first_row)
    find_rows(table, header.first_row, len(grid.rows) if end is None else end)
    for column in table.having(IGNORE):
        column.why = column.why or ("as stated" if column.stated else IRRELEVANT)
    mapping.tables.append(table)
    return table


def _are_ids(names: list[Cell]) -> bool:
    """Numbers are ids only if they count the rows, or are long."""
    if None in names or len(set(names)) < len(names):
        return False
    numbers = [n for name in names if isinstance(n := plain_number(name), int)]
    if len(numbers) < len(names):
        return not any(map(looks_numeric, names))
    return max(numbers) - min(numbers) < len(numbers) or min(numbers) >= _LONG_NUMBER


def _adopt_key(table: Table, first_row: int) -> None:
    """The first column without a role holds the ids, if it has another in each row."""
    grid = table.grid
    rows = {tuple(grid.rows[row]): row for row in grid.filled_rows() if row >= first_row}
    data = [row for row in rows.values() if grid.width(row) > 1]
    for column in table.having(""):
        names = [table.cell(r, column) for r in data if not is_totals_label(table.text(r, column))]
        if set(names) - {None}:
            if _are_ids(names):
                column.set(role=NEEDED[table.kind][0][0])
                table.findings.note(f"{column.key} names each {column.role}", "column_role")
            return


def begin_table(kind: TableKind, grid: Grid, mapping: Mapping) -> Table | None:
    """Find the header, the rows of data, and the roles that the headings give."""
    stated = Statements(kind, mapping)
    row = header_of(kind, grid, stated)
    # It stays foreign while its questions are answered one by one.
    unanswered = Statements(kind, replace(mapping, answers=[]))
    is_foreign = row is None or bool(mapping.answers and header_of(kind, grid, unanswered) is None)
    if (row := plain_header(grid) if row is None else row) is None:
        text = f"no row has the heading {NEEDED[kind][0][0]!r}; add a header row"
        mapping.findings.add(grid.origin, text, kind="missing_column")
        return None
    header = Header(kind, grid, row)
    header.read(stated)
    table = new_table(header, mapping)
    table.is_foreign = is_foreign
    return table


def require_roles(table: Table) -> None:
    """A column in question may yet turn out to be the one that is missing."""
    needed = list(NEEDED[table.kind])
    start = table.column("start")
    # An end under an unknown heading must not pass for downtime without an end.
    if table.kind == "downtime" and start and not start.meaning.day:
        needed.append(("end", "length", "downtime"))
    if table.kind == "batch_limits" and not table.mapping.loads_in:
        return  # Without batch machines, its limits have been left unread.
    for roles in needed:
        if not table.column(*roles) and not table.has_questions:
            table.lacks(roles[0])
