"""The rounds of a hybrid run on an instance with routes.

Making excess cheaper while it is hot, so that moves can pass through it, did worse than a hot range
of its own: the search then packs the furnaces in ways from which it cannot remove the excess again.
"""

from typing import NamedTuple

import numpy as np

from coordinator.strategies.hybrid.batch_rounds import BatchRounds
from coordinator.strategies.hybrid.stages import Stages
from coordinator.strategies.hybrid.temperatures import TemperatureRange
from coordinator.strategies.hybrid.terms import Terms
from islands.annealing.messages import Cooling
from islands.annealing.scales import Scales, typical
from islands.routes.state import TINY
from problem.encoding.arrays import Arrays

_EXCESS_HOT = 0.3
_TINY_HEAT = 20
_EXCESS_SHARE = 0.2  # of the time, if there is excess left


class _Temperatures(NamedTuple):
    """A term is settled between `hot` and `warm`. Down to `cold`, only details change."""

    hot: float
    warm: float
    cold: float
    fine_share: float  # of the time, for the second part

    def scaled(self, cost: float) -> "_Temperatures":
        return _Temperatures(cost * self.hot, cost * self.warm, cost * self.cold, self.fine_share)


# In the cost of delaying one job by a typical operation's length.
_COMPLETION = _Temperatures(2.5, 0.3, 0.01, 0.3)
_TARDINESS = _Temperatures(2, 0.25, 0.02, 0.1)
_MAKESPAN = _Temperatures(0.5, 0.1, 0.03, 0.05)
_OTHER = _Temperatures(0.3, 0.02, 0.002, 0.1)


def route_temperature_ranges(
    arrays: Arrays, scales: Scales, terms: Terms | None
) -> list[TemperatureRange]:
    routing = arrays.routing
    batching = arrays.batching
    assert routing
    assert batching
    limit_rates = arrays.jobs["excess_weight"], routing.steps["start_rate"], routing.limits["rate"]
    excess_rate = typical(np.concatenate(limit_rates))
    rates = {
        _COMPLETION: scales.completion_rate,
        _TARDINESS: typical(routing.steps["due_rate"]),
        _MAKESPAN: arrays.makespan_weight,
    }
    others = [
        batching.shortfall_rate * float(np.median(batching.jobs["size"])) * scales.length,
        routing.setup_rate * scales.setup,
        routing.move_cost,
        routing.short_run_cost,
    ]
    ranges = [term.scaled(rate * scales.length) for term, rate in rates.items() if rate]
    if not ranges:
        costs = [cost for cost in (excess_rate * scales.length, *others) if cost] or [1]
        ranges = [_OTHER.scaled(cost) for cost in costs]
    hot = max(_OTHER.hot * max(others), *(each.hot for each in ranges))
    finest = min(ranges, key=lambda each: each.warm)
    coolings = {
        Cooling(hot, finest.warm, False): 1 - finest.fine_share,
        Cooling(finest.warm, finest.cold, False): finest.fine_share,
    }
    hottest = _EXCESS_HOT * excess_rate * scales.length
    if len(arrays.jobs) <= TINY:  # it has time to begin each round from nothing
        hottest = _TINY_HEAT * max(hottest, hot)
    if hottest > hot and (terms is None or terms.excess > 0 or len(arrays.jobs) <= TINY):
        coolings = {Cooling(hottest, hot, False): _EXCESS_SHARE / (1 - _EXCESS_SHARE)} | coolings
    total = sum(coolings.values())
    return [TemperatureRange(share / total, cooling) for cooling, share in coolings.items()]


class RouteRounds(BatchRounds):
    _shortest_chain = 150  # evaluations, per operations^2

    def _is_heating(self, stages: Stages) -> bool:
        """Even the pilot's schedule costs less than any that is still warm."""
        return self._piloted and stages.index < len(stages.stages) - 1
