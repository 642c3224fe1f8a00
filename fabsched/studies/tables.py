"""The tables that compare a study's variants."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from fabsched.output.intervals import LEVEL, Estimate, estimate, known_mean
from fabsched.studies.curves import Curves
from fabsched.studies.layout import SummaryTable
from fabsched.studies.results import StudyResults
from fabsched.studies.significance import Comparison, friedman, holm, mean_ranks
from problem.encoding.arrays import Floats


def rounded(value: float) -> str:
    if not np.isfinite(value):
        return "-"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def interval_text(percent: Estimate) -> str:
    return "-" if np.isnan(percent.low) else f"[{percent.low:+z.2f}, {percent.high:+z.2f}]"


def sample_note(results: StudyResults) -> str:
    if results.has_draws:
        return "The sample is the draws. Seeds, and scenarios that share a draw, are averaged."
    return "The sample is the runs, so a conclusion holds for these instances only."


def comparisons(results: StudyResults, baseline: str) -> dict[str, Comparison]:
    tests = {name: results.comparison(name, baseline) for name in results.columns}
    return {name: test for name, test in tests.items() if test and name != baseline}


def means_and_ranks(results: StudyResults) -> tuple[Floats, Floats]:
    """Of each variant, where all have a result. They are NaN if there is no such row."""
    if not results.complete_rows:
        return (np.full(len(results.variants), np.nan),) * 2
    means = results.sample(results.values, results.complete_rows).mean(axis=0)
    return means, mean_ranks(results.ranked_sample)


def _label(results: StudyResults, name: str) -> str:
    return results.labels[results.columns[name]] if name in results.columns else name


def _friedman_note(results: StudyResults) -> str:
    if not (test := friedman(results.ranked_sample)):
        return ""
    verdict = "finds a difference" if test.p_value < LEVEL else "finds no difference"
    return (
        f" Friedman's test over {test.blocks} {results.unit} {verdict} (chi-squared = "
        f"{test.statistic:.1f}, p = {test.p_value:.2g}). Nemenyi's critical difference of two mean "
        f"ranks is {test.critical_difference:.2f}."
    )


def ranking(results: StudyResults, baseline: str) -> SummaryTable:
    means, ranks = means_and_ranks(results)
    tests = comparisons(results, baseline)
    corrected = holm({name: test.p_value for name, test in tests.items()})
    rows = []
    for column in np.argsort(ranks, kind="stable"):
        name = results.variants[column].name
        rank = "-" if np.isnan(ranks[column]) else f"{ranks[column]:.2f}"
        tested = ["-"] * 4
        if test := tests.get(name):
            tested = [
                f"{test.difference.mean:+z.2f}%",
                interval_text(test.difference),
                f"{test.better} / {test.pairs - test.better - test.worse} / {test.worse}",
                f"{corrected[name]:.2g}",
            ]
        rows.append([results.labels[column], rank, rounded(means[column]), *tested])
    reference = f"({_label(results, baseline)})" if results.grid_keys else baseline
    header = [results.heading, "mean rank", f"mean {results.title}", f"against {reference}"]
    note = (
        f"Each run is paired with that of {reference} on the same instance and seed. The "
        "difference is in per cent of the pair's mean; "
        f"{'below' if results.sign > 0 else 'above'} 0 is better. p is from Wilcoxon's signed-rank "
        f"test, with Holm's correction. {sample_note(results)}{_friedman_note(results)}"
    )
    return SummaryTable(
        "ranking", "Ranking", [*header, "95% interval", "won / tied / lost", "p"], rows, note
    )


def _by_scenario(
    results: StudyResults,
    name: str,
    title: str,
    columns: Sequence[int],
    cell: Callable[[Sequence[Sequence[int]], int], str],
    has_mean: bool = True,
) -> SummaryTable:
    """A row for each scenario. `cell` gets the rows of the scenarios that it covers, and a column.

    The last row is the mean over the scenarios in which every variant has a result.
    """
    groups = [(label, [rows]) for label, rows in results.scenarios.items()]
    shared = [
        rows
        for rows in results.scenarios.values()
        if not np.isnan(results.values[rows]).all(axis=0).any()
    ]
    groups += [("mean", shared)] if has_mean and len(shared) > 1 else []
    lines = [
        ["instance", *(results.labels[column] for column in columns)],
        *([label, *(cell(own, column) for column in columns)] for label, own in groups),
    ]
    if results.grid_keys and len(columns) > len(groups):  # a page is higher than it is wide
        lines[0][0] = results.heading
        lines = [list(line) for line in zip(*lines, strict=True)]
    return SummaryTable(name, title, lines[0], lines[1:])


def means(results: StudyResults) -> SummaryTable:
    def cell(scenarios: Sequence[Sequence[int]], column: int) -> str:
        samples = [results.sample(results.values[:, column], rows) for rows in scenarios]
        samples = [sample[~np.isnan(sample)] for sample in samples]
        if not all(map(len, samples)):
            return "-"
        text = rounded(float(np.mean([sample.mean() for sample in samples])))
        if min(map(len, samples)) == 1:
            return text
        return f"{text} ({rounded(float(np.mean([sample.std(ddof=1) for sample in samples])))})"

    title = f"{results.title.capitalize()}: mean (standard deviation)"
    return _by_scenario(results, results.measure, title, range(len(results.variants)), cell)


def _intervals(results: StudyResults) -> SummaryTable:
    def cell(scenarios: Sequence[Sequence[int]], column: int) -> str:
        mean, _, high = estimate(results.sample(results.values[:, column], scenarios[0]))
        return rounded(mean) + ("" if np.isnan(high) else f" ± {rounded(high - mean)}")

    title = f"{results.title.capitalize()}: mean with its 95% confidence interval"
    columns = range(len(results.variants))
    table = _by_scenario(results, "intervals", title, columns, cell, has_mean=False)
    return replace(table, note=sample_note(results))


def improvements(results: StudyResults, baseline: str) -> list[SummaryTable]:
    """The paper's measure. There is no table unless the baseline has a rival."""
    if baseline not in results.columns or len(results.variants) == 1:
        return []

    def improvement(rows: Sequence[int], column: int) -> float:
        own, other = known_mean(results.values[rows])[[results.columns[baseline], column]]
        return float(results.sign * (1 - own / other)) if other else np.nan

    def cell(scenarios: Sequence[Sequence[int]], column: int) -> str:
        mean = np.mean([improvement(rows, column) for rows in scenarios])
        return "-" if np.isnan(mean) else f"{mean:z.1%}"

    title = f"Improvement of {baseline} on each"
    columns = [column for name, column in results.columns.items() if name != baseline]
    note = (
        "1 minus the ratio of the two means. The ranking's difference is a share of both values' "
        "mean instead, so the two agree only where they are small."
    )
    return [replace(_by_scenario(results, "improvement", title, columns, cell), note=note)]


def comparison_tables(results: StudyResults, baseline: str) -> list[SummaryTable]:
    return [ranking(results, baseline), means(results), _intervals(results)] if results.rows else []


def labelled(tables: Sequence[SummaryTable], label: str) -> list[SummaryTable]:
    """The same tables for one part of a study, such as `at 10 s`."""
    if not label:
        return list(tables)
    suffix = label.replace(",", "").replace(" ", "-")
    renamed = []
    for table in tables:
        topic, colon, detail = table.title.partition(":")
        title = f"{topic} {label}{colon}{detail}"
        renamed.append(replace(table, name=f"{table.name}-{suffix}", title=title))
    return renamed


def target_table(curves: Curves) -> SummaryTable:
    results = curves.results
    rows = []
    for label, moments in zip(results.labels, curves.to_target.T, strict=True):
        known = moments[~np.isnan(moments)]
        reached = f"{np.isfinite(known).sum()} of {len(known)}"
        rows.append([label, reached, rounded(float(np.median(known)))])
    note = (
        f"The target is {curves.target:g}% above the best objective that any run has found on the "
        "instance. There is no median unless more than half of the runs reach it."
    )
    header = [results.heading, "runs that reach it", f"median {curves.axis}"]
    return SummaryTable("target", "Time to the target", header, rows, note)
