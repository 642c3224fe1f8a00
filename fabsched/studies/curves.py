"""The runs' curves on common points: values at a milestone, bands, and the time to a target."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

import numpy as np

from fabsched.output.intervals import Estimate, estimate
from fabsched.output.island_log import FINDERS
from fabsched.studies.cases import Case, Measurement
from fabsched.studies.results import StudyResults, grouped
from problem.encoding.arrays import Floats
from problem.formats.spreadsheets import csv_bytes

Axis = Literal["seconds", "evaluations"]
AXES: tuple[Axis, ...] = ("seconds", "evaluations")
ISLAND_CURVES = ("diversity_within", "diversity_between", "migrants")

_POINTS = 40
_SPAN = 200  # the last point over the first
_CLOSE = 1.25  # the most that a sample may be beyond the one before, to interpolate between them
_ENDED_BY_ITSELF = ("converged", "optimal", "dispatched")


class RunCurve:
    """A run's samples. A value is interpolated between two that are close, and else holds."""

    def __init__(self, case: Case, run: Measurement) -> None:
        figures = run.figures
        # A dispatching rule has no samples, and has its result at once.
        samples = np.array(run.curve or [(0, 0, figures["objective"])], float)
        self.moments = dict(zip(AXES, samples.T, strict=False))
        self.objectives: Floats = samples[:, 2]
        self._run = run
        self._settings = case.settings

    def at(self, axis: Axis, points: Floats, quantity: str = "objective") -> Floats:
        """NaN before the first sample, and beyond where the run was stopped."""
        values = self.objectives
        if quantity != "objective":
            values = np.array(self._run.island_curves.get(quantity) or values * np.nan, float)
        moments = self.moments[axis]
        found: Floats = np.interp(points, moments, values, left=np.nan)
        before = (np.searchsorted(moments, points, side="right") - 1).clip(0)
        after = (before + 1).clip(max=len(moments) - 1)
        holds = (moments[after] > _CLOSE * moments[before]) & (points >= moments[0])
        found[holds] = values[before[holds]]
        found[points > self._end(axis)] = np.nan
        return found

    def _end(self, axis: Axis) -> float:
        """The last sample may come a moment before the time limit."""
        if self._run.stop_reason in _ENDED_BY_ITSELF:
            return np.inf
        last = float(self.moments[axis][-1])
        if axis == "seconds" and self._run.stop_reason == "time_limit":
            return max(last, self._settings.seconds or 0)
        return last

    def first_reaching(self, axis: Axis, target: float) -> float:
        """The first sample at or below the target. Infinite if there is none."""
        reached = np.flatnonzero(self.objectives <= target)
        return float(self.moments[axis][reached[0]]) if len(reached) else np.inf


class Curves:
    """All runs' curves, in the rows and columns of `objectives`.

    `axis` is that of the budget, and `ends` has the last point on each axis to be read. `target` is
    in per cent above the best objective that any run has found on the instance.
    """

    def __init__(
        self,
        objectives: StudyResults,
        runs: Iterable[tuple[Case, Measurement]],
        axis: Axis,
        ends: dict[Axis, float],
        target: float,
    ) -> None:
        self.results = objectives
        self.axis = axis
        self.target = target
        self.points = {own: np.geomspace(end / _SPAN, end, _POINTS) for own, end in ends.items()}
        shape = objectives.values.shape
        self._best = np.empty(shape[0])
        for rows in grouped(instance for instance, _ in objectives.rows).values():
            self._best[rows] = np.nanmin(objectives.values[rows])
        kept: list[tuple[Axis, str]] = [(own, "objective") for own in ends]
        kept += [(axis, quantity) for quantity in ISLAND_CURVES]
        self._values = {key: np.full((*shape, _POINTS), np.nan, np.float32) for key in kept}
        self.to_target = np.full(shape, np.nan)
        self.new_bests = np.zeros((shape[1], len(FINDERS)))
        self._read(runs)

    def _read(self, runs: Iterable[tuple[Case, Measurement]]) -> None:
        rows = {(each.name, seed): row for row, (each, seed) in enumerate(self.results.rows)}
        for case, run in runs:
            if run.error:
                continue
            row = rows[case.instance, case.seed]
            column = self.results.columns[case.variant.name]
            curve = RunCurve(case, run)
            for (axis, quantity), values in self._values.items():
                values[row, column] = curve.at(axis, self.points[axis], quantity)
            # The allowance is for rounding, since a curve is worked out in floats.
            target = self._best[row] * (1 + self.target / 100 + 1e-9)
            self.to_target[row, column] = curve.first_reaching(self.axis, target)
            self.new_bests[column] += [run.new_bests.get(finder, 0) for finder in FINDERS]

    def band(self, axis: Axis, quantity: str, rows: Sequence[int] | None = None) -> Estimate:
        """By variant and point. It is NaN where only some of a variant's runs have a value.

        The quantity `above_best` is the objective in per cent above the best, unless that is 0.
        """
        chosen = list(range(len(self._best)) if rows is None else rows)
        values: Floats = self._values[axis, "objective" if quantity == "above_best" else quantity]
        if quantity == "above_best":
            best = self._best[:, None, None].astype(np.float32)
            values = 100 * (values - best) / np.where(best == 0, np.nan, best)
        is_missing = np.isnan(values[chosen])
        has_curve = ~is_missing.all(axis=2, keepdims=True)
        is_partial = (is_missing & has_curve).any(axis=0)
        found = estimate(self.results.sample(values, chosen))
        return Estimate(*(np.where(is_partial, np.nan, part) for part in found))

    def csv(self) -> bytes:
        header = ["instance", "algorithm", "axis", "at", "quantity", "mean", "low", "high"]
        return csv_bytes([header, *self._csv_rows()], mark=False)

    def _csv_rows(self) -> Iterator[list[object]]:
        kinds = [*self._values, *((axis, "above_best") for axis in self.points)]
        for scenario, rows in self.results.scenarios.items():
            for axis, quantity in kinds:
                band = np.array(self.band(axis, quantity, rows))
                for column, point in np.argwhere(~np.isnan(band[0])):
                    name = self.results.variants[column].name
                    at, *figures = map(_short, [self.points[axis][point], *band[:, column, point]])
                    yield [scenario, name, axis, at, quantity, *figures]


def _short(value: float) -> float | None:
    return None if np.isnan(value) else float(f"{value:.7g}")
