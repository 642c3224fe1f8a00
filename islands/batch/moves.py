"""The moves. Each draws its details, and writes a trial. It returns False if it has none."""

import math
from typing import NamedTuple

from islands.batch.batches import load_range, member_cost
from islands.batch.draws import (
    index_near,
    neighbour,
    random_batch,
    random_distance,
    random_machine,
    random_member,
    random_slot,
    slot_near,
)
from islands.batch.refill import ask_for_refill, refill
from islands.batch.state import NONE, BatchTimetable, BatchWorkspace
from islands.batch.trial import (
    delta,
    draft_of,
    open_batch,
    put,
    put_all_but,
    redraft,
    splice,
    stage,
)
from islands.jit import at, inline, wide
from islands.rng import below, random_bits, uniform
from islands.timing import setup_time, time_on
from problem.encoding.arrays import Arrays, Ints, Row

_REFILL_SAVING = 10  # the most that a refill is expected to save, in temperatures


class BatchTuning(NamedTuple):
    """How often each kind of move is tried. The first five are running sums of their shares."""

    splits: float
    merges: float
    refills: float
    reorders: float
    exchanges: float  # the rest are transfers
    tail_share: float  # of the exchanges
    moved_refill_share: float  # of the moves that give a batch another place
    targets_makespan: int


@inline
def _ready_at(arrays: Arrays, table: BatchTimetable, machine: int, slot: int, batch: Row) -> int:
    """When a batch could start if it were put before `slot`."""
    before = at(table.slots, slot - 1)
    row = at(arrays.machines, machine)
    ready: int = before.end + setup_time(arrays, row, before.recipe, batch.setup_recipe)
    return ready


@inline
def _may_get_earlier(table: BatchTimetable, batch: Row, leaving: int) -> bool:
    """Whether a batch may end earlier, or vanish, when a job leaves it."""
    is_last = at(table.members, leaving).arrival == batch.arrival
    may: bool = (batch.is_waiting & is_last) | (batch.kind == NONE) | (batch.count == 1)
    return may


@inline
def _transfer_bound(arrays: Arrays, table: BatchTimetable, job: int, old: Row, new: Row) -> int:
    member = at(table.members, job)
    after = member_cost(arrays, member, max(new.start, member.arrival), new.length)
    return after - member_cost(arrays, member, old.start, old.length)


@inline
def transfer(arrays: Arrays, table: BatchTimetable, rng: Ints, limit: float) -> bool:
    """A job joins another batch, or changes places with one of its jobs."""
    job = below(rng, len(arrays.jobs))
    number = wide(at(table.batch_of, job))
    batch = at(table.batches, number)
    other_number = neighbour(arrays, table, rng, batch)
    if other_number == NONE:
        return False
    other = at(table.batches, other_number)
    partner = NONE
    most = load_range(arrays, other.recipe, other.machine)[1]
    if other.load + at(table.members, job).size > most or not random_bits(rng) & 3:
        partner = random_member(table, rng, other)

    # If no batch gets earlier, the two jobs' own costs bound the change, and reject most moves.
    if not _may_get_earlier(table, batch, job) and (
        partner == NONE or not _may_get_earlier(table, other, partner)
    ):
        bound = _transfer_bound(arrays, table, job, batch, other)
        if partner != NONE:
            bound += _transfer_bound(arrays, table, partner, other, batch)
        if batch.kind == other.kind and bound - batch.fixed_cost - other.fixed_cost > limit:
            return False

    draft = redraft(table, number)
    other_draft = redraft(table, other_number)
    put_all_but(table, draft, batch, job)
    put_all_but(table, other_draft, other, partner)
    put(table, other_draft, job)
    if partner != NONE:
        put(table, draft, partner)
    return True


@inline
def split(
    arrays: Arrays, table: BatchTimetable, space: BatchWorkspace, tuning: BatchTuning
) -> bool:
    """A new batch takes one job, those that arrive before or after it, or a share of a refill."""
    rng = space.rng
    job = below(rng, len(arrays.jobs))
    number = wide(at(table.batch_of, job))
    arrival = at(table.members, job).arrival
    batch = at(table.batches, number)
    machine = random_machine(arrays, rng, job)
    moment = arrival + int(uniform(rng) * (batch.start + batch.length - arrival))
    slot = random_slot(table, rng, machine, moment)
    new = open_batch(table, batch, machine, slot)
    start = _ready_at(arrays, table, machine, slot, batch)
    if uniform(rng) < tuning.moved_refill_share:
        ask_for_refill(table, space, number, new, machine, max(start, arrival))
        return True
    rest = redraft(table, number)
    side = below(rng, 3) - 1
    each = batch.head
    while each != NONE:
        member = at(table.members, each)
        leaves = each == job or side * (member.arrival - arrival) > 0
        put(table, draft_of(table, new) if leaves else rest, each)
        each = member.next
    return True


@inline
def merge(arrays: Arrays, table: BatchTimetable, space: BatchWorkspace) -> bool:
    """A batch is given up. Its jobs join one other batch if they fit, and else several."""
    number = random_batch(arrays, table, space.rng)
    batch = at(table.batches, number)
    other_number = neighbour(arrays, table, space.rng, batch)
    if other_number == NONE:
        return False
    other = at(table.batches, other_number)
    if batch.load + other.load > load_range(arrays, other.recipe, other.machine)[1]:
        ask_for_refill(table, space, number, NONE, NONE, batch.start)
        return True
    redraft(table, number)
    draft = redraft(table, other_number)
    put_all_but(table, draft, other, NONE)
    put_all_but(table, draft, batch, NONE)
    return True


@inline
def refill_in_place(arrays: Arrays, table: BatchTimetable, space: BatchWorkspace) -> bool:
    """Neighbouring batches are refilled. Half of the time, one stops waiting for its jobs."""
    number = random_batch(arrays, table, space.rng)
    batch = at(table.batches, number)
    ready = _ready_at(arrays, table, batch.machine, batch.slot, batch)
    start = batch.start - int(max(0.0, 2 * uniform(space.rng) - 1) * (batch.start - ready + 1))
    ask_for_refill(table, space, number, number, batch.machine, start)
    return True


@inline
def _refill_moved(
    arrays: Arrays,
    table: BatchTimetable,
    space: BatchWorkspace,
    old: int,
    machine: int,
    slot: int,
    delay: int,
) -> None:
    """Ask to refill the batch from the slot `old`, to start `delay` after `slot` is free."""
    number = at(table.slots, old).batch
    start = _ready_at(arrays, table, machine, slot, at(table.batches, number)) + delay
    ask_for_refill(table, space, number, number, machine, start)


@inline
def reorder(
    arrays: Arrays, table: BatchTimetable, space: BatchWorkspace, tuning: BatchTuning
) -> bool:
    """On one machine, two batches change places, or a block moves past its neighbours."""
    rng = space.rng
    batch = at(table.batches, random_batch(arrays, table, rng))
    machine = batch.machine
    sequence = at(table.sequences, batch.machine)
    if sequence.stop - sequence.first < 2:
        return False
    slot = sequence.first + index_near(
        rng, batch.slot - sequence.first, sequence.stop - sequence.first
    )
    low, high = min(slot, batch.slot), max(slot, batch.slot) + 1
    shape = below(rng, 4)
    # The slots from `second` on come first, and those before `first_stop` come last.
    if shape < 2:
        first_stop = low + 1
    elif shape == 2:
        first_stop = high - 1
    else:
        first_stop = low + 1 + below(rng, high - low - 1)
    second = high - 1 if shape == 0 else first_stop
    stage(table, second, high)
    stage(table, first_stop, second)
    stage(table, low, first_stop)
    splice(table, machine, low, high, 0)
    if uniform(rng) < tuning.moved_refill_share:
        passing = at(table.slots, high - 1).end - at(table.slots, first_stop - 1).end
        _refill_moved(arrays, table, space, second, machine, low, 0)
        _refill_moved(arrays, table, space, low, machine, low, passing)
    return True


@inline
def exchange(
    arrays: Arrays, table: BatchTimetable, space: BatchWorkspace, tuning: BatchTuning
) -> bool:
    """Two machines exchange blocks of batches, or their tails. One block may be empty."""
    rng = space.rng
    batch = at(table.batches, random_batch(arrays, table, rng))
    home, away = batch.machine, random_machine(arrays, rng, batch.head)
    if home == away:
        return False
    home_stop = at(table.sequences, home).stop
    away_stop = at(table.sequences, away).stop
    first = batch.slot
    other_first = random_slot(table, rng, away, batch.start)
    stop = first + 1
    other_stop = other_first + 1
    shape = below(rng, 8)
    if uniform(rng) < tuning.tail_share:
        stop = home_stop
        other_stop = away_stop
    elif shape == 0:
        other_stop = other_first
    elif shape >= 4:  # blocks of about the same length, so that the tails stay where they are
        stop = min(home_stop, first + random_distance(rng))
        length = at(table.slots, stop - 1).end - at(table.slots, first - 1).end
        end = at(table.slots, other_first - 1).end + length
        other_stop = max(other_first, slot_near(table, away, end))
    other_stop = min(other_stop, away_stop)
    stage(table, other_first, other_stop)
    splice(table, home, first, stop, 0)
    stage(table, first, stop)
    splice(table, away, other_first, other_stop, other_stop - other_first)
    if uniform(rng) < tuning.moved_refill_share:
        _refill_moved(arrays, table, space, first, away, other_first, 0)
        if other_first < other_stop:
            _refill_moved(arrays, table, space, other_first, home, first, 0)
    return True


@inline
def _is_worth_a_refill(
    arrays: Arrays, table: BatchTimetable, space: BatchWorkspace, limit: float
) -> bool:
    """Guess whether refills can save a trial, by pricing it as if their jobs had all arrived.

    A refill takes ten times as long as that, and most moves delay other batches too much.
    """
    wishes = table.tally[0].refills
    for index in range(wishes):
        wish = at(space.refills, index)
        batch = at(table.batches, wish.source)
        if not time_on(arrays, at(arrays.jobs, batch.head), wish.machine):
            return False
    for index in range(wishes):
        wish = at(space.refills, index)
        batch = at(table.batches, wish.source)
        wish.arrival = batch.arrival
        batch.arrival = 0
    change = delta(arrays, table, limit)
    for index in range(wishes):
        wish = at(space.refills, index)
        at(table.batches, wish.source).arrival = wish.arrival
    return change <= limit or change == math.inf  # a refill may make a batch small enough


@inline
def _draw(
    arrays: Arrays,
    table: BatchTimetable,
    space: BatchWorkspace,
    tuning: BatchTuning,
    kind: float,
    limit: float,
) -> bool:
    if kind < tuning.splits:
        return split(arrays, table, space, tuning)
    if kind < tuning.merges:
        return merge(arrays, table, space)
    if kind < tuning.refills:
        return refill_in_place(arrays, table, space)
    if kind < tuning.reorders:
        return reorder(arrays, table, space, tuning)
    if kind < tuning.exchanges:
        return exchange(arrays, table, space, tuning)
    return transfer(arrays, table, space.rng, limit)


@inline
def propose(
    arrays: Arrays,
    table: BatchTimetable,
    space: BatchWorkspace,
    tuning: BatchTuning,
    kind: float,
    limit: float,
) -> bool:
    """Write a trial of the move that `kind`, from 0 to 1, selects by the shares of `tuning`.

    It may return False at once for a move whose change in energy is above `limit`.
    """
    tally = table.tally[0]
    if not _draw(arrays, table, space, tuning, kind, limit):
        return False
    if tally.refills and kind >= tuning.refills:
        hope = limit + _REFILL_SAVING * tally.temperature
        if not _is_worth_a_refill(arrays, table, space, hope):
            return False
    for index in range(tally.refills):
        if not refill(arrays, table, space, at(space.refills, index)):
            return False
    return True
