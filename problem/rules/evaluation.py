"""The figures of a schedule, from its timed operations."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from problem.model.features import weighted_terms
from problem.model.instance import Instance
from problem.model.objective import TERMS
from problem.model.operation import TimedOperation
from problem.model.quantities import Exact, exact


@dataclass(frozen=True)
class Figures:
    """A schedule's objective, and the value of each of its terms by the term's `figure`."""

    objective: Exact
    terms: dict[str, Exact]

    def named(self) -> dict[str, Exact]:
        return {"objective": self.objective} | self.terms


def figures_of(instance: Instance, timed_operations: Sequence[TimedOperation]) -> Figures:
    values = {name: term.value(timed_operations) for name, term in TERMS.items()}
    weights = weighted_terms(instance)
    return Figures(
        objective=sum(weight * values[name] for name, weight in weights.items()),
        terms={TERMS[name].figure: value for name, value in values.items()},
    )


def mean_flow_time(timed_operations: Sequence[TimedOperation]) -> Exact:
    """The mean time from a job's arrival to the end of its last operation."""
    flow_times: dict[str, Exact] = {}
    for timed in timed_operations:
        job = timed.job
        flow_time = timed.end - exact(job.arrival)
        flow_times[job.id] = max(flow_time, flow_times.get(job.id, flow_time))
    return Fraction(sum(flow_times.values()), len(flow_times) or 1)


def mean_waiting_time(timed_operations: Sequence[TimedOperation]) -> Exact:
    """The mean time that a job still has to wait for machines, from time 0 on."""
    waited = sum(max(0, timed.start - max(0, timed.ready)) for timed in timed_operations)
    return Fraction(waited, len({timed.job.id for timed in timed_operations}) or 1)


def slacks_of(instance: Instance, timed: TimedOperation) -> list[Exact]:
    """By how much an operation keeps each of its deadlines and Q-times."""
    operation = timed.operation
    slacks = [wait.since + exact(wait.limit.most) - timed.start for wait in timed.waits]
    if operation.latest_start is not None:
        slacks.append(exact(operation.latest_start) - timed.start)
    if operation.deadline is not None:
        met_at = timed.start if instance.deadline_on == "start" else timed.end
        slacks.append(exact(operation.deadline) - met_at)
    return slacks


def slack_of(instance: Instance, timed: TimedOperation) -> Exact | None:
    """The least of them, if it has any."""
    return min(slacks_of(instance, timed), default=None)


def count_late_jobs(timed_operations: Sequence[TimedOperation]) -> int:
    return len({timed.job.id for timed in timed_operations if timed.excess})
