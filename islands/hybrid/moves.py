"""Applying moves to a timetable. `deltas` defines the moves and works out their change in cost."""

from islands.hybrid.deltas import Block, Reorder, Replace
from islands.hybrid.state import POOLED, Timetable
from islands.hybrid.timetable import install, stage
from islands.jit import at, inline
from problem.encoding.arrays import Arrays


@inline
def slot_at_time(table: Timetable, machine: int, moment: int) -> int:
    """The slot of the machine's first job that ends at `moment` or later, or its `stop`."""
    sequence = at(table.sequences, machine)
    low: int = sequence.first - 1
    span = sequence.stop - low
    while span > 1:
        half = span >> 1
        low += half * (at(table.slots, low + half).end < moment)
        span -= half
    return low + 1


@inline
def reorder(arrays: Arrays, table: Timetable, move: Reorder) -> None:
    count = stage(table, 0, move.late, move.late_stop)
    count = stage(table, count, move.early_stop, move.late)
    count = stage(table, count, move.early, move.early_stop)
    count = stage(table, count, move.late_stop, table.sequences[move.machine].stop)
    install(arrays, table, move.machine, move.early, 0, count)


@inline
def exchange(arrays: Arrays, table: Timetable, one: Block, other: Block) -> None:
    middle = stage(table, 0, other.first, other.stop)
    middle = stage(table, middle, one.stop, table.sequences[one.machine].stop)
    count = stage(table, middle, one.first, one.stop)
    count = stage(table, count, other.stop, table.sequences[other.machine].stop)
    install(arrays, table, one.machine, one.first, 0, middle)
    install(arrays, table, other.machine, other.first, middle, count)


@inline
def _to_pool(table: Timetable, block: Block) -> None:
    tally = table.tally[0]
    for index in range(block.first, block.stop):
        job = table.slots[index].job
        table.places[job].machine = POOLED
        table.places[job].slot = tally.pooled
        table.pool[tally.pooled] = job
        tally.pooled += 1


@inline
def remove(arrays: Arrays, table: Timetable, block: Block) -> None:
    _to_pool(table, block)
    count = stage(table, 0, block.stop, table.sequences[block.machine].stop)
    install(arrays, table, block.machine, block.first, 0, count)


@inline
def replace(arrays: Arrays, table: Timetable, move: Replace) -> None:
    tally = table.tally[0]
    tally.pooled -= 1
    vacated = table.places[move.job].slot
    last = table.pool[tally.pooled]
    table.pool[vacated] = last
    table.places[last].slot = vacated
    _to_pool(table, move.leaving)

    machine, first, stop = move.leaving
    count = stage(table, 0, stop, move.before)
    table.staged[count] = move.job
    count = stage(table, count + 1, move.before, first)
    count = stage(table, count, max(stop, move.before), table.sequences[machine].stop)
    install(arrays, table, machine, min(first, move.before), 0, count)
