"""The annealing schedule: which temperature ranges to cool through, and for how long.

Each term of the objective is optimised in its own temperature range, which scales with the term's
cost per tick times a typical job's length. With the paper's weights these ranges lie far apart, so
the temperatures between them are skipped, unless the waiting limits bind. A short tail of colder
temperatures comes last.

Two ways to soften binding limits did no better. A price for excess that follows the chain's own
excess gained nothing over the warm range, and one under a tenth of the true price lost up to 70%.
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
# Between these shares of tight jobs, the waiting limits go from not binding to binding fully.
_LOOSE = 0.05
_BINDING = 0.2
_WARM_SHARE = 0.8  # of the completion cost's time, where they bind fully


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
    pooling: bool = False  # whether it uses the pool even far below the range before it


def _term_ranges(arrays: Arrays, scales: Scales, terms: Terms) -> list[TermRange]:
    """Each term's temperature range, and a weight that sets its fraction of the annealing time.

    The temperatures are multiples of the term's cost per tick times a typical job's length. The
    weight grows with the cost that annealing can influence: a small part of the completion cost,
    but all of the excess.
    """
    factors = [
        (scales.completion_rate, 0.5, 0.015, terms.completion / 5),
        (scales.excess_rate, 0.25, 0.02, terms.excess),
        (arrays.makespan_weight, 0.25, 0.02, terms.makespan / 3),
    ]
    term_ranges = scaled_ranges(factors, scales.length)
    binding = min(1, (terms.tight_share - _LOOSE) / (_BINDING - _LOOSE))
    if binding > 0 and scales.completion_rate and scales.excess_rate:
        completion, excess, *others = term_ranges
        if excess.cold > completion.hot:
            return [*_with_binding_limits(completion, excess, binding), *others]
    return term_ranges


def _with_binding_limits(
    completion: TermRange, excess: TermRange, binding: float
) -> list[TermRange]:
    """The two terms' ranges, and a warm one between them. `binding` is from 0 to 1.

    When many jobs are only just on time, every small move makes one late. What is left are large
    moves, which stop being accepted far above the completion cost's own range. And the range of the
    excess then pays even if none is left, since only there can the schedule change much.
    """
    warm_weight = _WARM_SHARE * binding * completion.weight
    return [
        excess._replace(weight=max(excess.weight, binding**2 * completion.weight)),
        TermRange(6 * completion.hot, 0.6 * completion.hot, warm_weight, pooling=True),
        completion._replace(weight=completion.weight - warm_weight),
    ]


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
    for (hot, cold, _, always_pools), weight in zip(chosen, weights, strict=True):
        # Turn the pool off far below the previous range. The costlier term is fixed by then, so a
        # job that is taken off its machine seldom finds an acceptable position again.
        pooling = always_pools or not ranges or 3 * hot > reached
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
