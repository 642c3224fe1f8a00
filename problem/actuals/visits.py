"""A history's visits of lots to tools, and which of them is which operation of an instance."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import Literal, NamedTuple

from problem.changes.previous import in_ids_of, matching_ids
from problem.model.instance import Instance
from problem.model.job import Job
from problem.model.operation import Operation, all_operations, operations_of
from problem.model.quantities import Exact, exact
from problem.model.route import step_ids
from problem.model.running import CLOCK_SKEW
from problem.model.schedule import ScheduledJob

# What was untidy in a history, and has been dealt with by a rule.
Oddity = Literal[
    "aborted",
    "earlier",
    "no track-out",
    "other machine",
    "other job",
    "repeated",
    "too soon",
    "unqualified",
]


class Visit(NamedTuple):
    job: str
    machine: str
    start: Exact
    end: Exact | None  # None without a track-out
    step: str | None = None
    recipe: str | None = None
    is_aborted: bool = False


class Actual(NamedTuple):
    """An operation as it has run. It is None for any other use of one of the machines."""

    operation: Operation | None
    machine: str
    start: Exact
    end: Exact
    recipe: str | None


def _one_job_each(instance: Instance, visits: Iterable[Visit]) -> Iterator[Visit]:
    """A batch's row may list its lots in one cell."""
    ids = {job.id for job in instance.jobs}
    for visit in visits:
        names = [visit.job] if visit.job in ids else re.split(r"\s*[,;]\s*", visit.job)
        yield from (visit._replace(job=name) for name in names)


def _in_ids_of(instance: Instance, visits: Sequence[Visit]) -> list[Visit]:
    """A recipe that the instance lacks says nothing, and nor do steps if it knows none of them."""
    rows = [ScheduledJob(job=v.job, machine=v.machine, step=v.step, start=0, end=0) for v in visits]
    known = {each.recipe for each in all_operations(instance.jobs)}
    known.update(machine.recipe for machine in instance.machines if machine.recipe)
    steps = {name for job in instance.jobs for name in step_ids(job.steps)}
    steps.update(each.step for each in instance.running if each.step)
    rows = in_ids_of(instance, rows)
    has_steps = any(row.step in steps for row in rows)
    recipes = matching_ids((each.recipe for each in visits if each.recipe), known)

    def renamed(visit: Visit, row: ScheduledJob) -> Visit:
        recipe = recipes.get(visit.recipe or "")
        recipe = recipe if recipe in known else None
        step = row.step if has_steps else None
        return visit._replace(job=row.job, machine=row.machine, step=step, recipe=recipe)

    return list(map(renamed, visits, rows))


def _without_repeats(visits: Iterable[Visit]) -> list[Visit]:
    """By their start. Of two rows for one track-in, that with the later track-out counts."""
    by_end = sorted(visits, key=lambda each: (each.end is not None, each.end or 0))
    distinct = {(each.job, each.machine, each.start): each for each in by_end}
    return sorted(distinct.values(), key=lambda each: each.start)


def _operation_of(visit: Visit, remaining: Sequence[Operation]) -> Operation | None:
    """The first that the visit fits best: by its step, or else its recipe and its machine."""
    if visit.step is not None:
        return next((each for each in remaining if each.step == visit.step), None)
    fitting = [each for each in remaining if visit.recipe in (None, each.recipe)]
    qualified = [each for each in fitting if visit.machine in each.times]
    # Only where nothing else can be meant is it one that the machine is not qualified for.
    return next(iter(qualified or [each for each in fitting if each.step is None]), None)


def _length_of(operation: Operation | None, machine: str) -> Exact:
    times = operation.times if operation else {}
    return exact(times.get(machine, max(times.values(), default=0)))


class Actuals:
    """`runs` has each use of the instance's machines, by its start."""

    def __init__(self, instance: Instance, visits: Sequence[Visit]) -> None:
        self.runs: list[Actual] = []
        self.oddities: dict[Oddity, list[str]] = {}  # each with the names that it is about
        self.until = max((max(each.start, each.end or 0) for each in visits), default=0)
        self.ends_of_running: dict[str, Exact] = {}  # by job, where the history has the track-out
        self._running = {each.job: each for each in instance.running}
        self._machines = {machine.id for machine in instance.machines}
        by_job: dict[str, list[Visit]] = {}
        for visit in _without_repeats(_in_ids_of(instance, list(_one_job_each(instance, visits)))):
            by_job.setdefault(visit.job, []).append(visit)
        jobs = {job.id: job for job in instance.jobs}
        for name, own in by_job.items():
            self._add_job(jobs.get(name), self._without_running(name, own))
        self.runs.sort(key=lambda run: run.start)

    def _note(self, oddity: Oddity, name: str) -> None:
        names = self.oddities.setdefault(oddity, [])
        if name not in names:
            names.append(name)

    def _without_running(self, job: str, visits: Sequence[Visit]) -> Sequence[Visit]:
        """The visit that was under way at time 0 is none of the instance's operations."""
        if not (running := self._running.get(job)):
            return visits
        start = exact(running.start)
        fitting = [
            each
            for each in visits
            if each.machine == running.machine and each.start <= max(0, start + CLOCK_SKEW)
            if None in (each.step, running.step) or each.step == running.step
        ]
        found = min(fitting, key=lambda each: abs(float(each.start - start)), default=None)
        if found and found.end is not None:
            self.ends_of_running[job] = found.end
        return [each for each in visits if each is not found]

    def _since_now(self, visits: Sequence[Visit]) -> Iterator[tuple[Visit, Visit | None]]:
        """Those that bear on the instance, each with the job's next visit to any machine."""
        for visit, following in zip_longest(visits, visits[1:]):
            is_earlier = visit.start < -CLOCK_SKEW or (visit.end is not None and visit.end < 0)
            if visit.machine not in self._machines:
                self._note("other machine", visit.machine)
            elif is_earlier:
                self._note("earlier", visit.job)
            else:
                yield visit, following

    def _add_job(self, job: Job | None, visits: Sequence[Visit]) -> None:
        remaining = operations_of(job) if job else []
        for visit, following in self._since_now(visits):
            operation = _operation_of(visit, remaining)
            expected = visit.start + _length_of(operation, visit.machine)
            end = expected if visit.end is None else visit.end
            recipe = operation.recipe if operation else visit.recipe
            until = min(end, following.start) if following else end
            # A lot that is tracked in again before it can have ended was taken off the tool.
            is_cut_short = until < (expected if visit.end is None else (visit.start + expected) / 2)
            is_again = self._is_again(following, remaining, operation)
            if visit.is_aborted or (is_cut_short and is_again):
                self._note("aborted", visit.job)
                operation = None
            elif operation:
                remaining = remaining[remaining.index(operation) + 1 :]
                end = until if visit.end is None else end
                self._note_doubts(visit, operation)
            else:
                self._note("repeated" if job else "other job", visit.job)
            self.runs.append(Actual(operation, visit.machine, visit.start, end, recipe))

    def _is_again(
        self, visit: Visit | None, remaining: Sequence[Operation], operation: Operation | None
    ) -> bool:
        is_here = visit is not None and visit.machine in self._machines
        return bool(visit and is_here and _operation_of(visit, remaining) is operation)

    def _note_doubts(self, visit: Visit, operation: Operation) -> None:
        if visit.end is None:
            self._note("no track-out", operation.name)
        if visit.machine not in operation.times:
            self._note("unqualified", operation.name)
        if visit.start < exact(operation.arrival) - CLOCK_SKEW and visit.job not in self._running:
            self._note("too soon", visit.job)
