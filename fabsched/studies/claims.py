"""Testing an experiment's claims, each of which says that one algorithm beats another."""

from collections.abc import Sequence

import numpy as np

from configs.study import Claim
from fabsched.output.intervals import LEVEL, Estimate
from fabsched.studies.layout import SummaryTable
from fabsched.studies.results import StudyResults
from fabsched.studies.significance import Comparison, holm
from fabsched.studies.tables import interval_text, sample_note

_EXPLANATION = (
    "An improvement is 1 minus the ratio of the two algorithms' means over all instances. A claim "
    "holds, or fails, if Wilcoxon's signed-rank test with Holm's correction gives p below 0.05 and "
    "agrees with the improvement's sign. Otherwise it is not shown. A pair is two runs with the "
    "same instance and seed or, for a spread, the standard deviations on one instance. The "
    "interval is for the mean gain of a pair, in per cent of the pair's mean, so that all "
    "instances count alike."
)


def _findings(claim: Claim, results: StudyResults, test: Comparison, p_value: float) -> list[str]:
    pairs = results.values[:, [results.columns[claim.better], results.columns[claim.worse]]]
    own, other = pairs[~np.isnan(pairs).any(axis=1)].mean(axis=0)
    is_better = results.sign * (own - other) < 0
    is_shown = p_value < LEVEL and is_better == (results.sign * test.difference.mean < 0)
    mean, *ends = (-results.sign * value for value in test.difference)
    verdict = "holds" if is_better else "fails"
    return [
        f"{results.sign * (1 - own / other):z.0%}" if other else "-",
        f"{test.better} / {test.worse}",
        f"{p_value:.1g}",
        interval_text(Estimate(mean, min(ends), max(ends))),
        verdict if is_shown else "not shown",
    ]


def claims_table(claims: Sequence[Claim], results: StudyResults) -> SummaryTable:
    compared = {"mean": results, "spread": results.spreads()}
    tests = [compared[claim.of].comparison(claim.better, claim.worse) for claim in claims]
    p_values = holm({str(number): test.p_value for number, test in enumerate(tests) if test})
    rows = []
    for number, (claim, test) in enumerate(zip(claims, tests, strict=True)):
        reported = "-" if claim.reported is None else f"{claim.reported:g}%"
        findings = ["-", "-", "-", "-", "too few runs"]
        if test:
            findings = _findings(claim, compared[claim.of], test, p_values[str(number)])
        rows.append([claim.text, f"{claim.better} over {claim.worse}", reported, *findings])
    header = ["claim", "improvement of", "reported", "measured", "won / lost", "p"]
    note = f"{_EXPLANATION} {sample_note(results)}"
    return SummaryTable(
        "claims", "Claims", [*header, "gain per pair, 95% interval", "verdict"], rows, note, 2
    )
