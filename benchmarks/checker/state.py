"""Where the log has left each lot and each tool."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from .site import SiteOrder, SiteStep, SiteTool, TimeRange

Faults = Iterator[str]


@dataclass(eq=False)
class LoggedLot:
    name: str
    order: SiteOrder
    released: float
    position: int  # in its route
    since: float  # the time of its last event, which is before time 0 if it was waiting then
    last_event: str = "release"
    begun: float = 0  # when the setup of its step ended
    bound_tools: dict[str, str] = field(default_factory=dict)  # by step
    # When each open Q-time runs out, by its closing step and then by where it was opened.
    expiries: dict[str, dict[tuple[int, int], float]] = field(default_factory=dict)

    @property
    def step(self) -> SiteStep:
        return self.order.steps[self.position]


@dataclass(eq=False)
class LoggedLoad:
    """A lot or a batch on a tool. Its moments are on the tool's working clock."""

    lots: list[LoggedLot]
    setup_end: float
    time: TimeRange
    next_entry: float
    end: float | None = None  # that of its first lot to finish
    ahead: "LoggedLoad | None" = None


@dataclass(eq=False)
class LoggedTool:
    spec: SiteTool
    state: str
    run_count: float
    # The log does not name the calendar of a maintenance, so all readings that fit are kept.
    # A reading has the number of times that each calendar was served.
    readings: set[tuple[int, ...]]
    loads: list[LoggedLoad] = field(default_factory=list)
    stop: str = ""  # `fail` or `maintain`
    stopped_at: float = 0
    stopped_time: float = 0
    free_since: float = 0  # its last finish or resume
    wafers: float = 0

    def clock(self, time: float) -> float:
        """The working clock, which stands while the tool is stopped."""
        return (self.stopped_at if self.stop else time) - self.stopped_time

    def next_entry(self) -> float:
        """When it has room for a lot, if nothing else happens."""
        if not self.loads:
            return -math.inf
        return self.loads[-1].next_entry + self.stopped_time


def tool_at_time_0(spec: SiteTool) -> LoggedTool:
    return LoggedTool(spec, spec.state, spec.run_count, {(0,) * len(spec.calendars)})
