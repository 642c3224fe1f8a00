"""A job: a lot in the fab."""

from typing import Annotated

from pydantic import AfterValidator

from configs.input.errors import StrictModel
from problem.model.limits import MAX_MACHINES, Name, at_most
from problem.model.quantities import (
    Deadline,
    Moment,
    NonNegative,
    Number,
    ProcessingTime,
    Size,
)


def _qualified_somewhere(times: dict[str, Number]) -> dict[str, Number]:
    if not times:
        raise ValueError("is empty; give the processing time on at least one machine")
    return times


class Job(StrictModel):
    """A lot. It runs once, without a break, on one of the machines that are qualified for it."""

    id: Name
    """Its name, which no other job of the instance has."""
    recipe: Name
    """What the machine must be set up for. Jobs with the same recipe need no setup between them."""
    times: Annotated[
        dict[str, ProcessingTime],
        at_most(MAX_MACHINES, "machines"),
        AfterValidator(_qualified_somewhere),
    ]
    """Its processing time on each qualified machine, by the machine's id."""
    weight: NonNegative = 1
    """Its priority: the factor on its completion time. Higher is more urgent."""
    excess_weight: NonNegative = 1
    """The factor on the time by which it misses its deadline."""
    arrival: Moment = 0
    """The earliest moment at which it can start. Negative if it is already waiting."""
    deadline: Deadline | None = None
    """The moment at which its waiting limit (Q-time) runs out. None if it has no limit."""
    pieces: NonNegative | None = None
    """The number of wafers in the lot. It is for information; the search ignores it."""
    size: Size = 1
    """How much of a batch machine's `capacity` it takes up: 1 lot, or its number of wafers."""


class LeftOutJob(StrictModel):
    """A lot that cannot be scheduled, such as one on hold. Every output lists it."""

    job: Name
    """Its id."""
    reason: Name
    """Why it cannot run, in words."""
