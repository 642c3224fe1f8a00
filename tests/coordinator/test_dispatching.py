"""The dispatching rules, on cases that are worked out by hand."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fabsched
from fabsched.commands.display import summary
from tests.support.helpers import FAB, RULES
from tests.support.instances import batch_instances, instances, shift_instances
from tests.support.shift import ends_in, instance_of, job


def dispatched(rule, jobs, machines=({"id": "M"},), **data):
    result = fabsched.solve(instance_of(jobs, machines, **data), algorithm=rule)
    assert result.stop_reason == "dispatched"
    return ends_in(result)


QUEUE = [
    job("late", 4, arrival=-5, deadline=-1),
    job("old", 10, arrival=-20),
    job("later", 6, arrival=-2, deadline=-3),
    job("hot", 2, arrival=1, weight=9),
]


def test_fifo_goes_by_arrival_even_in_the_past():
    assert dispatched("fifo", QUEUE) == {"old": 10, "late": 14, "later": 20, "hot": 22}


def test_edd_goes_by_the_time_left_and_then_by_arrival():
    assert dispatched("edd", QUEUE) == {"later": 6, "late": 10, "old": 20, "hot": 22}


def test_atcs_takes_the_overdue_first_and_the_shorter_of_them():
    # The indices are 1001 / 4, 1001 / 6, 9 / 2 and 1 / 10.
    assert dispatched("atcs", QUEUE) == {"late": 4, "later": 10, "hot": 12, "old": 22}


@pytest.mark.parametrize(("weight", "first"), [(20, "same"), (200, "other")])
def test_atcs_weighs_a_setup_against_priority(weight, first):
    # The mean setup is about 5, so the setup of 10 costs a factor of about e^4 = 55.
    jobs = [job("other", 10, "B", weight=weight), job("same", 10)]
    ends = dispatched("atcs", jobs, [{"id": "M", "recipe": "A"}], setup={"default": 10})
    assert min(ends, key=ends.get) == first


@pytest.mark.parametrize(("deadline", "first"), [(30, "due"), (300, "heavy")])
def test_atcs_heeds_a_deadline_only_when_it_is_near(deadline, first):
    # 1 + 1000 / e^1 against 5, and then 1 + 1000 / e^14.5 against 5.
    ends = dispatched(
        "atcs",
        [
            job("heavy", 10, weight=5),
            job("due", 10, deadline=deadline),
            job("far", 10, arrival=999),
        ],
    )
    assert min(ends, key=ends.get) == first


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_does_not_wait_for_a_better_job_or_machine(rule):
    assert dispatched(rule, [job("a", 50), job("b", 1, arrival=1, weight=99)]) == {"a": 50, "b": 51}
    machines = [{"id": "slow"}, {"id": "slower"}, {"id": "fast", "recovery": 1}]
    assert dispatched(rule, [job("a", {"slower": 60, "slow": 50, "fast": 5})], machines) == {
        "a": 50
    }


@pytest.mark.parametrize("rule", RULES)
def test_a_job_that_would_run_into_downtime_lets_another_go_first(rule):
    jobs = [job("long", 10, arrival=-9, deadline=0), job("short", 4)]
    assert dispatched(rule, jobs, [{"id": "M", "downtime": [[5, 20]]}]) == {"short": 4, "long": 30}


def test_the_critical_ratio_goes_by_the_time_left_for_each_minute_of_work():
    jobs = [
        job("none", 1),
        job("short", 10, due=30),
        job("long", 40, due=80),
        job("far", 5, due=99),
    ]
    # At 0 the ratios are 3, 2 and 19.8. At 40 they are -1 and 11.8.
    assert dispatched("cr", jobs) == {"long": 40, "short": 50, "far": 55, "none": 56}


ON_A = [{"id": "M", "recipe": "A"}]
GASES = [
    job("b", 10, "B", arrival=-9),
    job("c1", 10, "C", arrival=-8),
    job("c2", 10, "C", arrival=-7, weight=2),
    job("a", 10, arrival=-1),
]


def test_same_setup_stays_on_the_recipe_and_then_takes_the_longest_queue():
    ends = {"a": 10, "c2": 25, "c1": 35, "b": 50}
    assert dispatched("same-setup", GASES, ON_A, setup={"default": 5}) == ends


@pytest.mark.parametrize(("deadline", "end"), [(20, 15), (40, 40), (500, 50)])
def test_the_qtime_rule_leaves_the_recipe_only_for_a_lot_that_is_running_out(deadline, end):
    # A lot is urgent with a slack below 10 plus a mean setup of about 3.
    jobs = [GASES[0] | {"deadline": deadline}, *GASES[1:]]
    assert dispatched("qtime", jobs, ON_A, setup={"default": 5})["b"] == end


ONE_OF_THREE = {"machines": [{"id": "M", "recipe": "A", "run_count": 1}], "min_run": {"A": 3}}


@pytest.mark.parametrize("rule", RULES)
def test_a_machine_waits_for_the_rest_of_its_minimum_run(rule):
    jobs = [job("b", 10, "B", weight=9), job("a1", 10, arrival=5), job("a2", 10, arrival=30)]
    assert dispatched(rule, jobs, **ONE_OF_THREE) == {"a1": 15, "a2": 40, "b": 50}
    # With no more to come, or with a lot that is about to be late, it changes.
    assert dispatched(rule, jobs[:2], **ONE_OF_THREE) == {"a1": 15, "b": 25}
    jobs[0]["deadline"] = 30
    assert dispatched(rule, jobs, **ONE_OF_THREE) == {"a1": 15, "b": 25, "a2": 40}


FURNACE = [{"id": "M", "capacity": 3}]
AT_LEAST_TWO = {"batch_limits": {"A": {"min": 2}}}


@pytest.mark.parametrize("rule", RULES)
def test_a_furnace_waits_for_its_minimum_and_runs_the_last_job_alone(rule):
    arrivals = {"a": 0, "b": 5, "c": 6, "d": 7, "e": 8, "f": 9}
    jobs = [job(name, 10, arrival=at) for name, at in arrivals.items()]
    ends = {"a": 15, "b": 15, "c": 25, "d": 25, "e": 25, "f": 35}
    assert dispatched(rule, jobs, FURNACE, **AT_LEAST_TWO) == ends


@pytest.mark.parametrize("rule", RULES)
def test_a_furnace_does_not_wait_past_a_deadline(rule):
    jobs = [job("a", 10, deadline=13), job("b", 10, arrival=5)]
    assert dispatched(rule, jobs, FURNACE, **AT_LEAST_TWO) == {"a": 10, "b": 20}


@pytest.mark.parametrize("rule", RULES)
def test_a_short_batch_lets_a_full_one_pass_while_it_waits_to_fill(rule):
    jobs = [job("a", 10, deadline=13), job("b1", 10, "B", arrival=5), job("b2", 10, "B", arrival=5)]
    ends = dispatched(rule, jobs, FURNACE, fill_until=60, **AT_LEAST_TWO)
    assert ends == {"b1": 15, "b2": 15, "a": 70}


def test_only_atcs_prefers_the_fuller_batch():
    jobs = [job("lone", 10, "B", arrival=-1), job("a", 10), job("b", 10)]
    assert dispatched("fifo", jobs, FURNACE) == {"lone": 10, "a": 20, "b": 20}
    assert dispatched("atcs", jobs, FURNACE) == {"a": 10, "b": 10, "lone": 20}


@given(st.one_of(instances(30), batch_instances(30), shift_instances(30)), st.sampled_from(RULES))
@settings(max_examples=300)
def test_every_rule_gives_a_checked_schedule_that_is_its_own_baseline(instance, rule):
    result = fabsched.solve(instance, algorithm=rule)
    (own,) = (each for each in result.baselines if each.rule == rule)
    assert own == fabsched.RuleResult(rule, result.objective, result.flow_time, result.late_jobs)


def test_a_solve_says_how_it_compares():
    jobs = [job("a", 50), job("b", 1, arrival=1, deadline=5)]
    instance = fabsched.Instance.model_validate({"machines": [{"id": "M"}], "jobs": jobs})
    result = fabsched.solve(instance, evaluations=10_000, executor="local")
    text = summary(result)  # the plan waits for b: flow times of 1 and 52, against 50 and 50
    assert "26.5 on average: 47.0% less than with the best dispatching rule (atcs, 50)" in text
    assert "0 of 2, against 1 with the best dispatching rule" in text
    assert "47.0% less" in result._report
    stored = json.loads(result.to_json())
    assert stored["baselines"][2] == {
        "rule": "fifo",
        "objective": 46_101,
        "flow_time": 50,
        "late_jobs": 1,
        "waiting_time": 24.5,
    }


def test_a_time_limit_without_room_for_the_rules_is_said():
    result = fabsched.solve(fabsched.read(FAB / "fab-s1.json"), time_limit=1e-4, executor="local")
    assert result.baselines == ()
    assert "no time to compare" in summary(result)


@given(
    st.one_of(instances(30), batch_instances(30)),
    st.sampled_from(["hybrid", "mspheda", "pso"]),
    st.sampled_from([{"evaluations": 1}, {"evaluations": 500}, {"time_limit": 0.02}]),
    st.booleans(),
)
@settings(max_examples=150)
def test_no_result_is_worse_than_its_own_best_baseline(instance, algorithm, budget, replans):
    if any(machine.capacity for machine in instance.machines):
        algorithm = "hybrid"
    initial = fabsched.solve(instance, algorithm="fifo") if replans else None
    result = fabsched.solve(
        instance, algorithm=algorithm, initial=initial, executor="local", seed=1, **budget
    )
    assert result.baselines or "time_limit" in budget
    assert all(result.objective <= each.objective for each in result.baselines)


def test_a_search_that_ends_above_a_rule_says_so_and_keeps_its_own_figure():
    instance = fabsched.read(FAB / "fab-s10.json")
    result = fabsched.solve(instance, algorithm="ga-m", evaluations=200, seed=1)
    assert result.objective == result.baselines[0].objective < result.search_objective
    assert result.warnings == (
        f"The search reached only {result.search_objective}, so the schedule is that of the "
        "dispatching rule atcs.",
    )


def test_a_rule_that_is_simply_right_is_no_cause_for_a_warning():
    data = {"machines": [{"id": "M"}], "jobs": [job("a", 1), job("b", 2), job("c", 3)]}
    result = fabsched.solve(fabsched.Instance.model_validate(data), evaluations=300, bound=False)
    assert (result.objective, result.warnings) == (10, ())


def test_a_plan_for_a_furnace_that_has_failed_is_not_taken_for_the_wrong_one():
    jobs = [job(name, {"F": 10, "spare": 99}) for name in "ab"]
    both = [{"id": "F", "capacity": 2}, {"id": "spare", "capacity": 2, "recovery": 5}]
    first = fabsched.solve(
        fabsched.Instance.model_validate({"machines": both, "jobs": jobs}), evaluations=1000
    )
    rest = {"machines": both[1:], "jobs": [job(name, {"spare": 99}) for name in "ab"]}
    second = fabsched.solve(fabsched.Instance.model_validate(rest), evaluations=1000, initial=first)
    assert (len(second.moved), second.warnings) == (2, ())
