"""The jobs, and those that are left out because they cannot run."""

from dataclasses import replace
from typing import Any

from problem.formats.tables.application.deadlines import Moments, moments_in, stated_expiry
from problem.formats.tables.application.holds import RUNNING, Hold, hold_in_row, listed_holds
from problem.formats.tables.application.job_rows import gather_facts, has_row_per_step, rows_of_jobs
from problem.formats.tables.application.job_times import JobTimes
from problem.formats.tables.application.machines import Machines
from problem.formats.tables.application.routes import JobRoute, Routes
from problem.formats.tables.application.running import RunningLots
from problem.formats.tables.application.table import TableReader
from problem.formats.tables.application.weights import Weights
from problem.formats.tables.findings import IRRELEVANT
from problem.formats.tables.grid import require_at_most
from problem.formats.tables.mapping import Mapping, Table
from problem.formats.tables.notation.cells import NEVER, as_name
from problem.formats.tables.words.loads import MOST_LOTS
from problem.formats.tables.words.roles import IGNORE
from problem.formats.tables.words.spelling import Spellings
from problem.model.limits import MAX_OPERATIONS, MAX_OPTIONS
from problem.model.quantities import Number

# In a table without recipes, all jobs have this one.
_ONLY_RECIPE = "any"
_MOST_LABELS = 12
_LONGEST_LABEL = 200
_DELAYS = ("transport", "min_wait")  # each is a least time since the step before


def steps_of(job: dict[str, Any]) -> list[dict[str, Any]]:
    """The parts of a job's data that have a recipe and times."""
    steps: list[dict[str, Any]] = job.get("steps", [job])
    return steps


def _given(facts: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in facts.items() if value is not None}


class Jobs:
    def __init__(self, table: Table, machines: Machines, mapping: Mapping) -> None:
        # The facts of a job's rows are gathered in its first, and a trial must not see that.
        for each in mapping.of_kind("jobs", "routes"):
            each.grid = replace(each.grid, rows=list(each.grid.rows))
        self._table = table
        self._mapping = mapping
        self.reader = TableReader(table)
        self.rows = rows_of_jobs(self.reader)
        self._routes = Routes(self.reader, mapping) if mapping.has_steps else None
        self._steps = self._routes.reader if self._routes else self.reader
        self.times = JobTimes(self._steps, machines, mapping)
        self.reticles = Spellings()
        self.data: dict[str, dict[str, Any]] = {}
        self.left_out: dict[str, str] = {}  # each job's reason
        # The setup before each recipe, where the jobs' rows give one.
        self.setups: dict[str, Number] = {}
        self._weights = Weights(self.reader)
        self._holds = listed_holds(mapping, self.rows)
        self._batch_machines = {name for name, own in machines.data.items() if "capacity" in own}
        self._has_large_sizes = any(column.largest > MOST_LOTS for column in table.having("size"))
        self._options = 0
        self._operations = 0
        self.running = RunningLots(self.reader, machines, self.rows)
        unread = [column for column in table.guessed(IGNORE) if column.why == IRRELEVANT]
        self._labelled = [column for column in unread if column.heading][:_MOST_LABELS]
        for name, rows in self.rows.items():
            self._read(name, rows)
        for row in table.hidden_rows:
            name = table.text(row, self.reader.column("job"))
            if name and name not in self.rows:
                self.left_out[name] = "its row is hidden"
        if self._routes:
            self._routes.report_unused()

    @property
    def operations(self) -> list[dict[str, Any]]:
        """Each step with the facts of its job, or else the job itself."""
        return [job | step for job in self.data.values() for step in steps_of(job)]

    def _recipe(self, row: int) -> str:
        reader = self._steps
        if not (written := reader.name(row, "job" if self._mapping.has_own_recipes else "recipe")):
            return _ONLY_RECIPE
        if written != (recipe := self._mapping.recipes.add(written)):
            text = f"{written!r} is taken for the recipe {recipe!r}"
            column = reader.column("recipe")
            reader.table.warn(column, text, kind="spelling", row=row, group="recipe case")
        setup = reader.value(row, "setup", reader.cells.length)
        if setup is not None and self.setups.setdefault(recipe, setup) != setup:
            text = f"differs from that of another job of the recipe {recipe!r}"
            text += "; a setup goes by the recipe"
            reader.conflict(row, "setup", text)
        return recipe

    def _work(self, row: int) -> dict[str, Any]:
        """What a job has of its own, or else each of its steps."""
        reticle = self._steps.value(row, "reticle", as_name)
        return _given(
            {"recipe": self._recipe(row), "reticle": reticle and self.reticles.add(reticle)}
        )

    def _facts(self, row: int, moments: Moments, not_before: Number) -> dict[str, Any]:
        reader = self.reader
        arrival = moments.arrival
        # On a route, a Q-time that is running limits the start of one of its steps.
        limits = [moments.deadline] if self._routes else [moments.deadline, moments.expiry]
        facts = {
            "weight": self._weights.of(row),
            "excess_weight": reader.value(row, "excess_weight", reader.cells.amount),
            "pieces": reader.value(row, "pieces", reader.cells.amount),
            "size": reader.value(row, "size", reader.cells.load),
            "arrival": max(arrival or 0, not_before) if not_before > 0 else arrival,
            "deadline": min((limit for limit in limits if limit is not None), default=None),
            "due": moments.due,
            "hot": self._weights.is_hot(row) or None,
            "labels": self._labels(row) or None,
        }
        return _given(facts)

    def _labels(self, row: int) -> dict[str, str]:
        """What the plan does not read goes on to the dispatch list."""
        texts = ((column.key, self._table.text(row, column)) for column in self._labelled)
        return {key[:_LONGEST_LABEL]: text[:_LONGEST_LABEL] for key, text in texts if text.strip()}

    def _size(self, job: dict[str, Any], times: dict[str, Number], row: int) -> dict[str, Number]:
        """Its wafers, where those are what a batch machine counts."""
        reader = self.reader
        counted = self._mapping.loads_in
        if counted in (None, "lot") or "size" in job or self._batch_machines.isdisjoint(times):
            return {}
        if counted == "wafer" and job.get("pieces"):
            return {"size": job["pieces"]}
        column = reader.column("pieces" if counted == "wafer" else "size")
        # Beside sizes such as 1 and 2, an empty one has the default. Beside 25, it was forgotten.
        if column and (counted == "wafer" or self._has_large_sizes):
            text = "a batch machine needs the job's wafers; fill it in"
            reader.fail(row, column, text, kind="missing")
        return {}

    def _read(self, name: str, rows: list[int]) -> None:
        reader = self.reader
        # In a row for one machine, a flag such as "Inhibit" bars just that machine.
        has_steps = has_row_per_step(reader)
        if len(rows) > 1 and not (reader.column("state") or has_steps):
            rows = [row for row in rows if not hold_in_row(reader, row).reason] or rows
        gather_facts(reader, name, rows, has_steps)
        listed = self._holds.get(name, Hold())
        own = hold_in_row(reader, rows[0])
        hold = listed if listed.reason else own
        if own.is_running or name in self.running.listed:
            self._add_running(name, rows, hold)
        elif hold.reason:
            self.left_out[name] = hold.reason
        elif job := self._job(name, rows, max(listed.until, own.until)):
            self.data[name] = job

    def _add_running(self, name: str, rows: list[int], hold: Hold) -> None:
        """The instance takes the running step off the job. If no step is left, it is left out."""

        def read() -> dict[str, Any] | None:
            if job := self._job(name, rows, 0, has_started=True):
                self.data[name] = job
            return job

        is_placed = self.running.add(name, rows, read)
        job = self.data.pop(name, {})
        self.left_out.pop(name, None)
        if hold.reason and not hold.is_running and "steps" in job:  # it goes no further
            job |= {"steps": job["steps"][:1], "qtimes": []}
        if is_placed:
            self.data[name] = job
        if not is_placed or len(steps_of(job)) == 1:
            self.left_out[name] = hold.reason or RUNNING

    def _job(
        self, name: str, rows: list[int], not_before: Number, has_started: bool = False
    ) -> dict[str, Any] | None:
        """None if it is left out, or has an error."""
        moments = moments_in(self.reader, rows[0])
        job = {"id": name} | self._facts(rows[0], moments, not_before)
        if has_started:
            job.pop("arrival", None)
        if job.get("arrival") == NEVER:
            self.left_out[name] = "its arrival has no date"
            return None
        if self._routes:
            route = self._routes.of(name, rows, moments, has_started)
            return route and self._with_route(job, rows[0], route)
        job |= self._work(rows[0])
        if not (times := self._times(job, rows)):
            return None
        return job | self._size(job, times, rows[0]) | {"times": times}

    def _times(self, job: dict[str, Any], rows: list[int], step: str = "") -> dict[str, Number]:
        """Empty if the job is left out, or has an error."""
        times, reason = self.times.of(job, rows)
        if reason:
            self.left_out[job["id"]] = f"step {step}: {reason}" if step else reason
        self._options += len(times)
        require_at_most(self._table.grid.origin, self._options, MAX_OPTIONS, "processing times")
        return times

    def _with_route(self, job: dict[str, Any], row: int, route: JobRoute) -> dict[str, Any] | None:
        reader = self._steps
        self._operations += len(route.steps)
        require_at_most(self._table.grid.origin, self._operations, MAX_OPERATIONS, "steps")
        steps: list[dict[str, Any]] = []
        for step_id, own in route.steps:
            work = self._work(own[0])
            if not (times := self._times(job | work, own, step_id)):
                return None
            job |= self._size(job, times, row)
            # The arrival is that at the present step, so the way there is behind it.
            delays = (reader.value(own[0], role, reader.cells.length) or 0 for role in _DELAYS)
            transport = max(delays) if steps else None
            deadline = route.latest_starts.get(step_id)
            if steps and reader is self.reader:
                deadline = stated_expiry(reader, own[0])
            facts = {"times": times, "transport": transport or None, "deadline": deadline}
            steps.append({"id": step_id} | work | _given(facts))
        return job | _given({"steps": steps, "qtimes": route.qtimes or None})
