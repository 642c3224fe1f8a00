"""Testing an experiment's claims, each of which says that one algorithm beats another."""

from collections.abc import Sequence
from statistics import mean, stdev

from configs.study import Claim
from fabsched.studies.significance import compare, holm
from fabsched.studies.tables import StudyResults, markdown_table

_LEVEL = 0.05

EXPLANATION = (
    "An improvement is 1 minus the ratio of the two algorithms' means over all instances. A claim "
    "holds, or fails, if Wilcoxon's signed-rank test with Holm's correction gives p below 0.05 and "
    "agrees with the improvement's sign. Otherwise it is not shown. A pair is two runs with the "
    "same instance and seed or, for a spread, the standard deviations on one instance.\n"
)


def _pairs(claim: Claim, results: StudyResults) -> list[tuple[float, float]]:
    pairs: list[tuple[float, float]] = []
    for instance in results.instances:
        better, worse = (results.cells.get((instance, n), {}) for n in (claim.better, claim.worse))
        seeds = sorted(better.keys() & worse.keys())
        own, other = ([runs[s].figures["objective"] for s in seeds] for runs in (better, worse))
        if claim.of == "mean":
            pairs += zip(own, other, strict=True)
        elif len(seeds) > 1:
            pairs.append((stdev(own), stdev(other)))
    return pairs


def claims_table(claims: Sequence[Claim], results: StudyResults) -> str:
    samples = {str(number): _pairs(claim, results) for number, claim in enumerate(claims)}
    tests = {key: compare(pairs) for key, pairs in samples.items() if pairs}
    p_values = holm({key: test.p_value for key, test in tests.items()})

    def findings(key: str) -> list[str]:
        if key not in tests:
            return ["-", "-", "-", "too few runs"]
        test = tests[key]
        own, other = map(mean, zip(*samples[key], strict=True))
        verdict = "holds" if own < other else "fails"
        is_shown = p_values[key] < _LEVEL and (own < other) == (test.mean_difference < 0)
        return [
            f"{1 - own / other:.0%}" if other else "-",
            f"{test.better} / {test.worse}",
            f"{p_values[key]:.1g}",
            verdict if is_shown else "not shown",
        ]

    rows = (
        [
            claim.text,
            f"{claim.better} over {claim.worse}",
            "-" if claim.reported is None else f"{claim.reported:g}%",
            *findings(key),
        ]
        for key, claim in zip(samples, claims, strict=True)
    )
    header = ["claim", "improvement of", "reported", "measured", "won / lost", "p", "verdict"]
    return markdown_table(header, rows)
