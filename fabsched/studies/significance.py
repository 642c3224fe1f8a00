"""The statistics of a study: confidence intervals, paired tests and Friedman's test."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from problem.encoding.arrays import Floats

LEVEL = 0.05
FEWEST_PAIRS = 6  # with fewer pairs, Wilcoxon's test cannot give a p-value below that

# scipy.stats takes half a second to import, so the functions do that when they are called.


def relative_difference(value: Any, reference: Any) -> Any:
    """`value - reference`, in per cent of the mean of the two. They may be arrays.

    This is comparable across instances, and is defined even if one of the two is zero.
    """
    both_zero = value + reference == 0
    return 200 * (value - reference) / (value + reference + both_zero)


def known_mean(values: Floats, axis: int = 0) -> Any:
    """The mean without the NaNs, which stand for missing runs. It is NaN if all are."""
    with warnings.catch_warnings(action="ignore"):
        return np.nanmean(values, axis)


class Estimate(NamedTuple):
    """A mean with its 95% confidence interval, whose ends are NaN for a single value."""

    mean: Any
    low: Any
    high: Any


def estimate(sample: Floats) -> Estimate:
    """By Student's t, over the first axis."""
    from scipy.stats import t

    count = np.count_nonzero(~np.isnan(sample), axis=0)
    mean = known_mean(sample)
    with warnings.catch_warnings(action="ignore"):
        error = np.nanstd(sample, axis=0, ddof=1) / np.sqrt(count)
    half = t.ppf(1 - LEVEL / 2, count - 1) * error
    return Estimate(mean, mean - half, mean + half)


@dataclass(frozen=True)
class Comparison:
    pairs: int
    better: int
    worse: int
    difference: Estimate
    p_value: float


def compare(differences: Floats, sign: int = 1) -> Comparison | None:
    """Wilcoxon's two-sided signed-rank test. `sign` is -1 if a higher value is better."""
    from scipy.stats import wilcoxon

    known = differences[~np.isnan(differences)]
    if not len(known):
        return None
    unequal = known[known != 0]
    return Comparison(
        pairs=len(known),
        better=int(np.count_nonzero(sign * known < 0)),
        worse=int(np.count_nonzero(sign * known > 0)),
        difference=estimate(known),
        p_value=float(wilcoxon(unequal).pvalue) if len(unequal) else 1.0,
    )


def holm(p_values: Mapping[str, float]) -> dict[str, float]:
    """Adjust p-values for multiple comparisons by the Holm-Bonferroni method."""
    corrected = {}
    highest = 0.0
    for rank, name in enumerate(sorted(p_values, key=p_values.__getitem__)):
        highest = max(highest, min(1.0, (len(p_values) - rank) * p_values[name]))
        corrected[name] = highest
    return corrected


def mean_ranks(sample: Floats) -> Floats:
    """Of each column, over the rows. The lowest value has rank 1, and ties share their ranks."""
    from scipy.stats import rankdata

    ranks: Floats = rankdata(sample, axis=1).mean(axis=0)
    return ranks


@dataclass(frozen=True)
class Friedman:
    blocks: int
    mean_ranks: Floats
    statistic: float
    p_value: float
    critical_difference: float  # two mean ranks that are further apart differ, by Nemenyi's test


def friedman(sample: Floats) -> Friedman | None:
    """Whether the columns differ at all. It needs three of them, and two rows."""
    from scipy.stats import friedmanchisquare, studentized_range

    blocks, count = sample.shape
    if count < 3 or blocks < 2:
        return None
    statistic, p_value = (0.0, 1.0)
    if (sample != sample[:, :1]).any():
        statistic, p_value = map(float, friedmanchisquare(*sample.T))
    quantile = studentized_range.ppf(1 - LEVEL, count, np.inf) / math.sqrt(2)
    critical = float(quantile * math.sqrt(count * (count + 1) / (6 * blocks)))
    return Friedman(blocks, mean_ranks(sample), statistic, p_value, critical)
