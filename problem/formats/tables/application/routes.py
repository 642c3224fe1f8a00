"""Each job's steps, from a sheet of routes or from its own rows, and the Q-times between them."""

from itertools import pairwise
from typing import Any, NamedTuple

from configs.input.errors import suggest
from problem.changes.previous import matching_ids
from problem.formats.tables.application.deadlines import Moments, stated_expiry
from problem.formats.tables.application.job_rows import gather_facts
from problem.formats.tables.application.periods import added
from problem.formats.tables.application.table import TableReader
from problem.formats.tables.mapping import Mapping
from problem.formats.tables.notation.cells import NEVER, as_name, plain_number
from problem.formats.tables.words.spelling import Spellings
from problem.model.quantities import Number


class StepRows(NamedTuple):
    id: str
    rows: list[int]  # several, if it has a row for each machine


class _Limit(NamedTuple):
    """A Q-time as a row gives it."""

    reader: TableReader
    row: int
    after: str
    before: str
    facts: dict[str, Number]


class JobRoute(NamedTuple):
    steps: list[StepRows]  # from the present one on
    qtimes: list[dict[str, Any]]
    latest_starts: dict[str, Number]  # by step, for the Q-times that are running


def _steps_in(reader: TableReader, rows: list[int], owner: str) -> list[StepRows]:
    """In the order of their rows. A step may be named only in the first of its rows."""
    steps: list[StepRows] = []
    has_row_per_machine = bool(reader.column("machine"))
    for row in rows:
        goes_on = steps and has_row_per_machine and reader.cell(row, "route_step") is None
        if not (name := steps[-1].id if goes_on else reader.name(row, "route_step")):
            continue
        if steps and steps[-1].id == name and has_row_per_machine:
            steps[-1].rows.append(row)
        elif earlier := next((step for step in steps if step.id == name), None):
            text = f"step {name!r} of {owner!r} is also in row {earlier.rows[0] + 1}"
            reader.conflict(row, "route_step", f"{text}; give each step its own id")
        else:
            steps.append(StepRows(name, [row]))
    numbers = [plain_number(step.id) for step in steps]
    for (before, after), step in zip(pairwise(numbers), steps[1:], strict=True):
        if None not in numbers and (after or 0) < (before or 0):
            text = f"step {step.id!r} of {owner!r} stands below a later one"
            reader.conflict(step.rows[0], "route_step", f"{text}; put the rows in running order")
    for step in steps:
        gather_facts(reader, f"{owner} step {step.id}", step.rows)
    return steps


def _limit_in(reader: TableReader, row: int, before: str | None) -> _Limit | None:
    most = reader.value(row, "qtime", reader.cells.open_length)
    after = reader.value(row, "qtime_after", as_name)
    if reader.cell(row, "qtime") is None and (after or reader.table.kind == "qtimes"):
        reader.fail(row, "qtime", "is empty; give the longest wait", kind="missing")
    if most is None or most == NEVER or not before:
        return None
    if not after:
        text = "needs the step at whose end it begins; give that in a column 'qtime after'"
        reader.fail(row, reader.column("qtime_after") or "qtime", text, kind="missing")
        return None
    facts = {"max": most}
    if reader.table.kind == "qtimes":
        weight = reader.value(row, "excess_weight", reader.cells.amount)
        facts |= {} if weight is None else {"excess_weight": weight}
    return _Limit(reader, row, after, before, facts)


class Routes:
    def __init__(self, jobs: TableReader, mapping: Mapping) -> None:
        self._jobs = jobs
        self._has_sheet = mapping.step_table is not jobs.table
        self.reader = TableReader(mapping.step_table) if self._has_sheet else jobs
        self._names = Spellings()
        rows: dict[str, list[int]] = {}
        name = None
        for row in self.reader.table.rows if self._has_sheet else ():
            if not name or self.reader.cell(row, "route") is not None:
                name = self.reader.name(row, "route")
            if name:
                rows.setdefault(self._names.add(name), []).append(row)
        self._steps = {name: _steps_in(self.reader, own, name) for name, own in rows.items()}
        # By the role and the name of what they hold for. Those for every job are under None.
        self._listed: dict[tuple[str, str] | None, list[_Limit]] = {}
        self._unused: dict[tuple[TableReader, int], _Limit] = {}
        for table in mapping.of_kind("qtimes"):
            self._read_qtimes(TableReader(table), {"job": mapping.jobs, "route": self._names})

    def of(
        self, name: str, rows: list[int], moments: Moments, has_started: bool
    ) -> JobRoute | None:
        """None if there is an error. If its present step `has_started`, that has no limit left."""
        route = self._route_named_in(rows[0])
        steps = self._steps.get(route, []) if self._has_sheet else _steps_in(self._jobs, rows, name)
        ids = [step.id for step in steps]
        present = self._present_step(rows[0], ids, route) if self._has_sheet and steps else 0
        if present is None or not steps:
            return None
        found = JobRoute(steps[present:], [], {})
        running: list[tuple[int, int, _Limit]] = []
        for limit, is_general in self._limits_of(name, route, steps):
            ends = self._ends_of(limit, ids, is_general)
            if not ends or ends[1] < present + has_started:
                continue
            after, before = ends
            if after < present:
                running.append((before, after, limit))
            else:
                found.qtimes.append({"after": ids[after], "before": ids[before], **limit.facts})
        # The job's own row may say when the Q-time that ends next runs out.
        next_closer = min((before for before, _, _ in running), default=present)
        if moments.expiry is not None:
            found.latest_starts[ids[next_closer]] = moments.expiry
        for before, after, limit in running:
            if stated_expiry(self._jobs, rows[0]) is None or before != next_closer:
                latest = self._latest_start(name, rows[0], moments, limit, after == present - 1)
                known = found.latest_starts.get(ids[before], latest)
                found.latest_starts[ids[before]] = min(known, latest)
        return found

    def report_unused(self) -> None:
        for limit in self._unused.values():
            text = f"no job has both the steps {limit.after!r} and {limit.before!r}"
            limit.reader.table.warn(None, text, kind="unknown_name", row=limit.row)

    def _read_qtimes(self, reader: TableReader, known: dict[str, Spellings]) -> None:
        for row in reader.table.rows:
            key = None
            for role in ("route", "job"):
                if written := reader.value(row, role, as_name):
                    key = role, known[role].find(written) or written
            owners = [column for column in reader.having("route", "job") if column.sample]
            if owners and not key:
                text = "is empty; fill it in, or give the Q-times for all lots a sheet of their own"
                reader.fail(row, owners[0], text, kind="missing")
            elif key and not known[key[0]].find(key[1]):
                role, written = key
                fix = suggest(written, known[role]) if len(known[role]) else "add a sheet 'routes'"
                reader.fail(row, role, f"there is no {role} {written!r}; {fix}", "unknown_name")
            elif limit := _limit_in(reader, row, reader.name(row, "qtime_before")):
                self._listed.setdefault(key, []).append(limit)
                self._unused |= {} if key else {(reader, row): limit}

    def _route_named_in(self, row: int) -> str:
        written = self._jobs.name(row, "route") if self._has_sheet else None
        route = self._names.find(written or "")
        if written and not route:
            text = f"{written!r} is not in {self.reader.table.grid.origin}; add it there"
            self._jobs.fail(row, "route", text, kind="unknown_name", group=text)
        return route or ""

    def _present_step(self, row: int, ids: list[str], route: str) -> int | None:
        if not self._jobs.column("route_step"):
            return 0
        if not (written := self._jobs.name(row, "route_step")):
            return None
        if (step := matching_ids([written], ids)[written]) not in ids:
            text = f"the route {route!r} has no step {written!r}; {suggest(written, ids)}"
            self._jobs.fail(row, "route_step", text, kind="unknown_name")
            return None
        return ids.index(step)

    def _limits_of(self, job: str, route: str, steps: list[StepRows]) -> list[tuple[_Limit, bool]]:
        """Each with whether it is meant for any job that happens to have its steps."""
        ids = [step.id for step in steps]
        closers = [step for step in steps if self._has_sheet or not self._is_running(step, ids)]
        in_rows = (_limit_in(self.reader, step.rows[0], step.id) for step in closers)
        spelt = self._jobs.table.mapping.jobs.find(job) or job
        own = [*in_rows, *self._listed.get(("job", spelt), ())]
        own += self._listed.get(("route", route), ())
        general = [(limit, True) for limit in self._listed.get(None, ())]
        return [(limit, False) for limit in own if limit] + general

    def _is_running(self, step: StepRows, ids: list[str]) -> bool:
        """Whether a job's own row says when a Q-time ends that began before its first step."""
        row = step.rows[0]
        after = self._jobs.value(row, "qtime_after", as_name) or ""
        has_end = step.id == ids[0] or stated_expiry(self._jobs, row) is not None
        return has_end and matching_ids([after], ids)[after] not in ids

    def _ends_of(self, limit: _Limit, ids: list[str], is_general: bool) -> tuple[int, int] | None:
        """The positions of its two steps."""
        reader = limit.reader
        names = {"qtime_after": limit.after, "qtime_before": limit.before}
        matches = matching_ids(names.values(), ids)
        for role, name in names.items():
            if matches[name] not in ids:
                if not is_general:
                    text = f"there is no step {name!r} on this route; {suggest(name, ids)}"
                    if reader is self._jobs:
                        text += ". If that step is done, give the time that is left as 'qtime left'"
                    reader.fail(limit.row, role, text, kind="unknown_name")
                return None
        if is_general:
            self._unused.pop((reader, limit.row), None)
        after, before = (ids.index(matches[name]) for name in names.values())
        if after >= before:
            text = f"step {limit.after!r} does not come before step {limit.before!r}; a Q-time "
            text += "runs from the end of one step to the start of a later one"
            reader.conflict(limit.row, "qtime_after", text)
            return None
        return after, before

    def _latest_start(
        self, name: str, row: int, moments: Moments, limit: _Limit, is_from_last_step: bool
    ) -> Number:
        """When a Q-time runs out that has begun before the job's present step."""
        began = moments.clock_start
        is_known = self._jobs.cell(row, "qtime_start") is not None or is_from_last_step
        if began is None or not is_known:
            since = "now" if began is None else "the lot's arrival"
            text = (
                f"the Q-time of {name!r} from step {limit.after} to step {limit.before} is "
                f"running, and is counted from {since}; give its start in a column 'qtime start'"
            )
            self._jobs.table.warn(None, text, kind="deadline", row=row, group="running Q-times")
        latest = added(began or 0, limit.facts["max"])
        assert latest is not None
        return latest
