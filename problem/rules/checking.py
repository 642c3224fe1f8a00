"""Checking a stated schedule against every rule of its instance, in exact arithmetic."""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction

from problem.model.batches import batch_fault, batches_in
from problem.model.instance import Instance
from problem.model.job import TimedJob
from problem.model.machine import Machine
from problem.model.quantities import Exact, Number, exact, plain
from problem.model.schedule import ScheduledJob, StoredSchedule, batches_by_machine
from problem.rules.evaluation import Figures, figures_of, initial_state, length_of, timed_batch

_FLOAT_PRECISION = Fraction(1, 2**50)


class InvalidScheduleError(Exception):
    """A schedule breaks the rules. `faults` has one line for each."""

    def __init__(self, faults: Sequence[str]) -> None:
        super().__init__("\n".join(faults))
        self.faults = tuple(faults)


def check(instance: Instance, schedule: StoredSchedule) -> Figures:
    """Return a schedule's figures, or raise `InvalidScheduleError` with every rule it breaks."""
    faults = list(_misplaced(instance, schedule.jobs))
    if faults:
        raise InvalidScheduleError(faults)
    jobs = {job.id: job for job in instance.jobs}
    batches = batches_by_machine(schedule.jobs)
    timed_jobs: list[TimedJob] = []
    for machine in instance.machines:
        own = batches.get(machine.id, [])
        last = None
        if machine.capacity is None:  # a batch number means nothing here
            own = [[row] for batch in own for row in batch]
        for rows in own:
            members = [jobs[row.job] for row in rows]
            span = (rows[0].start, rows[0].end)
            timed = timed_batch(instance, machine, members, last, (exact(span[0]), exact(span[1])))
            if fault := batch_fault(instance.batch_limits, machine, members):
                faults.append(f"batch {rows[0].batch} of {machine.id} {fault}")
            faults += _out_of_step(rows, schedule.tolerance)
            free = last.end if last else initial_state(machine)[0]
            faults += _mistimed(timed, free, schedule.tolerance)
            timed_jobs += timed
            last = timed[-1]
        faults += _unpinned(machine, own)
    figures = figures_of(instance, timed_jobs)
    faults += _misstated(schedule, figures)
    if faults:
        raise InvalidScheduleError(faults)
    return figures


def _misplaced(instance: Instance, rows: Sequence[ScheduledJob]) -> Iterator[str]:
    jobs = {job.id: job for job in instance.jobs}
    counts = Counter(row.job for row in rows)
    batch_machines = {machine.id for machine in instance.machines if machine.capacity is not None}
    for name in jobs:
        if counts[name] != 1:
            yield f"{name} appears {counts[name]} times instead of once"
    for row in rows:
        if row.job not in jobs:
            yield f"{row.job} is not a job of this instance"
        elif row.machine not in jobs[row.job].times:
            yield f"{row.job} is on {row.machine}, which is not qualified for it"
        elif row.batch is None and row.machine in batch_machines:
            yield f"{row.job} has no batch number, which it needs on {row.machine}"


def _out_of_step(rows: Sequence[ScheduledJob], tolerance: Fraction) -> Iterator[str]:
    first = rows[0]
    for row in rows[1:]:
        if max(abs(row.start - first.start), abs(row.end - first.end)) > tolerance:
            yield (
                f"{row.job} runs from {row.start} to {row.end}, but {first.job} in the same batch "
                f"from {first.start} to {first.end}"
            )


def _mistimed(batch: Sequence[TimedJob], free: Exact, tolerance: Fraction) -> Iterator[str]:
    timed = batch[0]
    machine = batch[0].machine
    slack = tolerance + _FLOAT_PRECISION * max(timed.end, 0)
    starts = f"{'the batch of ' * (len(batch) > 1)}{timed.job.id} starts at {plain(timed.start)}"
    if free + timed.setup - timed.start > slack:
        yield f"{starts}, before {machine.id} is ready at {plain(free + timed.setup)}"
    for job in (each.job for each in batch if exact(each.job.arrival) - timed.start > slack):
        yield f"{job.id} starts at {plain(timed.start)}, before it arrives at {job.arrival}"
    length = length_of(machine, (each.job for each in batch))
    if not -slack <= timed.end - timed.start - length <= slack:
        yield f"{starts} and ends at {plain(timed.end)}, but takes {plain(length)}"
    for low, high in machine.downtime:
        if timed.end - exact(low) > slack and exact(high) - timed.start > slack:
            yield f"{starts} and overlaps the downtime of {machine.id} from {low} to {high}"


def _unpinned(machine: Machine, batches: Sequence[Sequence[ScheduledJob]]) -> Iterator[str]:
    pinned = batches_in(machine.pinned)
    if [{row.job for row in rows} for rows in batches[: len(pinned)]] != list(map(set, pinned)):
        yield f"{machine.id} does not begin with its pinned {', '.join(map('+'.join, pinned))}"


def _misstated(schedule: StoredSchedule, figures: Figures) -> Iterator[str]:
    for name, true in figures.named().items():
        stated: Number | None = getattr(schedule, name)
        slack = schedule.tolerance * max(1, true)
        if stated is not None and not -slack <= exact(stated) - true <= slack:
            yield f"{name} is given as {stated}, but is {plain(true)}"
    overshoot = exact(schedule.lower_bound or 0) - figures.objective
    if overshoot > schedule.tolerance * (1 + figures.objective):
        yield f"lower_bound {schedule.lower_bound} exceeds the objective"
