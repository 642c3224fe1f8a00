"""Kernels that make one random move, and tell what pricing had predicted for it."""

import math

import numba

from islands.hybrid.deltas import (
    Block,
    exchange_delta,
    removal_delta,
    reorder_delta,
    replace_delta,
)
from islands.hybrid.moves import exchange, remove, reorder, replace
from islands.hybrid.proposals import (
    propose_exchange,
    propose_reorder,
    propose_replace,
    random_machine,
)
from islands.hybrid.state import POOLED
from islands.jit import wide
from islands.rng import below, random_bits

REORDER, EXCHANGE, REMOVE, REPLACE, NONE = range(5)


@numba.njit(_nrt=False)
def make_random_move(arrays, table, space, tuning):
    """Returns the kind of move and its price, asked for with that very price as the limit.

    A bound that is too high would turn that into infinity.
    """
    job, bits = below(space.rng, len(arrays.jobs)), random_bits(space.rng)
    machine, slot = wide(table.places[job].machine), wide(table.places[job].slot)
    target = random_machine(space, job, random_bits(space.rng))
    shape, change = random_bits(space.rng), math.inf
    if machine == POOLED:
        move = propose_replace(arrays, table, tuning, job, target, shape, bits)
        for _ in range(2):
            change = replace_delta(arrays, table, move, change)
        replace(arrays, table, move)
        return REPLACE, change
    if below(space.rng, 8) == 0:
        change = removal_delta(arrays, table, Block(machine, slot, slot + 1))
        remove(arrays, table, Block(machine, slot, slot + 1))
        return REMOVE, change
    if target != machine:
        one, other = propose_exchange(table, tuning, job, target, shape, bits)
        if exchange_delta(arrays, table, one, other, change) == math.inf:
            return NONE, 0.0
        for _ in range(2):
            change = exchange_delta(arrays, table, one, other, change)
        exchange(arrays, table, one, other)
        return EXCHANGE, change
    if table.sequences[machine].stop - table.sequences[machine].first < 2:
        return NONE, 0.0
    order = propose_reorder(table, job, shape, bits)
    for _ in range(2):
        change = reorder_delta(arrays, table, order, change)
    reorder(arrays, table, order)
    return REORDER, change
