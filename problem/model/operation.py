"""Operations: the stays of a job on a machine. Timing, checking and the outputs work on these."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from problem.model.job import Job
from problem.model.machine import Machine
from problem.model.quantities import Exact, Number
from problem.model.route import step_ids


class WaitLimit(NamedTuple):
    """A Q-time, as the operation at whose start it ends knows it."""

    opener: str  # the name of the operation at whose end it begins
    most: Number
    excess_weight: Number


class Operation(NamedTuple):
    """One stay of a job on one machine, with the job's facts that bear on it.

    `deadline`, `weight` and `due` are the job's on its last operation alone.
    """

    job: Job
    name: str  # what sequences and messages call it
    recipe: str
    times: Mapping[str, Number]
    size: Number
    arrival: Number | Exact  # the job's
    deadline: Number | None
    weight: Number  # the factor on its end
    excess_weight: Number
    due: Number | None = None
    reticle: str | None = None
    step: str | None = None  # None in a job without steps
    previous: str | None = None  # the name of the operation before it on its route
    transport: Number = 0
    latest_start: Number | None = None
    limits: tuple[WaitLimit, ...] = ()


class TimedWait(NamedTuple):
    """How long a job has waited under a Q-time."""

    limit: WaitLimit
    since: Exact
    excess: Exact


class ReticleUse(NamedTuple):
    origin: str | None  # the machine that had the reticle before, or None for the stocker
    free: Exact  # when its last use has ended
    ready: Exact  # when it can be on this operation's machine
    is_moved: bool


class TimedOperation(NamedTuple):
    """An operation on a machine, with its times in exact arithmetic.

    A batch's setup, shortfall and short run are given on its first operation alone, so that sums
    count them once.
    """

    operation: Operation
    machine: Machine
    setup: Exact  # the length of the setup before it
    start: Exact
    end: Exact
    excess: Exact  # by how much it misses its deadlines and Q-times in all, or 0
    weighted_excess: Exact
    batch: int | None  # counted from 1 on a batch machine
    shortfall: Exact  # the batch's length times the load that it lacks of its minimum
    ready: Exact  # when its job is there
    short_run: int  # the jobs that the run before it lacks, if it changes the recipe
    owed: int  # the jobs that its own run still lacks, once its batch has started
    waits: tuple[TimedWait, ...] = ()
    reticle: ReticleUse | None = None

    @property
    def job(self) -> Job:
        return self.operation.job


# The operations that start and end together. On a machine without a capacity, that is one.
TimedBatch = list[TimedOperation]


def operation_name(job: str, step: str | None) -> str:
    return job if step is None else f"{job} step {step}"


def _only_operation(job: Job) -> Operation:
    assert job.recipe
    return Operation(
        job=job,
        name=job.id,
        recipe=job.recipe,
        times=job.times,
        size=job.size,
        arrival=job.arrival,
        deadline=job.deadline,
        weight=job.weight,
        excess_weight=job.excess_weight,
        due=job.due,
        reticle=job.reticle,
    )


def _limits_by_step(job: Job) -> dict[str, list[WaitLimit]]:
    limits: dict[str, list[WaitLimit]] = {}
    for qtime in job.qtimes:
        weight = job.excess_weight if qtime.excess_weight is None else qtime.excess_weight
        limit = WaitLimit(operation_name(job.id, qtime.after), qtime.max, weight)
        limits.setdefault(qtime.before, []).append(limit)
    return limits


def operations_of(job: Job) -> list[Operation]:
    """A job's operations, in the order in which they run."""
    if not job.steps:
        return [_only_operation(job)]
    limits = _limits_by_step(job)
    operations: list[Operation] = []
    for step_id, step in zip(step_ids(job.steps), job.steps, strict=True):
        operation = Operation(
            job=job,
            name=operation_name(job.id, step_id),
            recipe=step.recipe,
            times=step.times,
            size=job.size,
            arrival=job.arrival,
            deadline=None,
            weight=0,
            excess_weight=job.excess_weight,
            reticle=step.reticle,
            step=step_id,
            previous=operations[-1].name if operations else None,
            transport=step.transport,
            latest_start=step.deadline,
            limits=tuple(limits.get(step_id, ())),
        )
        operations.append(operation)
    operations[-1] = operations[-1]._replace(deadline=job.deadline, weight=job.weight, due=job.due)
    return operations


def all_operations(jobs: Iterable[Job]) -> list[Operation]:
    return [operation for job in jobs for operation in operations_of(job)]


def operations_by_name(jobs: Iterable[Job]) -> dict[str, Operation]:
    return {operation.name: operation for operation in all_operations(jobs)}


def first_operations(jobs: Iterable[Job]) -> dict[str, Operation]:
    """Each job's first operation, which is what a pin holds, by the job's id."""
    return {job.id: operations_of(job)[0] for job in jobs}
