"""The statistics of a study: confidence intervals, paired tests and Friedman's test."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fabsched.output.intervals import LEVEL, Estimate, estimate
from problem.encoding.arrays import Floats

FEWEST_PAIRS = 6  # with fewer pairs, Wilcoxon's test cannot give a p-value below LEVEL

# scipy.stats takes half a second to import, so the functions do that when they are called.


def relative_difference(value: Any, reference: Any) -> Any:
    """`value - reference`, in per cent of the mean of the two. They may be arrays.

    This is comparable across instances, and is defined even if one of the two is zero.
    """
    both_zero = value + reference == 0
    return 200 * (value - reference) / (value + reference + both_zero)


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
