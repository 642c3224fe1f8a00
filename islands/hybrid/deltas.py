"""The delta of each kind of move: the change in cost, worked out without making the move.

A move's new sequence is evaluated from front to back (a `Walk`), in blocks of consecutive jobs. A
block that stays on its machine only shifts in time. Its cost is convex in the shift, so the tangent
gives a lower bound in constant time. Most moves are rejected on that bound, and only the rest are
evaluated exactly, job by job.

A function that takes a `limit` may return infinity for a delta above that limit.
"""

import math
from typing import NamedTuple

from islands.hybrid.state import Timetable
from islands.jit import at, inline, wide
from islands.timing import earliest_start, placed_cost, setup_time, time_on
from problem.encoding.arrays import Arrays


class Walk(NamedTuple):
    """A machine's end time, recipe and cost after the part of a new sequence evaluated so far."""

    end: int
    recipe: int
    cost: int


class Reorder(NamedTuple):
    """A move that swaps two blocks of one machine. If they are adjacent, it is an insertion."""

    machine: int
    early: int
    early_stop: int
    late: int
    late_stop: int


class Block(NamedTuple):
    """One machine's slots from `first` up to, but not including, `stop`. It may be empty."""

    machine: int
    first: int
    stop: int


class Replace(NamedTuple):
    """A move that inserts a job from the pool before slot `before`.

    The block `leaving`, on the same machine, goes to the pool. `time` is the inserted job's
    processing time on that machine.
    """

    job: int
    time: int
    before: int
    leaving: Block


@inline
def walk_to(table: Timetable, first: int) -> Walk:
    slot = at(table.slots, first - 1)
    return Walk(slot.end, wide(slot.recipe), slot.cost)


@inline
def step(arrays: Arrays, walk: Walk, number: int, job_number: int, time: int) -> Walk:
    machine = at(arrays.machines, number)
    job = at(arrays.jobs, job_number)
    ready = walk.end + setup_time(arrays, machine, walk.recipe, job.recipe)
    end = earliest_start(arrays, machine, job, ready, time) + time
    return Walk(end, job.recipe, walk.cost + placed_cost(arrays, job, number, end, time))


@inline
def _bound_own(arrays: Arrays, table: Timetable, walk: Walk, block: Block) -> Walk:
    """Like `walk_own`, but in constant time, with lower bounds for the end and the cost."""
    machine = at(arrays.machines, block.machine)
    before = at(table.slots, block.first - 1)
    head = at(table.slots, block.first)
    last = at(table.slots, block.stop - 1)
    ready = walk.end + setup_time(arrays, machine, walk.recipe, head.recipe)
    shift = max(ready, at(arrays.jobs, head.job).arrival) + head.time - head.end
    if machine.downtimes and shift < 0:
        # A job that starts earlier may now fit before a downtime, and so move up by far more than
        # the shift. Fall back on the trivial bound: the block takes no time and costs nothing.
        return Walk(walk.end, wide(last.recipe), walk.cost)
    shift = min(shift, max(0, shift - (last.idle - head.idle)))
    cost = last.cost - before.cost + shift * (last.rate - before.rate)
    cost += head.slack_rate * max(0, shift - head.slack) * (head.tightest < block.stop)
    return Walk(last.end + shift, wide(last.recipe), walk.cost + cost)


@inline
def walk_own(arrays: Arrays, table: Timetable, walk: Walk, block: Block, exact: bool) -> Walk:
    """Extend a walk by a block that stays on its machine. Unless `exact`, give a lower bound."""
    if exact:
        for index in range(block.first, block.stop):
            slot = at(table.slots, index)
            walk = step(arrays, walk, block.machine, slot.job, slot.time)
            if walk.end == slot.end:  # the rest of the block keeps its times
                last = at(table.slots, block.stop - 1)
                return Walk(last.end, wide(last.recipe), walk.cost + last.cost - slot.cost)
    elif block.first < block.stop:
        walk = _bound_own(arrays, table, walk, block)
    return walk


@inline
def walk_foreign(arrays: Arrays, table: Timetable, into: Block, block: Block) -> Walk:
    """Walk the machine of `into` up to that block, then through another machine's `block`.

    The cost is -1 if the machine is not qualified for one of the jobs in `block`.
    """
    walk = walk_to(table, into.first)
    for index in range(block.first, block.stop):
        job = at(table.slots, index).job
        time = time_on(arrays, at(arrays.jobs, job), into.machine)
        if not time:
            return Walk(0, 0, -1)
        walk = step(arrays, walk, into.machine, job, time)
    return walk


@inline
def end_charge(table: Timetable, end: int) -> float:
    """A penalty on one machine's end time, used in deltas in place of the makespan term.

    Most moves leave the makespan unchanged, so it would not guide the search. The penalty charges
    for each tick after the target time and, when the search targets the makespan, a little for
    every tick.
    """
    tally = table.tally[0]
    charge: float = tally.overrun_rate * max(0, end - tally.target) + tally.load_rate * end
    return charge


@inline
def change_after(
    arrays: Arrays, table: Timetable, walk: Walk, machine: int, rest: int, exact: bool
) -> float:
    """Finish a walk with the machine's jobs from slot `rest` on, and return the machine's delta."""
    sequence = at(table.sequences, machine)
    walk = walk_own(arrays, table, walk, Block(machine, rest, sequence.stop), exact)
    last = at(table.slots, sequence.stop - 1)
    change = float(walk.cost - last.cost)
    if arrays.makespan_weight:
        ready = at(arrays.machines, machine).ready
        change += end_charge(table, walk.end * (walk.end > ready))
        change -= end_charge(table, last.end * (last.end > ready))
    return change


@inline
def _reorder_change(arrays: Arrays, table: Timetable, move: Reorder, exact: bool) -> float:
    machine, early, early_stop, late, late_stop = move
    walk = walk_to(table, early)
    walk = walk_own(arrays, table, walk, Block(machine, late, late_stop), exact)
    walk = walk_own(arrays, table, walk, Block(machine, early_stop, late), exact)
    walk = walk_own(arrays, table, walk, Block(machine, early, early_stop), exact)
    return change_after(arrays, table, walk, machine, late_stop, exact)


@inline
def reorder_delta(arrays: Arrays, table: Timetable, move: Reorder, limit: float) -> float:
    """The change in cost when two blocks of one machine change places."""
    if _reorder_change(arrays, table, move, False) > limit:
        return math.inf
    return _reorder_change(arrays, table, move, True)


@inline
def exchange_delta(
    arrays: Arrays, table: Timetable, one: Block, other: Block, limit: float
) -> float:
    """The change in cost when blocks of two machines take each other's place."""
    here = walk_foreign(arrays, table, one, other)
    if here.cost < 0:
        return math.inf
    there = walk_foreign(arrays, table, other, one)
    if there.cost < 0:
        return math.inf
    bound = change_after(arrays, table, there, other.machine, other.stop, False)
    if bound + change_after(arrays, table, here, one.machine, one.stop, False) > limit:
        return math.inf
    change = change_after(arrays, table, there, other.machine, other.stop, True)
    return change + change_after(arrays, table, here, one.machine, one.stop, True)


@inline
def _replace_change(arrays: Arrays, table: Timetable, move: Replace, exact: bool) -> float:
    machine, first, stop = move.leaving
    walk = walk_to(table, min(first, move.before))
    walk = walk_own(arrays, table, walk, Block(machine, stop, move.before), exact)
    walk = step(arrays, walk, machine, move.job, move.time)
    walk = walk_own(arrays, table, walk, Block(machine, move.before, first), exact)
    return change_after(arrays, table, walk, machine, max(stop, move.before), exact)


@inline
def replace_delta(arrays: Arrays, table: Timetable, move: Replace, limit: float) -> float:
    if _replace_change(arrays, table, move, False) > limit:
        return math.inf
    return _replace_change(arrays, table, move, True)


@inline
def removal_delta(arrays: Arrays, table: Timetable, block: Block) -> float:
    return change_after(arrays, table, walk_to(table, block.first), block.machine, block.stop, True)
