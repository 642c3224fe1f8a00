"""A history's visits of lots to tools, and which of them is which operation of an instance."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

from problem.changes.previous import in_ids_of, matching_ids
from problem.model.instance import Instance
from problem.model.job import Job
from problem.model.operation import Operation, all_operations, operations_of
from problem.model.quantities import Exact, exact
from problem.model.schedule import ScheduledJob

# What was untidy in a history, and has been dealt with by a rule.
Oddity = Literal[
    "aborted", "earlier", "no track-out", "other machine", "other job", "repeated", "unqualified"
]

_CLOCK_SKEW = 5  # minutes by which a track-in may lie before the time of the instance's export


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


def _in_ids_of(instance: Instance, visits: Sequence[Visit]) -> list[Visit]:
    rows = [ScheduledJob(job=v.job, machine=v.machine, step=v.step, start=0, end=0) for v in visits]
    known = {each.recipe for each in all_operations(instance.jobs)}
    known.update(machine.recipe for machine in instance.machines if machine.recipe)
    recipes = matching_ids((each.recipe for each in visits if each.recipe), known)

    def renamed(visit: Visit, row: ScheduledJob) -> Visit:
        recipe = recipes.get(visit.recipe or "")
        recipe = recipe if recipe in known else None  # the history may name them in its own way
        return visit._replace(job=row.job, machine=row.machine, step=row.step, recipe=recipe)

    return list(map(renamed, visits, in_ids_of(instance, rows)))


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


class Actuals:
    """`runs` has each use of the instance's machines, by its start."""

    def __init__(self, instance: Instance, visits: Sequence[Visit]) -> None:
        self.runs: list[Actual] = []
        self.oddities: dict[Oddity, list[str]] = {}  # each with the names that it is about
        self.until = max((max(each.start, each.end or 0) for each in visits), default=0)
        self._running = {(each.job, each.machine): each for each in instance.running}
        self._machines = {machine.id for machine in instance.machines}
        by_job: dict[str, list[Visit]] = {}
        for visit in _without_repeats(_in_ids_of(instance, visits)):
            by_job.setdefault(visit.job, []).append(visit)
        jobs = {job.id: job for job in instance.jobs}
        for name, own in by_job.items():
            self._add_job(jobs.get(name), own)
        self.runs.sort(key=lambda run: run.start)

    def _note(self, oddity: Oddity, name: str) -> None:
        names = self.oddities.setdefault(oddity, [])
        if name not in names:
            names.append(name)

    def _was_running(self, visit: Visit) -> bool:
        running = self._running.get((visit.job, visit.machine))
        return bool(running and visit.start <= max(0, exact(running.start)) + _CLOCK_SKEW)

    def _since_now(self, visits: Sequence[Visit]) -> Iterator[tuple[Visit, Visit | None]]:
        """Those that bear on the instance, each with the job's next visit to any machine."""
        for visit, following in zip(visits, [*visits[1:], None], strict=True):
            is_earlier = visit.start < -_CLOCK_SKEW or (visit.end is not None and visit.end <= 0)
            if visit.machine not in self._machines:
                self._note("other machine", visit.machine)
            elif self._was_running(visit):
                continue
            elif is_earlier:
                self._note("earlier", visit.job)
            else:
                yield visit, following

    def _add_job(self, job: Job | None, visits: Sequence[Visit]) -> None:
        remaining = operations_of(job) if job else []
        for visit, following in self._since_now(visits):
            operation = _operation_of(visit, remaining)
            end = self._end_of(visit, operation)
            is_cut_short = visit.end is None and following is not None and following.start < end
            recipe = operation.recipe if operation else visit.recipe
            # A lot that is tracked in again before it can have ended was taken off the tool.
            is_again = self._is_again(following, remaining, operation)
            if visit.is_aborted or (is_cut_short and is_again):
                self._note("aborted", visit.job)
                operation = None
            elif operation:
                remaining = remaining[remaining.index(operation) + 1 :]
                end = following.start if following and is_cut_short else end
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

    @staticmethod
    def _end_of(visit: Visit, operation: Operation | None) -> Exact:
        if visit.end is not None or not operation:
            return visit.start if visit.end is None else visit.end
        times = operation.times
        return visit.start + exact(times.get(visit.machine, max(times.values())))
