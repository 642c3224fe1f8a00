"""The first stage of reading tables: working out what each sheet, column and word means.

All guessing happens here. What is understood goes into the mapping, what is harmless is noted, and
what is in doubt and would change the plan becomes a question.
"""

from contextlib import suppress

from problem.formats.tables.files.book import Book
from problem.formats.tables.grid import Grid
from problem.formats.tables.inference.jobs import begin_jobs, finish_jobs, has_own_times, map_holds
from problem.formats.tables.inference.machines import map_machines, map_periods
from problem.formats.tables.inference.remarks import doubt_remarks
from problem.formats.tables.inference.settings import read_settings
from problem.formats.tables.inference.setups import map_setups
from problem.formats.tables.inference.sheets import Grids, find_grids
from problem.formats.tables.inference.stated import require_stated_columns
from problem.formats.tables.inference.time_tables import map_time_table
from problem.formats.tables.inference.units import doubt_plain_numbers
from problem.formats.tables.mapping import Mapping, Table
from problem.formats.tables.notation.cells import as_name
from problem.formats.tables.words.roles import IGNORE, TIMES


def _collect_recipes(table: Table, mapping: Mapping) -> None:
    for column in table.having("recipe"):
        for cell in column.cells if table.kind == "jobs" else column.filled:
            with suppress(ValueError):  # it is reported when the row is read
                mapping.recipes.add(as_name(cell))


def _is_superfluous(grid: Grid, jobs: Table, mapping: Mapping) -> bool:
    """A workbook may carry the master table from which its jobs' times were looked up."""
    is_stated = mapping.options.times or grid.sheet in mapping.options.sheets
    if (
        is_stated
        or not has_own_times(jobs)
        or (any("yes" in c.words.values() for c in jobs.having(TIMES)) and not jobs.column("time"))
    ):
        return False
    mapping.sheets[grid.sheet] = "ignore"
    mapping.unread_sheets[grid.sheet] = "the jobs have times of their own"
    return True


def _map_times(jobs: Table, grids: Grids, mapping: Mapping) -> bool:
    """Map the tables of times and qualifications, and return whether the jobs get any times."""
    time, tables = jobs.column("time"), []
    for grid in grids.get("times", ()):
        if not _is_superfluous(grid, jobs, mapping):
            tables.append(map_time_table("times", grid, mapping, bool(time)))
    has_numbers = any(t is None or t.column("time") or has_own_times(t) for t in tables)
    for grid in grids.get("qualifications", ()):
        tables.append(map_time_table("qualifications", grid, mapping, has_time=True))
    if time and time.filled and has_numbers and not has_own_times(jobs) and not time.stated:
        jobs.ask(time, "gives a time, and so does the table of times", IGNORE)
    for table in filter(None, tables):
        if not table.column("job") and not jobs.column("recipe"):
            fix = 'add it, or give --column "HEADING=recipe"'
            jobs.findings.add(
                jobs.place(None), f"has no column 'recipe', which the {table.kind} need; {fix}"
            )
    names_machines = any(t and t.column("machine", "machines", TIMES) for t in (jobs, *tables))
    has_time = bool(time) or has_numbers or any(t and t.column("time") for t in tables)
    if has_time and not names_machines and mapping.fleet.is_listed:
        if not any(table.column("recipes") for table in mapping.of_kind("machines")):
            text = "nothing says which machines are qualified, so each job may run on any of them"
            jobs.findings.warn(jobs.place(None), text)
        return True
    return (
        has_own_times(jobs)
        or (has_time and names_machines)
        or (not jobs.rows and names_machines)
        or bool(jobs.column("machines", TIMES))
    )


def infer(book: Book, mapping: Mapping) -> None:
    """Fill in `mapping` for the jobs in `book`, and for the tables that go with them."""
    grids = find_grids(book, mapping)
    read_settings(grids["settings"][0] if "settings" in grids else None, mapping)
    for grid in grids.get("machines", ()):
        if len(grid.filled_rows()) > 1:
            map_machines(grid, mapping)
    if jobs := begin_jobs(grids["jobs"][0], mapping, "times" in grids):
        for table in (jobs, *mapping.of_kind("machines")):
            _collect_recipes(table, mapping)
        finish_jobs(jobs, mapping, _map_times(jobs, grids, mapping))
        for grid in grids.get("holds", ()):
            map_holds(grid, mapping)
        for grid in grids.get("setups", ()):
            map_setups(grid, mapping)
        for kind in ("downtime", "shifts"):
            for grid in grids.get(kind, ()):
                map_periods(kind, grid, mapping)
        for table in mapping.of_kind("jobs", "machines", "times"):
            doubt_remarks(table, mapping)
        doubt_plain_numbers(mapping)
    require_stated_columns(mapping)
    unread = [
        name
        for name, why in mapping.unread_sheets.items()
        if why not in ("is empty", "as stated", "holds no table")
    ]
    mapping.findings.unread += [
        f"{'' if book.visible[n] else 'hidden '}sheet {n!r}" for n in unread
    ]
