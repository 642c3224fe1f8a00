"""Choosing the units in which kernels count time and cost."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from problem.model.quantities import Exact

# Kernels add a few costs together, and must stay within 63 bits.
LARGEST_COST = 2**59
_MAX_TICKS = 2**44
_MAX_RATE_STEPS = 2**40


def common_unit(values: Iterable[Exact]) -> Fraction:
    distinct = set(values)
    numerator = math.gcd(*(value.numerator for value in distinct))
    return Fraction(numerator or 1, math.lcm(*(value.denominator for value in distinct)))


@dataclass(frozen=True)
class Units:
    """The kernels' integer units: `tick` for times, and `rate` for weights.

    `exact` is true if all times and weights are whole multiples of them, so that nothing is
    rounded.
    """

    tick: Fraction
    rate: Fraction
    exact: bool

    @classmethod
    def fitting(cls, times: Iterable[Exact], rates: list[Exact], horizon: Exact) -> "Units":
        """Take the largest exact units, and coarsen them only if a cost could overflow."""
        tick = common_unit(times)
        rate = common_unit(rates)
        total_rate = max(Fraction(sum(rates)), rate)
        ticks = horizon / tick
        if ticks <= _MAX_TICKS and ticks * total_rate / rate <= LARGEST_COST:
            return cls(tick, rate, exact=True)
        # Keep the weight unit small enough that the smallest weight does not round to zero, unless
        # that would leave too few ticks for the horizon.
        smallest = min(filter(None, rates), default=rate)
        rate = max(
            rate, total_rate / _MAX_RATE_STEPS, min(Fraction(smallest) / 100, total_rate / 2**30)
        )
        max_ticks = min(Fraction(_MAX_TICKS), LARGEST_COST * rate / total_rate)
        return cls(max(tick, horizon / max_ticks), rate, exact=False)

    def ticks_down(self, time: Exact) -> int:
        return time.numerator * self.tick.denominator // (time.denominator * self.tick.numerator)

    def ticks_up(self, time: Exact) -> int:
        return -self.ticks_down(-time)

    def steps(self, rate: Exact) -> int:
        return rate.numerator * self.rate.denominator // (rate.denominator * self.rate.numerator)
