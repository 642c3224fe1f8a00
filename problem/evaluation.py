"""The rules of the problem in plain Python and exact arithmetic. No kernel is used here."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from problem.instance import Instance, Job, Machine
from problem.quantities import Exact, exact, plain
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
    objective: Exact
    weighted_completion: Exact
    excess: Exact
    makespan: Exact


@dataclass(frozen=True)
class TimedJob:
    """A job on a machine, in exact time."""

    job: Job
    machine: Machine
    setup: Exact
    start: Exact
    end: Exact


def excess_of(instance: Instance, timed: TimedJob) -> Exact:
    if timed.job.deadline is None:
        return 0
    moment = timed.start if instance.deadline_on == "start" else timed.end
    return max(0, moment - exact(timed.job.deadline))


def figures_of(instance: Instance, timed_jobs: Sequence[TimedJob]) -> Figures:
    completion = sum(exact(timed.job.weight) * timed.end for timed in timed_jobs)
    excess = sum(
        exact(timed.job.excess_weight) * excess_of(instance, timed) for timed in timed_jobs
    )
    makespan = max((timed.end for timed in timed_jobs), default=0)
    weights = instance.objective
    objective = (
        exact(weights.completion) * completion
        + exact(weights.excess) * excess
        + exact(weights.makespan) * makespan
    )
    return Figures(objective, completion, excess, makespan)


def first_start(machine: Machine, ready: Exact, length: Exact) -> Exact:
    """The first moment from `ready` on at which a job of this length clears all downtime."""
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
        yield TimedJob(job, machine, setup, start, free)


def time_sequences(instance: Instance, sequences: Sequences) -> list[TimedJob]:
    """Time the job ids given for each machine id."""
    jobs = {job.id: job for job in instance.jobs}
    return [
        timed
        for machine in instance.machines
        for timed in time_in_order(
            instance, machine, (jobs[name] for name in sequences.get(machine.id, ()))
        )
    ]


def rows_of(instance: Instance, timed_jobs: Iterable[TimedJob]) -> tuple[ScheduledJob, ...]:
    return tuple(
        ScheduledJob(
            job=timed.job.id,
            machine=timed.machine.id,
            start=plain(timed.start),
            end=plain(timed.end),
            setup=plain(timed.setup),
            excess=plain(excess_of(instance, timed)),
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
            timed_jobs.append(TimedJob(job, machine, setup, exact(row.start), exact(row.end)))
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
    for name, true in vars(figures).items():
        stated = getattr(schedule, name)
        if stated is not None and abs(exact(stated) - true) > schedule.tolerance * max(1, true):
            yield f"{name} is given as {stated}, but is {plain(true)}"
    overshoot = exact(schedule.lower_bound or 0) - figures.objective
    if overshoot > schedule.tolerance * (1 + figures.objective):
        yield f"lower_bound {schedule.lower_bound} exceeds the objective"
