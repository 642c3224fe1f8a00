"""Re-planning: the previous schedule, and how a new one differs from it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from problem.evaluation import Sequences
from problem.quantities import Number


@dataclass(frozen=True)
class MovedJob:
    """A job that runs on another machine than in the previous schedule."""

    job: str
    """The job's id."""
    before: str
    """The id of its machine in the previous schedule."""
    after: str
    """The id of its machine in the new schedule."""


def _machines_by_job(sequences: Sequences) -> dict[str, str]:
    return {job: machine for machine, jobs in sequences.items() for job in jobs}


@dataclass(frozen=True)
class PreviousSchedule:
    """The schedule that re-planning starts from.

    `change_cost` is what the search adds to the objective for each job that changes its machine.
    """

    sequences: Sequences
    change_cost: Number = 0

    @cached_property
    def machine_of(self) -> Mapping[str, str]:
        return _machines_by_job(self.sequences)

    def moved(self, new: Sequences) -> tuple[MovedJob, ...]:
        pairs = _machines_by_job(new).items()
        return tuple(
            MovedJob(job, self.machine_of[job], m)
            for job, m in pairs
            if self.machine_of.get(job, m) != m
        )

    def added(self, new: Sequences) -> tuple[str, ...]:
        return tuple(job for job in _machines_by_job(new) if job not in self.machine_of)

    def removed(self, new: Sequences) -> tuple[str, ...]:
        present = _machines_by_job(new)
        return tuple(job for job in self.machine_of if job not in present)
