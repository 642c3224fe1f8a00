from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

import fabsched
from configs.parameters import ExchangeRules, GeneticParameters
from coordinator.budget import Budget
from coordinator.kinds import encode
from coordinator.strategies.elite_exchange import EliteExchange
from islands.genetic.island import ExhaustiveSearch, GeneticIsland
from islands.genetic.local_search import try_every_machine
from islands.genetic.state import Chromosome, Decoder, Elite, GeneticRequest
from islands.protocol import Quota
from islands.rng import stream
from tests.support.genetic import decoded, island_on_table14, offspring_of_one_generation, run
from tests.support.helpers import EDGE_CASES, TABLE3, TABLE14, objective_of, timed_jobs
from tests.support.instances import instances, seeds


def random_chromosome(arrays, seed):
    rng, jobs = np.random.default_rng(seed), len(arrays.jobs)
    genes = rng.integers(1, len(arrays.machines), jobs, np.int16, endpoint=True)
    return Chromosome(genes, rng.random(jobs, np.float32))


@given(instances(), seeds)
@settings(max_examples=300)
def test_the_decoder_agrees_with_the_plain_evaluator(instance, seed):
    encoding = encode(instance)
    cost, plan = decoded(encoding, random_chromosome(encoding.arrays, seed))
    assert sorted(plan.order) == list(range(len(encoding.jobs)))
    assert encoding.objective(cost) == objective_of(encoding, plan)


@given(instances(max_machines=9), seeds)
def test_genes_choose_machines_by_equation_17(instance, seed):
    encoding = encode(instance)
    chromosome = random_chromosome(encoding.arrays, seed)
    sequences = encoding.sequences(decoded(encoding, chromosome)[1])
    for job, gene in zip(encoding.jobs, chromosome.genes.tolist(), strict=True):
        qualified = [machine.id for machine in instance.machines if machine.id in job.times]
        normalised = Fraction(gene, len(instance.machines) + 1)
        assert job.name in sequences[qualified[int(normalised * len(qualified))]]


@given(instances(max_machines=1), seeds)
def test_insertion_into_gaps_delays_no_job(instance, seed):
    encoding = encode(instance.model_copy(update={"setup": type(instance.setup)(default=2)}))
    machine = encoding.instance.machines[0].model_copy(update={"setup": None, "pinned": ()})
    encoding = encode(encoding.instance.model_copy(update={"machines": (machine,)}))
    chromosome = random_chromosome(encoding.arrays, seed)

    def ends(order):
        jobs = [[encoding.jobs[job]] for job in order]
        return {run.job.id: run.end for run in timed_jobs(encoding.instance, machine, jobs)}

    by_key, with_gaps = (
        ends(chromosome.keys.argsort()),
        ends(decoded(encoding, chromosome)[1].order),
    )
    assert all(with_gaps[name] <= end for name, end in by_key.items())


def test_only_a_job_that_fits_with_its_setups_is_inserted():
    jobs = [("A", 5, 0), ("A", 5, 20), ("B", 12, 0), ("B", 11, 0)]
    instance = fabsched.Instance.model_validate(
        {
            "setup": {"default": 2},
            "machines": [{"id": "M"}],
            "jobs": [
                {"id": str(number), "recipe": recipe, "times": {"M": time}, "arrival": arrival}
                for number, (recipe, time, arrival) in enumerate(jobs)
            ],
        }
    )
    chromosome = Chromosome(np.ones(4, np.int16), np.array([0.1, 0.2, 0.3, 0.4], np.float32))
    assert decoded(encode(instance), chromosome)[1].order.tolist() == [0, 3, 1, 2]


@given(instances(), seeds)
def test_local_search_keeps_the_decoded_machines_true(instance, seed):
    encoding = encode(instance)
    arrays, decoder, fresh = encoding.arrays, *(Decoder.blank(encoding.arrays) for _ in range(2))
    chromosome = random_chromosome(arrays, seed)
    before, _ = decoded(encoding, chromosome, decoder)
    everything = (0, len(arrays.jobs))
    spent = try_every_machine(arrays, decoder, chromosome, stream(seed, 0), everything, 10**9)
    assert spent == len(arrays.options)
    assert decoded(encoding, chromosome, fresh)[0] <= before
    assert decoder.loads.tolist() == fresh.loads.tolist()


@given(instances(), seeds)
@settings(max_examples=40)
def test_every_member_costs_what_the_island_believes(instance, seed):
    encoding = encode(instance)
    parameters = GeneticParameters(population=7, local_search_after=1)
    island = GeneticIsland(encoding.arrays, parameters, stream(seed, 1))
    run(island, 15)
    genes, keys, costs, rows, *_ = island.population
    true = [decoded(encoding, Chromosome(genes[row], keys[row]))[0] for row in rows[:7]]
    assert costs[rows[:7]].tolist() == true == sorted(true)
    assert sorted(rows) == list(range(len(rows)))


def test_the_probability_matrix_follows_equations_16_18_and_19():
    island, _ = island_on_table14()
    genes, _, _, rows, wheel, _ = island.population
    island.run(GeneticRequest(Quota(50), 1, (), 3))
    assert np.diff(wheel, prepend=0) == pytest.approx(np.full((50, 15), 1 / 15), abs=1e-6)
    appearances = np.eye(15)[genes[rows[:10]] - 1].mean(axis=0)
    run(island, 1)
    assert np.diff(wheel, prepend=0) == pytest.approx(0.9 / 15 + 0.1 * appearances, abs=1e-6)


def test_mutation_redraws_one_gene_in_each_part():
    parents, children = offspring_of_one_generation(crossover_rate=0, mutation_rate=1)
    assert (parents[0] != children[0]).sum(axis=1).max() == 1
    assert set((parents[1] != children[1]).sum(axis=1)) == {1}


def test_crossover_swaps_one_stretch_of_keys():
    (_, parents), (_, children) = offspring_of_one_generation(crossover_rate=1, mutation_rate=0)
    for first, second in children.reshape(25, 2, -1):
        donors = [(parents == child).argmax(axis=0) for child in (first, second)]
        assert len({*donors[0], *donors[1]}) == 2
        assert (donors[0] != donors[1]).all()
        assert np.count_nonzero(np.diff(donors[0])) <= 2


def test_selection_keeps_the_elites_and_prefers_better_ranks():
    island, _ = island_on_table14(crossover_rate=1, mutation_rate=0, elite_share=0.2)
    run(island, 1)
    costs, rows = island.population.costs, island.population.rows
    ranks = np.searchsorted(np.sort(costs[rows[:100]]), costs[rows[:50]])
    assert ranks[:10].tolist() == list(range(10))
    assert ranks.max() > 60
    assert ranks[10:].mean() < 50


def test_local_search_begins_only_after_a_stall():
    island, _ = island_on_table14(crossover_rate=0, mutation_rate=0, local_search_after=10)
    first = run(island, 11)
    assert (first.evaluations, first.stalled) == (50, 10)
    later = run(island, 20)
    assert later.evaluations > 0
    assert later.best.cost < first.best.cost


def exchange_after(generations, **rules):
    islands = [island_on_table14(seed, crossover_rate=0, mutation_rate=0) for seed in (1, 2, 3)]
    reports = [run(island, generations) for island, _ in islands]
    exchange = EliteExchange(islands[0][1], ExchangeRules(**rules), 3, stream(1, 0))
    budget = Budget(60, 10**6)
    return reports, exchange.absorb(reports, budget), exchange.requests(budget)


def test_the_best_elites_of_all_islands_go_to_every_island():
    reports, outcome, requests = exchange_after(5, exhaustive_after=30)
    best = sorted(elite.cost for report in reports for elite in report.elites)[:3]
    assert outcome.evaluations == 0
    assert [[elite.cost for elite in order.immigrants] for order in requests] == [best] * 3


def test_a_stall_brings_the_exhaustive_result_to_every_island():
    reports, outcome, requests = exchange_after(5, exhaustive_after=4)
    assert outcome.best.cost < min(report.best.cost for report in reports)
    assert {order.immigrants[0].cost for order in requests} == {outcome.best.cost}
    island, _ = island_on_table14()
    run(island, 1)
    assert run(island, 0, requests[0].immigrants).best.cost == outcome.best.cost


def test_the_exhaustive_search_keeps_to_its_quota():
    _, arrays = island_on_table14()
    start = Elite(0, random_chromosome(arrays, 1))
    assert ExhaustiveSearch(arrays, stream(1, 0)).improve(start, Quota(17))[2] == 17


def mspheda(path, evaluations, seed=1):
    options = {"algorithm": "mspheda", "executor": "local"}
    return fabsched.solve(fabsched.read(path), evaluations=evaluations, seed=seed, **options)


@pytest.mark.parametrize("seed", range(1, 11))
def test_table3_is_solved(seed):
    assert mspheda(TABLE3, 269_465, seed).objective == 1925


@pytest.mark.parametrize("path", EDGE_CASES, ids=lambda path: path.stem)
def test_edge_cases_are_solved(path):
    assert mspheda(path, 20_000).objective == EDGE_CASES[path]


@pytest.mark.parametrize("evaluations", [1, 2, 149, 151, 12_345])
def test_the_budget_is_spent_exactly(evaluations):
    result = mspheda(TABLE14, evaluations)
    assert (result.evaluations, result.stop_reason) == (evaluations, "evaluations")
