"""Timing, scoring and checking schedules in plain Python and exact arithmetic.

No kernel is used here, so this is an independent check of what the search returns.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from problem.instance import Instance
from problem.job import Job, TimedJob
from problem.machine import Machine
from problem.objective import TERMS, weighted_terms
from problem.quantities import Exact, Number, exact, plain
from problem.schedule import ScheduledJob, StoredSchedule

_FLOAT_PRECISION = Fraction(1, 2**50)

Sequences = Mapping[str, Sequence[str]]


class InvalidScheduleError(Exception):
    """A schedule breaks the rules. `faults` has one line for each."""

    def __init__(self, faults: Sequence[str]) -> None:
        super().__init__("\n".join(faults))
        self.faults = tuple(faults)


@dataclass(frozen=True)
class Figures:
    """A schedule's objective, and the value of each of its terms by the term's `figure`."""

    objective: Exact
    terms: dict[str, Exact]

    def named(self) -> dict[str, Exact]:
        return {"objective": self.objective} | self.terms


def excess_at(instance: Instance, job: Job, start: Exact, end: Exact) -> Exact:
    """By how much a job that runs from `start` to `end` misses its deadline."""
    if job.deadline is None:
        return 0
    return max(0, (start if instance.deadline_on == "start" else end) - exact(job.deadline))


def figures_of(instance: Instance, timed_jobs: Sequence[TimedJob]) -> Figures:
    values = {name: term.value(timed_jobs) for name, term in TERMS.items()}
    weights = weighted_terms(instance.objective)
    return Figures(
        objective=sum(weight * values[name] for name, weight in weights.items()),
        terms={TERMS[name].figure: value for name, value in values.items()},
    )


def first_start(machine: Machine, ready: Exact, length: Exact) -> Exact:
    """The earliest start from `ready` on at which a job of this length overlaps no downtime."""
    for low, high in sorted(machine.downtime):
        if ready < exact(high) and ready + length > exact(low):
            ready = exact(high)
    return ready


def time_in_order(
    instance: Instance, machine: Machine, jobs: Iterable[Job], after: TimedJob | None = None
) -> Iterator[TimedJob]:
    """Start each job as early as the rules allow, which is best for every objective."""
    table = instance.setup_of(machine)
    free, recipe = max(0, exact(machine.recovery)), machine.recipe
    if after:
        free, recipe = after.end, after.job.recipe
    for job in jobs:
        setup, length = exact(table.time(recipe, job.recipe)), exact(job.times[machine.id])
        start = first_start(machine, max(free + setup, exact(job.arrival)), length)
        free, recipe = start + length, job.recipe
        yield TimedJob(job, machine, setup, start, free, excess_at(instance, job, start, free))


def time_sequences(instance: Instance, sequences: Sequences) -> list[TimedJob]:
    """Compute the start and end of every job, given each machine's job ids in running order."""
    jobs = {job.id: job for job in instance.jobs}
    return [
        timed
        for machine in instance.machines
        for timed in time_in_order(
            instance, machine, (jobs[name] for name in sequences.get(machine.id, ()))
        )
    ]


def rows_of(timed_jobs: Iterable[TimedJob]) -> tuple[ScheduledJob, ...]:
    return tuple(
        ScheduledJob(
            job=timed.job.id,
            machine=timed.machine.id,
            start=plain(timed.start),
            end=plain(timed.end),
            setup=plain(timed.setup),
            excess=plain(timed.excess),
        )
        for timed in timed_jobs
    )


def check(instance: Instance, schedule: StoredSchedule) -> Figures:
    """Return a schedule's figures, or raise `InvalidScheduleError` with every rule it breaks."""
    faults = list(_misplaced(instance, schedule.jobs))
    if faults:
        raise InvalidScheduleError(faults)
    jobs = {job.id: job for job in instance.jobs}
    rows_by_machine: dict[str, list[ScheduledJob]] = {m.id: [] for m in instance.machines}
    for row in schedule.jobs:
        rows_by_machine[row.machine].append(row)
    timed_jobs = []
    for machine in instance.machines:
        free, recipe = max(0, exact(machine.recovery)), machine.recipe
        rows = rows_by_machine[machine.id]
        for row in rows:
            job = jobs[row.job]
            setup = exact(instance.setup_of(machine).time(recipe, job.recipe))
            start, end = exact(row.start), exact(row.end)
            excess = excess_at(instance, job, start, end)
            timed_jobs.append(TimedJob(job, machine, setup, start, end, excess))
            faults += _mistimed(timed_jobs[-1], free, schedule.tolerance)
            free, recipe = timed_jobs[-1].end, job.recipe
        if tuple(row.job for row in rows[: len(machine.pinned)]) != machine.pinned:
            faults.append(
                f"{machine.id} does not begin with its pinned {', '.join(machine.pinned)}"
            )
    figures = figures_of(instance, timed_jobs)
    faults += _misstated(schedule, figures)
    if faults:
        raise InvalidScheduleError(faults)
    return figures


def _misplaced(instance: Instance, rows: Sequence[ScheduledJob]) -> Iterator[str]:
    jobs = {job.id: job for job in instance.jobs}
    counts = Counter(row.job for row in rows)
    for name in jobs:
        if counts[name] != 1:
            yield f"{name} appears {counts[name]} times instead of once"
    for row in rows:
        if row.job not in jobs:
            yield f"{row.job} is not a job of this instance"
        elif row.machine not in jobs[row.job].times:
            yield f"{row.job} is on {row.machine}, which is not qualified for it"


def _mistimed(timed: TimedJob, free: Exact, tolerance: Fraction) -> Iterator[str]:
    job, machine = timed.job, timed.machine
    slack = tolerance + _FLOAT_PRECISION * max(timed.end, 0)
    starts = f"{job.id} starts at {plain(timed.start)}"
    if free + timed.setup - timed.start > slack:
        yield f"{starts}, before {machine.id} is ready at {plain(free + timed.setup)}"
    if exact(job.arrival) - timed.start > slack:
        yield f"{starts}, before it arrives at {job.arrival}"
    if not -slack <= timed.end - timed.start - exact(job.times[machine.id]) <= slack:
        yield f"{starts} and ends at {plain(timed.end)}, but takes {job.times[machine.id]}"
    for low, high in machine.downtime:
        if timed.end - exact(low) > slack and exact(high) - timed.start > slack:
            yield f"{starts} and overlaps the downtime of {machine.id} from {low} to {high}"


def _misstated(schedule: StoredSchedule, figures: Figures) -> Iterator[str]:
    for name, true in figures.named().items():
        stated: Number | None = getattr(schedule, name)
        slack = schedule.tolerance * max(1, true)
        if stated is not None and not -slack <= exact(stated) - true <= slack:
            yield f"{name} is given as {stated}, but is {plain(true)}"
    overshoot = exact(schedule.lower_bound or 0) - figures.objective
    if overshoot > schedule.tolerance * (1 + figures.objective):
        yield f"lower_bound {schedule.lower_bound} exceeds the objective"
