import json
import random
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fabsched
from coordinator.families.registry import BUILT_IN
from coordinator.families.resolution import load_settings, resolve
from coordinator.kinds import encode, first_plan
from coordinator.messages import Task
from coordinator.search.local import search_locally
from islands.genetic.island import elite_of
from problem.model.quantities import exact
from tests.support.genetic import decoded
from tests.support.helpers import (
    FAB,
    RULES,
    TABLE14,
    call_command,
    objective_of,
    previous_schedule,
    run_command,
    write_json,
)
from tests.support.instances import instances, seeds


def solve(instance, evaluations, **options):
    return fabsched.solve(instance, evaluations=evaluations, seed=1, executor="local", **options)


def random_sequences(instance, seed):
    rng, sequences = random.Random(seed), {"gone": ["old"]}
    for job in instance.jobs[1:]:
        sequences.setdefault(rng.choice(instance.machines).id, []).append(job.id)
    return sequences


@pytest.fixture(scope="module")
def good_plan():
    return solve(fabsched.read(TABLE14), 5_000_000)


@pytest.mark.parametrize("algorithm", sorted(BUILT_IN.keys() - set(RULES)))
def test_an_initial_schedule_is_never_made_worse(good_plan, algorithm):
    result = solve(fabsched.read(TABLE14), 5, algorithm=algorithm, initial=good_plan)
    assert result.objective <= good_plan.objective


@given(
    instances(),
    seeds,
    st.sampled_from([0.3, 7, 1e12]),
    st.sampled_from(["hybrid", "mspheda", "abc"]),
)
@settings(max_examples=120)
def test_the_kernels_charge_for_each_move(instance, seed, change_cost, algorithm):
    previous = previous_schedule(random_sequences(instance, seed), change_cost)
    encoding = encode(instance, previous)
    initial = first_plan(encoding.arrays, encoding.numbered(encoding.previous.sequences))
    chosen = resolve(load_settings(algorithm=algorithm), 1)
    *_, last = search_locally(Task(encoding.arrays, chosen, seed, 3000, initial=initial), 1e18)
    forced = len(previous.moved(encoding.timed(initial)))
    moves = len(previous.moved(encoding.timed(last.best.plan))) - forced
    objective = objective_of(encoding, last.best.plan)
    assert encoding.objective(last.best.cost) == objective + exact(change_cost) * moves
    assert change_cost < 1e12 or not moves


@given(instances(max_machines=9), seeds)
def test_a_plan_survives_as_a_chromosome(instance, seed):
    encoding = encode(instance, previous_schedule(random_sequences(instance, seed)))
    plan = first_plan(encoding.arrays, encoding.numbered(encoding.previous.sequences))
    assert (
        decoded(encoding, elite_of(encoding.arrays, plan).chromosome)[1].machines()
        == plan.machines()
    ).all()


@pytest.mark.parametrize("algorithm", ["hybrid", "mspheda", "exact"])
@pytest.mark.parametrize(("change_cost", "objective"), [(3.5, 6), (4.5, 10)])
def test_a_job_moves_only_if_that_gains_more_than_it_costs(algorithm, change_cost, objective):
    data = {
        "machines": [{"id": "A"}, {"id": "B"}],
        "jobs": [{"id": "J", "recipe": "R", "times": {"A": 10, "B": 6}}],
    }
    Path("plan.csv").write_text("job,machine\nJ,A")
    options = {"algorithm": algorithm, "initial": "plan.csv", "change_cost": change_cost}
    result = solve(fabsched.Instance.model_validate(data), 2000, **options)
    assert (result.objective, len(result.moved)) == (objective, objective == 6)
    # The bound is on the objective itself, without the change cost. mspheda computes none.
    assert result.lower_bound == (None if algorithm == "mspheda" else 6)


@pytest.mark.slow
def test_the_command_repairs_a_plan_in_place_and_lists_the_changes(good_plan):
    good_plan.write("plan.json")
    lost, data = good_plan.schedule[0].machine, json.loads(TABLE14.read_text())
    data["machines"] = [machine for machine in data["machines"] if machine["id"] != lost]
    for job in data["jobs"]:
        job["times"].pop(lost, None)
    data["jobs"] = [job for job in data["jobs"] if job["times"]]
    gone, data["jobs"][-1]["id"] = data["jobs"][-1]["id"], "fresh"
    options = ["--initial", "plan.json", "--out", "plan.json", "--change-cost", 10**9, "--no-track"]
    solved = run_command("solve", write_json("new.json", data), *options, "--time-limit", 2)
    schedule = json.loads(Path("plan.json").read_text())
    assert (schedule["added"], gone in schedule["removed"]) == (["fresh"], True)
    assert {move["before"] for move in schedule["moved"]} == {lost}
    assert f"{len(schedule['moved'])} moved" in solved.stderr
    assert call_command("check", "new.json", "plan.json").returncode == 0


@pytest.mark.thorough
@pytest.mark.slow
def test_a_change_cost_keeps_a_fabs_plan_steady():
    instance = fabsched.read(FAB / "fab-s1.json")
    first = solve(instance, 5_000_000, bound=False)
    down = instance.machines[0].model_copy(update={"recovery": 480})
    changed = instance.model_copy(update={"machines": (down, *instance.machines[1:])})
    free, steady = (
        solve(changed, 10_000_000, initial=first, change_cost=c, bound=False) for c in (0, 5)
    )
    assert len(steady.moved) < len(free.moved) / 3
    assert steady.objective < 1.015 * free.objective


def test_an_initial_schedule_of_other_jobs_is_doubted_in_the_result():
    def instance(job):
        jobs = [{"id": job, "recipe": "A", "times": {"M": 1}}]
        return fabsched.Instance.model_validate({"machines": [{"id": "M"}], "jobs": jobs})

    other = fabsched.solve(instance("J1"), algorithm="fifo")
    (warning,) = fabsched.solve(instance("J2"), initial=other, evaluations=99).warnings
    assert warning.endswith("Is it the right one?")
