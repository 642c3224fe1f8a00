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
_MIN_SHARE = 0.05
_COST_EXPONENT = 0.7


class TemperatureRange(NamedTuple):
    share: float
    cooling: Cooling


@dataclass(frozen=True)
class Terms:
    """What each term adds to a schedule's cost, as far as a search can still change it."""

    completion: float
    excess: float
    makespan: float
    last_end: int


class _TermRange(NamedTuple):
    hot: float
    cold: float
    weight: float


def _term_ranges(arrays: Arrays, scales: Scales, terms: Terms) -> list[_TermRange]:
    """Each term's band, in units of its rate times a job's length, and the cost that it decides.

    That is a small part of the completion time, but a large part of the excess.
    """
    length = scales.time + scales.setup / 4
    term_ranges = [
        (scales.completion_rate, 0.5, 0.015, terms.completion / 5),
        (scales.excess_rate, 0.25, 0.02, terms.excess),
        (arrays.makespan_weight, 0.25, 0.02, terms.makespan / 3),
    ]
    return [
        _TermRange(hot * rate * length, cold * rate * length, cost**_COST_EXPONENT)
        for rate, hot, cold, cost in term_ranges
        if rate
    ] or [_TermRange(1, 1, 1)]


def temperature_ranges(
    arrays: Arrays, scales: Scales, terms: Terms | None
) -> list[TemperatureRange]:
    """From hot to cold. Without `terms`, every band gets the same time."""
    term_ranges = sorted(_term_ranges(arrays, scales, terms or Terms(5, 1, 3, 0)), reverse=True)
    finest = min(term.cold for term in term_ranges)
    total = sum(term.weight for term in term_ranges)
    chosen = [term for term in term_ranges if term.weight >= _MIN_SHARE * total]
    weights = [term.weight or 1 for term in chosen]

    ranges: list[TemperatureRange] = []
    reached = math.inf
    for (hot, cold, _), weight in zip(chosen, weights, strict=True):
        # Far below a frozen term, a job that leaves its place seldom finds one again.
        pooling = not ranges or 3 * hot > reached
        hot = min(hot, reached)
        reached = min(cold, hot / 2)
        ranges.append(
            TemperatureRange(
                (1 - _TAIL_SHARE) * weight / sum(weights), Cooling(hot, reached, pooling)
            )
        )
    return [
        *ranges,
        TemperatureRange(_TAIL_SHARE, Cooling(reached, min(reached, finest) / _TAIL_SPAN, False)),
    ]
