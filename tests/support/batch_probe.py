"""A kernel that makes one random move on batches, and tells what pricing had predicted for it."""

import math

import numba

from islands.annealing.costs import machine_end
from islands.batch.moves import propose
from islands.batch.trial import apply, clear, delta, end_charge


@numba.njit(_nrt=False)
def energy(arrays, table):
    total = float(table.tally[0].cost)
    for machine in range(len(arrays.machines)):
        total += end_charge(arrays, table, machine_end(table, machine))
    return total


@numba.njit(_nrt=False)
def make_move(arrays, table, space, tuning, kind):
    """Returns the move's price, or NaN if there is no such move.

    It is made a second time with that very price as the limit. A bound that is too high would turn
    the price into infinity.
    """
    state, change = space.rng[0], math.inf
    for attempt in range(2):
        clear(table)
        space.rng[0], limit = state, change + 1e-6
        proposed = propose(arrays, table, space, tuning, kind, limit)
        change = delta(arrays, table, limit) if proposed else math.inf
        if change == math.inf:
            clear(table)
            return math.inf if attempt else math.nan
    apply(arrays, table)
    clear(table)
    return change
