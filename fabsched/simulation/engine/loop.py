"""The event loop."""

from fabsched.simulation.engine.choice import pick_lots, quickest_tool
from fabsched.simulation.engine.draws import chance, drawn
from fabsched.simulation.engine.events import next_event, schedule, wake_at
from fabsched.simulation.engine.instructions import find_instruction
from fabsched.simulation.engine.log import LOG_ROWS
from fabsched.simulation.engine.lots import announce, arrive, finish, release, start_picked
from fabsched.simulation.engine.state import (
    ANNOUNCED,
    BY_WAFERS,
    FAILURE,
    MOVING,
    WAITING,
    FabState,
)
from fabsched.simulation.engine.tools import (
    account,
    end_stop,
    fall_due,
    note_next_stops,
    settle_tool,
)
from islands.jit import at, inline, kernel, wide
from problem.encoding.arrays import NONE, Ints

# Why `advance` has returned.
REACHED, LOG_IS_FULL, LACKS_ROWS = range(3)

_JUST_BEFORE = -1e-300  # time 0, so that a first plan knows the lots that are there by then


@kernel
def schedule_first_events(fab: FabState, first_failures: Ints) -> None:
    """`first_failures` has for each stop the draw of the time until a failure first happens."""
    clock = fab.clock[0]
    for number in range(len(fab.stops)):
        stop = fab.stops[number]
        if stop.kind == FAILURE:
            time = drawn(fab, first_failures[number], chance(stop.key, 0))
            schedule(fab, clock.stops_due + number, time)
        elif stop.kind != BY_WAFERS:
            schedule(fab, clock.stops_due + number, stop.due_at)
    for number in range(len(fab.orders)):
        time = fab.orders[number].release - clock.look_ahead
        schedule(fab, clock.releases + number, time if time > 0 else _JUST_BEFORE)
    for tool in fab.tools:
        note_next_stops(fab, tool)
        settle_tool(fab, tool)


@kernel
def take_instructions(fab: FabState) -> None:
    """Replace all instructions by `fab.instructions`, which are in the order of their tools."""
    for lot in fab.lots:
        lot.first_instruction = lot.instruction = NONE
    for tool in fab.tools:
        tool.instruction = tool.last_instruction = 0
    for number in range(len(fab.instructions)):
        instruction = fab.instructions[number]
        lot = fab.lots[instruction.lot]
        instruction.next_of_lot = lot.first_instruction
        lot.first_instruction = number
        if instruction.tool != NONE:
            tool = fab.tools[instruction.tool]
            if not tool.last_instruction:
                tool.instruction = number
            tool.last_instruction = number + 1
    for lot in fab.lots:
        if lot.status == WAITING:
            find_instruction(fab, lot)
    for group in range(len(fab.groups)):
        wake_at(fab, group, fab.clock[0].now)


@inline
def _serve(fab: FabState, number: int) -> None:
    """Let a group's idle tools take lots, beginning with the one that has been idle longest."""
    clock = fab.clock[0]
    queue = at(fab.queues, number)
    idle = at(fab.idle, number)
    link = idle.first
    while link != NONE and queue.count:
        tool = at(fab.tools, link)
        link = tool.after
        if pick_lots(fab, tool):
            if at(fab.groups, number).wakes_quickest and not tool.capacity:
                quickest = quickest_tool(fab, tool)
                if quickest.number != tool.number:
                    link = tool.number  # which is still idle
                tool = quickest
            start_picked(fab, tool)
            settle_tool(fab, tool)
    if queue.count and idle.count and at(fab.groups, number).rechecks:
        wake_at(fab, number, clock.now + clock.recheck)


@inline
def _handle(fab: FabState, event: int) -> int:
    """Returns the group in which a lot may now start, or NONE."""
    clock = fab.clock[0]
    if event >= clock.lot_events:
        lot = at(fab.lots, event - clock.lot_events)
        if lot.status == ANNOUNCED:
            release(fab, lot)
            return NONE
        if lot.status == MOVING:
            arrive(fab, lot)
            group = wide(at(fab.steps, lot.step).group)
            if lot.arrival > lot.released:
                return group
            # Lots that are released together all join the queue before any is chosen.
            wake_at(fab, group, clock.now)
            return NONE
        tool = at(fab.tools, lot.tool)
        finish(fab, lot, tool)
    elif event < clock.stop_ends:
        tool = at(fab.tools, event)
        tool.is_entering = 0
    elif event < clock.stops_due:
        tool = at(fab.tools, event - clock.stop_ends)
        end_stop(fab, tool)
    elif event < clock.releases:
        tool = at(fab.tools, at(fab.stops, event - clock.stops_due).tool)
        fall_due(fab, event - clock.stops_due)
    elif event < clock.wake_ups:
        announce(fab, event - clock.releases)
        return NONE
    else:
        return wide(event - clock.wake_ups)
    settle_tool(fab, tool)
    return wide(tool.group)


@inline
def _set_clock(fab: FabState, time: float) -> None:
    clock = fab.clock[0]
    clock.wip_area += clock.wip * (time - clock.now)
    clock.now = time


@kernel
def advance(fab: FabState, until: float, largest_release: int) -> int:
    """Handle the events before `until`. It returns early if the caller has to make room."""
    while True:
        if fab.clock[0].logged >= LOG_ROWS:
            return LOG_IS_FULL
        if fab.unused[0].count < largest_release:
            return LACKS_ROWS
        if fab.clock[0].completed == fab.clock[0].last_lot:
            until = fab.clock[0].now
        event = next_event(fab, until)
        if event == NONE:
            break
        _set_clock(fab, at(fab.events, event).time)
        group = _handle(fab, event)
        if group != NONE:
            _serve(fab, group)
    _set_clock(fab, until)
    for tool in fab.tools:
        account(fab, tool)
    return REACHED
