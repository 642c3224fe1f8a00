"""A subgradient method with momentum, for many machines with short sequences.

Among thousands of duals some always overshoot, so the volume algorithm rejects step after step.
This method takes every step, and its result is the mean of the recent duals. It is poor for long
queues, where all duals must move far, and together. Letting each job's steps grow while they keep
their direction diverges where many jobs are nearly alike.
"""

from collections.abc import Callable

import numpy as np

from coordinator.bounds.volume import shortfall
from problem.encoding.arrays import Arrays, Floats

_FIRST_LENGTH = 0.08  # as a share of a typical dual
_DECAY_STEPS = 10  # after so many, a step is a quarter as long
_MOMENTUM = 0.5
_MAX_SURPLUS = 2  # further runs of a job do not lengthen its step
_RECENCY = 4  # the means are mostly over the last quarter of the steps


class Subgradient:
    """`uses_at` takes duals, and returns how often the machines then use each option.

    `done` is the number of steps that have led to `duals`.
    """

    def __init__(
        self, arrays: Arrays, uses_at: Callable[[Floats], Floats], duals: Floats, done: int
    ) -> None:
        self._first_options = arrays.jobs["first_option"].copy()
        self._uses_at = uses_at
        self._duals = duals
        self._done = done
        self._steps = 0
        self._direction = np.zeros(len(duals))
        self.centre = duals  # the mean of the recent duals
        self.mean_uses = np.zeros(len(arrays.options))

    def step(self) -> None:
        uses = self._uses_at(self._duals)
        gradient = np.maximum(-_MAX_SURPLUS, shortfall(self._first_options, uses))
        self._direction += (1 - _MOMENTUM) * (gradient - self._direction)
        length = _FIRST_LENGTH / (1 + (self._done + self._steps) / _DECAY_STEPS) ** 2
        typical = np.sqrt((self.centre + 1) * (self.centre.mean() + 1))
        self._duals = np.maximum(0, self._duals + length * typical * self._direction)

        self._steps += 1
        weight = min(1.0, _RECENCY / self._steps)
        self.centre = self.centre + weight * (self._duals - self.centre)
        self.mean_uses = self.mean_uses + weight * (uses - self.mean_uses)
