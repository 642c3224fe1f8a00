"""Simulated annealing in which jobs may be taken off their machines and wait in a pool.

The pool allows ejection chains: a job from the pool takes another job's place, that one takes a
third's, and so on. Each step changes one machine and is accepted or rejected on its own, so a long
chain over many machines needs only cheap moves.

A job in the pool is charged a price in place of its cost. The price rises while the job waits, and
all prices fall while the pool is empty. So it settles near what the job adds to the cost of the
whole schedule, like a dual value in a linear program.
"""

from islands.annealing.acceptance import allowed_delta
from islands.annealing.costs import last_two_ends, true_cost
from islands.hybrid.deltas import (
    Block,
    exchange_delta,
    removal_delta,
    reorder_delta,
    replace_delta,
)
from islands.hybrid.moves import exchange, remove, reorder, replace
from islands.hybrid.proposals import (
    pick,
    propose_exchange,
    propose_reorder,
    propose_replace,
    random_job,
    random_machine,
)
from islands.hybrid.state import POOLED, Timetable, Workspace
from islands.hybrid.timetable import commit, note_if_best, undo
from islands.hybrid.tuning import Tuning
from islands.jit import at, inline, kernel, routine, wide
from islands.rng import random_bits
from problem.encoding.arrays import Arrays

MOVES_PER_CHUNK = 1000
_MOVES_PER_SHAPE = 16
_MANY_JOBS = 1500  # with more, prices would fall too slowly to follow the cooling
_PRICE_STEPS_PER_CHUNK = 2  # `price_step` is per 500 moves


@inline
def _acceptance_threshold(table: Timetable, space: Workspace, bits: int) -> float:
    return allowed_delta(table.tally[0].temperature, space.exponentials, bits)


@inline
def _price(table: Timetable, space: Workspace, job: int) -> float:
    price: float = at(space.prices, job) + table.tally[0].price_offset
    return price


@inline
def _next_shape(space: Workspace, shape: int, tried: int) -> int:
    """Redraw the bits that select the kind of move, once every `_MOVES_PER_SHAPE` moves."""
    return shape if tried & _MOVES_PER_SHAPE - 1 else random_bits(space.rng)


@inline
def _own_block(table: Timetable, job: int) -> Block:
    place = at(table.places, job)
    return Block(wide(place.machine), wide(place.slot), place.slot + 1)


@routine
def _try_reorders(arrays: Arrays, table: Timetable, space: Workspace, count: int) -> None:
    shape = 0
    for tried in range(count):
        shape = _next_shape(space, shape, tried)
        bits = random_bits(space.rng)
        job = random_job(arrays, bits)
        machine = at(table.places, job).machine
        if (
            machine == POOLED
            or at(table.sequences, machine).stop - at(table.sequences, machine).first < 2
        ):
            continue
        move = propose_reorder(table, job, shape, bits >> 24)
        limit = _acceptance_threshold(table, space, bits)
        if reorder_delta(arrays, table, move, limit) <= limit:
            reorder(arrays, table, move)


@routine
def _try_exchanges(
    arrays: Arrays, table: Timetable, space: Workspace, tuning: Tuning, count: int
) -> None:
    shape = 0
    for tried in range(count):
        shape = _next_shape(space, shape, tried)
        bits = random_bits(space.rng)
        more_bits = random_bits(space.rng)
        job = random_job(arrays, bits)
        machine = at(table.places, job).machine
        target = random_machine(space, job, more_bits)
        if (machine == POOLED) | (machine == target):
            continue
        one, other = propose_exchange(table, tuning, job, target, shape, more_bits)
        limit = _acceptance_threshold(table, space, bits)
        if exchange_delta(arrays, table, one, other, limit) <= limit:
            exchange(arrays, table, one, other)


@routine
def _try_removals(arrays: Arrays, table: Timetable, space: Workspace, count: int) -> None:
    for _ in range(count):
        bits = random_bits(space.rng)
        job = random_job(arrays, bits)
        if at(table.places, job).machine != POOLED:
            block = _own_block(table, job)
            limit = _acceptance_threshold(table, space, bits)
            if removal_delta(arrays, table, block) + _price(table, space, job) <= limit:
                remove(arrays, table, block)


@routine
def _try_replacements(
    arrays: Arrays, table: Timetable, space: Workspace, tuning: Tuning, count: int
) -> int:
    """Try up to `count` moves that put a job from the pool on a machine.

    Stops early if the pool is empty. Returns the number of moves tried.
    """
    tally = table.tally[0]
    shape = 0
    for tried in range(count):
        if not tally.pooled:
            return tried
        shape = _next_shape(space, shape, tried)
        bits = random_bits(space.rng)
        more_bits = random_bits(space.rng)
        job = at(table.pool, pick(bits, 0, tally.pooled))
        machine = random_machine(space, job, more_bits)
        move = propose_replace(arrays, table, tuning, job, machine, shape, more_bits)
        limit = _acceptance_threshold(table, space, bits) + _price(table, space, job)
        for slot in range(move.leaving.first, move.leaving.stop):
            limit -= _price(table, space, at(table.slots, slot).job)
        if replace_delta(arrays, table, move, limit) <= limit:
            replace(arrays, table, move)
    return count


@inline
def _learn_prices(table: Timetable, space: Workspace, tuning: Tuning) -> None:
    tally = table.tally[0]
    rise = _PRICE_STEPS_PER_CHUNK * tuning.price_step * tally.temperature
    for index in range(tally.pooled):
        space.prices[table.pool[index]] += rise
    # Prices fall only while the pool is empty. Otherwise they keep rising until it empties, which
    # it must do regularly: only then is the schedule complete.
    if not tally.pooled:
        tally.price_offset -= rise * min(tuning.pool_size / min(len(space.prices), _MANY_JOBS), 0.1)


@inline
def _set_makespan_target(arrays: Arrays, table: Timetable, tuning: Tuning) -> None:
    """Set the time after which `end_charge` penalises a machine's end.

    Normally it is the second latest end, so only the last machine pays. When the search targets the
    makespan, it is one tick below the makespan to beat, and is lowered as that improves.
    """
    tally = table.tally[0]
    last, second = last_two_ends(arrays, table)
    if not tuning.targets_makespan:
        tally.target = second
    elif not tally.pooled:
        tally.target = min(tally.target, last - 1)


@kernel
def first_prices(arrays: Arrays, table: Timetable, space: Workspace) -> None:
    """Set each job's initial price a little above the cost that removing the job would save."""
    for job in range(len(arrays.jobs)):
        saving = -removal_delta(arrays, table, _own_block(table, job))
        space.prices[job] = saving + 2 * table.tally[0].temperature


@kernel
def anneal(
    arrays: Arrays,
    table: Timetable,
    space: Workspace,
    tuning: Tuning,
    chunks: int,
    last_evaluation: int,
) -> None:
    tally = table.tally[0]
    for _ in range(chunks):
        size = min(MOVES_PER_CHUNK, last_evaluation - tally.evaluations)
        if size <= 0:
            return
        if arrays.makespan_weight:
            _set_makespan_target(arrays, table, tuning)
        reorders = int(size * tuning.reorder_share)
        removals = int(size * tuning.eject_share)
        replacements = int(size * tuning.pool_share)
        exchanges = max(0, size - reorders - removals - replacements)
        _try_removals(arrays, table, space, removals)
        _try_reorders(arrays, table, space, reorders)
        _try_exchanges(arrays, table, space, tuning, exchanges)
        replacements = _try_replacements(arrays, table, space, tuning, replacements)
        tally.evaluations += removals + reorders + exchanges + replacements
        if removals:
            _learn_prices(table, space, tuning)

        tally.pool_age += 1
        if not tally.pooled:
            tally.pool_age = 0
            commit(table)
            note_if_best(arrays, table, space)
            tally.cost_sum += true_cost(arrays, table)
            tally.chunks += 1
        elif tally.pool_age > tuning.pool_patience:
            undo(arrays, table)
        tally.temperature *= tally.cooling
