"""The annealing schedule: which temperature ranges to cool through, and for how long.

Each term of the objective is optimised in its own temperature range, which scales with the term's
cost per tick times a typical job's length. With the paper's weights these ranges lie far apart, so
the temperatures between them are skipped. A short tail of colder temperatures comes last.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from coordinator.strategies.hybrid.terms import EVEN_TERMS, Terms
from islands.annealing.messages import Cooling
from islands.annealing.scales import Scales
from problem.encoding.arrays import Arrays

TAIL_SHARE = 0.04
TAIL_SPAN = 10
# A term that would get a smaller fraction of the time has no range of its own. The tail still cools
# to below that term's temperatures.
MIN_SHARE = 0.05
_COST_EXPONENT = 0.7


class TemperatureRange(NamedTuple):
    share: float
    cooling: Cooling


def cooling_between(cooling: Cooling, before: float, after: float) -> Cooling:
    """The part of a geometric cooling between two fractions of its length."""
    hot, cold, pooling = cooling
    return Cooling(hot * (cold / hot) ** before, hot * (cold / hot) ** after, pooling)


class TermRange(NamedTuple):
    hot: float
    cold: float
    weight: float


def _term_ranges(arrays: Arrays, scales: Scales, terms: Terms) -> list[TermRange]:
    """Each term's temperature range, and a weight that sets its fraction of the annealing time.

    The temperatures are multiples of the term's cost per tick times a typical job's length. The
    weight grows with the cost that annealing can influence: a small part of the completion cost,
    but all of the excess.
    """
    length = scales.time + scales.setup / 4
    term_ranges = [
        (scales.completion_rate, 0.5, 0.015, terms.completion / 5),
        (scales.excess_rate, 0.25, 0.02, terms.excess),
        (arrays.makespan_weight, 0.25, 0.02, terms.makespan / 3),
    ]
    return scaled_ranges(term_ranges, length)


def scaled_ranges(
    factors: Sequence[tuple[float, float, float, float]], length: float
) -> list[TermRange]:
    return [
        TermRange(hot * rate * length, cold * rate * length, cost**_COST_EXPONENT)
        for rate, hot, cold, cost in factors
        if rate
    ] or [TermRange(1, 1, 1)]


def temperature_ranges(
    arrays: Arrays, scales: Scales, terms: Terms | None
) -> list[TemperatureRange]:
    """The ranges from hot to cold, then the tail. Without `terms`, all terms get equal time."""
    term_ranges = sorted(_term_ranges(arrays, scales, terms or EVEN_TERMS), reverse=True)
    finest = min(term.cold for term in term_ranges)
    total = sum(term.weight for term in term_ranges)
    chosen = [term for term in term_ranges if term.weight >= MIN_SHARE * total]
    weights = [term.weight or 1 for term in chosen]

    ranges: list[TemperatureRange] = []
    reached = math.inf
    for (hot, cold, _), weight in zip(chosen, weights, strict=True):
        # Turn the pool off far below the previous range. The costlier term is fixed by then, so a
        # job that is taken off its machine seldom finds an acceptable position again.
        pooling = not ranges or 3 * hot > reached
        hot = min(hot, reached)
        reached = min(cold, hot / 2)
        ranges.append(
            TemperatureRange(
                (1 - TAIL_SHARE) * weight / sum(weights), Cooling(hot, reached, pooling)
            )
        )
    return [
        *ranges,
        TemperatureRange(TAIL_SHARE, Cooling(reached, min(reached, finest) / TAIL_SPAN, False)),
    ]
