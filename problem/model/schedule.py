"""A schedule: when and where each job runs."""

from collections.abc import Iterable
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, create_model, field_validator

from configs.input.errors import StrictModel, cut_after_faults, readable_version
from problem.model.batches import Sequences, entry_of
from problem.model.objective import TERMS
from problem.model.operation import TimedOperation, operation_name
from problem.model.quantities import Finite

FORMAT_VERSION = 1


class ScheduledJob(BaseModel):
    """One row of a schedule: where and when a job, or one of its steps, runs."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    job: str
    """The job's id."""
    machine: str
    """The id of the machine that runs it."""
    start: Finite
    """When its processing starts."""
    end: Finite
    """When its processing ends."""
    setup: Finite = 0
    """The length of the setup before it. A batch's setup is in the row of its first job."""
    excess: Finite = 0
    """By how much it misses its deadline and the Q-times that end at it, not weighted."""
    batch: Annotated[int, Field(strict=True)] | None = None
    """Its batch, counted from 1 on its machine. None on a machine without a `capacity`."""
    step: str | None = None
    """The id of the step. None for a job without `steps`."""


def name_of(row: ScheduledJob) -> str:
    """The name of a row's operation."""
    return operation_name(row.job, row.step)


def has_times(row: ScheduledJob) -> bool:
    """A row that was read without its times starts and ends at 0."""
    return row.start != row.end


def batches_by_machine(rows: Iterable[ScheduledJob]) -> dict[str, list[list[ScheduledJob]]]:
    """Each machine's rows in running order, grouped by batch. A row without one stands alone."""
    batches: dict[str, dict[object, list[ScheduledJob]]] = {}
    for row in rows:
        key = object() if row.batch is None else row.batch
        batches.setdefault(row.machine, {}).setdefault(key, []).append(row)
    return {machine: list(own.values()) for machine, own in batches.items()}


def sequences_of(rows: Iterable[ScheduledJob]) -> Sequences:
    """The names of each machine's operations, in running order."""
    return {
        machine: [entry_of([name_of(row) for row in batch]) for batch in batches]
        for machine, batches in batches_by_machine(rows).items()
    }


def timed_sequences(timed_operations: Iterable[TimedOperation]) -> Sequences:
    """The same for operations that are in running order on each machine."""
    batches: dict[str, dict[object, list[str]]] = {}
    for timed in timed_operations:
        name = timed.operation.name
        batches.setdefault(timed.machine.id, {}).setdefault(timed.batch or name, []).append(name)
    return {machine: list(own.values()) for machine, own in batches.items()}


_STATED_TERMS: dict[str, Any] = {term.figure: (Finite | None, None) for term in TERMS.values()}
if TYPE_CHECKING:  # a type checker cannot follow a class that is made at run time
    _StatedTerms = StrictModel
else:
    _StatedTerms = create_model("_StatedTerms", __base__=StrictModel, **_STATED_TERMS)


class StoredSchedule(_StatedTerms):
    """The part of a schedule file that can be checked. Other keys are for information."""

    model_config = ConfigDict(extra="ignore")

    # A file holds times as binary floats, which may differ from the exact time in the last digits.
    tolerance: ClassVar[Fraction] = Fraction(1, 10**6)

    format_version: int = FORMAT_VERSION
    objective: Finite | None = None
    lower_bound: Finite | None = None
    now: Any = None  # the timestamp of its time 0, if it is one
    jobs: Annotated[
        tuple[ScheduledJob, ...], BeforeValidator(cut_after_faults(ScheduledJob.model_validate))
    ]

    @field_validator("format_version")
    @classmethod
    def _not_from_the_future(cls, version: int) -> int:
        return readable_version(version, FORMAT_VERSION)


class RoundedSchedule(StoredSchedule):
    """A schedule read from a dispatch list with timestamps.

    They are rounded to a hundredth of a second, so the check needs a wider tolerance.
    """

    tolerance = Fraction(1, 5000)
