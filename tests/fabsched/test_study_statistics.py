"""A study's statistics, against worked examples and against scipy."""

import numpy as np
import pytest
from scipy import stats

from configs.space import Dimension
from configs.study import Claim, RunSettings
from coordinator.studies.sampling import importances
from fabsched.output.intervals import estimate
from fabsched.studies.cases import Case, Measurement, Variant
from fabsched.studies.claims import claims_table
from fabsched.studies.curves import Curves, RunCurve
from fabsched.studies.layout import SummaryTable
from fabsched.studies.plots.outcomes import cliques
from fabsched.studies.results import StudyResults
from fabsched.studies.significance import compare, friedman, holm, relative_difference
from fabsched.studies.sources import StudyInstance
from fabsched.studies.tables import comparison_tables, improvements, target_table

# The hours of sleep that ten patients gained by the second drug over the first (Student, 1908).
SLEEP = np.array([1.2, 2.4, 1.3, 1.3, 0.0, 1.0, 1.8, 0.8, 4.6, 1.4])


def test_the_interval_of_students_sleep_data():
    assert estimate(SLEEP) == pytest.approx((1.58, 0.7001, 2.4599), abs=1e-4)


def test_intervals_agree_with_scipy_and_skip_missing_runs():
    sample = np.random.default_rng(1).normal(size=(9, 3))
    sample[:4, 1] = sample[1:, 2] = np.nan
    found = estimate(sample)
    for column, known in enumerate([sample[:, 0], sample[4:, 1]]):
        expected = stats.ttest_1samp(known, 0).confidence_interval()
        assert (found.low[column], found.high[column]) == pytest.approx(tuple(expected))
    assert (found.mean[2], np.isnan(found.low[2])) == (sample[0, 2], True)


def test_the_signed_rank_test_against_values_worked_by_hand():
    # Six wins of six have the two-sided chance 2 / 2**6. A tie counts for neither.
    test = compare(-np.arange(7.0))
    assert (test.pairs, test.better, test.worse, test.p_value) == (7, 6, 0, 2 / 64)
    assert compare(np.zeros(1)).p_value == 1
    assert [relative_difference(*pair) for pair in [(30, 10), (0, 5), (0, 0)]] == [100, -200, 0]
    assert holm({"a": 0.04, "b": 0.01, "c": 0.03}) == pytest.approx(
        {"a": 0.06, "b": 0.03, "c": 0.06}
    )


def test_friedmans_test_against_values_worked_by_hand():
    # The rank sums are 5, 8 and 11, so the statistic is 12 / (4 * 3 * 4) * 210 - 3 * 4 * 4.
    test = friedman(np.array([[1, 2, 3], [10, 20, 30], [5, 4, 6], [7, 9, 8]], float))
    assert test.mean_ranks.tolist() == [1.25, 2, 2.75]
    assert (test.statistic, test.p_value) == pytest.approx((4.5, np.exp(-4.5 / 2)))
    assert friedman(np.ones((4, 3))).p_value == 1
    assert friedman(np.eye(2)) is None


@pytest.mark.parametrize(("variants", "quantile"), [(3, 2.343), (4, 2.569), (10, 3.164)])
def test_the_critical_difference_follows_the_published_quantiles(variants, quantile):
    """They are those of Nemenyi's test at 0.05, as in Demšar (2006)."""
    test = friedman(np.random.default_rng(1).random((14, variants)))
    expected = quantile * np.sqrt(variants * (variants + 1) / (6 * 14))
    assert test.critical_difference == pytest.approx(expected, abs=2e-3)


def test_the_diagram_joins_only_the_longest_stretches():
    assert cliques([1, 1.5, 1.9, 2.6, 5], 1) == [(1, 1.9), (1.9, 2.6)]


def instance(scenario, draw=None):
    name = scenario if draw is None else f"{scenario}-draw{draw}"
    return StudyInstance(name, scenario, draw, name, "", (1, 1), {}, None)


def results_of(values, measure="objective"):
    """`values` has each seed's, by instance and variant."""
    variants = {name: Variant(name, RunSettings()) for _, name in values}
    runs = [
        (Case(each.name, "", variants[name], seed), value)
        for (each, name), own in values.items()
        for seed, value in enumerate(own)
    ]
    return StudyResults.of(measure, {each.name: each for each, _ in values}, runs)


def test_the_mean_of_the_improvements_is_that_of_its_column():
    x, y, z = map(instance, "XYZ")
    values = {(x, "a"): [100, 100], (x, "b"): [300, 300], (y, "a"): [290, 310]}
    values |= {(y, "b"): [290, 310], (z, "a"): [7, 7]}
    ranking, means, intervals = comparison_tables(results_of(values), "a")
    (improved,) = improvements(results_of(values), "a")
    assert improved.rows == [["X", "66.7%"], ["Y", "0.0%"], ["Z", "-"], ["mean", "33.3%"]]
    assert [row[:4] for row in ranking.rows] == [
        ["a", "1.25", "200", "-"],
        ["b", "1.75", "300", "+50.00%"],
    ]
    # The mean leaves out what not all have solved.
    assert means.rows[2:] == [["Z", "7 (0)", "-"], ["mean", "200 (7.07)", "300 (7.07)"]]
    assert intervals.rows[1] == ["Y", "300 ± 127", "300 ± 127"]  # t is 12.7 for two values


def test_with_draws_more_seeds_and_scenarios_do_not_make_a_result_significant():
    def comparison(instances):
        values = {(each, "a"): [100 + seed for seed in range(9)] for each in instances}
        values |= {(each, "b"): [90 + seed for seed in range(9)] for each in instances}
        return results_of(values).comparison("b", "a")

    drawn = comparison([instance(scenario, draw) for scenario in "XY" for draw in (1, 2, 3)])
    assert (drawn.pairs, drawn.better, drawn.p_value) == (3, 3, 2 / 8)
    assert comparison([instance("X", 1), instance("X", 2), instance("Y", 3)]).pairs == 3
    assert comparison([instance("X", 1), instance("Y", 1)]).pairs == 18


def test_more_evaluations_are_better():
    x = instance("X")
    results = results_of({(x, "a"): [1] * 7, (x, "b"): [2] * 7}, "evaluations")
    assert comparison_tables(results, "a")[0].rows[0][0::5] == ["b", "7 / 0 / 0"]
    (row,) = claims_table([Claim(text="", better="b", worse="a")], results).rows
    assert (row[3], row[-1]) == ("100%", "holds")


def test_a_spread_is_compared_over_the_draws():
    draws = [instance("X", draw) for draw in range(7)]
    values = {(each, "a"): [10, 11] for each in draws} | {(each, "b"): [9, 13] for each in draws}
    claim = Claim(text="", better="a", worse="b", of="spread")
    (row,) = claims_table([claim], results_of(values)).rows
    assert row[3:5] + row[6:] == ["75%", "7 / 0", "[+120.00, +120.00]", "holds"]


def run_with(curve, stop_reason="evaluations"):
    figures = {"objective": curve[-1][2]}
    return Measurement(began=0, curve=curve, figures=figures, stop_reason=stop_reason)


def test_a_curve_has_no_value_before_its_start_or_after_it_was_stopped():
    case = Case("X", "", Variant("a", RunSettings(time_limit=4)), 0)
    samples = [(1, 10, 90), (3, 26, 50), (3.9, 30, 10)]
    stopped = RunCurve(case, run_with(samples, "time_limit"))
    points = np.array([5, 20, 28, 30, 31])
    np.testing.assert_equal(stopped.at("evaluations", points), [np.nan, 90, 30, 10, np.nan])
    np.testing.assert_equal(stopped.at("seconds", np.array([4, 5])), [10, np.nan])
    assert RunCurve(case, run_with(samples, "optimal")).at("evaluations", points)[-1] == 10


def test_the_time_to_the_target_counts_the_runs_that_miss_it():
    x = instance("X")
    ends = {"a": [100, 104, 200], "b": [105, 106, 106]}
    results = results_of({(x, name): own for name, own in ends.items()})
    runs = [
        (Case("X", "", variant, seed), run_with([(0, 1, 900), (0, 10 + seed, end)]))
        for variant in results.variants
        for seed, end in enumerate(ends[variant.name])
    ]
    curves = Curves(results, runs, "evaluations", {"evaluations": 10}, 5)
    assert target_table(curves).rows == [["a", "2 of 3", "11"], ["b", "1 of 3", "-"]]
    at_the_end = [100, 900, 900]
    assert curves.band("evaluations", "above_best").mean[0, -1] == pytest.approx(
        np.mean(at_the_end) - 100, rel=1e-5
    )


def test_the_setting_that_decides_the_score_is_the_important_one():
    space = {"idle": Dimension((0.0, 1.0), True), "kind": Dimension(("a", "b"))}
    space["main"] = Dimension((1, 100), True, log=True)
    rng = np.random.default_rng(1)
    points = [
        {"idle": rng.random(), "kind": "ab"[n % 2], "main": int(rng.integers(1, 101))}
        for n in range(40)
    ]
    shares = importances(space, [(point, np.log(point["main"])) for point in points])
    assert (next(iter(shares)), sum(shares.values())) == ("main", pytest.approx(1))
    assert shares["main"] > 0.8
    assert importances(space, [(point, 1.0) for point in points]) == {}


def test_latex_gets_no_special_character_as_it_is():
    rows = [["[x]", "-1.5%", "[-1, -2]", "2e-08", "-", "a\\b ± 1"]]
    lines = SummaryTable("t", "R&D", ["a_b"] * 6, rows).latex().splitlines()
    assert r"\caption{R\&D. }" in lines
    cells = ["{}[x]", r"$-$1.5\%", "{}[$-$1, $-$2]", r"$2 \cdot 10^{ -8}$", "--"]
    assert " & ".join([*cells, r"a\textbackslash{}b $\pm$ 1"]) + r" \\" in lines
