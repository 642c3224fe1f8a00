"""Drawing what a move acts on: batches, jobs, machines and slots, mostly near each other."""

from islands.batch.batches import batching_of
from islands.batch.state import NONE, BatchTimetable
from islands.jit import at, inline, wide
from islands.rng import below, random_bits
from problem.encoding.arrays import Arrays, Ints, Row


@inline
def random_distance(rng: Ints) -> int:
    """1 half of the time, 2 a quarter of the time, and so on, and now and then any up to 40."""
    bits = random_bits(rng)
    distance = 1
    if not bits >> 59:
        return 1 + below(rng, 40)
    while bits & 1:
        bits = bits >> 1
        distance = distance + 1
    return distance


@inline
def index_near(rng: Ints, index: int, count: int) -> int:
    """Another index below `count`, which must be at least 2."""
    distance = random_distance(rng)
    if distance >= count:
        distance = 1 + distance % (count - 1)
    other = index + distance if random_bits(rng) & 1 else index - distance
    if not 0 <= other < count:
        other = 2 * index - other
    return other if 0 <= other < count else (index + distance) % count


@inline
def random_member(table: BatchTimetable, rng: Ints, batch: Row) -> int:
    job: int = batch.head
    for _ in range(below(rng, batch.count)):
        job = at(table.members, job).next
    return job


@inline
def random_batch(arrays: Arrays, table: BatchTimetable, rng: Ints) -> int:
    """Any batch of a random job's recipe, so that small batches are drawn as often as full ones."""
    batching = batching_of(arrays)
    recipe = at(batching.jobs, below(rng, len(arrays.jobs))).recipe
    rank = below(rng, at(table.batch_counts, recipe))
    return wide(at(table.by_recipe, at(batching.recipes, recipe).first_job + rank))


@inline
def neighbour(arrays: Arrays, table: BatchTimetable, rng: Ints, batch: Row) -> int:
    """Another batch of the same recipe, most often the one before or after it. NONE if none."""
    count = at(table.batch_counts, batch.recipe)
    if count < 2:
        return NONE
    first = at(batching_of(arrays).recipes, batch.recipe).first_job
    return wide(at(table.by_recipe, first + index_near(rng, batch.rank, count)))


@inline
def random_machine(arrays: Arrays, rng: Ints, job: int) -> int:
    """One of a job's machines. Half of the time, it is the faster of two."""
    row = at(arrays.jobs, job)
    bits = random_bits(rng)
    one = at(arrays.options, row.first_option + ((bits & 0xFFFFFF) * row.options >> 24))
    other = at(arrays.options, row.first_option + ((bits >> 24 & 0xFFFFFF) * row.options >> 24))
    machine: int = other.machine if (bits >> 62) & (other.time < one.time) else one.machine
    return machine


@inline
def slot_near(table: BatchTimetable, machine: int, moment: int) -> int:
    """The slot before which the machine's earlier batches end closest to `moment`."""
    sequence = at(table.sequences, machine)
    low: int = sequence.first
    high = sequence.stop
    while low < high:
        middle = (low + high) >> 1
        if at(table.slots, middle - 1).end + at(table.slots, middle).end < 2 * moment:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def random_slot(table: BatchTimetable, rng: Ints, machine: int, moment: int) -> int:
    sequence = at(table.sequences, machine)
    slot = slot_near(table, machine, moment)
    if sequence.stop == sequence.first or random_bits(rng) & 1:
        return slot
    first: int = sequence.first
    return first + index_near(rng, slot - first, sequence.stop - first + 1)
