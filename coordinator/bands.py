"""Which temperatures to anneal through, and for how long.

Each term of the objective freezes in a band of its own, around its rate times a job's length.
With the paper's weights the bands lie far apart, and time spent between them is lost.
"""

from dataclasses import dataclass
from typing import NamedTuple

from islands.hybrid.messages import Cooling
from islands.hybrid.scales import Scales
from problem.arrays import Arrays

# Below this share of the cheapest possible change, nothing moves.
_FROZEN = 0.15
_TAIL_SHARE = 0.06
_TAIL_SPAN = 10
_MAKESPAN_RATE_FACTOR = 1.5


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


def bands_for(
    arrays: Arrays, scales: Scales, terms: Terms | None, hot: float, span: float
) -> list[Band]:
    """Without `terms`, every band gets the same time."""
    rates = [
        scales.completion_rate,
        scales.excess_rate,
        arrays.makespan_weight * _MAKESPAN_RATE_FACTOR,
    ]
    weights = [1.0, 1.0, 1.0]
    if terms:
        # A few per cent of the completion time are at stake, but a large part of the excess.
        weights = [(terms.completion / 10) ** 0.5, terms.excess**0.5, (terms.makespan / 3) ** 0.5]
    stakes = [(r, w) for r, w in zip(rates, weights, strict=True) if r and w] or [
        (max(*rates, 1), 1)
    ]
    total = sum(weight for _, weight in stakes)
    stakes = sorted((s for s in stakes if s[1] > total / 20), reverse=True)
    total = sum(weight for _, weight in stakes)

    bands: list[Band] = []
    for rate, weight in stakes:
        top = hot * rate * (scales.time + scales.setup / 4)
        bottom = min(top / 2, max(top / span, _FROZEN * rate))
        if bands:
            top = min(top, bands[-1].cooling.cold)
            bottom = min(bottom, top / 2)
        pooling = not bands or top * 3 > bands[-1].cooling.cold
        bands.append(Band((1 - _TAIL_SHARE) * weight / total, Cooling(top, bottom, pooling)))
    coldest = bands[-1].cooling.cold
    finest = min([coldest, *(hot * rate * scales.time / span for rate in rates if rate)])
    return [*bands, Band(_TAIL_SHARE, Cooling(coldest, finest / _TAIL_SPAN, False))]
