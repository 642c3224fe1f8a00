"""Who sends what to whom, against cases worked out by hand."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest

import fabsched
from configs.parameters import ExchangeRules, HybridRules
from configs.settings import SearchSettings
from coordinator.budget import Budget
from coordinator.families.resolution import hands_over
from coordinator.strategies.elite_exchange import EliteExchange
from coordinator.strategies.hybrid.bests import Bests
from coordinator.strategies.hybrid.population import ChainPopulation
from fabsched import extend
from islands.annealing.messages import Chain, HybridResult
from islands.genetic.state import Elite, GeneticRequest, GeneticResult
from islands.protocol import Quota, Scored
from islands.rng import stream
from tests.support.genetic import PLENTY, island_on_table14, run
from tests.support.helpers import TABLE14

TOPOLOGIES = ("all", "ring", "none")
# Each island's two best costs.
ONE = [(30, 31)]
TWO = [(30, 31), (10, 40)]
FIVE = [(30, 31), (10, 40), (50, 51), (20, 21), (60, 61)]


@pytest.fixture(scope="module")
def arrays():
    return island_on_table14()[1]


def genetic_result(elites, stalled=0):
    return GeneticResult(None, 1, 0.0, elites, elites, 50, stalled, 0, None)


def elites_received(arrays, islands, is_timed=False, **rules):
    exchange = EliteExchange(arrays, ExchangeRules(elites=2, **rules), len(islands), stream(1, 0))
    results = [genetic_result(tuple(Elite(cost, None) for cost in own)) for own in islands]
    budget = Budget(60, None if is_timed else 1000)
    if is_timed:
        for island, result in enumerate(results):
            exchange.absorb_from(island, result, budget)
        sent = [exchange.request_for(island, budget).exchanged for island in range(len(islands))]
    else:
        exchange.requests(budget)
        exchange.absorb(results, budget)
        sent = [request.immigrants for request in exchange.requests(budget)]
    return [[elite.cost for elite in own] for own in sent]


@pytest.mark.parametrize("is_timed", [False, True])
@pytest.mark.parametrize(
    ("topology", "islands", "expected"),
    [
        ("all", ONE, [[]]),
        ("all", TWO, [[10, 30]] * 2),
        ("all", FIVE, [[10, 20]] * 5),
        ("ring", ONE, [[]]),
        ("ring", TWO, [[10, 40], [30, 31]]),
        ("ring", FIVE, [[60, 61], [30, 31], [10, 40], [50, 51], [20, 21]]),
        ("none", ONE, [[]]),
        ("none", TWO, [[]] * 2),
        ("none", FIVE, [[]] * 5),
    ],
)
def test_the_papers_elites(arrays, topology, islands, expected, is_timed):
    assert elites_received(arrays, islands, is_timed, topology=topology) == expected


def test_random_emigrants_are_drawn_from_all_that_the_senders_offer(arrays):
    received = elites_received(arrays, FIVE, emigrants="random")
    costs = {cost for own in received for cost in own}
    assert {10, 20} != costs <= {cost for own in FIVE for cost in own}
    assert {len(own) for own in received} == {2}


@pytest.mark.parametrize(
    ("topology", "reached"), [("all", [0, 1, 2, 3, 4]), ("ring", [0, 4]), ("none", [4])]
)
def test_the_exhaustive_result_goes_back_and_along_the_topology(arrays, topology, reached):
    elites = run(island_on_table14()[0], 1).elites
    results = [genetic_result(elites, stalled) for stalled in (0, 0, 0, 0, 30)]
    exchange = EliteExchange(arrays, ExchangeRules(topology=topology), 5, stream(1, 0))
    budget = Budget(60, 10**6)
    improved = exchange.absorb(results, budget).best.cost
    received = {
        island: elite.is_migrant
        for island, request in enumerate(exchange.requests(budget))
        for elite in request.immigrants
        if elite.cost == improved
    }
    assert received == {island: island != 4 for island in reached}


@pytest.mark.parametrize("at_random", [False, True])
def test_an_island_chooses_who_leaves_and_who_is_replaced_apart(at_random):
    island, _ = island_on_table14()
    run(island, 1)
    costs = island.population.costs
    rows = island.population.rows
    before = costs[rows[:50]].tolist()
    chromosome = run(island, 0).elites[0].chromosome
    # The first is known to the island, and the second is its own.
    immigrants = [Elite(before[0], chromosome, True), Elite(10**9, chromosome)]
    immigrants += [Elite(10**9 + number, chromosome, True) for number in range(1, 9)]

    sent = island.run(GeneticRequest(PLENTY, 0, (), 5, sends_at_random=at_random)).emigrants
    assert ([elite.cost for elite in sent] == before[:5]) != at_random

    request = GeneticRequest(Quota(0), 0, tuple(immigrants), 5, replaces_at_random=at_random)
    assert island.run(request).migrants == 8
    after = costs[rows[:50]].tolist()
    assert after[:2] == [before[0]] * 2
    assert (after[1:41] == before[:40]) != at_random


def chains_after(costs, seed=1, **rules):
    """Each island has one chain, whose cost stands in for its plan. Selection is strict."""
    population = ChainPopulation(["start"] * len(costs), np.random.default_rng(seed))
    results = [HybridResult(Scored(c, c), 1, 0.1, (Chain(c),), (c,), None) for c in costs]
    population.advance(results, 1000, "best")
    migrants = population.migrate(HybridRules(**rules))
    after = [chain.plan for (chain,) in population.chains]
    assert migrants.tolist() == [new != old for new, old in zip(after, costs, strict=True)]
    return after


@pytest.mark.parametrize(
    ("topology", "costs", "expected"),
    [
        *((topology, [3], [3]) for topology in TOPOLOGIES),
        ("all", [3, 1], [1, 1]),
        ("ring", [3, 1], [1, 1]),
        ("none", [3, 1], [3, 1]),
        ("ring", [3, 1, 5, 2, 6], [3, 1, 1, 2, 2]),
        ("none", [3, 1, 5, 2, 6], [3, 1, 5, 2, 6]),
    ],
)
def test_hybrids_chains(topology, costs, expected):
    assert chains_after(costs, topology=topology) == expected


def test_hybrids_best_chain_gets_three_places_among_all_and_the_second_the_rest():
    after = chains_after([3, 1, 5, 2, 6])
    assert (sorted(after), after[1], after[3]) == ([1, 1, 1, 2, 2], 1, 2)


def test_hybrids_random_choices():
    costs = [3, 1, 5, 2, 6]
    sent = [chains_after(costs, seed, emigrants="random") for seed in range(30)]
    assert {(after[1], after[3]) for after in sent} == {(1, 2)}
    assert {after[0] for after in sent} == set(costs)
    replaced = [chains_after(costs, seed, replaced="random") for seed in range(30)]
    assert {after[1] for after in replaced} == {1}
    assert {after[4] for after in replaced} == {1, 2, 6}


@pytest.mark.parametrize(
    ("topology", "expected"),
    [("all", [0] * 5), ("ring", [3, 0, 0, 2, 2]), ("none", [3, 0, 5, 2, 6])],
)
def test_a_round_of_hybrid_starts_from_the_best_that_has_reached_the_island(topology, expected):
    bests = Bests(Scored(9, 9), 5, topology)
    for island, cost in enumerate([3, 1, 5, 2, 6]):
        bests.offer(Scored(cost, cost), island)
    bests.offer(Scored(0, 0))  # the coordinator has improved the best
    assert bests.exchange()[0] == expected


def plugins_receive(arrays, costs, seed=1, rules=None, **fields):
    rules = rules or extend.MigrationRules(migrations=1, **fields)
    strategy = extend.Migration(arrays, rules, len(costs), stream(seed, 0), None)
    budget = Budget(math.inf, 1000)
    budget.spent = 500
    outcome = strategy.absorb([extend.EpochResult(Scored(c, c), 1, 0) for c in costs], budget)
    received = [request.migrant for request in strategy.requests(budget)]
    assert outcome.migrants == [plan is not None for plan in received]
    return received


@pytest.mark.parametrize(
    ("topology", "costs", "expected"),
    [
        *((topology, [3], [None]) for topology in TOPOLOGIES),
        ("all", [3, 1], [1, None]),
        ("ring", [3, 1], [1, None]),
        ("none", [3, 1], [None] * 2),
        ("all", [3, 1, 5, 2, 6], [None, None, 2, None, 1]),
        ("ring", [3, 1, 5, 2, 6], [None, None, 1, None, 2]),
        ("none", [3, 1, 5, 2, 6], [None] * 5),
    ],
)
def test_a_plugins_schedules(arrays, topology, costs, expected):
    assert plugins_receive(arrays, costs, topology=topology) == expected


def test_a_plugins_random_choices(arrays):
    costs = [3, 1, 5, 2, 6]
    sent = [plugins_receive(arrays, costs, seed, emigrants="random") for seed in range(30)]
    assert {received[4] for received in sent} == {1, 2, 3, 5}
    replaced = [plugins_receive(arrays, costs, seed, replaced="random") for seed in range(30)]
    assert {n for received in replaced for n, plan in enumerate(received) if plan} == {0, 2, 3, 4}


@pytest.mark.parametrize("base", [extend.Parameters, extend.MigrationRules])
def test_a_plugins_own_rules_need_no_topology(arrays, base):
    class Own(base):
        migrations: int = 1
        epoch_evaluations: int = 10
        topology: str = "its own meaning"

    assert plugins_receive(arrays, [3, 1], rules=Own()) == [1, None]


@pytest.mark.parametrize("migrations", [0, 7, 200])
def test_a_plugins_epochs_end_at_each_sample_and_each_migration(arrays, migrations):
    strategy = extend.Migration(arrays, extend.MigrationRules(migrations=migrations), 2, None, None)
    budget = Budget(math.inf, 100_000)
    ends = []
    migrants = 0
    while not budget.stop_reason():
        budget.spent += sum(request.quota.evaluations for request in strategy.requests(budget))
        ends.append(budget.spent)
        results = [extend.EpochResult(Scored(cost, cost), 1, 0) for cost in (1, 2)]
        migrants += sum(strategy.absorb(results, budget).migrants)
    assert (ends[0] <= 500, migrants) == (True, migrations)
    assert all(end <= max(1.13 * last, last + 502) for last, end in itertools.pairwise(ends))


def test_only_a_search_with_all_links_begins_before_ray_is_up():
    settings = (SearchSettings(coordinator={"topology": each}) for each in TOPOLOGIES)
    assert list(map(hands_over, settings)) == [True, False, False]


@pytest.fixture(scope="module")
def cluster():
    with fabsched.Cluster() as started:
        yield started


def solved(algorithm, rules, islands, **options):
    Path("rules.toml").write_text(f"[coordinator]\n{rules}")
    options = {"executor": "local", "evaluations": 30_000, "bound": False} | options
    instance = fabsched.read(TABLE14)
    return fabsched.solve(
        instance, algorithm=algorithm, config="rules.toml", islands=islands, seed=1, **options
    )


def test_islands_without_a_link_do_not_feel_the_exchange_interval():
    one, other = (
        solved("mspga", f'topology = "none"\nexchange_every = {every}', 3) for every in (2, 9999)
    )
    assert one.schedule == other.schedule


def test_hybrid_counts_only_migrants_that_it_goes_on_from():
    def migrants(rules):
        result = solved("hybrid", f"chains = 2\n{rules}", 3)
        return sum(row.migrants for row in result._island_log.rows())

    # Each stage is one epoch, so only the starts of stages bring migrants, at most two each.
    assert migrants("") <= 6 < migrants("epoch_evaluations = 200")


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["mspheda", "hybrid"])
def test_every_topology_repeats_on_ray_and_on_threads(algorithm, cluster):
    choices = ['topology = "ring"\nemigrants = "random"\nreplaced = "random"']
    choices += [f'topology = "{topology}"' for topology in TOPOLOGIES]
    for rules, islands in itertools.product(choices, (1, 2, 5)):
        rules += (
            "\nexchange_every = 10"
            if algorithm == "mspheda"
            else "\nchains = 2\nepoch_evaluations = 500"
        )
        here = solved(algorithm, rules, islands)
        there = solved(algorithm, rules, islands, executor="ray", cluster=cluster)
        assert (there.executor, there.schedule) == ("ray", here.schedule)
        records = ([row[1:] for row in each._island_log.rows()] for each in (here, there))
        assert next(records) == next(records)
