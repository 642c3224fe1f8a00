"""What a tool does between lots: it idles, fails, and is maintained."""

import math

from fabsched.simulation.engine.draws import chance, drawn
from fabsched.simulation.engine.events import postpone, schedule
from fabsched.simulation.engine.lists import append, remove
from fabsched.simulation.engine.log import FAIL, MAINTAIN, RESUME, log_tool
from fabsched.simulation.engine.state import BY_CALENDAR, BY_WAFERS, FAILURE, WINDOW, FabState
from islands.jit import at, inline, routine
from problem.encoding.arrays import NONE, Row


@inline
def account(fab: FabState, tool: Row) -> None:
    """Add the time since its last change to its group's sums. Call this before each change."""
    group = at(fab.groups, tool.group)
    elapsed = fab.clock[0].now - tool.accounted
    tool.accounted = fab.clock[0].now
    if tool.stop == NONE:
        group.busy += elapsed * (at(fab.loads, tool.number).count > 0)
    elif at(fab.stops, tool.stop).kind == FAILURE:
        group.down += elapsed
    else:
        group.maintained += elapsed


@inline
def is_failed(fab: FabState, tool: Row) -> bool:
    return bool(tool.stop != NONE and at(fab.stops, tool.stop).kind == FAILURE)


@inline
def fall_due(fab: FabState, number: int) -> None:
    stop = at(fab.stops, number)
    at(fab.tools, stop.tool).due += 1 - stop.is_due
    stop.is_due = 1
    if stop.kind == BY_CALENDAR:
        stop.due_at += at(fab.draws, stop.between).mean
        schedule(fab, fab.clock[0].stops_due + number, stop.due_at)


@routine
def note_next_stops(fab: FabState, tool: Row) -> None:
    """Have the maintenance by wafers fall due, and note the tool's next one and its next window."""
    tool.wafers_due = math.inf
    tool.next_window = math.inf
    for number in range(tool.first_stop, tool.first_stop + tool.stops):
        stop = at(fab.stops, number)
        if stop.kind == BY_WAFERS:
            if tool.wafers >= stop.due_at:
                stop.due_at += at(fab.draws, stop.between).mean
                fall_due(fab, number)
            tool.wafers_due = min(tool.wafers_due, stop.due_at)
        elif stop.kind == WINDOW and not stop.count:
            tool.next_window = min(tool.next_window, stop.due_at)


@inline
def _interrupt(fab: FabState, tool: Row, length: float) -> None:
    if tool.is_entering:
        postpone(fab, tool.number, length)
    link = at(fab.loads, tool.number).first
    while link != NONE:
        postpone(fab, fab.clock[0].lot_events + link, length)
        link = at(fab.lots, link).after


@routine
def _begin_due_stop(fab: FabState, tool: Row) -> None:
    """A failure interrupts the running lots. Any other stop waits for them."""
    clock = fab.clock[0]
    is_empty = at(fab.loads, tool.number).count == 0
    for number in range(tool.first_stop, tool.first_stop + tool.stops):
        stop = at(fab.stops, number)
        if not (stop.is_due and (is_empty or stop.kind == FAILURE)):
            continue
        account(fab, tool)
        if stop.kind == WINDOW:
            length = max(0.0, stop.until - clock.now)
        else:
            length = drawn(fab, stop.length, chance(stop.key, 2 * stop.count + 1))
        stop.count += 1
        stop.is_due = 0
        tool.due -= 1
        tool.stop = number
        tool.stopped_at = clock.now
        at(fab.groups, tool.group).tools_up -= 1
        schedule(fab, clock.stop_ends + tool.number, clock.now + length)
        _interrupt(fab, tool, length)
        log_tool(fab, FAIL if stop.kind == FAILURE else MAINTAIN, tool)
        return


@routine
def end_stop(fab: FabState, tool: Row) -> None:
    clock = fab.clock[0]
    stop = at(fab.stops, tool.stop)
    account(fab, tool)
    if stop.kind == FAILURE:
        uptime = drawn(fab, stop.between, chance(stop.key, 2 * stop.count))
        schedule(fab, clock.stops_due + tool.stop, clock.now + uptime)
    tool.stop = NONE
    at(fab.groups, tool.group).tools_up += 1
    lost = clock.now - tool.stopped_at
    tool.expected_free += lost
    link = at(fab.loads, tool.number).first
    while link != NONE:
        lot = at(fab.lots, link)
        lot.expected_end += lost
        if lot.began > tool.stopped_at:
            lot.began += lost
        link = lot.after
    note_next_stops(fab, tool)
    log_tool(fab, RESUME, tool)


@inline
def settle_tool(fab: FabState, tool: Row) -> None:
    """After any change: begin a stop that is due, and keep the list of idle tools true."""
    if tool.due and tool.stop == NONE:
        _begin_due_stop(fab, tool)
    has_room = at(fab.groups, tool.group).cascades or at(fab.loads, tool.number).count == 0
    is_idle = has_room and tool.stop == NONE and not tool.due and not tool.is_entering
    if is_idle and not tool.is_idle:
        append(fab.tools, at(fab.idle, tool.group), tool)
    elif tool.is_idle and not is_idle:
        remove(fab.tools, at(fab.idle, tool.group), tool)
    tool.is_idle = is_idle
