"""Random numbers that depend only on whose they are and what they are for.

No stream is shared, so the order of events changes no draw: under every policy a tool has the
same times between failures, and a lot the same samples, reworks and processing times.
"""

import math

import numpy as np

from fabsched.simulation.engine.state import EXPONENTIAL, FabState
from islands.jit import at, inline
from islands.rng import number_at
from problem.encoding.arrays import Row

# What a lot draws at each step.
PROCESSING, TRANSPORT, SAMPLING, REWORK, FORECAST = range(5)
_PURPOSES = 8


@inline
def chance(key: int, index: int) -> float:
    """Uniform in [0, 1)."""
    return float(np.int64(number_at(key, index) >> np.uint64(11))) * 2.0**-53


@inline
def lot_chance(lot: Row, step: Row, purpose: int) -> float:
    return chance(lot.key, (lot.reworks << 32) + step.position * _PURPOSES + purpose)


@inline
def quantile(distribution: int, mean: float, spread: float, share: float) -> float:
    if distribution == EXPONENTIAL:
        return -mean * math.log1p(-share)
    return mean + spread * (2 * share - 1)


@inline
def drawn(fab: FabState, draw: int, share: float) -> float:
    row = at(fab.draws, draw)
    return quantile(row.distribution, row.mean, row.spread, share)
