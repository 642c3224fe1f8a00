"""When a planner can expect tools to be free, and to be stopped.

Nothing here reads `FabState.events` or a random number, so all times are means.
"""

import math

from fabsched.simulation.engine.state import (
    BY_CALENDAR,
    BY_WAFERS,
    EXPONENTIAL,
    FAILURE,
    WINDOW,
    FabState,
    row_of,
)
from islands.jit import inline, kernel
from problem.encoding.arrays import NONE, Floats, Ints, Row, Rows

# A time in which a tool is expected to be stopped.
OUTAGE = row_of(["tool"], ["start", "end"])

_IDLE_FACTOR = 2.0
_OVERDUE_SHARE = 0.05  # of its mean time, which what should have ended is taken to need still


@inline
def stopped_for(fab: FabState, tool: Row) -> float:
    """How much longer its present stop is expected to last."""
    if tool.stop == NONE:
        return 0.0
    now = fab.clock[0].now
    stop = fab.stops[tool.stop]
    if stop.kind == WINDOW:
        return max(0.0, float(stop.until - now))
    length = fab.draws[stop.length]
    if length.distribution == EXPONENTIAL:
        return float(length.mean)
    return float(max(length.mean - (now - tool.stopped_at), _OVERDUE_SHARE * length.mean))


@inline
def time_until(fab: FabState, tool: Row, expected: float) -> float:
    """Until a moment that the tool's present stop puts off."""
    now = fab.clock[0].now if tool.stop == NONE else tool.stopped_at
    return float(max(0.0, expected - now) + stopped_for(fab, tool))


@inline
def _time_for_wafers(fab: FabState, tool: Row, wafers: float) -> float:
    """At its pace so far, and the later the longer it has idled.

    Otherwise a plan would wait for a maintenance that falls due only once the plan stops waiting.
    """
    now = fab.clock[0].now
    if not tool.wafers:
        return math.inf
    return float(wafers * now / tool.wafers + _IDLE_FACTOR * max(0.0, now - tool.expected_free))


@kernel
def forecast_tools(
    fab: FabState, tools: Ints, lengths: Floats, ready: Floats, outages: Rows
) -> int:
    """Fill in when each tool is ready, and its coming outages. Returns the number of those.

    Maintenance waits for the running lot, so it is put off by the group's typical length.
    """
    now = fab.clock[0].now
    count = 0
    for index in range(len(tools)):
        tool = fab.tools[tools[index]]
        is_loaded = fab.loads[tool.number].count > 0
        ready[index] = time_until(fab, tool, tool.expected_free if is_loaded else 0.0)
        for number in range(tool.first_stop, tool.first_stop + tool.stops):
            stop = fab.stops[number]
            if stop.kind == FAILURE or (stop.kind == WINDOW and stop.count):
                continue
            start = stop.due_at - now
            length = stop.until - stop.due_at
            if stop.kind == BY_WAFERS:
                start = _time_for_wafers(fab, tool, stop.due_at - tool.wafers)
            if stop.kind in (BY_CALENDAR, BY_WAFERS):
                length = fab.draws[stop.length].mean
                start += lengths[tool.group]
                ready[index] += length * stop.is_due
            outage = outages[count]
            outage.tool = index
            outage.start = start
            outage.end = start + length
            count += 1
    return count
