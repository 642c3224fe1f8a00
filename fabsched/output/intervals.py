"""Means with their confidence intervals."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from problem.encoding.arrays import Floats

LEVEL = 0.05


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
    from scipy.special import stdtrit  # scipy.stats has it too, but takes half a second more

    count = np.count_nonzero(~np.isnan(sample), axis=0)
    mean = known_mean(sample)
    with warnings.catch_warnings(action="ignore"):
        error = np.nanstd(sample, axis=0, ddof=1) / np.sqrt(count)
    half = stdtrit(count - 1, 1 - LEVEL / 2) * error
    return Estimate(mean, mean - half, mean + half)
