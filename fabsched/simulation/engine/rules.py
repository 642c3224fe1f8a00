"""The dispatching rules: how they rank the waiting lots, and which ones they hold back."""

import math

from fabsched.simulation.engine.permission import has_waited_long, setup_for
from fabsched.simulation.engine.state import (
    BY_QTIME_RATIO,
    LIKE_OTHERS,
    TOLERANCE,
    FabState,
)
from islands.jit import at, inline
from problem.encoding.arrays import NONE, Row

# The lowest goes first: by priority, setup, whether it is hurried or pulled, and a last key.
Rank = tuple[float, float, float, float]
URGENT = -1e300  # as the first part of a rank

_LEAST_WORK = 1e-9


@inline
def rank_by_rule(fab: FabState, group: Row, tool: Row, lot: Row, step: Row) -> Rank:
    rule = fab.rule[0]
    now = fab.clock[0].now
    first = -lot.priority * group.by_priority
    second = setup_for(fab, tool, step) * group.by_setup
    if rule.setup_first:
        first, second = second, first
    if rule.ranking != LIKE_OTHERS and lot.deadline < math.inf:
        left = lot.deadline - now
        if rule.ranking == BY_QTIME_RATIO:
            work = max(lot.work_left, _LEAST_WORK)
            return first, second, 0.0, left / work if left >= 0 else left * work
        if left >= 0 or rule.hurries_expired:
            slack = lot.latest_start - now
            if slack < rule.urgent_slack:
                # One that can still make it goes before one that cannot.
                return URGENT, 1.0 * (left < 0), 0.0, slack
            return first, second, 0.0, slack
    third = 2.0 - lot.pull * (lot.step < lot.pulled_to)
    if group.by_ratio:
        return first, second, third, (lot.due - now) / max(step.remaining, _LEAST_WORK)
    return first, second, third, lot.arrival


@inline
def _unmatched(fab: FabState, batch_step: Row) -> float:
    """The load inside a chain that is beyond whole least loads of its batch step."""
    under_way = at(fab.families, batch_step.family).under_way
    unmatched: float = (under_way + TOLERANCE) % batch_step.least
    return unmatched


@inline
def overbooking(fab: FabState, head: int, number: int) -> float:
    """The work by which a step's group is booked beyond what a lot at the chain's head can bear."""
    inside = at(fab.steps, number)
    group = at(fab.groups, inside.group)
    # The group works off its bookings while the lot is on its way.
    lead = at(fab.steps, head).remaining - inside.remaining + inside.work
    bearable = lead + fab.rule[0].booked_share * inside.limit
    work: float = group.booked - (group.tools_up * bearable if group.tools_up else 0.0)
    return work


@inline
def _is_overbooked(fab: FabState, lot: Row, step: Row) -> bool:
    for number in range(lot.step + 1, step.chain_end + 1):
        is_down = at(fab.groups, at(fab.steps, number).group).tools_up == 0
        if is_down or overbooking(fab, lot.step, number) > TOLERANCE:
            return True
    return False


@inline
def _is_gate_shut(fab: FabState, lot: Row, step: Row) -> bool:
    rule = fab.rule[0]
    if rule.gathers and step.feeds != NONE:
        batch_step = at(fab.steps, step.feeds)
        unmatched = _unmatched(fab, batch_step)
        if at(fab.families, batch_step.family).at_gate + unmatched < batch_step.least:
            return True
        if unmatched > 2 * TOLERANCE:  # the lots inside wait for this one
            return False
    return bool(rule.booked_share < math.inf and not lot.is_hot and _is_overbooked(fab, lot, step))


@inline
def is_held_at_gate(fab: FabState, lot: Row, step: Row) -> bool:
    """For the step that opens a chain. A lot is held only there, where no Q-time runs yet."""
    clock = fab.clock[0]
    if clock.now < lot.held_until:
        return True
    if clock.now - lot.arrival >= fab.rule[0].longest_hold:
        return False
    if lot.deadline < math.inf or has_waited_long(fab, lot):
        return False
    if step.awaits_plan and clock.now < clock.planned_until:
        return True
    if not _is_gate_shut(fab, lot, step):
        return False
    lot.held_until = clock.now + clock.recheck / 2  # looking through a chain takes time
    return True
