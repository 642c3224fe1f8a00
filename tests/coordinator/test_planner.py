import threading

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fabsched
from configs.parameters import HybridParameters
from coordinator.kinds import encode, first_plan
from coordinator.planner import Planner
from problem.model.schedule import StoredSchedule
from problem.rules.checking import check
from problem.rules.timing import rows_of, time_sequences
from tests.support.helpers import TABLE3, TABLE14, objective_of
from tests.support.instances import random_batch_instance, random_instance, seeds


def planner_for(arrays, seed=1):
    return Planner(arrays, HybridParameters(), seed)


@given(st.sampled_from([random_instance, random_batch_instance]), seeds)
def test_other_jobs_on_the_same_machines_get_a_valid_plan_that_is_no_worse(draw, seed):
    planner = planner_for(encode(draw(seed, jobs=9, machines=3)).arrays)
    for jobs in (14, 1, 6):
        encoding = encode(instance := draw(seed + jobs, jobs, machines=3))
        start = first_plan(encoding.arrays)
        best = planner.improve(encoding.arrays, start, 3000)
        rows = rows_of(time_sequences(instance, encoding.sequences(best.plan)))
        objective = check(instance, StoredSchedule(jobs=rows)).objective
        assert encoding.objective(best.cost) == objective <= objective_of(encoding, start)


def test_it_finds_the_optimum_on_the_callers_thread(monkeypatch):
    encoding = encode(fabsched.read(TABLE3))
    planner = planner_for(encoding.arrays)
    monkeypatch.setattr(threading.Thread, "start", pytest.fail)
    best = planner.improve(encoding.arrays, first_plan(encoding.arrays), 100_000)
    assert encoding.objective(best.cost) == 1925


def test_the_same_seed_and_calls_give_the_same_plans_and_leave_the_start_alone():
    arrays = encode(fabsched.read(TABLE14)).arrays
    start = first_plan(arrays)

    def plans(seed):
        planner = planner_for(arrays, seed)
        return [planner.improve(arrays, start, 20_000).plan.sequences() for _ in range(2)]

    assert plans(1) == plans(1) != plans(2)
    assert start.sequences() == first_plan(arrays).sequences()


def test_arrays_without_a_job_have_an_empty_plan():
    instance = fabsched.read(TABLE3)
    planner = planner_for(encode(instance).arrays)
    empty = encode(instance.model_copy(update={"jobs": ()})).arrays
    cost, plan = planner.improve(empty, first_plan(empty), 1000)
    assert (cost, plan.sequences()) == (0, [[], [], []])


@pytest.mark.parametrize("other", [random_instance(1, 5, 4), random_batch_instance(1, 5, 3)])
def test_other_machines_are_refused(other):
    planner, arrays = planner_for(encode(fabsched.read(TABLE3)).arrays), encode(other).arrays
    with pytest.raises(ValueError, match="machines of its typical one"):
        planner.improve(arrays, first_plan(arrays), 1000)
