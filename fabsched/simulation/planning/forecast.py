"""Which steps a planner can expect in the next hours, and when.

Nothing here reads `FabState.events` or a random number, so all times are means.
"""

import math
from typing import NamedTuple

from fabsched.simulation.engine.rules import overbooking
from fabsched.simulation.engine.state import (
    ANNOUNCED,
    MOVING,
    RUNNING,
    UNUSED,
    FabState,
    row_of,
)
from fabsched.simulation.planning.tool_forecast import time_until
from islands.jit import inline, kernel
from problem.encoding.arrays import NONE, Ints, Row, Rows

# How a step enters a plan: as part of the way to a later one, on the tools of its group, or as a
# delay that has a start of its own, since a Q-time begins or ends there.
PASSED, ON_TOOLS, AS_DELAY = range(3)
# The most steps of one lot that are looked at.
LONGEST_WAY = 1000

# One coming step of a lot. Times count from the present.
VISIT = row_of(
    [
        *("lot", "step", "mode", "is_first", "is_last"),
        "needed_tool",
        *("planned_tool", "planned_batch"),  # in the last plan, or NONE
    ],
    [
        "ready",  # the earliest that the lot can be there
        "transport",  # from the end of the visit before
        "length",  # for which it keeps its tool, at a pace of 1
        "tail",  # from then until the lot has left the tool
        "planned_start",  # in the last plan, or NaN
    ],
)
# A Q-time between two visits. Without an opener, `most` is the closer's latest start.
VISIT_LIMIT = row_of(["opener", "closer", "qtime"], ["most"])
COUNTS = row_of(["visits", "limits"], [])


class FoundVisits(NamedTuple):
    """What a forecast fills in."""

    visits: Rows  # lot after lot
    limits: Rows
    counts: Rows  # one row of `COUNTS`
    opened: Rows  # scratch space: the limit that is open in each slot, for the present lot


class Reach(NamedTuple):
    """How far a forecast looks."""

    horizon: float
    batch_horizon: float  # for a step that runs in batches
    caution: float  # the factor on the waits at the steps that are passed
    most_batches: int  # of one lot


@inline
def _way(fab: FabState, step: Row, following: Row) -> float:
    """The mean transport to the next step, which the lot may skip."""
    origin = fab.groups[step.group].location * fab.clock[0].locations
    way = fab.draws[origin + fab.groups[following.group].location]
    return float(following.share * way.mean + following.transport)


@inline
def _open_limits(fab: FabState, number: int, visit: int, end: float, opened: Rows) -> None:
    """`end` is when the step ends: from the end of its visit, or else from the present."""
    step = fab.steps[number]
    for cover in range(step.first_cover, step.first_cover + step.covers):
        qtime = fab.qtimes[fab.covers[cover]]
        if qtime.opener == number:
            limit = opened[qtime.slot]
            limit.qtime = fab.covers[cover]
            limit.opener = visit
            limit.most = end + qtime.most


@inline
def _note_running_limits(fab: FabState, lot: Row, opened: Rows) -> None:
    for limit in opened:
        limit.qtime = NONE
    step = fab.steps[lot.step]
    for cover in range(step.first_cover, step.first_cover + step.covers):
        qtime = fab.qtimes[fab.covers[cover]]
        since = fab.opened[lot.number, qtime.slot]
        if not math.isnan(since):
            limit = opened[qtime.slot]
            limit.qtime = fab.covers[cover]
            limit.opener = NONE
            limit.most = since + qtime.most - fab.clock[0].now


@inline
def _recall_plan(fab: FabState, lot: Row, visit: Row) -> None:
    visit.planned_tool = visit.planned_batch = NONE
    visit.planned_start = math.nan
    number = lot.first_instruction
    while number != NONE:
        instruction = fab.instructions[number]
        if instruction.step == visit.step and not instruction.is_done:
            visit.planned_tool = instruction.tool
            visit.planned_batch = instruction.batch
            visit.planned_start = instruction.start - fab.clock[0].now
        number = instruction.next_of_lot


@inline
def _next_arrival(fab: FabState, lot: Row, opened: Rows) -> tuple[int, float]:
    """The lot's first step that has not begun, or NONE, and when it gets there."""
    now = fab.clock[0].now
    step = fab.steps[lot.step]
    if lot.status == ANNOUNCED:
        return int(lot.step), (lot.released - now) * lot.forecast_factor + step.transport
    if lot.status == MOVING:
        return int(lot.step), max(0.0, lot.expected_end - now)
    if lot.status != RUNNING:
        return int(lot.step), 0.0
    if step.is_last:
        return NONE, 0.0
    end = time_until(fab, fab.tools[lot.tool], lot.expected_end)
    _open_limits(fab, lot.step, NONE, end, opened)
    return int(lot.step + 1), end + _way(fab, step, fab.steps[lot.step + 1])


@inline
def _batches_in_chain(fab: FabState, modes: Ints, head: int) -> int:
    count = 0
    for number in range(head, max(head, fab.steps[head].chain_end) + 1):
        count += modes[number] == ON_TOOLS and fab.steps[number].is_batched
    return count


@inline
def _overbooked_for(fab: FabState, modes: Ints, head: int) -> float:
    """For how long the rule would hold a lot before a chain, for its groups that have no plan."""
    longest = 0.0
    for number in range(head + 1, fab.steps[head].chain_end + 1):
        if modes[number] != ON_TOOLS:
            group = fab.groups[fab.steps[number].group]
            longest = max(longest, overbooking(fab, head, number) / max(1, group.tools_up))
    return longest


@inline
def _expected_wait(fab: FabState, lot: Row, step: Row, mode: int) -> float:
    """A plan says itself how long a lot waits for the tools that it has."""
    group = fab.groups[step.group]
    if mode == ON_TOOLS:
        return 0.0
    is_hurried = lot.is_hot or step.limit < math.inf or mode == AS_DELAY
    return float(group.hurried_wait if is_hurried else group.usual_wait)


@inline
def _close_limits(fab: FabState, number: int, found: FoundVisits) -> None:
    counts = found.counts[0]
    for limit in found.opened:
        if (
            limit.qtime != NONE
            and fab.qtimes[limit.qtime].closer == number
            and limit.most < math.inf
        ):
            closed = found.limits[counts.limits]
            closed.opener = limit.opener
            closed.closer = counts.visits
            closed.qtime = limit.qtime
            closed.most = limit.most
            counts.limits += 1


@inline
def _add_visit(
    fab: FabState, lot: Row, number: int, mode: int, time: float, wait: float, found: FoundVisits
) -> Row:
    """The lot reaches the step's queue at `time`."""
    step = fab.steps[number]
    counts = found.counts[0]
    visit = found.visits[counts.visits]
    earlier = found.visits[max(0, counts.visits - 1)]
    visit.is_first = counts.visits == 0 or earlier.lot != lot.number
    earlier.is_last = visit.is_first
    visit.is_last = 1
    visit.lot = lot.number
    visit.step = number
    visit.mode = mode
    visit.needed_tool = NONE
    if step.needs_tool != NONE:
        visit.needed_tool = fab.saved_tools[lot.number, step.needs_tool]
    # A lot that opens a chain waits for a tool once it is let in, and any other before its start.
    is_gate = step.chain_end != NONE
    length = step.time + step.fixed + wait * is_gate
    visit.ready = time + wait * (not is_gate)
    visit.transport = 0.0 if visit.is_first else visit.ready - earlier.ready - earlier.length
    visit.length = min(length, step.interval) if step.interval and mode == ON_TOOLS else length
    visit.tail = length - visit.length
    _recall_plan(fab, lot, visit)
    _close_limits(fab, number, found)
    _open_limits(fab, number, counts.visits, visit.tail, found.opened)
    counts.visits += 1
    return visit


@inline
def _follow_route(fab: FabState, lot: Row, modes: Ints, reach: Reach, found: FoundVisits) -> None:
    _note_running_limits(fab, lot, found.opened)
    first, time = _next_arrival(fab, lot, found.opened)
    if first == NONE:
        return
    visits_before = found.counts[0].visits
    chain_end = lot.booked_to  # a chain that has been entered is planned to its end
    batches = 0
    unknown_tool = NONE  # the column of `saved_tools` that a planned step has yet to fill
    for number in range(first, first + LONGEST_WAY):
        step = fab.steps[number]
        share = 1.0 if number == lot.step and lot.status != ANNOUNCED else step.share
        mode = modes[number] if share == 1 else PASSED
        if number > chain_end:
            is_near = time <= (reach.batch_horizon if step.is_batched else reach.horizon)
            is_gate = step.chain_end != NONE and mode != PASSED
            if time > reach.batch_horizon or (is_gate and not is_near):
                return
            mode = mode if is_near else PASSED
            if is_gate:
                if batches and batches + _batches_in_chain(fab, modes, number) > reach.most_batches:
                    return
                chain_end = step.chain_end
                time = max(time, _overbooked_for(fab, modes, number))
        wait = reach.caution * _expected_wait(fab, lot, step, mode)
        if mode == PASSED:
            time += share * (wait + step.time + step.fixed)
            # After a planned step, when this one ends depends on the plan, and is not known.
            end = time if found.counts[0].visits == visits_before else math.inf
            _open_limits(fab, number, NONE, end, found.opened)
        else:
            batches += mode == ON_TOOLS and step.is_batched
            needs_unknown_tool = step.needs_tool != NONE and step.needs_tool == unknown_tool
            if batches > reach.most_batches or needs_unknown_tool:
                return
            unknown_tool = step.saves_tool if step.saves_tool != NONE else unknown_tool
            visit = _add_visit(fab, lot, number, mode, time, wait, found)
            time = visit.ready + visit.length + visit.tail
        if step.is_last:
            return
        time += _way(fab, step, fab.steps[number + 1])


@kernel
def forecast_visits(fab: FabState, modes: Ints, reach: Reach, found: FoundVisits) -> bool:
    """Returns False if what is found lacks room."""
    counts = found.counts[0]
    counts.visits = counts.limits = 0
    for lot in fab.lots:
        if counts.visits + LONGEST_WAY > len(found.visits):
            return False
        if lot.status != UNUSED:
            _follow_route(fab, lot, modes, reach, found)
    return True
