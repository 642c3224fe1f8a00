"""A job: a lot in the fab."""

from typing import Annotated, Any, Self

from pydantic import FailFast, Field, ValidationInfo, field_validator, model_validator

from configs.input.errors import MAX_LISTED, StrictModel, error_at, error_of
from problem.model.limits import MAX_LABELS, MAX_STEPS, Name, at_most
from problem.model.quantities import Deadline, Moment, NonNegative, Number, Size
from problem.model.route import QTime, Step, Times, qualified_somewhere, route_faults


class _NoTimes(dict[str, Number]):
    """The default of `Job.times`, by which a missing key is told from an empty one."""


class Job(StrictModel):
    """A lot. It has either a `recipe` and `times`, or a route of `steps` that each have them.

    The lot, or each of its steps, runs without a break on one machine that is qualified for it.
    """

    id: Name
    """Its name, which no other job of the instance has."""
    steps: Annotated[tuple[Step, ...], FailFast(), at_most(MAX_STEPS, "steps")] = ()
    """Its route, in running order. `arrival` and a pin are for the first step, and `weight`,
    `deadline` and `due` for the last."""
    recipe: Name | None = Field(default=None, validate_default=True)
    """What the machine must be set up for. Jobs with the same recipe need no setup between them."""
    times: Times = Field(default_factory=_NoTimes, validate_default=True)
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
    qtimes: Annotated[tuple[QTime, ...], FailFast(), at_most(MAX_STEPS, "Q-times")] = ()
    """The limits on its waiting between two of its `steps`. They may overlap."""
    due: Deadline | None = None
    """When it should have ended. Ending later is tardiness, and no excess."""
    reticle: Name | None = None
    """The reticle that it needs on its machine. A job with `steps` names one in each."""
    hot: Annotated[bool, Field(strict=True)] = False
    """Whether the dispatch list marks it as a hot lot. Only its `weight` makes it urgent."""
    labels: Annotated[dict[Name, Name], at_most(MAX_LABELS, "labels")] = Field(default_factory=dict)
    """Facts of your own by their heading, such as its part. The dispatch list shows them."""

    @field_validator("recipe", "times", mode="before")
    @classmethod
    def _given_without_steps(cls, value: Any, info: ValidationInfo) -> Any:
        # Where the steps are faulty, they are not in the data, and have an error of their own.
        if info.data.get("steps") == () and (value is None or isinstance(value, _NoTimes)):
            raise error_at(None, "is missing; add it", kind="missing")
        return value

    @field_validator("times")
    @classmethod
    def _runs_somewhere(cls, times: dict[str, Number], info: ValidationInfo) -> dict[str, Number]:
        return qualified_somewhere(times) if info.data.get("steps") == () else times

    @model_validator(mode="after")
    def _has_a_sound_route(self) -> Self:
        if not (self.steps or self.qtimes):
            return self
        for key in ("recipe", "times", "reticle"):
            if self.steps and getattr(self, key):
                text = "a job with steps has none of its own; give it in each step"
                raise error_at(key, text, kind="conflict")
        if faults := list(route_faults(self.steps, self.qtimes)):
            raise error_of(*faults[:MAX_LISTED])
        return self


class LeftOutJob(StrictModel):
    """A lot that cannot be scheduled, such as one on hold. Every output lists it."""

    job: Name
    """Its id."""
    reason: Name
    """Why it cannot run, in words."""
