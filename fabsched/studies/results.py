"""One figure of all runs as a matrix, and what counts as its sample in a test."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeVar

import numpy as np

from configs.grid import level_text, short_names
from fabsched.output.intervals import known_mean
from fabsched.studies.cases import Case, Variant, sign_of
from fabsched.studies.significance import Comparison, compare, relative_difference
from fabsched.studies.sources import StudyInstance
from problem.encoding.arrays import Floats

_Key = TypeVar("_Key", bound=Hashable)

MAX_DRAWN_VARIANTS = 32  # a figure with a line or a box for each variant shows the first so many


def grouped(keys: Iterable[_Key]) -> dict[_Key, list[int]]:
    """The positions of each key, in the order in which the keys first occur."""
    groups: dict[_Key, list[int]] = {}
    for position, key in enumerate(keys):
        groups.setdefault(key, []).append(position)
    return groups


@dataclass(frozen=True)
class StudyResults:
    """A row for each instance and seed, and a column for each variant. NaN is a missing run."""

    measure: str
    rows: Sequence[tuple[StudyInstance, int]]
    variants: Sequence[Variant]
    values: Floats

    @classmethod
    def of(
        cls,
        measure: str,
        instances: Mapping[str, StudyInstance],
        runs: Iterable[tuple[Case, float | None]],
    ) -> Self:
        """A row or a column without any value is left out."""
        rows: dict[tuple[StudyInstance, int], int] = {}
        columns: dict[Variant, int] = {}
        cells = []
        for case, value in runs:
            row = rows.setdefault((instances[case.instance], case.seed), len(rows))
            cells.append((row, columns.setdefault(case.variant, len(columns)), value))
        values = np.full((len(rows), len(columns)), np.nan)
        for row, column, value in cells:
            values[row, column] = value  # None becomes NaN
        has_row = ~np.isnan(values).all(axis=1)
        has_column = ~np.isnan(values).all(axis=0)
        return cls(
            measure,
            [key for key, number in rows.items() if has_row[number]],
            [key for key, number in columns.items() if has_column[number]],
            values[has_row][:, has_column],
        )

    @property
    def sign(self) -> int:
        return sign_of(self.measure)

    @property
    def title(self) -> str:
        return self.measure.replace("_", " ")

    @cached_property
    def columns(self) -> dict[str, int]:
        return {variant.name: number for number, variant in enumerate(self.variants)}

    @cached_property
    def grid_keys(self) -> list[str]:
        """The factors, if all variants are points of one grid."""
        shapes = {(variant.base, *variant.factors) for variant in self.variants}
        return list(self.variants[0].factors) if len(shapes) == 1 else []

    @cached_property
    def labels(self) -> list[str]:
        """The variants' names, or only their levels where `heading` can name the factors."""
        if not self.grid_keys:
            return list(self.columns)
        return [", ".join(map(level_text, each.factors.values())) for each in self.variants]

    @property
    def heading(self) -> str:
        return ", ".join(short_names(self.grid_keys).values()).replace("_", " ") or "algorithm"

    @cached_property
    def scenarios(self) -> dict[str, list[int]]:
        """The rows of each instance, or of all draws of a scenario."""
        return grouped(instance.scenario for instance, _ in self.rows)

    @cached_property
    def has_draws(self) -> bool:
        return len(self.scenarios) < len({instance.name for instance, _ in self.rows})

    @property
    def unit(self) -> str:
        """What the sample consists of."""
        return "draws" if self.has_draws else "runs"

    def sample(self, values: Floats, rows: Sequence[int] | None = None) -> Floats:
        """Reduce an array with an entry for each row to one with independent entries.

        Without draws, each row is one. With draws, the seeds of an instance are averaged. So are
        the scenarios that were drawn with the same seed, since they share their random numbers.
        """
        chosen = np.arange(len(self.rows)) if rows is None else np.array(rows, np.int64)
        if not self.has_draws or not len(chosen):
            return values[chosen]
        instances = (self.rows[row][0] for row in chosen)
        groups = grouped(each.name if each.draw is None else each.draw for each in instances)
        return np.array([known_mean(values[chosen[group]]) for group in groups.values()])

    @cached_property
    def complete_rows(self) -> list[int]:
        """A mean over instances is only fair where every variant has a result."""
        return [int(row) for row in np.flatnonzero(~np.isnan(self.values).any(axis=1))]

    @cached_property
    def relative(self) -> Floats:
        """Each value in per cent above the mean of its row, so that all instances count alike."""
        means = self.values.mean(axis=1, keepdims=True)
        relative: Floats = 100 * (self.values - means) / np.where(means == 0, 1, means)
        return relative

    @property
    def ranked_sample(self) -> Floats:
        """The sample in which the variants are ranked. Lower is better."""
        return self.sign * self.sample(self.relative, self.complete_rows)

    def differences(self, variant: str, reference: str) -> Floats:
        """For each row, in per cent of the pair's mean."""
        if not {variant, reference} <= self.columns.keys():
            return np.full(len(self.rows), np.nan)
        own, other = (self.values[:, self.columns[name]] for name in (variant, reference))
        differences: Floats = relative_difference(own, other)
        return differences

    def comparison(self, variant: str, reference: str) -> Comparison | None:
        return compare(self.sample(self.differences(variant, reference)), self.sign)

    def spreads(self) -> Self:
        """The standard deviations over the seeds, with a row for each instance that has several."""
        by_instance = grouped(instance for instance, _ in self.rows).values()
        groups = [rows for rows in by_instance if len(rows) > 1]
        values = np.array([self.values[rows].std(axis=0, ddof=1) for rows in groups])
        return replace(
            self,
            measure="spread",
            rows=[self.rows[rows[0]] for rows in groups],
            values=values.reshape(len(groups), len(self.variants)),
        )
