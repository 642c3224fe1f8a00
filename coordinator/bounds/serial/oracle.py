"""Evaluating the Lagrangian function: the lower bound and the best columns for given job duals."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from coordinator.bounds.serial.paths import shortest_path
from coordinator.bounds.serial.preparation import prepare
from coordinator.bounds.serial.pricing import price_machine
from coordinator.bounds.serial.state import Columns, Paths
from coordinator.messages import Column
from problem.encoding.arrays import Arrays, Floats, Ints

# Subtracted from the bound to allow for floating-point error, as a fraction of the duals' sum.
_ROUNDING_MARGIN = 1e-11


class Pricing(NamedTuple):
    estimate: float  # the bound as estimated; too high if pricing missed a better column
    proven: float
    uses: Floats  # for each option, how often it occurs in the machines' best columns


class Oracle:
    def __init__(self, arrays: Arrays, pause: Callable[[], None]) -> None:
        """`pause` is called between machines. It may sleep, or raise to end the work."""
        self._arrays = arrays
        self._pause = pause
        self._pricer = prepare(arrays, pause)
        self._columns = Columns.blank(arrays)
        self._paths = Paths.blank(self._pricer)

    @property
    def takes_cuts(self) -> bool:
        """Whether pricing heeds cuts. That of a knapsack cannot."""
        return not self._pricer.in_ratio_order.any()

    def set_cuts(self, cuts: Ints) -> None:
        self._pricer.cuts[: len(cuts)] = cuts

    def price(self, duals: Floats, width: int, proving_width: int = 0) -> Pricing:
        """`duals` has a value for each job, and then one for each cut. None is negative."""
        of_jobs, of_cuts = np.split(duals, [len(self._arrays.jobs)])
        estimate = float(of_jobs.sum() - of_cuts.sum())
        proven = estimate - _ROUNDING_MARGIN * float(duals.sum())
        state = (self._arrays, self._pricer, self._columns)
        widths = (width, proving_width)
        for machine in range(len(self._arrays.machines)):
            found, least = price_machine(*state, duals, machine, widths)
            estimate = estimate + found
            proven = proven + least
            self._pause()
        lengths = self._columns.lengths[:, 0]
        slots = self._columns.slots[:, 0]
        is_used = np.arange(slots.shape[1]) < lengths[:, None]
        jobs = self._arrays.jobs[self._pricer.jobs[slots[is_used]]]
        machines = is_used.nonzero()[0]
        options = jobs["first_option"] + self._arrays.ranks[jobs["first_rank"] + machines]
        uses = np.bincount(options, minlength=len(self._arrays.options)).astype(float)
        return Pricing(max(estimate, proven), proven, uses)

    def price_paths(self, duals: Floats, buckets: int) -> tuple[float, Floats]:
        """Return the time-indexed relaxation's bound, and how often its paths use each option."""
        bound = (1 - _ROUNDING_MARGIN) * float(duals.sum())
        uses = np.zeros(len(self._arrays.options))
        for machine in range(len(self._arrays.machines)):
            bound += shortest_path(
                self._arrays, self._pricer, self._paths, duals, machine, buckets, uses
            )
            self._pause()
        return bound, uses

    def columns(self) -> list[Column]:
        """The columns that the last call to `price` found, up to a few for each machine."""
        lengths, costs, slots, *_ = self._columns
        jobs = self._pricer.jobs[slots[:, :, : lengths.max()]].tolist()
        return [
            Column(
                machine, tuple(jobs[machine][rank][: lengths[machine, rank]]), costs[machine, rank]
            )
            for machine, rank in np.argwhere(lengths).tolist()
        ]
