"""Which of the waiting lots an idle tool takes."""

import math

from fabsched.simulation.engine.events import wake_at
from fabsched.simulation.engine.instructions import (
    is_fresh,
    is_kept_for,
    may_lead,
    next_instruction,
)
from fabsched.simulation.engine.permission import (
    has_waited_long,
    least_load,
    may_run,
    mean_time,
    most_load,
    setup_for,
)
from fabsched.simulation.engine.rules import URGENT, Rank, is_held_at_gate, rank_by_rule
from fabsched.simulation.engine.state import TOLERANCE, FabState
from islands.jit import at, inline, wide
from problem.encoding.arrays import NONE, Row

# As the first part of a rank: a lot on its own planned tool goes before an urgent one, and any
# other planned lot after it.
_BOUND = 2 * URGENT
_INSTRUCTED = URGENT / 2
_HELD = (math.inf, 0.0, 0.0, 0.0)


@inline
def _rank(fab: FabState, tool: Row, kept_for: int, lot: Row, step: Row, leads: bool) -> Rank:
    """A lot that does not lead fills a batch that starts in any case."""
    by_rule = rank_by_rule(fab, at(fab.groups, tool.group), tool, lot, step)
    has_instruction = is_fresh(fab, lot.instruction)
    is_bound = has_instruction and at(fab.instructions, lot.instruction).is_bound
    # No plan keeps a lot whose Q-time is running out from a tool, unless it has its own for it.
    if by_rule[0] == URGENT and not is_bound and not tool.capacity:
        return by_rule
    if leads and not may_lead(fab, tool, kept_for, lot, step):
        return _HELD
    if not has_instruction:
        return _HELD if step.chain_end != NONE and is_held_at_gate(fab, lot, step) else by_rule
    instruction = at(fab.instructions, lot.instruction)
    if fab.clock[0].now < instruction.not_before:
        wake_at(fab, tool.group, min(instruction.not_before, instruction.expires))
        return _HELD
    if leads and is_bound and instruction.tool != tool.number:
        return _HELD
    if math.isnan(instruction.start):
        return by_rule
    if is_kept_for(fab, kept_for, lot):
        first = _BOUND if is_bound else _INSTRUCTED
        return first, 0.0, 0.0, instruction.start
    return _INSTRUCTED, 1.0, 0.0, instruction.start


@inline
def _may_fill_batch(fab: FabState, tool: Row, lot: Row, step: Row) -> bool:
    if has_waited_long(fab, lot):
        return True
    return bool(at(fab.families, step.family).waiting >= least_load(tool, step))


@inline
def _best_lot(fab: FabState, tool: Row, kept_for: int, family: int, room: float) -> int:
    """With a `family`, the best that can join the lots that are picked."""
    clock = fab.clock[0]
    best = NONE
    best_rank = _HELD
    link = wide(at(fab.queues, tool.group).first)
    while link != NONE:
        lot = at(fab.lots, link)
        link = wide(lot.after)
        if lot.instruction == NONE and clock.now < lot.held_until:
            continue  # as `_rank` would find, but held lots are many
        if lot.passed_at == clock.stamp:
            continue
        step = at(fab.steps, lot.step)
        if family != NONE:
            if step.family != family or lot.is_picked or step.size > room:
                continue
        elif tool.capacity and not _may_fill_batch(fab, tool, lot, step):
            continue
        if may_run(fab, tool, lot, step):
            rank = _rank(fab, tool, kept_for, lot, step, family == NONE)
            if rank < best_rank:
                best = wide(lot.number)
                best_rank = rank
    return best


@inline
def _pass_over_smallest(fab: FabState) -> None:
    """Give up the picked lots, and leave the smallest out of the tool's further tries.

    Enough lots wait, but some are held, or an odd one takes the place of one that would fill it.
    """
    clock = fab.clock[0]
    smallest = at(fab.lots, fab.picked[0])
    for index in range(clock.picked):
        lot = at(fab.lots, at(fab.picked, index))
        lot.is_picked = 0
        if at(fab.steps, lot.step).size < at(fab.steps, smallest.step).size:
            smallest = lot
    smallest.passed_at = clock.stamp
    clock.picked = 0


@inline
def pick_lots(fab: FabState, tool: Row) -> bool:
    """Put the tool's next lot or batch into `picked`. Returns whether there is one."""
    clock = fab.clock[0]
    clock.stamp = clock.stamp % 2**30 + 1
    clock.picked = 0
    kept_for = next_instruction(fab, tool)
    family = NONE
    load = 0.0
    most = 0.0
    least = 0.0
    while True:
        number = _best_lot(fab, tool, kept_for, family, most - load + TOLERANCE)
        if number == NONE:
            if family == NONE or load >= least:
                return bool(family != NONE)
            _pass_over_smallest(fab)
            family = NONE
            load = 0.0
            continue
        lot = at(fab.lots, number)
        step = at(fab.steps, lot.step)
        fab.picked[clock.picked] = number
        clock.picked += 1
        lot.is_picked = 1
        if not tool.capacity:
            return True
        if family == NONE:
            family = wide(step.family)
            most = most_load(tool, step)
            least = least_load(tool, step)
        if has_waited_long(fab, lot):
            least = 0.0
        load += step.size


@inline
def quickest_tool(fab: FabState, first: Row) -> Row:
    """Of the idle tools from `first` on, the one that would end the picked lot soonest."""
    lot = at(fab.lots, fab.picked[0])
    step = at(fab.steps, lot.step)
    if is_fresh(fab, lot.instruction) and at(fab.instructions, lot.instruction).tool != NONE:
        return first
    best = first
    shortest = setup_for(fab, first, step) + mean_time(fab, first, step)
    link = first.after
    while link != NONE:
        tool = at(fab.tools, link)
        link = tool.after
        if tool.capacity or not may_run(fab, tool, lot, step):
            continue
        length = setup_for(fab, tool, step) + mean_time(fab, tool, step)
        if length < shortest and may_lead(fab, tool, next_instruction(fab, tool), lot, step):
            best = tool
            shortest = length
    return best
