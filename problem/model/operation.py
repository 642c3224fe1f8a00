"""Operations: the stays of a job on a machine. Timing, checking and the outputs work on these."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from problem.model.job import Job
from problem.model.machine import Machine
from problem.model.quantities import Exact, Number


class Operation(NamedTuple):
    """One stay of a job on one machine, with the job's facts that bear on it."""

    job: Job
    name: str  # what sequences and messages call it
    recipe: str
    times: Mapping[str, Number]
    size: Number
    arrival: Number
    deadline: Number | None
    weight: Number  # the factor on its end
    excess_weight: Number


class TimedOperation(NamedTuple):
    """An operation on a machine, with its times in exact arithmetic.

    A batch's setup and shortfall are given on its first operation alone, so that sums count them
    once.
    """

    operation: Operation
    machine: Machine
    setup: Exact  # the length of the setup before it
    start: Exact
    end: Exact
    excess: Exact  # by how much it misses its deadline, or 0
    batch: int | None  # counted from 1 on a batch machine
    shortfall: Exact  # the batch's length times the load that it lacks of its minimum

    @property
    def job(self) -> Job:
        return self.operation.job


# The operations that start and end together. On a machine without a capacity, that is one.
TimedBatch = list[TimedOperation]


def operations_of(job: Job) -> list[Operation]:
    """A job's operations, in the order in which they run. Every job has exactly one."""
    only = Operation(
        job=job,
        name=job.id,
        recipe=job.recipe,
        times=job.times,
        size=job.size,
        arrival=job.arrival,
        deadline=job.deadline,
        weight=job.weight,
        excess_weight=job.excess_weight,
    )
    return [only]


def operations_by_name(jobs: Iterable[Job]) -> dict[str, Operation]:
    return {operation.name: operation for job in jobs for operation in operations_of(job)}
