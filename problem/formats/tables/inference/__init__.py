"""The first stage of reading tables: working out what each sheet, column and word means.

All guessing happens here. What is understood goes into the mapping, what is harmless is noted, and
what is in doubt and would change the plan becomes a question.
"""

from contextlib import suppress

from problem.formats.tables.files.book import Book
from problem.formats.tables.grid import Grid
from problem.formats.tables.inference.batch_leftovers import doubt_batch_leftovers
from problem.formats.tables.inference.batches import (
    has_batch_limits,
    map_batch_limits,
    settle_batches,
)
from problem.formats.tables.inference.jobs import begin_jobs, finish_jobs, has_own_times, map_holds
from problem.formats.tables.inference.machines import map_machines
from problem.formats.tables.inference.periods import map_periods
from problem.formats.tables.inference.remarks import doubt_remarks
from problem.formats.tables.inference.settings import read_settings
from problem.formats.tables.inference.setups import map_setups
from problem.formats.tables.inference.sheets import Grids, find_grids
from problem.formats.tables.inference.stated import require_stated_columns
from problem.formats.tables.inference.strict import require_all_stated
from problem.formats.tables.inference.time_tables import map_time_table
from problem.formats.tables.inference.units import doubt_plain_numbers
from problem.formats.tables.mapping import Mapping, Table
from problem.formats.tables.notation.cells import as_name
from problem.formats.tables.words.roles import IGNORE, TIMES


def _collect_recipes(table: Table, mapping: Mapping) -> None:
    for column in table.having("recipe"):
        # A job's recipe may be "NA", which says nothing anywhere else.
        cells = column.cells if table.kind == "jobs" else column.filled
        for cell in cells:
            with suppress(ValueError):  # it is reported when the row is read
                mapping.recipes.add(as_name(cell))
        for word in column.words.values():
            mapping.recipes.add(str(word))


def _is_superfluous(grid: Grid, jobs: Table, mapping: Mapping) -> bool:
    """A workbook may carry the master table from which its jobs' times were looked up."""
    is_stated = mapping.options.times or grid.sheet in mapping.options.sheets
    has_marks = any("yes" in column.words.values() for column in jobs.having(TIMES))
    return has_own_times(jobs) and not is_stated and not (has_marks and not jobs.column("time"))


def _map_time_tables(jobs: Table, grids: Grids, mapping: Mapping) -> None:
    time = jobs.column("time")
    for grid in grids.get("times", ()):
        if _is_superfluous(grid, jobs, mapping):
            mapping.sheets[grid.sheet] = "ignore"
            mapping.leave_sheet(grid.sheet, "the jobs have times of their own", kind="unread")
            if has_batch_limits(grid, mapping):
                map_batch_limits(grid, mapping)
                mapping.sheets[grid.sheet] = "batch_limits"
                del mapping.unread_sheets[grid.sheet]
        elif table := map_time_table("times", grid, mapping, has_time=bool(time)):
            gives_times = table.column("time") or has_own_times(table)
            if gives_times and time and time.filled and not (time.stated or has_own_times(jobs)):
                jobs.ask(time, "gives a time, and so does the table of times", "overhead", IGNORE)
    for grid in grids.get("qualifications", ()):
        map_time_table("qualifications", grid, mapping, has_time=True)
    for table in mapping.of_kind("times", "qualifications"):
        if not table.column("job") and not jobs.column("recipe"):
            jobs.findings.add(
                jobs.place(None),
                f"has no column 'recipe', which the {table.kind} need; add it",
                jobs.answer(None, "recipe"),
                kind="missing_column",
                template="{text}, or give {answers}",
            )


def _has_times(jobs: Table, mapping: Mapping) -> bool:
    """Whether the tables together give the jobs both machines and times."""
    tables = mapping.of_kind("jobs", "times", "qualifications")
    has_time = any(table.column("time") or has_own_times(table) for table in tables)
    if any(table.column("machine", "machines", TIMES) for table in tables):
        return has_time or not jobs.rows or bool(jobs.column("machines", TIMES))
    if not (has_time and mapping.fleet.is_listed):
        return False
    if not any(table.column("recipes") for table in mapping.of_kind("machines")):
        text = "nothing says which machines are qualified, so each job may run on any of them"
        jobs.findings.warn(jobs.place(None), text, kind="missing_column")
    return True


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
        _map_time_tables(jobs, grids, mapping)
        finish_jobs(jobs, mapping, _has_times(jobs, mapping))
        for grid in grids.get("holds", ()):
            map_holds(grid, mapping)
        for grid in grids.get("setups", ()):
            map_setups(grid, mapping)
        for grid in grids.get("batch_limits", ()):
            map_batch_limits(grid, mapping)
        settle_batches(jobs, mapping)
        doubt_batch_leftovers(book, jobs, mapping)
        for kind in ("downtime", "shifts"):
            for grid in grids.get(kind, ()):
                map_periods(kind, grid, mapping)
        for table in mapping.of_kind("jobs", "machines", "times"):
            doubt_remarks(table, mapping)
        doubt_plain_numbers(mapping)
    require_stated_columns(mapping)
    if mapping.options.strict:
        require_all_stated(mapping)
    unread = [name for name, note in mapping.unread_sheets.items() if note.kind != "ignored"]
    mapping.findings.unread += [
        f"{'' if book.visible[n] else 'hidden '}sheet {n!r}" for n in unread
    ]
