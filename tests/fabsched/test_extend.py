"""The parts that `fabsched.extend` offers, against the plain evaluator and cases worked by hand."""

import math

import numpy as np
import pytest
from hypothesis import given

import fabsched
from configs.algorithm import island_values
from coordinator.kinds import encode, first_plan
from fabsched import extend
from islands.rng import stream
from problem.model.features import features_of
from tests.support.helpers import TABLE3, objective_of
from tests.support.instances import instances, seeds

ARRAYS = encode(fabsched.read(TABLE3)).arrays


@given(instances(), seeds)
def test_a_plans_cost_is_that_of_the_plain_evaluator(instance, seed):
    encoding, rng = encode(instance), stream(seed, 0)
    sequences = [[] for _ in instance.machines]
    for job in range(len(encoding.jobs)):
        machine = extend.random_machine(encoding.arrays, rng, job)
        assert extend.processing_time(encoding.arrays, job, machine) > 0
        sequences[machine].insert(extend.random_below(rng, len(sequences[machine]) + 1), job)
    plan = extend.Plan.of(sequences)
    cost = extend.plan_cost(encoding.arrays, plan)
    assert encoding.objective(cost) == objective_of(encoding, plan)


@pytest.mark.parametrize(
    ("sequences", "words"),
    [
        ([list(range(10))], "each of the 3 machines"),
        ([list(range(9)), [], []], "exactly once"),
        ([list(range(10)), [], []], "not qualified"),
    ],
)
def test_a_wrong_plan_has_no_cost(sequences, words):
    with pytest.raises(ValueError, match=words):
        extend.plan_cost(ARRAYS, extend.Plan.of(sequences))


def test_a_number_out_of_range_is_an_error_and_no_crash():
    with pytest.raises(IndexError):
        extend.sequence_cost(ARRAYS, 0, np.array([10**6], np.int32))
    with pytest.raises(IndexError):
        extend.processing_time(ARRAYS, 0, -1)


def migrants_after(costs, spent, **rules):
    """Each island answers with a number for a plan: its own cost."""
    strategy = extend.Migration(ARRAYS, extend.MigrationRules(**rules), len(costs), None, None)
    budget = extend.Budget(math.inf, 1000)
    assert all(
        r.migrant.sequences() == first_plan(ARRAYS).sequences() for r in strategy.requests(budget)
    )
    budget.spent = spent
    results = [cost and extend.EpochResult(extend.Scored(cost, cost), 1, 0) for cost in costs]
    strategy.absorb(results, budget)
    return [request.migrant for request in strategy.requests(budget)]


def test_the_worse_half_receives_the_better_halfs_schedules_when_a_migration_is_due():
    assert migrants_after([4, 1, 5, 2, 3], spent=500, migrations=1) == [2, None, 1, None, None]
    assert migrants_after([4, 1, 5, 2, 3], spent=499, migrations=1) == [None] * 5
    assert migrants_after([4, 1, 5, 2, 3], spent=1000, migrations=0) == [None] * 5


def test_an_island_that_was_down_receives_the_best_schedule():
    assert migrants_after([4, None, 2], spent=1) == [None, 2, None]


def test_a_spread_keeps_whole_numbers_whole_and_takes_the_nearer_of_other_values():
    preset = extend.Preset(spread=({"n": 1, "x": 0, "s": "a"}, {"n": 11, "x": 1.0, "s": "b"}))
    assert island_values(preset, 1, 5) == {"n": 4, "x": 0.25, "s": "a"}
    assert island_values(preset, 3, 5) == {"n": 8, "x": 0.75, "s": "b"}


def test_an_instance_has_only_the_features_that_it_uses():
    job = {"id": "J", "recipe": "R", "times": {"M": 1}}
    bare = fabsched.Instance.model_validate({"machines": [{"id": "M"}], "jobs": [job]})
    full = fabsched.Instance.model_validate(
        {
            "objective": {"makespan": 1},
            "deadline_on": "start",
            "machines": [{"id": "M", "downtime": [[1, 2]], "setup": {"default": 1}}],
            "jobs": [job | {"arrival": 1, "deadline": 5}],
        }
    )
    assert features_of(bare, has_change_cost=False) == {"completion"}
    assert features_of(full, has_change_cost=True) == extend.BASIC_FEATURES
