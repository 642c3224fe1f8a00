"""The parameters of the policies that run a simulated fab. Times are minutes."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from configs.parameters import Factor, Parameters, Share, Switch

Minutes = Annotated[float, Field(ge=0, le=10**7, strict=True)]
Price = Annotated[float, Field(ge=0, le=10**4, strict=True)]
Ranking = Literal["data", "ratio", "slack"]
Names = Annotated[
    tuple[str, ...],
    BeforeValidator(lambda names: names.split(",") if isinstance(names, str) else names),
]


class PolicyParameters(Parameters):
    """The dispatching rule of a simulated fab. With the defaults, it is the data's own.

    A policy's parameters are this class, or a subclass with other defaults and further fields.
    """

    ranking: Ranking = "data"
    """How lots inside a Q-time rank: as others, or first, by their `ratio` or by their `slack`."""
    urgent_slack: Annotated[float, Field(ge=-(10**7), le=10**7, strict=True)] = 45
    """Under `slack`, a lot with less slack than this goes before hot lots and setups."""
    hurries_expired: Switch = False
    """Under `slack`, whether a lot is still hurried once its Q-time has run out."""
    gathers: Switch = False
    """Whether lots wait before a chain of Q-times until a furnace's least load is together."""
    booked_share: Factor | None = None
    """Lots wait before a chain while its tools are booked for over this share of the limit."""
    longest_hold: Minutes = 4320
    """After this, a lot is no longer held before a chain."""
    setup_first: Switch = False
    """Whether the least setup ranks before the priority."""


class QtcrParameters(PolicyParameters):
    ranking: Ranking = "ratio"


class UrgentParameters(PolicyParameters):
    ranking: Ranking = "slack"


class GateParameters(UrgentParameters):
    gathers: Switch = True
    booked_share: Factor | None = 1.0


class AheadParameters(GateParameters):
    hurries_expired: Switch = True
    interval: Annotated[float, Field(ge=0.1, le=10**7, strict=True)] = 30
    sight: Minutes = 1440
    long_queue: Minutes = 30


class PlanParameters(AheadParameters):
    """Those of the rule hold wherever the plan says nothing. A price is in minutes of one lot."""

    longest_hold: Minutes = 14_400
    areas: Names = ()
    largest_group: Annotated[int, Field(ge=0, strict=True)] = 8
    horizon: Minutes = 60
    batch_horizon: Minutes = 480
    moves: Annotated[int, Field(ge=1, le=10**6, strict=True)] = 40
    heat: Annotated[float, Field(gt=0, le=100, strict=True)] = 0.3
    backlog: Minutes = 25
    margin: Share = 0.45
    margin_price: Price = 5
    excess_price: Price = 30
    tardiness_price: Price = 1
    setup_price: Price = 1
    reticle_price: Price = 10
    batch_price: Price = 0.7
    change_price: Price = 10
    caution: Factor = 1.5
    overlap: Minutes = 15
    overlap_share: Share = 0.05
    patience: Minutes = 45
    advance: Minutes = 5
    parking: Minutes = 600


# An area is planned as a whole, and as far as its arrivals are known.
AREA_PLAN = {"interval": 15, "horizon": 480, "moves": 400}
