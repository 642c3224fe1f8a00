"""What a log is checked against, whether it comes from a fab's folder or from an instance."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

DAY = 1440
TOLERANCE = 1e-5  # minutes; the log's times are sums of binary floats


class TimeRange(NamedTuple):
    """The least and the most that a draw can give."""

    low: float = 0
    high: float = 0

    def holds(self, value: float) -> bool:
        return self.low - TOLERANCE <= value <= self.high + TOLERANCE

    def times(self, factor: float) -> "TimeRange":
        return TimeRange(self.low * factor, self.high * factor)

    def plus(self, time: float) -> "TimeRange":
        return TimeRange(self.low + time, self.high + time)

    def __str__(self) -> str:
        return f"{self.low:g}" if self.low == self.high else f"{self.low:g} to {self.high:g}"


@dataclass
class SiteStep:
    name: str
    family: str  # what the lots of a batch must share
    times: dict[str, TimeRange]  # by qualified group, with loading and unloading
    transport: TimeRange | None = None  # None: by the locations
    location: str = ""
    state: str = ""
    own_setup: float | None = None
    interval: float | None = None  # after which the next lot may enter a cascading tool
    least_load: float = 0
    most_load: float = math.inf
    done_share: float = 1
    rework_to: str = ""
    rework_share: float = 0
    binds: str = ""  # the later step that must use the same tool
    reticle: str = ""
    opens: list[tuple[str, float]] = field(default_factory=list)  # closing step, and limit
    start_deadlines: list[float] = field(default_factory=list)
    end_deadlines: list[float] = field(default_factory=list)


@dataclass
class SiteOrder:
    name: str
    label: str  # its name in the result
    steps: list[SiteStep]
    start: float
    size: float
    priority: float = 0
    is_hot: bool = False
    repeat: TimeRange = field(default_factory=TimeRange)
    lots_at_once: int = 1
    lots: int = 1
    time_to_due: float | None = None
    current_step: str = ""  # of a lot that is under way at time 0


@dataclass
class SetupTimes:
    between: dict[tuple[str, str], float]  # an empty first state is any
    default: float = 0


@dataclass
class MaintenanceCalendar:
    by_wafers: bool
    first: TimeRange
    period: float
    length: TimeRange


@dataclass
class SiteTool:
    name: str
    group: str  # each machine of an instance is a group of its own
    setups: SetupTimes
    min_runs: dict[str, float]
    capacity: float | None = None  # None: no batches
    ranks_by_priority: bool = False
    repairs: list[TimeRange] = field(default_factory=list)
    calendars: list[MaintenanceCalendar] = field(default_factory=list)
    downtime: list[TimeRange] = field(default_factory=list)
    state: str = ""
    run_count: float = math.inf


@dataclass
class SiteReticle:
    tool: str = ""
    free_at: float = 0


@dataclass
class CheckedSite:
    tools: dict[str, SiteTool]
    orders: dict[str, SiteOrder]
    transports: dict[tuple[str, str], TimeRange] = field(default_factory=dict)
    is_instance: bool = False
    longest_wait: float = math.inf
    reticles: dict[str, SiteReticle] = field(default_factory=dict)
    reticle_transport: float = 0
