"""Encoding the sizes, capacities and limits of an instance with batch machines."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate

import numpy as np

from configs.input.errors import InputError
from problem.encoding.arrays import BATCH_JOB, BATCH_RECIPE, Batching
from problem.encoding.units import Units, common_unit
from problem.model.instance import Instance
from problem.model.job import Job
from problem.model.machine import BatchLimits
from problem.model.quantities import Exact, exact

_LARGEST_LOAD = 2**60  # kernels add a few loads together
_FLOAT_MARGIN = 1 - 1e-12


class BatchEncoding:
    """Loads are never rounded, since that could overfill a batch or forbid one that fits."""

    def __init__(self, instance: Instance, jobs: Sequence[Job]) -> None:
        self._instance = instance
        self._jobs = jobs
        self._capacities = [exact(machine.capacity or 0) for machine in instance.machines]
        largest = max(self._capacities)
        # A job that is too large for every batch runs alone, so its true size does not matter.
        self._sizes = [min(exact(job.size), largest) for job in jobs]
        self._ranges: dict[str, tuple[Exact, Exact]] = {}
        for recipe in dict.fromkeys(job.recipe for job in jobs):
            limits = instance.batch_limits.get(recipe) or BatchLimits()
            most = min(largest, exact(limits.max or 0) or largest)
            self._ranges[recipe] = min(most, exact(limits.min or 0)), most
        limits_used = (limit for pair in self._ranges.values() for limit in pair)
        self._unit = common_unit([*self._capacities, *self._sizes, *limits_used])
        if largest / self._unit > _LARGEST_LOAD:
            raise InputError(
                f"{instance.name}: its sizes and capacities have too many digits to be added up "
                "exactly; round them"
            )

    @property
    def rates(self) -> list[Exact]:
        """The smallest and the largest cost that a shortfall can have per unit of time."""
        weight = exact(self._instance.objective.shortfall)
        largest = max((least for least, _ in self._ranges.values()), default=0)
        return [weight * self._unit, weight * largest] if largest else []

    def arrays(self, units: Units) -> Batching:
        numbers = {recipe: number for number, recipe in enumerate(self._ranges)}
        kinds: dict[object, int] = {}
        jobs = []
        counts = [0] * len(numbers)
        for job, size in zip(self._jobs, self._sizes, strict=True):
            kind = kinds.setdefault((job.recipe, *job.times, *job.times.values()), len(kinds))
            jobs.append((self._whole(size), numbers[job.recipe], kind))
            counts[numbers[job.recipe]] += 1
        firsts = accumulate(counts, initial=0)
        recipes = [
            (self._whole(least), self._whole(most), first)
            for (least, most), first in zip(self._ranges.values(), firsts, strict=False)
        ]
        rate = float(Fraction(self.rates[0]) / units.rate) if self.rates else 0.0
        return Batching(
            jobs=np.array(jobs, BATCH_JOB),
            recipes=np.array(recipes, BATCH_RECIPE),
            capacities=np.array(list(map(self._whole, self._capacities)), np.int64),
            shortfall_rate=rate if units.exact else rate * _FLOAT_MARGIN,
        )

    def _whole(self, load: Exact) -> int:
        return int(load / self._unit)
