"""Instances from CSV, TSV and xlsx tables, as people save them."""

from pathlib import Path
from typing import Any

from configs.input.errors import InputError, suggest
from configs.read_options import ReadOptions
from problem.formats.tables import headings
from problem.formats.tables.cells import Reading
from problem.formats.tables.delimited import delimited_grid
from problem.formats.tables.grid import Faults, Grid
from problem.formats.tables.header import HEADER_ROWS, IGNORE, TIMES
from problem.formats.tables.jobs import JobsReader
from problem.formats.tables.machines import Fleet
from problem.formats.tables.settings import read_settings, stated_now
from problem.formats.tables.setups import SetupsReader
from problem.formats.tables.sheets import single_grid, workbook_grids
from problem.objective import TERMS


def _require_known_columns(options: ReadOptions, grids: dict[str, Grid]) -> None:
    words = headings.JOBS | headings.MACHINES | headings.SETUPS | headings.DOWNTIME
    roles = sorted({IGNORE, TIMES, *headings.JOBS.values(), *headings.MACHINES.values()})
    for heading, role in options.columns.items():
        if headings.fold(role) not in (*words, IGNORE, TIMES):
            raise InputError(
                f"--column: {role!r} is no meaning of a column; {suggest(role, roles)}"
            )
        top = (
            str(cell)
            for grid in grids.values()
            for row in grid.rows[: 2 * HEADER_ROWS]
            for cell in row
            if cell
        )
        if not any(
            headings.fold(heading) in map(headings.fold, (text, headings.split_unit(text)[0]))
            for text in top
        ):
            raise InputError(f"--column: no table has the heading {heading!r}; check its spelling")


def table_data(path: Path, content: bytes | str, options: ReadOptions) -> dict[str, Any]:
    """The instance in a workbook's bytes or a text table, and in the files that go with it."""
    reading = Reading(options, Faults(path))
    if isinstance(content, str):
        grids = {"jobs": delimited_grid(path, content)}
    else:
        grids = workbook_grids(path, content, reading)
    grids |= {kind: single_grid(file, kind, reading) for kind, file in options.side_files.items()}
    _require_known_columns(options, grids)
    settings = read_settings(grids["settings"], reading) if "settings" in grids else {}
    reading.now = stated_now(options) or settings.get("now")

    fleet = Fleet(reading)
    if "machines" in grids and sum(map(any, grids["machines"].rows)) > 1:
        fleet.read_list(grids["machines"])
    jobs = JobsReader(reading, fleet)
    if not jobs.read(grids["jobs"]):
        reading.faults.raise_any()
    fleet.link(jobs.jobs, jobs.recipes)
    jobs.pin()
    if "downtime" in grids:
        fleet.read_downtime(grids["downtime"])
    setups = SetupsReader(reading, fleet, jobs.recipes)
    if "setups" in grids:
        setups.read(grids["setups"])
    default = settings.get("setup") if options.setup is None else options.setup
    setup = setups.apply(default, jobs.jobs, grids.get("setups", grids["jobs"]).label)
    if any(setup.values()) and not jobs.has_recipes:
        reading.faults.add(
            grids["jobs"].label,
            "has no column 'recipe', which the setups need; add it, or give --column "
            '"HEADING=recipe"',
        )
    reading.faults.raise_any()

    objective = {term: settings[term] for term in TERMS if term in settings}
    stated = {
        "now": reading.now,
        "objective": objective,
        "deadline_on": settings.get("deadline_on"),
        "setup": setup,
    }
    members = {"machines": list(fleet.machines.values()), "jobs": list(jobs.jobs.values())}
    return {key: value for key, value in stated.items() if value} | members
