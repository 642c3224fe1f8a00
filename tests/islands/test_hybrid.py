from pathlib import Path

import pytest
from hypothesis import given, settings

import fabsched
from configs.parameters import HybridParameters
from coordinator.kinds import encode, first_plan
from islands.annealing.messages import Chain, Cooling, HybridRequest
from islands.annealing.scales import Scales
from islands.hybrid.island import HybridIsland
from islands.protocol import Quota
from islands.rng import stream
from problem.encoding.arrays import Plan
from problem.model.machine import Setup
from problem.model.objective import Objective
from tests.support.helpers import EDGE_CASES, FAB, TABLE3, TABLE14, enumerated_optimum, objective_of
from tests.support.instances import instances, random_instance, seeds
from tests.support.marks import only_first

WARM = Cooling(hot=50.0, cold=1.0, pooling=True)


def solve(instance, evaluations, seed=1, **options):
    return fabsched.solve(
        instance, evaluations=evaluations, seed=seed, executor="local", bound=False, **options
    )


def island_for(encoding, seed):
    return HybridIsland(encoding.arrays, HybridParameters(), stream(seed, 1))


@pytest.mark.parametrize("seed", only_first(24, range(80)))
def test_tiny_instances_reach_the_enumerated_optimum(seed):
    instance = random_instance(seed, jobs=4 + seed % 3, machines=1 + seed % 4 % 3)
    assert solve(instance, 400_000).objective == float(enumerated_optimum(instance))


@pytest.mark.parametrize("path", EDGE_CASES, ids=lambda path: path.stem)
def test_edge_cases_are_solved(path):
    assert solve(fabsched.read(path), 200_000).objective == EDGE_CASES[path]


@pytest.mark.slow
def test_table14_is_solved():
    assert solve(fabsched.read(TABLE14), 100_000_000).objective == 32810


def test_a_small_instance_stops_early():
    result = fabsched.solve(fabsched.read(TABLE3), executor="local", seed=1, bound=False)
    assert (result.objective, result.stop_reason) == (1925, "converged")


def test_it_beats_the_papers_algorithm_on_a_fab():
    # The reference's lower bound is 42730, and the paper's algorithm gives 53392.
    assert solve(fabsched.read(FAB / "fab-s1.json"), 10_000_000).objective < 42730 * 1.025


def test_the_unit_of_time_does_not_change_the_schedule():
    minutes = fabsched.read(TABLE14)
    data = minutes.model_dump()
    data["setup"]["default"] *= 60
    for job in data["jobs"]:
        job["times"] = {machine: 60 * time for machine, time in job["times"].items()}
        job["arrival"], job["deadline"] = 60 * job["arrival"], 60 * job["deadline"]
    seconds = fabsched.Instance.model_validate(data)
    assert solve(seconds, 30_000).objective == 60 * solve(minutes, 30_000).objective


@pytest.mark.parametrize("evaluations", [1, 7, 5_000, 300_000])
def test_the_budget_is_kept_to_within_one_look(evaluations):
    result = solve(fabsched.read(TABLE14), evaluations)
    assert result.stop_reason == "evaluations"
    assert evaluations <= result.evaluations <= evaluations + 1000


@given(instances(max_jobs=25), seeds)
@settings(max_examples=60)
@pytest.mark.parametrize("cooling", [WARM, None], ids=["annealing", "hopping"])
def test_an_island_reports_true_costs(cooling, instance, seed):
    encoding = encode(instance)
    chains = (Chain(first_plan(encoding.arrays)),) * 3
    report = island_for(encoding, seed).run(HybridRequest(Quota(20_000), chains, False, cooling))
    best = objective_of(encoding, report.best.plan)
    assert encoding.objective(report.best.cost) == best
    assert len(report.chains) == len(report.mean_costs) == 3
    for plan in (report.best.plan, *(chain.plan for chain in report.chains)):
        assert sorted(plan.order) == list(range(len(encoding.jobs)))
        assert objective_of(encoding, plan) >= best


@given(instances(max_jobs=7, max_machines=3), seeds)
@settings(max_examples=60)
def test_after_the_exhaustive_search_no_job_has_a_better_place(instance, seed):
    objective = instance.objective.model_copy(update={"makespan": 0, "excess": 9})
    encoding = encode(instance.model_copy(update={"objective": objective}))
    best, _ = island_for(encoding, seed).exhaust(first_plan(encoding.arrays), 0, Quota(10**9))
    for number, job in enumerate(encoding.jobs):
        without = [[other for other in row if other != number] for row in best.plan.sequences()]
        for machine, row in zip(instance.machines, without, strict=True):
            for position in range(len(row) + 1) if machine.id in job.times else ():
                row.insert(position, number)
                assert objective_of(encoding, Plan.of(without)) >= encoding.objective(best.cost)
                row.remove(number)


@pytest.mark.thorough
@pytest.mark.slow
def test_the_pool_pays_where_deadlines_bind():
    Path("no-pool.toml").write_text("island.pool_share = 0")
    instance = fabsched.read(FAB / "iid-s4.json")
    without = solve(instance, 20_000_000, config="no-pool.toml")
    assert solve(instance, 20_000_000).objective < 0.9 * without.objective


def test_forbidden_changes_of_recipe_do_not_heat_the_search():
    instance = fabsched.read(FAB / "iid-s1.json")
    between = instance.setup.between
    forbidding = instance.model_copy(
        update={"setup": Setup(default=10**6, between={"R2": between["R2"]})}
    )
    assert Scales.of(encode(forbidding).arrays).setup < 6


def test_islands_are_compared_by_their_makespan_too():
    instance = fabsched.read(TABLE14)
    objective = Objective(completion=0, excess=0, makespan=1)
    encoding = encode(instance.model_copy(update={"objective": objective}))
    report = island_for(encoding, 1).run(
        HybridRequest(Quota(20_000), (Chain(first_plan(encoding.arrays)),), False, WARM)
    )
    assert report.mean_costs[0] >= report.best.cost > 0
