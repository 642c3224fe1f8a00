"""A machine (a tool in the fab), and the setups that it needs between recipes."""

from typing import Annotated

from pydantic import AfterValidator, FailFast, Field, PlainSerializer, PlainValidator, TypeAdapter

from configs.input.errors import StrictModel
from problem.model.limits import MAX_JOBS, MAX_RECIPES, MAX_WINDOWS, Name, at_most
from problem.model.quantities import Count, Moment, NonNegative, Number, Size


def _ordered(window: tuple[Number, Number]) -> tuple[Number, Number]:
    if window[0] >= window[1]:
        raise ValueError(f"got {list(window)}; downtime is [from, to], with from before to")
    return window


Window = Annotated[tuple[Moment, Moment], AfterValidator(_ordered)]

_NAME = TypeAdapter(Name)


def _job_or_batch(entry: object) -> str | tuple[str, ...]:
    """As a plain union, a wrong entry would get an error for each of the two forms."""
    if not isinstance(entry, list | tuple):
        return _NAME.validate_python(entry)
    if not 0 < len(entry) <= MAX_JOBS:
        raise ValueError(f"is a batch of {len(entry):,} jobs; list from 1 to {MAX_JOBS:,} ids")
    return tuple(map(_NAME.validate_python, entry))


Pin = Annotated[
    str | tuple[str, ...],
    PlainValidator(_job_or_batch, json_schema_input_type=str | list[str]),
    PlainSerializer(lambda pin: pin),
]


class Setup(StrictModel):
    """The time that a machine needs to change from one recipe to another."""

    default: NonNegative = 0
    """The setup between two different recipes, where `between` does not list them."""
    between: Annotated[
        dict[str, Annotated[dict[str, NonNegative], at_most(MAX_RECIPES, "recipes")]],
        FailFast(),
        at_most(MAX_RECIPES, "recipes"),
    ] = Field(default_factory=dict)
    """Setups by the recipe before and the recipe after: `{"A": {"B": 5}}` is from A to B."""

    def time(self, before: str | None, after: str) -> Number:
        """Look up the setup for one change of recipe.

        Args:
            before: The recipe that the machine has loaded. With None, no setup is needed.
            after: The recipe of the next job.
        """
        if before is None:
            return 0
        return self.between.get(before, {}).get(after, 0 if before == after else self.default)


class BatchLimits(StrictModel):
    """The least and the most load of one recipe's batches, in the unit of the jobs' `size`."""

    min: NonNegative | None = None
    """A batch with less is allowed, at the cost of its shortfall."""
    max: Size | None = None
    """No batch may hold more, whatever its machine's `capacity`."""


class Machine(StrictModel):
    """A tool. It runs one job at a time or, if it has a `capacity`, one batch at a time."""

    id: Name
    """Its name, which no other machine of the instance has."""
    recovery: Moment = 0
    """When it is next free: the end of its running job, or of a repair."""
    recipe: Name | None = None
    """The recipe that it has loaded then. With None, its first job needs no setup."""
    setup: Setup | None = None
    """Setups of its own, which replace the instance's on this machine."""
    downtime: Annotated[tuple[Window, ...], at_most(MAX_WINDOWS, "windows")] = ()
    """Pairs of a start and an end, between which no job may run. They may overlap."""
    pinned: Annotated[tuple[Pin, ...], at_most(MAX_JOBS, "jobs")] = ()
    """The ids of the jobs that must run first on it, in this order. A tuple of ids is one batch."""
    capacity: Size | None = None
    """The most total `size` in one batch. With None it runs one job at a time, of any size."""
    run_count: Count | None = None
    """The jobs that it has begun on `recipe` since the last change. With None, enough have run."""
