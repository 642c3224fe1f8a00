"""What sets each of the paper's nine algorithms apart."""

import numba
import numpy as np
import pytest
from hypothesis import given, settings

import fabsched
from configs.parameters import BeeParameters, ParticleParameters
from coordinator.budget import Budget
from coordinator.families.registry import BUILT_IN
from coordinator.families.resolution import load_settings, resolve
from coordinator.kinds import encode
from coordinator.messages import Task
from coordinator.search.assembly import make_island, make_strategy
from islands.genetic.fuzzy import control
from islands.genetic.state import GeneticRequest
from islands.protocol import Quota
from islands.rng import stream
from islands.swarm.island import BeeIsland, ParticleIsland
from tests.support.genetic import island_on_table14, offspring_of_one_generation, run
from tests.support.helpers import EDGE_CASES, RULES, TABLE14, objective_of
from tests.support.instances import instances, seeds

PAPER = sorted(set(BUILT_IN) - {"hybrid", "exact", *RULES})
ARRAYS = encode(fabsched.read(TABLE14)).arrays
compiled_control = numba.njit(lambda advantage, trend: control(advantage, trend))


def task_of(algorithm, **changes):
    return Task(ARRAYS, resolve(load_settings(algorithm=algorithm, **changes), 2), 1, 10**6)


def solve(path, algorithm, evaluations):
    options = {"algorithm": algorithm, "executor": "local", "seed": 1}
    return fabsched.solve(fabsched.read(path), evaluations=evaluations, **options)


@pytest.mark.parametrize(
    ("algorithm", "rates"),
    [
        ("ga-h", [(0.2, 0.9, 0.1)]),
        ("ga-m", [(0.2, 0.5, 0.5)]),
        ("ga-l", [(0.2, 0.1, 0.9)]),
        ("mspga", [(0.2, 0.9, 0.1), (0.2, 0.5, 0.5), (0.2, 0.1, 0.9)]),
        ("msphga", [(0.1, 0.9, 0.1), (0.2, 0.5, 0.5), (0.3, 0.1, 0.9)]),
        ("heda-ms", [(0.2, 0.5, 0.5)] * 3),
    ],
)
def test_the_presets_are_tables_vi_and_ix(algorithm, rates):
    islands = task_of(algorithm).algorithm.islands
    assert [
        (each.elite_share, each.crossover_rate, each.mutation_rate) for each in islands
    ] == rates
    assert {each.population for each in islands} == {50}


@pytest.mark.parametrize("algorithm", sorted(set(PAPER) - {"pso", "abc"}))
def test_which_algorithms_learn_search_locally_and_adapt(algorithm):
    island = make_island(task_of(algorithm), 0)
    wheel, rate = island.population.wheel.copy(), island.population.tally["crossover_rate"][0]
    run(island, 5)
    assert (wheel != island.population.wheel).any() == (algorithm in ("heda-ms", "mspheda"))
    assert (rate != island.population.tally["crossover_rate"][0]) == (algorithm == "heda-ms")

    barren = task_of(algorithm, island={"crossover_rate": 0, "mutation_rate": 0})
    island, strategy = make_island(barren, 0), make_strategy(barren)
    hybrid = algorithm in ("msphga", "heda-ms", "mspheda")
    assert (run(island, 15).evaluations > 50) == hybrid
    stalled = run(island, 3000)
    assert (strategy.absorb([stalled], Budget(60, 10**6)).evaluations > 0) == hybrid


def test_a_ga_crosses_its_machine_genes_in_one_stretch():
    (genes, keys), children = offspring_of_one_generation(
        crossover_rate=1, mutation_rate=0, machine_genes="crossed"
    )
    # The random keys tell who a child's parents are, unless the cuts left all keys to one of them.
    families = [
        (parents, child_genes)
        for child_genes, child_keys in zip(*children, strict=True)
        if len(parents := genes[(keys == child_keys).any(axis=1)]) == 2
    ]
    assert len(families) >= 40  # of 50 children
    for parents, child_genes in families:
        assert (parents == child_genes).any(axis=0).all()
        from_first = (parents[0] == child_genes)[parents[0] != parents[1]]
        assert np.count_nonzero(np.diff(from_first)) <= 2


@pytest.mark.parametrize(
    ("advantage", "trend", "push"),
    [(0, 0, 0), (1, 0, 1), (-1, 0, -1), (0.25, 0, 0.25), (0, 1, 0.5), (0.5, -1, 0), (1, 1, 1)],
)
def test_the_fuzzy_rules(advantage, trend, push):
    assert compiled_control(float(advantage), float(trend)) == pytest.approx(push)


def test_the_controller_turns_from_the_operator_that_fails():
    # A matrix that never learns gives random children, which an evolved population beats.
    island, _ = island_on_table14(fuzzy_step=0.05, learning_rate=0)
    run(island, 100)
    tally = island.population.tally[0]
    assert tally["crossover_rate"] < 0.2
    assert tally["crossover_rate"] + tally["mutation_rate"] == pytest.approx(1)


def started(kind, parameters):
    island = kind(ARRAYS, parameters, stream(1, 1))
    island.run(GeneticRequest(Quota(len(island.swarm.costs)), 1, (), 1))
    return island, island.swarm.points.copy(), island.swarm.costs.copy()


def test_a_particle_flies_towards_the_swarms_best_within_its_top_speed():
    island, points, costs = started(ParticleIsland, ParticleParameters(top_speed=0.1))
    island.run(GeneticRequest(Quota(1), 1, (), 1))
    step, wanted = island.flight.positions[0] - points[0], points[costs.argmin()] - points[0]
    assert (step * wanted >= 0).all()
    assert np.abs(step).max() == pytest.approx(0.1, abs=1e-6)
    assert run(island, 10).evaluations == 1000
    assert (island.swarm.costs <= costs).all()
    assert (island.flight.positions != island.swarm.points).any()


def test_an_employed_bee_changes_one_coordinate_and_never_for_the_worse():
    island, points, costs = started(BeeIsland, BeeParameters(onlookers=0))
    assert run(island, 1).evaluations == 50
    assert (island.swarm.points != points).sum(axis=1).max() == 1
    assert (island.swarm.costs <= costs).all()


def test_onlookers_prefer_the_richer_source():
    island, points, _ = started(BeeIsland, BeeParameters(sources=2, onlookers=500))
    island.swarm.costs[:] = 0, 9  # no visit can match these, so all count as failures
    run(island, 1)
    assert island.colony.failures[0] == pytest.approx(500 * 10 / 11, rel=0.1)
    assert (island.swarm.points == points).all()


def test_a_scout_replaces_an_exhausted_source_but_not_the_best():
    island, points, _ = started(BeeIsland, BeeParameters(sources=2, patience=0.001))
    island.swarm.costs[:] = 0, 1
    run(island, 1)
    assert (island.swarm.points != points).mean(axis=1).tolist() == [0, 1]


@given(instances(), seeds)
@settings(max_examples=40)
@pytest.mark.parametrize("algorithm", ["pso", "abc"])
def test_a_swarm_reports_true_costs_and_takes_immigrants(algorithm, instance, seed):
    encoding = encode(instance)
    task = Task(encoding.arrays, resolve(load_settings(algorithm=algorithm), 1), seed, None)
    report = run(make_island(task, 0), 4)
    assert report.elites[0].cost == report.best.cost
    assert encoding.objective(report.best.cost) == objective_of(encoding, report.best.plan)
    newcomer = make_island(task, 0).run(GeneticRequest(Quota(0), 1, report.elites, 1))
    assert newcomer.best.cost == report.best.cost


@pytest.mark.parametrize("algorithm", PAPER)
def test_each_improves_on_its_start_and_keeps_its_budget(algorithm):
    start, end = solve(TABLE14, algorithm, 151), solve(TABLE14, algorithm, 30_001)
    assert (start.evaluations, end.evaluations) == (151, 30_001)
    assert end.search_objective < start.search_objective / 2


@pytest.mark.parametrize("algorithm", PAPER)
@pytest.mark.parametrize("name", ["downtime", "pinned"])
def test_each_heeds_downtime_and_pins(algorithm, name):
    (path,) = (path for path in EDGE_CASES if path.stem == name)
    assert solve(path, algorithm, 20_000).objective == EDGE_CASES[path]


def test_an_island_takes_in_the_exchanged_elites_at_every_interval_of_an_epoch(monkeypatch):
    elites = run(make_island(task_of("mspheda"), 1), 1).elites
    island = make_island(task_of("mspheda"), 0)
    tally = island.population.tally[0]
    admitted_at = []

    def admit(immigrants, at_random):
        if immigrants:
            admitted_at.append(int(tally["generations"]))

    monkeypatch.setattr(island, "_admit", admit)
    for generations in (10, 13):
        island.run(GeneticRequest(Quota(10**9), generations, (), 1, elites, exchange_every=7))
    assert admitted_at == [7, 14, 21]
