"""The volume algorithm (Barahona and Anbil, 2000), which raises a Lagrangian bound without an LP.

It is a subgradient method that steps from the best duals so far, along a running mean of the
subgradients. The same mean of the machines' choices tends to a solution of the linear program.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from problem.encoding.arrays import Arrays, Floats, Ints

_FIRST_PACE = 0.1
_MAX_PACE = 2.0
_MISSES_PER_SLOWDOWN = 10
_MEMORY = 0.4  # the most weight that one step gets in the running mean
_MIN_MEMORY = 0.02
_PACE_AFTER_REFINING = 0.05


def shortfall(first_options: Ints, uses: Floats) -> Floats:
    """For each job, how much less than once it is run. That is a subgradient of the bound."""
    lacking: Floats = 1 - np.add.reduceat(uses, first_options)
    return lacking


class Volume:
    """`evaluate` takes duals, and returns the bound there and how often each option is used."""

    def __init__(
        self, arrays: Arrays, evaluate: Callable[[Floats], tuple[float, Floats]], duals: Floats
    ) -> None:
        self._first_options = arrays.jobs["first_option"].copy()
        self._evaluate = evaluate
        self.centre = duals
        self.value, self.mean_uses = evaluate(duals)
        self.pace = _FIRST_PACE
        self._misses = 0

    def step(self, upper: float) -> None:
        """Try one step. Its length is `pace` times what would take the bound to `upper`."""
        direction = shortfall(self._first_options, self.mean_uses)
        stride = self.pace * max(1.0, upper - self.value) / max(1.0, float(direction @ direction))
        duals = np.maximum(0, self.centre + stride * direction)
        value, uses = self._evaluate(duals)
        gradient = shortfall(self._first_options, uses)
        if value > self.value:
            self.centre = duals
            self.value = value
            self._misses = 0
            if gradient @ direction >= 0:
                self.pace = min(_MAX_PACE, 1.2 * self.pace)
        else:
            self._misses += 1
            if self._misses % _MISSES_PER_SLOWDOWN == 0:
                self.pace *= 0.66
        # The weight that makes the next direction shortest, as a bundle method would choose.
        change = direction - gradient
        weight = float(direction @ change) / max(1e-9, float(change @ change))
        self.mean_uses += min(_MEMORY, max(_MIN_MEMORY, weight)) * (uses - self.mean_uses)


def volume_steps(
    arrays: Arrays,
    price: Callable[..., tuple[float, Floats]],
    grids: Sequence[tuple[int, float]],
    duals: Floats,
    upper: Callable[[], float],
    steps: int,
) -> Iterator[Volume]:
    """Run the algorithm on a time-indexed relaxation, and yield its state after each step.

    A coarse grid makes quick steps but a weak bound, so it is refined when the steps have become
    short. Each of `grids` has the buckets for `price`, and the pace at which to go on to the next.
    """
    coarser: Volume | None = None
    for buckets, last_pace in grids:
        if steps <= 0:
            return
        volume = Volume(arrays, partial(price, buckets=buckets), duals)
        if coarser and math.isclose(volume.value, coarser.value):  # the grid was fine enough
            volume.pace = coarser.pace
            volume.mean_uses = coarser.mean_uses
        elif coarser:
            volume.pace = _PACE_AFTER_REFINING
        while volume.pace > last_pace and steps > 0:
            volume.step(upper())
            steps -= 1
            yield volume
        duals = volume.centre
        coarser = volume
