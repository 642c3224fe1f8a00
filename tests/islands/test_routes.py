"""The search on routes, against the plain evaluator and against CP-SAT."""

import json
import random
import re
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fabsched
from configs.scenarios import Catalogue, ScenarioRequest
from coordinator.kinds import encode, first_plan, scorer
from islands.routes import moves
from islands.routes.mix import ways_for
from problem.changes.previous import PreviousSchedule
from problem.encoding.arrays import batches_of
from problem.model.quantities import exact
from problem.model.schedule import StoredSchedule
from problem.rules.checking import check
from problem.rules.timing import rows_of
from problem.scenarios import generate
from tests.support.instances import (
    random_route_instance,
    random_shift_instance,
    route_instances,
    seeds,
    shift_instances,
)
from tests.support.marks import only_first
from tests.support.routes import cleans_data


def checked_objective(encoding, plan):
    return check(encoding.instance, StoredSchedule(jobs=rows_of(encoding.timed(plan)))).objective


def try_moves(island, ways, count):
    """Each is a chunk of its own, at a temperature that accepts most."""
    island._ways = ways
    island._tally["cooling"] = 1
    tuning = island._tuning._replace(moves_per_chunk=1)
    island._run_kernel(tuning, count, island._tally["evaluations"] + count)


def test_each_moves_predicted_change_is_the_real_one():
    """The timetable's cost is only ever changed by what each move has predicted."""
    made = Counter()

    @given(
        route_instances(max_jobs=12) | shift_instances(max_jobs=12),
        seeds,
        st.sampled_from([0, 0, 3]),
    )
    @settings(max_examples=250, derandomize=True)
    def run(instance, seed, change_cost):
        first = encode(instance)
        previous = PreviousSchedule(rows_of(first.timed(first_plan(first.arrays))), change_cost)
        encoding, rng = encode(instance, previous, prices_order=True), random.Random(seed)
        island, ways = scorer(encoding.arrays), ways_for(encoding.arrays)
        cost = island.score(first_plan(encoding.arrays)).cost
        island._tally["temperature"] = 1 + cost * rng.choice([0.001, 0.1, 10])
        for _ in range(150):
            number = rng.randrange(len(ways))
            try_moves(island, ways[number : number + 1], 1)
            after, plan = island._unloaded()
            if after != cost:
                made[int(ways[number]["kind"])] += 1
                moved = len(previous.differences(encoding.timed(plan)))
                true = checked_objective(encoding, plan) + exact(change_cost) * moved
                assert encoding.objective(after) == true
            cost = after

    run()
    assert set(made) == set(range(moves.KINDS))


@pytest.mark.parametrize("seed", only_first(20, range(200)))
@pytest.mark.parametrize("make", [random_route_instance, random_shift_instance])
def test_tiny_instances_reach_the_proven_optimum(make, seed):
    instance = make(seed, 2 + seed % 3, 1 + seed % 4)
    best = fabsched.solve(instance, algorithm="exact", time_limit=60, seed=1)
    result = fabsched.solve(instance, evaluations=200_000, seed=1, executor="local", bound=True)
    assert (best.stop_reason, result.objective) == ("optimal", best.objective)
    assert result.lower_bound <= best.objective
    assert result.unavoidable_excess <= best.excess


@given(route_instances() | shift_instances(), seeds)
def test_any_sequences_and_starts_are_mended_into_a_valid_plan(instance, seed):
    encoding, rng = encode(instance, prices_order=True), random.Random(seed)
    sequences = {}
    for job in rng.sample(encoding.jobs, rng.randint(0, len(encoding.jobs))):
        sequences.setdefault(rng.choice(instance.machines).id, []).append(job.name)
    starts = {job.name: rng.choice([-5, 1e300, rng.random() * 99]) for job in encoding.jobs[1:]}
    kept = encoding.numbered(sequences)
    plan = first_plan(encoding.arrays, kept, encoding.numbered_starts(starts))
    cost = scorer(encoding.arrays).score(plan).cost
    assert encoding.objective(cost) == checked_objective(encoding, plan)
    again = first_plan(encoding.arrays, batches_of(plan), plan.starts)
    assert checked_objective(encoding, again) <= encoding.objective(cost)


def test_times_that_have_to_be_rounded_leave_no_excess():
    data = cleans_data()
    data["machines"][1]["recovery"] = 100 + 1 / 3
    for job, time in zip(data["jobs"], (2**0.5 * 9, 3**0.5 * 9), strict=True):
        job["steps"][0]["times"]["WET"] = time
    instance = fabsched.Instance.model_validate(data)
    result = fabsched.solve(instance, evaluations=50_000, seed=1, executor="local")
    assert not encode(instance).units.exact
    assert (result.excess, result.objective) == (0, pytest.approx(2 * (300 + 1 / 3)))


def copies_of(instance, count):
    """Areas side by side that have nothing in common."""
    text = instance.to_json()
    copies = [
        json.loads(re.sub(r'"(WET|OX|NIT|MET|L)(\d)', rf'"\g<1>{n}-\2', text)) for n in range(count)
    ]
    lists = {key: [each for copy in copies for each in copy[key]] for key in ("jobs", "machines")}
    return fabsched.Instance.model_validate(copies[0] | lists)


def test_a_move_does_no_work_for_the_lots_that_it_does_not_touch():
    area = generate(Catalogue.load(), ScenarioRequest(scenario="cleans", jobs=60, machines=12))

    def work_per_move(instance):
        arrays = encode(instance).arrays
        island = scorer(arrays)
        island.score(first_plan(arrays))
        island._ways = island._ways[island._ways["kind"] == moves.MOVE][:1]
        island._tally["temperature"], island._tally["cooling"] = 100, 1
        island._run_kernel(island._tuning, 10**6, 200 * len(arrays.jobs))
        return island._tally["work"] / island._tally["evaluations"]

    assert work_per_move(copies_of(area, 20)) < 1.5 * work_per_move(area)
