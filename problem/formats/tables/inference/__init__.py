"""The first stage of reading tables: working out what each sheet, column and word means.

All guessing happens here. What is understood goes into the mapping, what is harmless is noted, and
what is in doubt and would change the plan becomes a question. A table's passes find its roles, and
then their details. What is left without a role is judged last, when all tables can be compared.
"""

from problem.formats.tables.files.book import Book
from problem.formats.tables.grid import Grid, require_at_most
from problem.formats.tables.inference import jobs as of_jobs
from problem.formats.tables.inference import joins, machines, periods, routes, running
from problem.formats.tables.inference.batches import settle_batches
from problem.formats.tables.inference.deadlines import settle_deadlines
from problem.formats.tables.inference.header import header_roles
from problem.formats.tables.inference.partners import pair_dates
from problem.formats.tables.inference.priorities import settle_priorities
from problem.formats.tables.inference.remarks import doubt_remarks
from problem.formats.tables.inference.rows import warn_of_hidden_columns
from problem.formats.tables.inference.senses import adopt_by_cells, confirm_roles
from problem.formats.tables.inference.settings import read_settings
from problem.formats.tables.inference.setups import map_setups
from problem.formats.tables.inference.sheets import Grids, doubt_unread_sheets, find_grids
from problem.formats.tables.inference.stated import require_stated_columns
from problem.formats.tables.inference.steps import doubt_routes
from problem.formats.tables.inference.strict import require_all_stated
from problem.formats.tables.inference.tables import DETAILS, Pass, begin_table, require_roles, run
from problem.formats.tables.inference.time_tables import find_time_columns
from problem.formats.tables.inference.units import doubt_plain_numbers
from problem.formats.tables.inference.unread import judge_unread
from problem.formats.tables.inference.words import explain_states
from problem.formats.tables.mapping import Mapping, Table
from problem.formats.tables.words.roles import IGNORE, LOADS
from problem.formats.tables.words.vocabularies import TableKind
from problem.model.limits import MAX_JOBS, MAX_OPTIONS

_OF_PERIODS = (
    joins.join_key,
    pair_dates,
    adopt_by_cells,
    periods.settle_periods,
    periods.doubt_whole_plant,
    *DETAILS,
    periods.doubt_breaks,
)
PASSES: dict[TableKind, tuple[Pass, ...]] = {
    "machines": (
        pair_dates,
        running.settle_running_machines,
        machines.settle_bare_ends,
        confirm_roles,
        machines.settle_recovery,
        periods.settle_periods,
        adopt_by_cells,
        *DETAILS,
        machines.list_machines,
    ),
    "holds": DETAILS,
    "batch_limits": DETAILS,
    "qtimes": DETAILS,
    "reticles": DETAILS,
    "downtime": _OF_PERIODS,
    "shifts": _OF_PERIODS,
}


def _map_side_table(kind: TableKind, grid: Grid, mapping: Mapping) -> None:
    if table := begin_table(kind, grid, mapping):
        run(table, *PASSES[kind])


def _map_time_tables(jobs: Table, grids: Grids, mapping: Mapping) -> None:
    time = jobs.column("time")
    # A workbook may carry the master table from which its jobs' times were looked up.
    needs_none = of_jobs.has_own_times(jobs) and (time or not jobs.has_marks)
    for kind in ("times", "qualifications"):
        for grid in grids[kind]:
            is_stated = mapping.options.times or grid.sheet in mapping.options.sheets
            if kind == "times" and needs_none and not is_stated:
                _leave_times(grid, mapping)
            elif table := begin_table(kind, grid, mapping):
                find_time_columns(table, has_time=bool(time) or kind == "qualifications")
                run(table, *DETAILS)
    has_times = any(t.column("time") or of_jobs.has_own_times(t) for t in mapping.of_kind("times"))
    for column in jobs.guessed("time"):
        if has_times and not of_jobs.has_own_times(jobs):
            doubt = "gives a time, and so does the table of times"
            jobs.ask(column, doubt, "time", "overhead", IGNORE)


def _leave_times(grid: Grid, mapping: Mapping) -> None:
    has_capacity = any(table.column("capacity") for table in mapping.of_kind("machines"))
    roles = header_roles("batch_limits", grid)
    if "min_run" in roles or (has_capacity and roles.intersection(LOADS)):
        mapping.sheets[grid.sheet] = "batch_limits"
        _map_side_table("batch_limits", grid, mapping)
    else:
        mapping.sheets[grid.sheet] = "ignore"
        mapping.leave_sheet(grid.sheet, "the jobs have times of their own", kind="unread")


def _map_jobs(jobs: Table, grids: Grids, mapping: Mapping) -> None:
    for column in jobs.having("job"):
        require_at_most(jobs.grid.origin, len(column.cells), MAX_JOBS, "jobs")
    require_at_most(jobs.grid.origin, len(jobs.rows), MAX_OPTIONS, "rows")
    steps = routes.find_steps(jobs, grids)
    run(jobs, pair_dates, confirm_roles, adopt_by_cells, running.adopt_tool_column)
    joins.join_recipes(steps, [*grids["setups"], *grids["qualifications"], *grids["batch_limits"]])
    joins.join_groups(steps)
    of_jobs.find_machines(steps, bool(grids["times"]))
    joins.join_recipes(steps, [] if of_jobs.has_own_times(steps) else grids["times"])
    mapping.has_own_recipes &= bool(grids["setups"])
    for table in mapping.of_kind("jobs", "routes"):
        joins.collect_names(table)
    for table in mapping.of_kind("machines"):
        joins.collect_names(table)
    _map_time_tables(steps, grids, mapping)
    if steps is not jobs:
        run(steps, *DETAILS)
    routes.doubt_reticles(steps)
    _map_route_tables(grids, mapping)
    run(jobs, explain_states, running.settle_running)
    run(jobs, *DETAILS, of_jobs.doubt_ids, settle_priorities, settle_deadlines, doubt_routes)
    of_jobs.require_times(steps)


def _map_route_tables(grids: Grids, mapping: Mapping) -> None:
    for grid in grids["qtimes"]:
        if mapping.has_steps:
            _map_side_table("qtimes", grid, mapping)
        elif len(grid.filled_rows()) > 1:
            routes.leave(grid, mapping, "the jobs have no steps")
    for grid in grids["reticles"]:
        if mapping.step_table.column("reticle"):
            _map_side_table("reticles", grid, mapping)
        elif len(grid.filled_rows()) > 1:
            routes.leave(grid, mapping, "the jobs have no column 'reticle'")


def infer(book: Book, mapping: Mapping) -> None:
    """Fill in `mapping` for the jobs in `book`, and for the tables that go with them."""
    grids = find_grids(book, mapping)
    read_settings(next(iter(grids["settings"]), None), mapping)
    for grid in grids["machines"]:
        if len(grid.filled_rows()) > 1:
            _map_side_table("machines", grid, mapping)
    if jobs := begin_table("jobs", grids["jobs"][0], mapping):
        _map_jobs(jobs, grids, mapping)
        for grid in grids["setups"]:
            map_setups(grid, mapping)
        for kind in ("holds", "batch_limits", "downtime", "shifts"):
            for grid in grids[kind]:
                _map_side_table(kind, grid, mapping)
        settle_batches(jobs)
        of_jobs.require_recipes(mapping.step_table)
        doubt_plain_numbers(mapping)
        doubt_unread_sheets(book, mapping)
    for table in mapping.tables:
        run(table, judge_unread, require_roles, doubt_remarks, warn_of_hidden_columns)
    require_stated_columns(mapping)
    if mapping.options.strict:
        require_all_stated(mapping)
