"""Checking a stated schedule against its instance. Each rule is a function that yields faults."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from problem.model.batches import batch_fault, batches_in, pinned_sequences
from problem.model.instance import Instance
from problem.model.operation import Operation, TimedBatch, TimedOperation, operations_by_name
from problem.model.quantities import Exact, Number, exact, plain
from problem.model.schedule import ScheduledJob, StoredSchedule, name_of
from problem.rules.evaluation import Figures, figures_of
from problem.rules.links import stated_batches
from problem.rules.timing import MachineTimer

_FLOAT_PRECISION = Fraction(1, 2**50)


class InvalidScheduleError(Exception):
    """A schedule breaks the rules. `faults` has one line for each."""

    def __init__(self, faults: Sequence[str]) -> None:
        super().__init__("\n".join(faults))
        self.faults = tuple(faults)


class _StatedBatch(NamedTuple):
    """A batch at its stated times. On a machine without a capacity, it is one operation."""

    rows: list[ScheduledJob]
    timed: TimedBatch
    timer: MachineTimer
    after: TimedOperation | None  # the last operation before it on its machine

    @property
    def first(self) -> TimedOperation:
        return self.timed[0]

    @property
    def operations(self) -> list[Operation]:
        return [timed.operation for timed in self.timed]

    @property
    def subject(self) -> str:
        """The words with which a fault of its times begins."""
        name = self.first.operation.name
        who = f"the batch of {name}" if len(self.timed) > 1 else name
        return f"{who} starts at {plain(self.first.start)}"


class _Review:
    """What the rules look at: a schedule whose rows all name a valid operation and machine."""

    def __init__(self, instance: Instance, schedule: StoredSchedule) -> None:
        self.instance = instance
        self.schedule = schedule
        self.batches: list[_StatedBatch] = []
        timers = {machine.id: MachineTimer(instance, machine) for machine in instance.machines}
        last: dict[str, TimedOperation] = {}
        for rows, timed in stated_batches(instance, schedule.jobs):
            machine = rows[0].machine
            self.batches.append(_StatedBatch(rows, timed, timers[machine], last.get(machine)))
            last[machine] = timed[-1]
        self.figures = figures_of(instance, [t for batch in self.batches for t in batch.timed])

    def exceeds(self, difference: Exact, batch: _StatedBatch) -> bool:
        """Whether a difference of times is above 0 by more than a file's rounding explains."""
        if difference <= 0:
            return False
        return difference > self.schedule.tolerance + _FLOAT_PRECISION * max(batch.first.end, 0)


def _each_operation_is_placed_once(
    instance: Instance, rows: Sequence[ScheduledJob]
) -> Iterator[str]:
    operations = operations_by_name(instance.jobs)
    counts = Counter(map(name_of, rows))
    jobs = {job.id for job in instance.jobs}
    batch_machines = {machine.id for machine in instance.machines if machine.capacity is not None}
    for name in operations:
        if counts[name] != 1:
            yield f"{name} appears {counts[name]} times instead of once"
    for row in rows:
        name = name_of(row)
        if row.job not in jobs:
            yield f"{row.job} is not a job of this instance"
        elif name not in operations or operations[name].step != row.step:
            yield f"{row.job} has no step {row.step}" if row.step else f"{row.job} needs a step"
        elif row.machine not in operations[name].times:
            yield f"{name} is on {row.machine}, which is not qualified for it"
        elif row.batch is None and row.machine in batch_machines:
            yield f"{name} has no batch number, which it needs on {row.machine}"


def _a_batch_fits_its_machine(review: _Review) -> Iterator[str]:
    for batch in review.batches:
        machine = batch.first.machine
        if fault := batch_fault(review.instance.batch_limits, machine, batch.operations):
            yield f"batch {batch.rows[0].batch} of {machine.id} {fault}"


def _a_batch_runs_as_one(review: _Review) -> Iterator[str]:
    for batch in review.batches:
        first, *others = batch.rows
        for row in others:
            apart = max(abs(row.start - first.start), abs(row.end - first.end))
            if apart > review.schedule.tolerance:
                yield (
                    f"{name_of(row)} runs from {row.start} to {row.end}, but {name_of(first)} in "
                    f"the same batch from {first.start} to {first.end}"
                )


def _the_machine_is_ready(review: _Review) -> Iterator[str]:
    for batch in review.batches:
        ready = batch.timer.free_at(batch.after) + batch.first.setup
        if review.exceeds(ready - batch.first.start, batch):
            yield f"{batch.subject}, before {batch.first.machine.id} is ready at {plain(ready)}"


def _a_short_batch_has_waited(review: _Review) -> Iterator[str]:
    for batch in review.batches:
        until = batch.timer.filled_until(batch.operations, batch.after)
        if until > 0 and review.exceeds(until - batch.first.start, batch):
            yield f"{batch.subject}, but is below its minimum, and has to wait until {plain(until)}"


def _the_job_has_arrived(review: _Review) -> Iterator[str]:
    for batch in review.batches:
        for timed in batch.timed:
            operation = timed.operation
            if review.exceeds(timed.ready - timed.start, batch):
                source = f" from {operation.previous}" if operation.previous else ""
                yield (
                    f"{operation.name} starts at {plain(timed.start)}, before it arrives{source} "
                    f"at {plain(timed.ready)}"
                )


def _the_reticle_is_there(review: _Review) -> Iterator[str]:
    for batch in review.batches:
        use = batch.first.reticle
        if use and review.exceeds(use.ready - batch.first.start, batch):
            reticle = batch.first.operation.reticle
            yield f"{batch.subject}, before its reticle {reticle} is there at {plain(use.ready)}"


def _it_takes_its_processing_time(review: _Review) -> Iterator[str]:
    for batch in review.batches:
        length = batch.timer.length_of(batch.operations)
        overrun = batch.first.end - batch.first.start - length
        if review.exceeds(max(overrun, -overrun), batch):
            yield f"{batch.subject} and ends at {plain(batch.first.end)}, but takes {plain(length)}"


def _it_avoids_downtime(review: _Review) -> Iterator[str]:
    for batch in review.batches:
        start, end = batch.first.start, batch.first.end
        if batch.timer.first_start(start, end - start) == start:
            continue
        machine = batch.first.machine
        for low, high in machine.downtime:
            if review.exceeds(min(end - exact(low), exact(high) - start), batch):
                yield (
                    f"{batch.subject} and overlaps the downtime of {machine.id} from {low} to "
                    f"{high}"
                )


def _pinned_jobs_come_first(review: _Review) -> Iterator[str]:
    running: dict[str, list[set[str]]] = {m.id: [] for m in review.instance.machines if m.pinned}
    for batch in review.batches:
        if batch.first.machine.id in running:
            running[batch.first.machine.id].append({each.name for each in batch.operations})
    for machine, entries in pinned_sequences(
        review.instance.machines, review.instance.jobs
    ).items():
        pinned = batches_in(entries)
        if running[machine][: len(pinned)] != [set(names) for names in pinned]:
            yield f"{machine} does not begin with its pinned {', '.join(map('+'.join, pinned))}"


def _the_figures_are_true(review: _Review) -> Iterator[str]:
    for name, true in review.figures.named().items():
        stated: Number | None = getattr(review.schedule, name)
        slack = review.schedule.tolerance * max(1, true)
        if stated is not None and not -slack <= exact(stated) - true <= slack:
            yield f"{name} is given as {stated}, but is {plain(true)}"


def _the_bound_is_below_the_objective(review: _Review) -> Iterator[str]:
    schedule = review.schedule
    objective = review.figures.objective
    if exact(schedule.lower_bound or 0) - objective > schedule.tolerance * (1 + objective):
        yield f"lower_bound {schedule.lower_bound} exceeds the objective"


_RULES: tuple[Callable[[_Review], Iterator[str]], ...] = (
    _a_batch_fits_its_machine,
    _a_batch_runs_as_one,
    _the_machine_is_ready,
    _a_short_batch_has_waited,
    _the_job_has_arrived,
    _the_reticle_is_there,
    _it_takes_its_processing_time,
    _it_avoids_downtime,
    _pinned_jobs_come_first,
    _the_figures_are_true,
    _the_bound_is_below_the_objective,
)


def check(instance: Instance, schedule: StoredSchedule) -> Figures:
    """Return a schedule's figures, or raise `InvalidScheduleError` with every rule it breaks."""
    # The other rules cannot be applied to rows that name no operation or machine.
    if faults := list(_each_operation_is_placed_once(instance, schedule.jobs)):
        raise InvalidScheduleError(faults)
    review = _Review(instance, schedule)
    if faults := [fault for rule in _RULES for fault in rule(review)]:
        raise InvalidScheduleError(faults)
    return review.figures
