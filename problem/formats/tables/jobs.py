"""The jobs table."""

from contextlib import suppress
from typing import Any

from problem.formats.tables.cells import Reading, as_name
from problem.formats.tables.grid import Grid
from problem.formats.tables.headings import JOBS
from problem.formats.tables.layouts import RowReader, choose_layout
from problem.formats.tables.machines import Fleet
from problem.formats.tables.spellings import Spellings
from problem.formats.tables.table import Table
from problem.limits import MAX_JOBS, MAX_OPTIONS
from problem.quantities import exact, plain

_ONLY_RECIPE = "any"
_FACTS = ("recipe", "weight", "excess_weight", "pieces", "arrival", "deadline", "qtime", "pinned")


class JobsReader:
    def __init__(self, reading: Reading, fleet: Fleet) -> None:
        self._reading = reading
        self._fleet = fleet
        self._first_rows: dict[str, int] = {}
        self._options = 0
        self._spoilt: set[str] = set()
        self.jobs: dict[str, dict[str, Any]] = {}
        self.recipes = Spellings()
        self.has_recipes = False

    def read(self, grid: Grid) -> bool:
        """Returns whether the grid is a table of jobs at all."""
        if not (table := Table.find(grid, JOBS, ["job"], self._reading)):
            return False
        self._table, self.has_recipes = table, bool(table.column("recipe"))
        times_of, row_per_machine = choose_layout(table, self._fleet)
        if times_of is None:
            table.faults.add(
                table.place(None, None),
                "has no processing times; add a column for each machine, the columns 'machine' and "
                "'time', or a column 'machines' with cells such as M3(47), M8(42)",
            )
            return False
        if not table.rows:
            table.faults.warn(grid.label, "has no jobs")
        name = None
        for row in table.rows:
            # Merged cells, or a job that is named only in the first of its rows.
            cells = (table.cell(row, table.column(role)) for role in ("job", *_FACTS))
            if not (row_per_machine and name and all(cell is None for cell in cells)):
                name = table.name(row, "job")
            if name is not None:
                self._read_row(row, name, times_of, row_per_machine)
        for name, job in self.jobs.items():
            self._finish(job, self._first_rows[name])
        return True

    def pin(self) -> None:
        """Jobs that are pinned to one machine run in the order of their rows."""
        for name, job in self.jobs.items():
            if wanted := job.pop("pinned", None):
                table, row = self._table, self._first_rows[name]
                if machine := self._fleet.find(wanted, table, row, table.column("pinned")):
                    self._fleet.pin(
                        name, machine, self.jobs, table.place(row, table.column("pinned"))
                    )

    def _read_row(self, row: int, name: str, times_of: RowReader, may_repeat: bool) -> None:
        table, first_row = self._table, self._first_rows.setdefault(name, row)
        if first_row != row and not may_repeat:
            place = table.place(row, table.column("job"))
            table.faults.add(
                place, f"{name!r} is also in row {first_row + 1}; give each job one row"
            )
            return
        job = self.jobs.setdefault(name, {"id": name, "times": {}})
        if len(self.jobs) > MAX_JOBS or self._options > MAX_OPTIONS:
            limits = f"{MAX_JOBS:,} jobs or {MAX_OPTIONS:,} processing times"
            table.faults.add(table.place(row, None), f"passes the limit of {limits}")
            table.faults.raise_any()
        for role, value in self._facts(row, is_first=first_row == row).items():
            if value is not None and job.setdefault(role, value) != value:
                table.faults.add(
                    table.place(row, table.column(role)),
                    f"differs from an earlier row of {name!r}, which begins in row "
                    f"{first_row + 1}; make them equal",
                )
        for machine, time in times_of(row):
            if machine is None or time is None:
                self._spoilt.add(name)
            elif machine in job["times"]:
                table.faults.add(
                    table.place(row, table.column("machines") or table.column("machine")),
                    f"{machine!r} is listed twice for {name!r}, with {job['times'][machine]} and "
                    f"{time}; keep one",
                )
            else:
                job["times"][machine] = time
                self._options += 1

    def _facts(self, row: int, is_first: bool) -> dict[str, Any]:
        table, cells = self._table, self._table.cells
        meanings = {"arrival": cells.moment, "deadline": cells.deadline, "qtime": cells.length}
        facts: dict[str, Any] = {
            role: table.value(
                row, role, as_name if role == "pinned" else meanings.get(role, cells.amount)
            )
            for role in _FACTS[1:]
            if table.column(role)
        }
        column = table.column("recipe")
        if column and (is_first or table.cell(row, column) is not None):
            written = table.name(row, "recipe")
            facts["recipe"] = written and self.recipes.add(written)
            if written != facts["recipe"]:
                text = f"{written!r} is taken for the recipe {facts['recipe']!r}"
                table.faults.warn(table.place(row, column), text, "recipe case")
        return facts

    def _finish(self, job: dict[str, Any], row: int) -> None:
        table = self._table
        job.setdefault("recipe", _ONLY_RECIPE)
        if not job["times"] and job["id"] not in self._spoilt:
            table.faults.add(
                table.place(row, None),
                f"{job['id']!r} has no time on any machine; give one, or delete the job",
            )
        with suppress(ValueError):  # a cell that is already reported
            self._doubt_deadline(job, row)
        if "qtime" in job:
            end = plain(exact(job.get("arrival", 0)) + exact(job.pop("qtime")))
            if abs(job.setdefault("deadline", end) - end) > 1e-5:
                table.faults.add(
                    table.place(row, table.column("qtime")),
                    "the arrival plus this is not the row's deadline; give one of the two",
                )

    def _doubt_deadline(self, job: dict[str, Any], row: int) -> None:
        table, column = self._table, self._table.column("deadline")
        if (
            not column
            or column.stated
            or "deadline" not in job
            or table.cells.timestamp(table.cell(row, column))
        ):
            return
        arrival = table.cell(row, table.column("arrival"))
        beside_timestamp = (
            "arrival" in job and table.cells.timestamp(arrival) and job["deadline"] > 0
        )
        if beside_timestamp or 0 < job["deadline"] < job.get("arrival", 0):
            table.faults.add(
                table.place(row, column),
                f"{table.cell(row, column)} looks like a length, since the arrival is {arrival}. "
                f'If the column counts from the arrival, give --column "{column.heading}=qtime"; '
                f'if it counts from now, --column "{column.heading}=deadline"',
                kind="deadline as length",
            )
