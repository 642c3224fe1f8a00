"""Comparing two sets of runs that share their instances and seeds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import mean


def relative_difference(value: float, reference: float) -> float:
    """`value - reference`, in per cent of the mean of the two.

    This is comparable across instances, and is defined even if one of the two is zero.
    """
    return 200 * (value - reference) / (value + reference) if value != reference else 0.0


@dataclass(frozen=True)
class Comparison:
    pairs: int
    better: int
    worse: int
    mean_difference: float
    p_value: float


def compare(pairs: Sequence[tuple[float, float]]) -> Comparison:
    """Wilcoxon's two-sided signed-rank test on (value, reference) pairs."""
    from scipy.stats import wilcoxon

    differences = [relative_difference(*pair) for pair in pairs]
    unequal = [difference for difference in differences if difference]
    return Comparison(
        pairs=len(pairs),
        better=sum(difference < 0 for difference in unequal),
        worse=sum(difference > 0 for difference in unequal),
        mean_difference=mean(differences),
        p_value=float(wilcoxon(unequal).pvalue) if unequal else 1.0,
    )


def holm(p_values: Mapping[str, float]) -> dict[str, float]:
    """Adjust p-values for multiple comparisons by the Holm-Bonferroni method."""
    corrected = {}
    highest = 0.0
    for rank, name in enumerate(sorted(p_values, key=p_values.__getitem__)):
        highest = max(highest, min(1.0, (len(p_values) - rank) * p_values[name]))
        corrected[name] = highest
    return corrected
