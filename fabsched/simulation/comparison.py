"""Comparing policies that have met the same lots and failures, with confidence intervals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import mean

import numpy as np

from fabsched.output.intervals import Estimate, estimate
from fabsched.simulation.figures import FIGURES
from fabsched.simulation.results import SimulationRun, Values


def mean_of(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return mean(known) if known else None


def mean_table(tables: Sequence[Mapping[str, float | None]]) -> Values:
    keys = dict.fromkeys(key for table in tables for key in table)
    return {key: mean_of([table.get(key) for table in tables]) for key in keys}


@dataclass(frozen=True)
class PolicyComparison:
    """Each policy has a run for each of the same seeds, in the same order."""

    fab: str
    is_area: bool
    runs: Mapping[str, Sequence[SimulationRun]]
    baseline: str

    @property
    def others(self) -> list[str]:
        return [name for name in self.runs if name != self.baseline]

    @property
    def seeds(self) -> list[int]:
        return [run.seed for run in self.runs[self.baseline]]

    @cached_property
    def means(self) -> dict[str, Values]:
        return {name: mean_table([run.figures for run in runs]) for name, runs in self.runs.items()}

    @cached_property
    def figures(self) -> list[str]:
        """Those that mean anything in this fab."""
        means = self.means.values()
        keys = [key for key in FIGURES if any(own[key] for own in means)]
        if any(own["qtimes_closed"] for own in means):
            keys = [key for key in FIGURES if key in keys or key.startswith("qtime")]
        is_weighted = any(
            own["weighted_cycle_time_days"] != own["cycle_time_days"] for own in means
        )
        return [
            key
            for key in keys
            if key != "weighted_cycle_time_days" or (is_weighted and self.is_area)
        ]

    def value(self, policy: str, key: str) -> Estimate | None:
        return self._estimate(self.means[policy][key], self._sample(policy, key))

    def difference(self, policy: str, key: str) -> Estimate | None:
        """From the baseline, pair by pair."""
        own = self.means[policy][key]
        other = self.means[self.baseline][key]
        if own is None or other is None:
            return None
        sample = self._sample(policy, key)
        others = self._sample(self.baseline, key)
        pairs = np.subtract(sample, others).tolist() if len(sample) == len(others) else []
        return self._estimate(own - other, pairs)

    def _sample(self, policy: str, key: str) -> list[float]:
        """The seeds or, with only one, the parts of its run. An area's parts are too unlike."""
        runs = self.runs[policy]
        if len(runs) > 1:
            tables = [run.figures for run in runs]
        else:
            tables = [] if self.is_area else runs[0].parts
        return [np.nan if (value := table[key]) is None else value for table in tables]

    @staticmethod
    def _estimate(middle: float | None, sample: list[float]) -> Estimate | None:
        if middle is None:
            return None
        if np.count_nonzero(~np.isnan(sample)) < 2:
            return Estimate(middle, np.nan, np.nan)
        own = estimate(np.array(sample))
        half = float(own.high - own.mean)
        return Estimate(middle, middle - half, middle + half)
