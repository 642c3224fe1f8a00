"""A schedule: when and where each job runs."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Annotated, ClassVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, field_validator

from configs.input.errors import StrictModel, cut_after_faults
from problem.quantities import Finite

FORMAT_VERSION = 1


class ScheduledJob(BaseModel):
    """One job's place in a schedule. `setup` is the length of the setup before it."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    job: str
    machine: str
    start: Finite
    end: Finite
    setup: Finite = 0
    excess: Finite = 0


def sequences_of(rows: Iterable[ScheduledJob]) -> dict[str, list[str]]:
    """Each machine's job ids, in running order."""
    sequences: dict[str, list[str]] = {}
    for row in rows:
        sequences.setdefault(row.machine, []).append(row.job)
    return sequences


class StoredSchedule(StrictModel):
    """The part of a schedule file that can be checked. Other keys are for information."""

    model_config = ConfigDict(extra="ignore")

    # A file holds times as binary floats, which may differ from the exact time in the last digits.
    tolerance: ClassVar[Fraction] = Fraction(1, 10**6)

    format_version: int = FORMAT_VERSION
    objective: Finite | None = None
    weighted_completion: Finite | None = None
    excess: Finite | None = None
    makespan: Finite | None = None
    lower_bound: Finite | None = None
    jobs: Annotated[
        tuple[ScheduledJob, ...], BeforeValidator(cut_after_faults(ScheduledJob.model_validate))
    ]

    @field_validator("format_version")
    @classmethod
    def _not_from_the_future(cls, version: int) -> int:
        if version > FORMAT_VERSION:
            raise ValueError(
                f"got {version}, and this fabsched reads up to {FORMAT_VERSION}; upgrade fabsched"
            )
        return version


class RoundedSchedule(StoredSchedule):
    """From a dispatch list, whose timestamps are rounded to a hundredth of a second."""

    tolerance = Fraction(1, 5000)
