"""The jobs, and those that are left out because they cannot run."""

import re
from typing import Any

from problem.formats.tables.application.deadlines import arrival_and_deadline
from problem.formats.tables.application.machines import Machines
from problem.formats.tables.application.options import (
    Options,
    OptionsReader,
    TimeTable,
    combined,
)
from problem.formats.tables.application.periods import added
from problem.formats.tables.application.table import TableReader
from problem.formats.tables.findings import some
from problem.formats.tables.mapping import NO_TIMES, Mapping, Table
from problem.formats.tables.notation.cells import NEVER, PerWafer, text_of
from problem.formats.tables.notation.numbers import to_grain
from problem.formats.tables.words.roles import IGNORE
from problem.formats.tables.words.spelling import caseless
from problem.limits import MAX_OPTIONS
from problem.quantities import Number, exact, plain
from problem.replanning import matching_ids

ONLY_RECIPE = "any"
_REASONS = {"hold": "on hold", "running": "already running", "done": "finished or scrapped"}
# These may differ between the rows of one job.
_OF_ROWS = ("job", "machine", "time", "unit", "step", IGNORE)


def _state_reason(reader: TableReader, row: int) -> str | None:
    for column in reader.having("state", "hold", "released"):
        if reason := _REASONS.get(text_of(reader.word(row, column))):
            return f"{reason} ({column.heading}: {text_of(reader.table.cell(row, column))[:60]})"
    return None


class Jobs:
    def __init__(self, table: Table, machines: Machines, mapping: Mapping) -> None:
        self._table, self._machines, self._mapping = table, machines, mapping
        self._reader = reader = TableReader(table)
        self._lines = OptionsReader(reader, mapping.fleet)
        self._time_tables = [
            TimeTable(t, mapping) for t in mapping.of_kind("times", "qualifications")
        ]
        self._is_long = bool(reader.column("machine"))
        self._facts = [c for c in table.columns if c.role not in _OF_ROWS]
        self._options = 0
        # Until these are answered, every job would seem to have no times.
        self._is_unsettled = NO_TIMES in table.findings.errors or any(
            column.question for each in mapping.tables for column in each.columns
        )
        self._owners: dict[str, str] = {}  # of the pinned jobs
        self.data: dict[str, dict[str, Any]] = {}
        self.left_out: dict[str, str] = {}
        self.setups: dict[str, Number] = {}  # before each recipe, where the jobs' rows give it

        rows = self._rows_by_job()
        self._holds = self._listed_holds(rows)
        self._least_urgent = self._highest_priority()
        for name, own in rows.items():
            self._read(name, own)
        for row in table.hidden_rows:
            if (name := text_of(table.cell(row, reader.column("job")))) and name not in rows:
                self.left_out[name] = "its row is hidden"
        self._pin(rows)
        if self.left_out and not self.data and not table.findings.errors:
            table.findings.warn(table.grid.label, "every job is left out, so the schedule is empty")
        if (
            any(reason.startswith(_REASONS["running"]) for reason in self.left_out.values())
            and not any(machine.get("recovery", 0) > 0 for machine in machines.data.values())
            and not machines.busy
        ):
            text = (
                "lots are running, but no machine is busy; give each its 'recovery' in a table of "
                "machines"
            )
            table.findings.warn(table.grid.label, text)

    def _rows_by_job(self) -> dict[str, list[int]]:
        reader, table, rows, name = self._reader, self._table, dict[str, list[int]](), None
        column = reader.column("job")
        for row in table.rows:
            # Merged cells, or a job that is named only in the first of its rows.
            if not (
                self._is_long
                and name
                and all(table.cell(row, c) is None for c in (column, *self._facts))
            ):
                name = reader.name(row, "job")
            if name is None:
                continue
            own = rows.setdefault(name, [])
            if (
                own
                and table.cell(row, column) is not None
                and any(reader.is_copy(row, other) for other in own[-50:])
            ):
                table.findings.note("rows that repeat another exactly count once")
            elif own and not self._is_long:
                reader.fail(
                    row,
                    column,
                    (
                        f"{name!r} is also in row {own[0] + 1}; give each job one row. If these "
                        "are steps of a route, keep the one to plan"
                    ),
                )
            else:
                own.append(row)
        return rows

    def _listed_holds(self, rows: dict[str, list[int]]) -> dict[str, str | Number]:
        """From a list of holds: each job's reason, or the moment at which its hold ends."""
        holds: dict[str, str | Number] = {}
        for table in self._mapping.of_kind("holds"):
            reader = TableReader(table)
            for row in table.rows:
                states = [reader.word(row, column) for column in table.having("hold")]
                until = reader.value(row, "hold_until", reader.cells.moment)
                if (name := reader.name(row, "job")) and "ready" not in states:
                    holds[name] = (
                        f"on hold (listed in {table.grid.sheet!r})"
                        if until in (None, NEVER)
                        else until or 0
                    )
        ids = matching_ids(holds, rows)
        return {ids[name]: hold for name, hold in holds.items()}

    def _highest_priority(self) -> Number | None:
        """Where a low priority is the urgent one: the highest number, which gets the weight 1."""
        column, reader = self._reader.column("weight"), self._reader
        if not column or column.meaning.urgent != "low":
            return None
        numbers = (
            reader.parse(row, column, cell, reader.cells.amount)
            for cell, row in column.filled.items()
        )
        return max(filter(None, numbers), default=0)

    def _weight(self, row: int) -> Number | None:
        reader, column = self._reader, self._reader.column("weight")
        weight = reader.value(row, column, reader.cells.amount)
        is_word = column and caseless(text_of(self._table.cell(row, column))) in column.words
        if weight is not None and self._least_urgent is not None and not is_word:
            weight = plain(exact(self._least_urgent) + 1 - exact(weight))
        factors = [
            reader.value(row, hot, reader.cells.amount) or 1 for hot in self._reader.having("hot")
        ]
        if factors and max(factors) != 1:
            return plain(exact(max(factors)) * exact(weight or 1))
        return weight

    def _agree(self, name: str, rows: list[int]) -> None:
        """A job's facts stand in its first row. Its other rows repeat them, or leave them empty."""
        table = self._table
        for row in rows[1:]:
            for column in self._facts:
                cell, first = table.cell(row, column), table.cell(rows[0], column)
                if cell is not None and first is None:  # such as an id and its facts in two rows
                    table.grid.rows[rows[0]] += [None] * (
                        column.index + 1 - len(table.grid.rows[rows[0]])
                    )
                    table.grid.rows[rows[0]][column.index] = cell
                elif cell is not None and caseless(text_of(cell)) != caseless(text_of(first)):
                    hint = ". If these rows are steps of a route, keep the one to plan" * (
                        column.role == "recipe"
                    )
                    self._reader.fail(
                        row,
                        column,
                        (
                            f"differs from an earlier row of {name!r}, which begins in row "
                            f"{rows[0] + 1}; make them equal{hint}"
                        ),
                    )

    def _recipe(self, row: int) -> str:
        reader, column = self._reader, self._reader.column("recipe")
        if not (written := reader.name(row, "recipe")):
            return ONLY_RECIPE
        if written != (recipe := self._mapping.recipes.add(written)):
            text = f"{written!r} is taken for the recipe {recipe!r}"
            self._table.findings.warn(self._table.place(row, column), text, "recipe case")
        if (
            setup := reader.value(row, "setup", reader.cells.length)
        ) is not None and self.setups.setdefault(recipe, setup) != setup:
            reader.fail(
                row,
                reader.column("setup"),
                (
                    f"differs from that of another job of the recipe {recipe!r}; a setup goes by "
                    "the recipe"
                ),
            )
        return recipe

    def _read(self, name: str, rows: list[int]) -> None:
        reader = self._reader
        if self._is_long and not reader.column("state"):  # a flag may bar just the row's machine
            rows = [row for row in rows if not _state_reason(reader, row)] or rows
        row = rows[0]
        self._agree(name, rows)
        hold = self._holds.get(name, 0)
        until = reader.value(row, "hold_until", reader.cells.moment)
        reason = hold if isinstance(hold, str) else _state_reason(reader, row)
        if reason and not (until and 0 < until < NEVER and reason.startswith(_REASONS["hold"])):
            self.left_out[name] = reason
            return
        arrival, deadline = arrival_and_deadline(reader, row)
        if release := max(0 if isinstance(hold, str) else hold, until or 0):
            arrival = max(arrival or 0, release) if release > 0 else arrival
        if arrival == NEVER:
            self.left_out[name] = (
                "on hold with no end" if until == NEVER else "its arrival has no date"
            )
            return
        facts = {
            "recipe": self._recipe(row),
            "weight": self._weight(row),
            "excess_weight": reader.value(row, "excess_weight", reader.cells.amount),
            "pieces": reader.value(row, "pieces", reader.cells.amount),
            "arrival": arrival,
            "deadline": deadline,
        }
        job = {"id": name} | {key: value for key, value in facts.items() if value is not None}
        if times := self._runnable(job, self._times(job, rows)):
            self.data[name] = job | {"times": times}
            if (options := self._options + len(times)) > MAX_OPTIONS:
                reader.fail(row, None, f"passes the limit of {MAX_OPTIONS:,} processing times")
                self._table.findings.raise_any()
            self._options = options

    def _layers(self, job: dict[str, Any], rows: list[int]) -> list[Options]:
        """What each table says of where the job can run."""
        reader, fleet, own = self._reader, self._mapping.fleet, Options()
        for row in rows:
            self._lines.read(row, own, job["id"])
        layers = [own]
        for table in self._time_tables:
            key = job["id" if table.goes_by == "job" else "recipe"]
            if not (found := table.of(key)):
                text = f"{key!r} is not in {table.label}; add it there"
                reader.fail(rows[0], reader.column(table.goes_by), text, text)
            layers.append(found or Options({}, is_spoilt=True))
        if (only := reader.machines(rows[0], reader.column("dedicated"), fleet)) is not None:
            layers.append(Options(dict.fromkeys(name for name, _ in only)))
        barred = {
            name
            for name, recipes in self._machines.recipes.items()
            if caseless(job["recipe"]) not in recipes
        }
        for column in self._reader.having("excluded"):
            barred |= {name for name, _ in reader.machines(rows[0], column, fleet) or ()}
        if barred:
            layers.append(
                Options(dict.fromkeys(name for name in fleet.names if name not in barred))
            )
        return layers

    def _times(self, job: dict[str, Any], rows: list[int]) -> dict[str, Number]:
        reader, row, layers = self._reader, rows[0], self._layers(job, rows)
        options = combined(layers, self._mapping.fleet)
        if self._is_unsettled or any(layer.is_spoilt for layer in layers):
            return {}
        if not options and (layers[0].machines != {} or layers[0].is_barred):
            self.left_out[job["id"]] = "no machine is qualified for it"
        elif not options:
            reader.fail(
                row, None, f"{job['id']!r} has no time on any machine; give one, or delete the job"
            )
        times, overhead = {}, reader.value(row, "overhead", reader.cells.length)
        for machine, time in options.items():
            if time is None:
                listed = reader.column("machines")
                fix = (
                    f"write it as {machine}(47)"
                    if listed and not reader.column("time")
                    else "give it one"
                )
                reader.fail(
                    row,
                    reader.column("time") or listed,
                    f"{machine!r} has no time for {job['id']!r}; {fix}",
                )
                return {}
            if isinstance(time, PerWafer) and not job.get("pieces"):
                column = reader.column("pieces")
                fix = (
                    "fill it in"
                    if column
                    else "add a column 'wafers', or give the time for the whole job"
                )
                reader.fail(
                    row,
                    column,
                    f"a time per wafer needs the job's wafers; {fix}",
                    None if column else "wafers",
                )
                return {}
            times[machine] = (
                to_grain(time.minutes * job["pieces"]) if isinstance(time, PerWafer) else time
            )
        return {name: added(time, overhead) for name, time in times.items()} if overhead else times

    def _runnable(self, job: dict[str, Any], times: dict[str, Number]) -> dict[str, Number]:
        """Without the machines that are down for good, or never up for long enough."""
        longest = self._machines.longest_runs
        kept = (
            {name: time for name, time in times.items() if time <= longest.get(name, NEVER)}
            if longest
            else times
        )
        if times and not kept:
            is_down = not any(longest[name] for name in times)
            cause = "is down with no end" if is_down else "is up for too short a time"
            self.left_out[job["id"]] = f"every machine for it {cause} ({some(list(times), 5)})"
        return kept

    def _pin(self, rows: dict[str, list[int]]) -> None:
        """Jobs that are pinned to one machine run in the order of their list, or of their rows."""
        reader, column = self._reader, self._reader.column("pinned")
        for listed, machine, place in self._machines.pinned:
            parts = (
                [listed]
                if listed in rows
                else [part.strip() for part in re.split(r"[,;|]", listed)]
            )
            names = [name for part in parts for name in ([part] if part in rows else part.split())]
            for name, own in matching_ids(names, rows).items():
                if own in rows:
                    self._pin_job(own, machine, place)
                elif own not in self.left_out:
                    self._table.findings.add(
                        place, f"{name!r} is not among the jobs; add it, or unpin it"
                    )
        for name in list(self.data) if column else ():
            found = reader.machines(rows[name][0], column, self._mapping.fleet) or ()
            if len(found) > 1:
                reader.fail(rows[name][0], column, "names several machines; a job is pinned to one")
            for machine, _ in found[:1]:
                self._pin_job(name, machine, self._table.place(rows[name][0], column))

    def _pin_job(self, name: str, machine: str, place: str) -> None:
        findings = self._table.findings
        if name not in self.data:
            return
        if self._machines.longest_runs.get(machine) == 0:
            del self.data[name]
            self.left_out[name] = f"it is pinned to {machine}, which is down with no end"
        elif machine not in self.data[name]["times"]:
            findings.add(place, f"{name!r} has no time on {machine!r}; give it one, or unpin it")
        elif name not in self._owners:
            self._owners[name] = machine
            self._machines.data[machine].setdefault("pinned", []).append(name)
        elif self._owners[name] != machine:
            findings.add(place, f"{name!r} is also pinned to {self._owners[name]!r}; keep one")
