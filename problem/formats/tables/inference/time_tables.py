"""The mapping of a table that gives times or qualifications by recipe and machine."""

from itertools import pairwise

from configs.mapping import Kind
from problem.formats.tables.grid import Grid
from problem.formats.tables.inference.header import (
    HEADER_ROWS,
    find_header,
    heading_of,
    read_header,
)
from problem.formats.tables.inference.machine_columns import find_machine_columns
from problem.formats.tables.inference.machine_names import collect_machine_names
from problem.formats.tables.inference.marks import read_marks
from problem.formats.tables.inference.stated import Statements
from problem.formats.tables.inference.tables import add_details, finish_table, new_table
from problem.formats.tables.inference.words import explain_qualified
from problem.formats.tables.mapping import Mapping, Table, TableColumn
from problem.formats.tables.notation.cells import text_of
from problem.formats.tables.words.headings import parse_heading
from problem.formats.tables.words.roles import TIMES, TIMES_TABLE
from problem.formats.tables.words.spelling import Spellings, fold


def _header_row(kind: Kind, grid: Grid, mapping: Mapping) -> int | None:
    """The header has a known heading, or else it is the row above the first recipe or machine."""
    keys = {"recipe", "job", "machine"}
    row = find_header(grid, TIMES_TABLE, lambda roles: roles & keys, Statements(kind, mapping))
    if row is not None:
        return row
    for above, below in pairwise(grid.filled_rows()[:HEADER_ROWS]):
        first = next(heading_of(cell) for cell in grid.rows[below] if cell is not None)
        if mapping.recipes.find(first) or mapping.fleet.names.find(first):
            return above
        if any(mapping.recipes.find(heading_of(cell)) for cell in grid.rows[above][1:] if cell):
            return above
    return None


def _recipe_of(column: TableColumn, recipes: Spellings) -> str | None:
    return recipes.find(column.heading) or recipes.find(parse_heading(column.heading).name)


def _find_key(table: Table, mapping: Mapping) -> None:
    """A matrix may have nothing in its corner, or a text such as "Recipe / Tool"."""
    first = next((column for column in table.columns if column.cells), None)
    if table.column("recipe", "job") or not first:
        return
    if any(mapping.recipes.find(text_of(cell)) for cell in first.cells):
        first.set(role="recipe")
    elif any(_recipe_of(column, mapping.recipes) for column in table.columns):
        first.set(role="machine" if not table.column("machine") else first.role)


def _find_bare_limits(table: Table, mapping: Mapping) -> None:
    """Alone, "min" heads minutes. Beside "max", it may head a recipe's least load."""
    bare = {fold(column.heading): column for column in table.columns if not column.stated}
    has_capacity = any(each.column("capacity") for each in mapping.of_kind("machines"))
    if has_capacity and "min" in bare and "max" in bare:
        bare["min"].set(role="batch_min", unit=None)
        bare["max"].set(role="batch_max")


def map_time_table(kind: Kind, grid: Grid, mapping: Mapping, has_time: bool) -> Table | None:
    """`has_time` says that the jobs have a time, so that marks of qualification are enough."""
    if (row := _header_row(kind, grid, mapping)) is None:
        text = "has no column 'recipe', and no row of the jobs' recipes; add one"
        mapping.findings.add(grid.origin, text, kind="missing_column")
        return None
    table = new_table(
        kind, grid, row, read_header(grid, row, TIMES_TABLE, Statements(kind, mapping)), mapping
    )
    _find_key(table, mapping)
    _find_bare_limits(table, mapping)
    has_time = has_time or bool(table.column("time"))
    if table.column("recipe", "job", "recipes"):
        is_needed = not table.column("machine", "machines", "time")
        find_machine_columns(
            table, mapping, has_time, is_needed, not table.column("machine", "machines")
        )
    else:  # a row for each machine, and a column for each recipe
        for column in table.having("", TIMES):
            if name := _recipe_of(column, mapping.recipes):
                own = (
                    parse_heading(column.heading).fields
                    if name == mapping.recipes.find(column.heading)
                    else {}
                )
                column.set(role=TIMES, name=name, **dict.fromkeys(set(own) - {"rate"}))
            else:
                column.ignore("is no recipe of any job")
        read_marks(table, table.having(TIMES), has_time)
    if table.column("recipe") and (job := table.column("job")) and not job.stated:
        table.ask(job, "stands beside 'recipe', and the times can go by only one of them", "ignore")
    if (setup := table.column("setup")) and not table.column("recipe"):
        table.ask(setup, "gives setups, which go by the recipe, and this table does not", "ignore")
    collect_machine_names(table, mapping)
    add_details(table, mapping)
    explain_qualified(table)
    finish_table(
        table,
        mapping,
        lacks_times=kind == "times" and not (has_time or table.column(TIMES, "machines")),
    )
    return table
