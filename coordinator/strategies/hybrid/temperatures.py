"""Which temperatures to anneal through, and for how long.

Each term of the objective freezes in a band of its own, around its rate times a job's length.
With the paper's weights the bands lie far apart, and time spent between them is lost.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from islands.hybrid.messages import Cooling
from islands.hybrid.scales import Scales
from problem.arrays import Arrays

_TAIL_SHARE = 0.04
_TAIL_SPAN = 10
# A term with a smaller share of the time gets no band. The tail still passes through it.
_LEAST_SHARE = 0.05
_STAKE_EXPONENT = 0.7


class Band(NamedTuple):
    share: float
    cooling: Cooling


@dataclass(frozen=True)
class Terms:
    """What each term adds to a schedule's cost, as far as a search can still change it."""

    completion: float
    excess: float
    makespan: float
    last_end: int


class _Stake(NamedTuple):
    hot: float
    cold: float
    weight: float


def _stakes(arrays: Arrays, scales: Scales, terms: Terms) -> list[_Stake]:
    """Each term's band, in units of its rate times a job's length, and the cost that it decides.

    That is a small part of the completion time, but a large part of the excess.
    """
    length = scales.time + scales.setup / 4
    stakes = [
        (scales.completion_rate, 0.5, 0.015, terms.completion / 5),
        (scales.excess_rate, 0.25, 0.02, terms.excess),
        (arrays.makespan_weight, 0.25, 0.02, terms.makespan / 3),
    ]
    return [
        _Stake(hot * rate * length, cold * rate * length, cost**_STAKE_EXPONENT)
        for rate, hot, cold, cost in stakes
        if rate
    ] or [_Stake(1, 1, 1)]


def bands_for(arrays: Arrays, scales: Scales, terms: Terms | None) -> list[Band]:
    """From hot to cold. Without `terms`, every band gets the same time."""
    stakes = sorted(_stakes(arrays, scales, terms or Terms(5, 1, 3, 0)), reverse=True)
    finest = min(stake.cold for stake in stakes)
    total = sum(stake.weight for stake in stakes)
    chosen = [stake for stake in stakes if stake.weight >= _LEAST_SHARE * total]
    weights = [stake.weight or 1 for stake in chosen]

    bands: list[Band] = []
    reached = math.inf
    for (hot, cold, _), weight in zip(chosen, weights, strict=True):
        # Far below a frozen term, a job that leaves its place seldom finds one again.
        pooling = not bands or 3 * hot > reached
        hot = min(hot, reached)
        reached = min(cold, hot / 2)
        bands.append(
            Band((1 - _TAIL_SHARE) * weight / sum(weights), Cooling(hot, reached, pooling))
        )
    return [*bands, Band(_TAIL_SHARE, Cooling(reached, min(reached, finest) / _TAIL_SPAN, False))]
