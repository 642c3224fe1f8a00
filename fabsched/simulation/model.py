"""A fab as the simulation sees it, with names. Both readers make one. Times are minutes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, NamedTuple

from problem.model.machine import Setup
from problem.model.route import Reticle

DAY = 1440.0


class RandomTime(NamedTuple):
    """A random time. A uniform one lies within `spread` of its mean."""

    mean: float
    spread: float = 0.0
    distribution: Literal["uniform", "exponential"] = "uniform"

    def scaled(self, factor: float) -> "RandomTime":
        return self._replace(mean=self.mean * factor, spread=self.spread * factor)


@dataclass(frozen=True)
class StopCalendar:
    """The failures or the maintenance of each tool of a group.

    `first` and `between` count wafers for maintenance by wafers. The first maintenance is
    staggered: tool k of N has it at k / N of `first`.
    """

    name: str
    kind: Literal["failure", "by_calendar", "by_wafers"]
    first: RandomTime
    between: RandomTime
    length: RandomTime


@dataclass(frozen=True)
class FabTool:
    name: str
    capacity: float = 0.0  # 0 unless it runs batches
    setup: Setup | None = None
    state: str | None = None
    owed: int = 0  # the lots that its run lacks at time 0
    downtime: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True)
class FabGroup:
    """Tools that share a queue."""

    name: str
    area: str
    tools: tuple[FabTool, ...]
    calendars: tuple[StopCalendar, ...] = ()
    location: str = ""
    # The data's own rule:
    by_priority: bool = True
    by_setup: bool = True
    by_ratio: bool = False  # the least critical ratio goes first, and otherwise the oldest lot
    wakes_quickest: bool = False  # a lot takes the idle tool with the least setup and time
    # The setups of a tool that has no state yet, by the state that it gets.
    first_setups: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class FabStep:
    """One step of a route, with the times of one lot. Other steps are named by their position."""

    name: str
    group: str
    family: str  # steps of one group and family can share a batch
    time: RandomTime
    fixed: float = 0.0  # which comes on top of the drawn time
    interval: float = 0.0  # after which a cascading tool takes the next lot
    paces: Mapping[str, float] | None = None  # the qualified tools' factors on the time. None: all
    state: str | None = None
    min_run: int = 0
    least: float = 0.0
    most: float = math.inf
    share: float = 1.0  # of the lots that do it
    rework: float = 0.0
    rework_to: int | None = None
    same_tool_at: int | None = None
    transport: float = 0.0
    reticle: str | None = None


class FabQTime(NamedTuple):
    """Without an opener it is a deadline, and `most` is a moment."""

    opener: int | None
    closer: int
    most: float
    weight: float = 1.0
    closes_at_end: bool = False


@dataclass(frozen=True)
class FabRoute:
    name: str
    steps: tuple[FabStep, ...]
    qtimes: tuple[FabQTime, ...]
    size: float  # of a lot in a batch
    wafers: float


@dataclass(frozen=True)
class Order:
    """Lots that are released, `lots` at a time and `repeats` times."""

    name: str
    product: str  # under which its cycle times are reported
    route: int
    release: float
    lead: float = math.inf  # from a lot's release to its due date
    priority: float = 1.0
    weight: float = 1.0  # what a minute of a lot's cycle time costs a plan
    is_hot: bool = False
    between: RandomTime = field(default=RandomTime(0.0))
    repeats: int = 1
    lots: int = 1
    position: int = 0  # of its first step
    is_counted: bool = True  # not so for a lot that is under way at time 0

    def lot_name(self, serial: int) -> str:
        return self.name if self.repeats * self.lots == 1 else f"{self.name}#{serial}"


@dataclass(frozen=True)
class Fab:
    name: str
    groups: tuple[FabGroup, ...]
    routes: tuple[FabRoute, ...]
    orders: tuple[Order, ...]
    transports: Mapping[tuple[str, str], RandomTime] = field(
        default_factory=dict
    )  # by two locations
    reticles: tuple[Reticle, ...] = ()
    reticle_transport: float = 0.0
    start: datetime | None = None  # the timestamp of time 0
    # These are for an area that is read from an instance:
    is_area: bool = False
    look_ahead: float = 0.0
    forecast_noise: float = 0.0
    longest_wait: float = math.inf  # after which a lot may start a short batch, or break a run
