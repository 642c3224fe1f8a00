"""Encoding the sizes, capacities and limits of an instance with batch machines."""

from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from configs.input.errors import error_at
from problem.encoding.arrays import BATCH_JOB, BATCH_RECIPE, Arrays, Batching
from problem.encoding.encoding import Encoding
from problem.encoding.units import common_unit
from problem.model.batches import LoadRange, fits, load_range
from problem.model.operation import Operation
from problem.model.quantities import Exact, Number, exact

_LARGEST_LOAD = 2**60  # kernels add a few loads together
_FLOAT_MARGIN = 1 - 1e-12


class _Loads(NamedTuple):
    """Loads are never rounded, since that could overfill a batch or forbid one that fits."""

    capacities: list[Exact]  # by machine
    sizes: list[Exact]  # by job
    ranges: dict[str, LoadRange]  # by recipe, on the largest machine
    unit: Fraction  # of which all of these are whole multiples

    def whole(self, load: Exact) -> int:
        return int(load / self.unit)


class BatchEncoding(Encoding):
    def _schedulable(self, jobs: list[Operation]) -> list[Operation]:
        limits = self.instance.batch_limits
        too_small_by_load: dict[tuple[str, Number], set[str]] = {}
        fitted = []
        for job in jobs:
            key = job.recipe, job.size
            if key not in too_small_by_load:
                machines = self.instance.machines
                too_small_by_load[key] = {m.id for m in machines if not fits(limits, m, job)}
            too_small = too_small_by_load[key]
            if too_small.isdisjoint(job.times):
                fitted.append(job)
            else:
                times = {name: time for name, time in job.times.items() if name not in too_small}
                fitted.append(job._replace(times=times))
        return fitted

    def _further_rates(self) -> list[Exact]:
        """The smallest and the largest cost that a shortfall can have per unit of time."""
        weight = exact(self.instance.objective.shortfall)
        largest = max((each.least for each in self._loads.ranges.values()), default=0)
        return [weight * self._loads.unit, weight * largest] if largest else []

    def _extended(self, arrays: Arrays) -> Arrays:
        loads = self._loads
        numbers = self._recipe_numbers
        kinds: dict[object, int] = {}
        jobs = []
        counts = [0] * len(numbers)
        for job, size in zip(self.jobs, loads.sizes, strict=True):
            kind = kinds.setdefault((job.recipe, *job.times, *job.times.values()), len(kinds))
            jobs.append((loads.whole(size), numbers[job.recipe], kind))
            counts[numbers[job.recipe]] += 1
        firsts = accumulate(counts, initial=0)
        recipes = [
            (loads.whole(least), loads.whole(most), first)
            for (least, most), first in zip(loads.ranges.values(), firsts, strict=False)
        ]
        rates = self._further_rates()
        rate = float(rates[0] / self.units.rate) if rates else 0.0
        batching = Batching(
            jobs=np.array(jobs, BATCH_JOB),
            recipes=np.array(recipes, BATCH_RECIPE),
            capacities=np.array(list(map(loads.whole, loads.capacities)), np.int64),
            shortfall_rate=rate if self.units.exact else rate * _FLOAT_MARGIN,
        )
        return arrays._replace(batching=batching)

    @cached_property
    def _recipe_numbers(self) -> dict[str, int]:
        return {recipe: number for number, recipe in enumerate(self._loads.ranges)}

    @cached_property
    def _loads(self) -> _Loads:
        instance = self.instance
        capacities = [exact(machine.capacity or 0) for machine in instance.machines]
        largest = max(capacities)  # 0 in an instance with routes and no batch machine
        largest_machine = instance.machines[capacities.index(largest)]
        # A job that is too large for every batch runs alone, so its true size does not matter.
        sizes = [min(exact(job.size), largest) or 1 for job in self.jobs]
        ranges = {
            recipe: load_range(instance.batch_limits, largest_machine, recipe)
            if largest
            else LoadRange(0, 0)
            for recipe in dict.fromkeys(job.recipe for job in self.jobs)
        }
        limits = (limit for pair in ranges.values() for limit in pair)
        unit = common_unit([*capacities, *sizes, *limits])
        if largest / unit > _LARGEST_LOAD:
            raise error_at(
                instance.name,
                "its sizes and capacities have too many digits to be added up exactly; round them",
                kind="too_large",
            )
        return _Loads(capacities, sizes, ranges, unit)
