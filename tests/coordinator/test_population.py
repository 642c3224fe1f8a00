from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fabsched
from configs.parameters import HybridParameters, HybridRules
from coordinator.budget import Budget
from coordinator.kinds import encode
from coordinator.strategies.hybrid.population import MAX_COPIES, ChainPopulation, resample
from coordinator.strategies.hybrid.rounds import Rounds
from islands.annealing.messages import Chain, HybridResult
from islands.hybrid.island import HybridIsland
from islands.protocol import Quota, Scored
from islands.rng import stream
from tests.support.helpers import FAB


def result_of(*costs):
    """An island's result, in which a chain's cost stands in for its plan."""
    best = Scored(min(costs), min(costs))
    return HybridResult(best, 1, 0.1, tuple(map(Chain, costs)), costs, None)


def population_after(results, penalty=1.0):
    population = ChainPopulation(["start"] * len(results), np.random.default_rng(1))
    population.restart(len(next(filter(None, results)).chains))
    population.advance(results, penalty, "best")
    return population


def plans(population):
    return [[chain.plan for chain in chains] for chains in population.chains]


def test_copies_are_in_proportion_to_the_weights():
    rng, weights = np.random.default_rng(1), np.array([2, 1, 0.5, 0.25, 1.25])
    copies = np.array(
        [np.bincount(resample(np.log(weights), rng), minlength=5) for _ in range(999)]
    )
    assert copies.mean(axis=0) == pytest.approx(weights, abs=0.05)
    assert abs(copies - weights).max() < 1


def test_no_chain_takes_over_in_one_step():
    chosen = resample(-1e6 * np.arange(7.0), np.random.default_rng(1))
    assert chosen.tolist() == [0] * MAX_COPIES + [1] * MAX_COPIES + [2]


def test_selection_stays_within_an_island_until_a_migration():
    population = population_after([result_of(100, 200), result_of(900, 800)])
    population.select_within_islands()
    assert plans(population) == [[100, 100], [800, 800]]
    population.migrate(HybridRules())
    assert plans(population) == [[100, 100], [100, 100]]


def test_a_migration_leaves_the_survivors_where_they_are():
    population = population_after([result_of(1, 2), result_of(3, 4)], penalty=0)
    population.migrate(HybridRules())
    assert plans(population) == [[1, 2], [3, 4]]


def test_an_island_that_is_down_is_never_copied():
    population = population_after([None, None, None, result_of(500)])
    population.select_within_islands()
    assert plans(population) == [["best"]] * 3 + [[500]]
    population.migrate(HybridRules())
    assert plans(population) == [[500]] * 4


def test_the_next_range_starts_from_each_islands_best():
    population = population_after([result_of(7, 5), None])
    population.restart(3)
    assert plans(population) == [[5] * 3, ["best"] * 3]  # the island that was down has no own


def test_a_run_with_many_chains_repeats_and_keeps_its_budget():
    Path("chains.toml").write_text("coordinator.chains = 5")
    options = {"evaluations": 2_000_000, "seed": 3, "executor": "local", "bound": False}
    instance = fabsched.read(FAB / "fab-s10.json")
    one, two = (fabsched.solve(instance, config="chains.toml", cores=n, **options) for n in (1, 2))
    assert one.schedule == two.schedule != fabsched.solve(instance, **options).schedule
    assert 2_000_000 <= one.evaluations < 2_002_000


def test_a_pilot_that_made_no_moves_is_repeated():
    arrays, rng = encode(fabsched.read(FAB / "iid-s10.json")).arrays, stream(1, 0)
    rounds, budget = Rounds(arrays, HybridRules(), 1, rng), Budget(10**6, None)
    island = HybridIsland(arrays, HybridParameters(), rng)
    stalled = island.run(replace(rounds.requests(budget)[0], quota=Quota(0, 0)))

    def settles(evaluations):
        budget.spent += evaluations
        chains = len(rounds.requests(budget)[0].chains)
        result = replace(stalled, chains=stalled.chains[:1] * chains, mean_costs=(0.0,) * chains)
        return rounds.absorb([result], budget).settled

    assert not any(settles(0) for _ in range(200))
    assert any(settles(10**6) for _ in range(200))
