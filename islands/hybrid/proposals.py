"""Drawing random moves for annealing. Each choice uses a few bits of a random integer.

The integer `shape` selects the kind of move and the lengths of its blocks, and `bits` selects its
position. Callers reuse one `shape` for many moves, which helps the processor's branch prediction.

Positions are drawn blindly. Neither trying every position for a job from the pool, nor proposing
one beside a job of the same recipe, gives better schedules in the same time.
"""

from islands.hybrid.deltas import Block, Reorder, Replace
from islands.hybrid.moves import slot_at_time
from islands.hybrid.state import SAMPLER_SIZE, Timetable, Workspace
from islands.hybrid.tuning import Tuning
from islands.jit import at, inline, kernel, wide
from islands.rng import random_bits
from islands.timing import setup_time, time_on
from problem.encoding.arrays import Arrays, Floats

# How many slots away a reordering looks for a position. On a long sequence, more distant positions
# would seldom be accepted.
REACH = 64
_SETUP_WINDOW = 12


@inline
def pick(bits: int, shift: int, limit: int) -> int:
    """A random number below `limit`, from the 16 bits of `bits` that start at `shift`."""
    return (bits >> shift & 0xFFFF) * limit >> 16


@inline
def happens(bits: int, shift: int, share: float) -> bool:
    """True with a probability of about `share`, from the 7 bits of `bits` that start at `shift`."""
    return bits >> shift & 0x7F < int(share * 128)


@inline
def _short_length(bits: int, shift: int) -> int:
    """A block length of 1, 2 or 3, with odds 5:2:1. Three bits pick a digit of the constant."""
    return 0x32211111 >> 4 * (bits >> shift & 7) & 0xF


@inline
def random_job(arrays: Arrays, bits: int) -> int:
    return (bits & 0xFFFFFF) * len(arrays.jobs) >> 24


@inline
def random_machine(space: Workspace, job: int, bits: int) -> int:
    return wide(at(space.machine_sampler, job * SAMPLER_SIZE + (bits & SAMPLER_SIZE - 1)))


@kernel
def fill_machine_sampler(arrays: Arrays, space: Workspace, probabilities: Floats) -> None:
    """Fill each job's `SAMPLER_SIZE` entries with its machines, in proportion to `probabilities`.

    There is one probability per option, and each job's must add up to 1. Drawing a machine then
    takes one look-up at a random index.
    """
    for number in range(len(arrays.jobs)):
        job = arrays.jobs[number]
        # With a random offset, a machine whose probability is too small for a whole entry still
        # gets one in some epochs.
        reached = (random_bits(space.rng) & 0xFFFF) / 0x10000
        filled = 0
        for option in range(job.first_option, job.first_option + job.options):
            machine = arrays.options[option].machine
            reached += probabilities[option] * SAMPLER_SIZE
            while filled < min(int(reached + 1e-6), SAMPLER_SIZE):
                space.machine_sampler[number * SAMPLER_SIZE + filled] = machine
                filled += 1


@inline
def propose_reorder(table: Timetable, job: int, shape: int, bits: int) -> Reorder:
    """Draw a swap or an insertion near `job`. Its machine must have at least two jobs."""
    place = at(table.places, job)
    sequence = at(table.sequences, place.machine)
    low, high = max(sequence.first, place.slot - REACH), min(sequence.stop, place.slot + REACH)
    other = low + pick(bits, 0, high - low - 1)
    other += other >= place.slot
    early, late = min(other, place.slot), max(other, place.slot)
    early_stop = min(early + _short_length(shape, 16), late)
    late_stop = min(late + _short_length(shape, 19), sequence.stop)
    kind = shape >> 22 & 3
    if kind == 0:
        early_stop = late
    elif kind == 1:
        late = early_stop
    return Reorder(wide(place.machine), early, early_stop, late, late_stop)


@inline
def _recipe_run(table: Timetable, machine: int, slot: int) -> Block:
    """The block of consecutive jobs around `slot` that have the same recipe."""
    sequence = at(table.sequences, machine)
    if slot == sequence.stop:
        return Block(machine, slot, slot)
    recipe = at(table.slots, slot).recipe
    first = slot
    stop = slot + 1
    while first > sequence.first and at(table.slots, first - 1).recipe == recipe:
        first -= 1
    while stop < sequence.stop and at(table.slots, stop).recipe == recipe:
        stop += 1
    return Block(machine, first, stop)


@inline
def propose_exchange(
    table: Timetable, tuning: Tuning, job: int, target: int, shape: int, bits: int
) -> tuple[Block, Block]:
    """Draw two blocks to swap: one at `job`, and one on `target`, usually at a similar time."""
    place = at(table.places, job)
    machine = wide(place.machine)
    first = wide(place.slot)
    own = at(table.sequences, machine)
    sequence = at(table.sequences, target)
    if happens(shape, 6, tuning.far_share / 2):
        there = sequence.first + pick(bits, 13, sequence.stop - sequence.first + 1)
    else:
        there = slot_at_time(
            table, target, place.end - at(table.slots, first).time * (bits >> 13 & 1)
        )
    if happens(shape, 29, tuning.tail_share):
        return Block(machine, first, own.stop), Block(target, there, sequence.stop)
    if happens(shape, 29, tuning.tail_share + tuning.run_share):
        return _recipe_run(table, machine, first), _recipe_run(table, target, there)
    returned = 0x32111100 >> 4 * (shape >> 36 & 7) & 0xF
    return (
        Block(machine, first, min(own.stop, first + _short_length(shape, 39))),
        Block(target, there, min(sequence.stop, there + returned)),
    )


@inline
def _cheapest_setup_slot(arrays: Arrays, table: Timetable, recipe: int, leaving: Block) -> int:
    """The slot near `leaving` before which a job with `recipe` adds the least setup time."""
    machine = at(arrays.machines, leaving.machine)
    sequence = at(table.sequences, leaving.machine)
    best = leaving.first
    least = 2**62
    low = max(sequence.first, leaving.first - _SETUP_WINDOW)
    for slot in range(low, min(sequence.stop, leaving.stop + _SETUP_WINDOW) + 1):
        before = at(table.slots, slot - 1).recipe
        following = leaving.stop if slot == leaving.first else slot
        added = setup_time(arrays, machine, before, recipe)
        if following < sequence.stop:
            after = at(table.slots, following).recipe
            added += setup_time(arrays, machine, recipe, after)
            added -= setup_time(arrays, machine, before, after)
        if (added < least) & ((slot <= leaving.first) | (slot > leaving.stop)):
            best = slot
            least = added
    return best


@inline
def propose_replace(
    arrays: Arrays,
    table: Timetable,
    tuning: Tuning,
    number: int,
    machine: int,
    shape: int,
    bits: int,
) -> Replace:
    """Draw a move that puts a job from the pool on `machine`, and ejects up to two other jobs.

    The position is usually near the time at which the job ran before it entered the pool.
    """
    job = at(arrays.jobs, number)
    sequence = at(table.sequences, machine)
    time = time_on(arrays, job, machine)
    count = sequence.stop - sequence.first
    leaving = min(count, 0x21111110 >> 4 * (shape >> 6 & 7) & 0xF)
    if shape >> 9 & 7:
        before = slot_at_time(
            table, machine, at(table.places, number).end - time * (bits >> 12 & 1)
        )
    else:
        before = sequence.first + pick(bits, 13, count + 1)
    if happens(shape, 29, 2 * tuning.far_share):
        first = sequence.first + pick(bits, 36, count - leaving + 1)
    else:
        first = min(before, sequence.stop - leaving)
    block = Block(machine, first, first + leaving)
    if happens(shape, 52, tuning.setup_share):
        before = _cheapest_setup_slot(arrays, table, job.recipe, block)
    elif (before > first) & (before <= block.stop):
        before = first
    return Replace(number, time, before, block)
