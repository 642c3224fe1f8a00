"""Local descent: take the next job from a queue of active jobs, and make its best improving move.

A move activates the jobs next to the places that it changed, so the descent looks again only where
an improvement is likely. This is the technique known as don't-look bits.
"""

from islands.hybrid.deltas import Block, Reorder, exchange_delta, reorder_delta
from islands.hybrid.moves import exchange, reorder, slot_at_time
from islands.hybrid.proposals import REACH
from islands.hybrid.state import Timetable, Workspace
from islands.hybrid.tuning import Tuning
from islands.jit import at, inline, routine, wide
from islands.timing import setup_time
from problem.encoding.arrays import Arrays

_MIN_GAIN = 0.01
_LONGEST_INSERTION = 2
_EXCHANGE_REACH = 6


@routine
def activate(table: Timetable, space: Workspace, machine: int, first: int, stop: int) -> None:
    tally = table.tally[0]
    sequence = table.sequences[machine]
    for slot in range(max(first, sequence.first), min(stop, sequence.stop)):
        job = table.slots[slot].job
        if not space.is_active[job]:
            space.is_active[job] = True
            space.active[(tally.next_active + tally.active) % len(space.active)] = job
            tally.active += 1


@routine
def reorder_and_activate(arrays: Arrays, table: Timetable, space: Workspace, move: Reorder) -> None:
    for cut in (move.early, move.early_stop, move.late, move.late_stop):
        activate(table, space, move.machine, cut - 1, cut + 1)
    reorder(arrays, table, move)


@routine
def exchange_and_activate(
    arrays: Arrays, table: Timetable, space: Workspace, one: Block, other: Block
) -> None:
    for block in (one, other):
        for cut in (block.first, block.stop):
            activate(table, space, block.machine, cut - 1, cut + 1)
    exchange(arrays, table, one, other)


@inline
def _better_reorder(
    arrays: Arrays, table: Timetable, move: Reorder, best: tuple[float, Reorder]
) -> tuple[float, Reorder]:
    table.tally[0].evaluations += 1
    change = reorder_delta(arrays, table, move, best[0])
    return (change, move) if change < best[0] else best


@inline
def _link(arrays: Arrays, table: Timetable, machine: int, cut: int, slot: int) -> int:
    """The setup time if the job in `slot` directly followed the job in slot `cut - 1`."""
    if slot == at(table.sequences, machine).stop:
        return 0
    before, after = at(table.slots, cut - 1).recipe, at(table.slots, slot).recipe
    return setup_time(arrays, at(arrays.machines, machine), before, after)


@routine
def _best_rotation(
    arrays: Arrays,
    table: Timetable,
    machine: int,
    cut: int,
    allowance: int,
    best: tuple[float, Reorder],
) -> tuple[float, Reorder]:
    """Find the best swap of two adjacent blocks of any length, with one block boundary at `cut`.

    Such a swap replaces three setups. It is evaluated only if it adds at most `allowance` of setup
    time. Returns (delta, move), or `best` if no swap is better.
    """
    sequence = table.sequences[machine]
    low, high = max(sequence.first, cut - REACH), min(sequence.stop, cut + REACH)
    for second in range(low, high + 1):
        added = _link(arrays, table, machine, cut, second) - _link(arrays, table, machine, cut, cut)
        if second == cut or 3 * added > allowance:
            continue
        added -= _link(arrays, table, machine, second, second)
        # Take `cut`, `second` and `third` in cyclic order along the sequence.
        for third in range(low if second > cut else second + 1, high + 1 if second > cut else cut):
            total = added + _link(arrays, table, machine, second, third)
            total += _link(arrays, table, machine, third, cut)
            total -= _link(arrays, table, machine, third, third)
            if total <= allowance and not cut <= third <= second:
                early = min(cut, second, third)
                late_stop = max(cut, second, third)
                middle = cut + second + third - early - late_stop
                move = Reorder(machine, early, middle, middle, late_stop)
                best = _better_reorder(arrays, table, move, best)
        table.tally[0].evaluations += (high - low) >> 3
    return best


@routine
def _best_reorder(
    arrays: Arrays, table: Timetable, machine: int, slot: int
) -> tuple[float, Reorder]:
    """Find the best way to move a short block that begins at `slot`, or to swap its first job.

    Only positions on the same machine are tried. Returns (delta, move).
    """
    sequence = table.sequences[machine]
    best = (-_MIN_GAIN, Reorder(machine, 0, 0, 0, 0))
    low, high = max(sequence.first, slot - REACH), min(sequence.stop, slot + REACH)
    for stop in range(slot + 1, min(slot + _LONGEST_INSERTION, sequence.stop) + 1):
        for other in range(low, slot):
            best = _better_reorder(arrays, table, Reorder(machine, other, slot, slot, stop), best)
        for other in range(stop + 1, high + 1):
            best = _better_reorder(arrays, table, Reorder(machine, slot, stop, stop, other), best)
    for other in range(low, high):
        if abs(other - slot) > 1:
            early, late = min(other, slot), max(other, slot)
            move = Reorder(machine, early, early + 1, late, late + 1)
            best = _better_reorder(arrays, table, move, best)
    return best


@inline
def _better_exchange(
    arrays: Arrays, table: Timetable, one: Block, other: Block, best: tuple[float, Block, Block]
) -> tuple[float, Block, Block]:
    table.tally[0].evaluations += 1
    change = exchange_delta(arrays, table, one, other, best[0])
    return (change, one, other) if change < best[0] else best


@routine
def _best_exchange(
    arrays: Arrays, table: Timetable, number: int, to_beat: float
) -> tuple[float, Block, Block]:
    job = arrays.jobs[number]
    place = table.places[number]
    single = Block(wide(place.machine), wide(place.slot), place.slot + 1)
    own_stop = table.sequences[single.machine].stop
    best = (to_beat, single, single)
    for option in range(job.first_option, job.first_option + job.options):
        target = arrays.options[option].machine
        if target == single.machine:
            continue
        sequence = table.sequences[target]
        near = slot_at_time(table, target, place.end)
        low = max(sequence.first, near - _EXCHANGE_REACH)
        high = min(sequence.stop, near + _EXCHANGE_REACH)
        for there in range(low, high + 1):
            for stop in range(there, min(there + 1, sequence.stop) + 1):
                best = _better_exchange(arrays, table, single, Block(target, there, stop), best)
        for there in range(max(sequence.first, near - 1), min(sequence.stop, near + 1) + 1):
            for given, taken in ((1, 2), (2, 1), (len(arrays.jobs), len(arrays.jobs))):
                one = Block(single.machine, single.first, min(own_stop, single.first + given))
                other = Block(target, there, min(sequence.stop, there + taken))
                best = _better_exchange(arrays, table, one, other, best)
    return best


@routine
def improve_next_job(arrays: Arrays, table: Timetable, space: Workspace, tuning: Tuning) -> None:
    """Take the next job off the active queue, and make its best move if that lowers the cost."""
    tally = table.tally[0]
    job = space.active[tally.next_active]
    tally.next_active = (tally.next_active + 1) % len(space.active)
    tally.active -= 1
    tally.evaluations += 1
    space.is_active[job] = False

    machine = wide(table.places[job].machine)
    slot = wide(table.places[job].slot)
    best = _best_reorder(arrays, table, machine, slot)
    if tuning.setup_allowance:
        best = _best_rotation(arrays, table, machine, slot, tuning.setup_allowance, best)
    change, one, other = _best_exchange(arrays, table, job, best[0])
    if change < best[0]:
        exchange_and_activate(arrays, table, space, one, other)
    elif best[0] < -_MIN_GAIN:
        reorder_and_activate(arrays, table, space, best[1])
