"""Minimum runs and batches that wait to fill, on cases whose answers are worked out."""

import json

import pytest

import fabsched
from problem.model.schedule import StoredSchedule
from problem.rules.checking import InvalidScheduleError, check
from tests.support.helpers import enumerated_optimum
from tests.support.instances import random_shift_instance
from tests.support.shift import ends_in, instance_of, job, order_in, solve

each_search = pytest.mark.parametrize("algorithm", ["hybrid", "exact"])
THREE = [job("a", 10), job("b", 1, "B"), job("c", 10)]


@each_search
@pytest.mark.parametrize(
    ("run_count", "price", "objective", "short_run"),
    [
        (None, 1000, 1 + 11 + 21, 0),  # its run is complete, and the last one is free
        (2, 1000, 10 + 11 + 21, 0),
        (1, 1000, 10 + 20 + 21, 0),
        (0, 1000, 10 + 20 + 21 + 1000, 1),
        (1, 2, 1 + 11 + 21 + 2 * 2, 2),
    ],
)
def test_a_run_costs_for_each_job_that_it_lacks(algorithm, run_count, price, objective, short_run):
    machines = [{"id": "M", "recipe": "A", "run_count": run_count}]
    instance = instance_of(THREE, machines, min_run={"A": 3}, objective={"short_run": price})
    result = solve(instance, algorithm=algorithm)
    assert (result.objective, result.terms["short_run"]) == (objective, short_run)


@each_search
def test_each_job_of_a_batch_counts_for_the_run(algorithm):
    machines = [{"id": "M", "recipe": "A", "run_count": 1, "capacity": 2}]
    result = solve(instance_of(THREE, machines, min_run={"A": 3}), algorithm=algorithm)
    assert (order_in(result), result.objective) == ({"M": "ac b"}, 31)


def furnace(pinned=(), **data):
    jobs = [job("a", 10), job("b", 10, arrival=5), job("c", 10, "C")]
    limits = {"A": {"min": 2}, "C": {"min": 2}}
    machines = [{"id": "M", "capacity": 3, "pinned": pinned}]
    return instance_of(jobs, machines, batch_limits=limits, objective={"shortfall": 0}, **data)


@each_search
def test_only_a_short_batch_waits_to_fill_unless_it_is_pinned(algorithm):
    free = solve(furnace(fill_until=60.5), algorithm=algorithm)
    assert ends_in(free) == {"a": 15, "b": 15, "c": 70.5}
    pinned = solve(furnace(["c"], fill_until=60.5), algorithm=algorithm)
    assert ends_in(pinned) == {"c": 10, "a": 20, "b": 20}


def test_the_check_refuses_a_short_batch_that_has_not_waited():
    early = StoredSchedule.model_validate(json.loads(solve(furnace()).to_json()))
    with pytest.raises(InvalidScheduleError, match=r"c starts at \d+, but .* wait until 60"):
        check(furnace(fill_until=60), early)


def test_the_report_says_that_a_late_job_has_waited_to_fill():
    jobs = [job("a", 10, deadline=20)]
    limits = {"A": {"min": 2}}
    instance = instance_of(jobs, [{"id": "M", "capacity": 2}], batch_limits=limits, fill_until=60)
    assert "waited to fill until 60" in solve(instance)._report


def test_the_search_agrees_with_enumeration():
    drawn = (random_shift_instance(seed, 4, 2) for seed in range(30))
    instances = [instance for instance in drawn if not instance.jobs[0].steps]
    optima = [float(enumerated_optimum(instance)) for instance in instances]
    assert len(optima) > 15
    assert [solve(instance).objective for instance in instances] == optima


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({"min_run": {"A": 2.5}}, "whole number"),
        ({"min_run": {"A": -1}}, "whole number"),
        ({"min_run": {"a": 3}}, "did you mean 'A'"),
        ({"fill_until": "60"}, "without quotes"),
    ],
)
def test_a_wrong_value_is_named(data, words):
    with pytest.raises(fabsched.InputError, match=words):
        fabsched.Instance.parse({"machines": [{"id": "M"}], "jobs": THREE} | data, "shift")


def test_an_algorithm_without_these_rules_says_so():
    with pytest.raises(fabsched.InputError, match="has minimum runs"):
        solve(instance_of(THREE, min_run={"A": 2}), algorithm="mspheda")
