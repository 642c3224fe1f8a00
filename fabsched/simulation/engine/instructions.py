"""Following a policy's instructions. Where one has gone stale, the rule takes over."""

from fabsched.simulation.engine.permission import mean_time, setup_for
from fabsched.simulation.engine.state import WAITING, FabState
from fabsched.simulation.engine.tools import is_failed
from islands.jit import at, inline, wide
from problem.encoding.arrays import NONE, Row


@inline
def find_instruction(fab: FabState, lot: Row) -> None:
    """For the step that the lot has come to."""
    lot.instruction = NONE
    number = lot.first_instruction
    while number != NONE:
        instruction = at(fab.instructions, number)
        if instruction.step == lot.step and not instruction.is_done:
            lot.instruction = number
        # No tool is to wait for a step that the lot has skipped.
        instruction.is_done |= instruction.step < lot.step
        number = instruction.next_of_lot


@inline
def is_fresh(fab: FabState, number: int) -> bool:
    if number == NONE:
        return False
    instruction = at(fab.instructions, number)
    if instruction.is_done or fab.clock[0].now >= instruction.expires:
        return False
    return not (instruction.is_bound and is_failed(fab, at(fab.tools, instruction.tool)))


@inline
def next_instruction(fab: FabState, tool: Row) -> int:
    """What an idle tool is kept for, or NONE."""
    while tool.instruction < tool.last_instruction:
        if is_fresh(fab, tool.instruction):
            return wide(tool.instruction)
        tool.instruction += 1
    return NONE


@inline
def _awaits_members(fab: FabState, tool: Row, first: int) -> bool:
    for number in range(first, tool.last_instruction):
        instruction = at(fab.instructions, number)
        if instruction.batch != at(fab.instructions, first).batch:
            break
        lot = at(fab.lots, instruction.lot)
        if is_fresh(fab, number) and not (lot.status == WAITING and lot.instruction == number):
            return True
    return False


@inline
def is_kept_for(fab: FabState, kept_for: int, lot: Row) -> bool:
    if kept_for == NONE or lot.instruction == NONE:
        return False
    return bool(at(fab.instructions, lot.instruction).batch == at(fab.instructions, kept_for).batch)


@inline
def may_lead(fab: FabState, tool: Row, kept_for: int, lot: Row, step: Row) -> bool:
    """A tool that is kept for a batch waits until that is whole, and runs only what fits before."""
    if kept_for == NONE:
        return True
    if is_kept_for(fab, kept_for, lot):
        return not _awaits_members(fab, tool, kept_for)
    length = setup_for(fab, tool, step) + (step.interval or mean_time(fab, tool, step))
    start = at(fab.instructions, kept_for).start
    if is_fresh(fab, lot.instruction) and at(fab.instructions, lot.instruction).start <= start:
        return True  # the plan has it earlier, on an alike tool that has not come free
    rule = fab.rule[0]
    overlap = rule.overlap
    if not tool.capacity:  # a group that is far behind cannot afford to keep a tool idle
        queue = at(fab.queues, tool.group).count * length / at(fab.groups, tool.group).tools
        overlap += rule.overlap_share * queue
    return bool(fab.clock[0].now + length <= start + overlap)
