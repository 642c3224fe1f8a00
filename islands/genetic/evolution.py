"""The generation loop of one subpopulation (figure 1 of the paper)."""

from islands.genetic.decoder import decode
from islands.genetic.fuzzy import adapt_rates
from islands.genetic.local_search import relieve_critical_machine
from islands.genetic.operators import (
    chromosome_in,
    learn,
    mutate,
    sample_genes,
    select,
    sort_rows,
    splice,
    two_cuts,
)
from islands.genetic.state import Breeding, Decoder, Population
from islands.jit import inline, kernel, routine
from islands.rng import below, uniform
from problem.encoding.arrays import Arrays, Ints


@inline
def _evaluate(arrays: Arrays, decoder: Decoder, population: Population, row: int) -> None:
    population.costs[row] = decode(arrays, decoder, chromosome_in(population, row))
    population.tally[0].evaluations += 1


@routine
def _add_random_member(arrays: Arrays, decoder: Decoder, population: Population, rng: Ints) -> None:
    tally = population.tally[0]
    row = population.rows[tally.members]
    sample_genes(population, chromosome_in(population, row), decoder.picked, rng)
    for job in range(len(arrays.jobs)):
        population.keys[row, job] = uniform(rng)
    _evaluate(arrays, decoder, population, row)
    tally.members += 1
    sort_rows(population, tally.members)


@routine
def _cross(decoder: Decoder, population: Population, breeding: Breeding, rng: Ints) -> int:
    """Write pairs of crossover children to the rows after the members.

    Returns the index in `population.rows` after the last child.
    """
    size = breeding.population
    rows = population.rows
    genes = population.genes
    keys = population.keys
    jobs = population.keys.shape[1]
    filled = size
    for _ in range((size + 1) // 2):
        if uniform(rng) < population.tally[0].crossover_rate:
            first = below(rng, size)
            mother, father = rows[first], rows[(first + 1 + below(rng, size - 1)) % size]
            key_cuts = two_cuts(rng, jobs)
            gene_cuts = key_cuts if breeding.samples_genes else two_cuts(rng, jobs)
            for _ in range(2):
                if breeding.samples_genes:
                    child = chromosome_in(population, rows[filled])
                    sample_genes(population, child, decoder.picked, rng)
                else:
                    splice(genes[rows[filled]], genes[mother], genes[father], gene_cuts)
                splice(keys[rows[filled]], keys[mother], keys[father], key_cuts)
                mother, father = father, mother
                filled += 1
    return filled


@routine
def _add_mutants(arrays: Arrays, population: Population, size: int, filled: int, rng: Ints) -> int:
    rows = population.rows
    for member in range(size):
        if uniform(rng) < population.tally[0].mutation_rate:
            child = chromosome_in(population, rows[filled])
            mutate(child, chromosome_in(population, rows[member]), rng, len(arrays.machines))
            filled += 1
    return filled


@kernel
def evolve(
    arrays: Arrays,
    decoder: Decoder,
    population: Population,
    breeding: Breeding,
    rng: Ints,
    generations: int,
    last_evaluation: int,
) -> int:
    """Run `generations` generations, or until the count of evaluations reaches `last_evaluation`.

    Until the initial population is complete, each iteration adds one random member instead.
    Returns by how much the local search has lowered the best cost.
    """
    tally = population.tally[0]
    rows = population.rows
    local_search_gain = 0
    for _ in range(generations):
        if tally.evaluations >= last_evaluation:
            break
        if tally.members < breeding.population:
            _add_random_member(arrays, decoder, population, rng)
            continue
        if breeding.samples_genes:
            learn(population, breeding)
        crossed = _cross(decoder, population, breeding, rng)
        filled = _add_mutants(arrays, population, breeding.population, crossed, rng)
        filled = min(filled, breeding.population + last_evaluation - tally.evaluations)
        for index in range(breeding.population, filled):
            _evaluate(arrays, decoder, population, rows[index])
        if breeding.fuzzy_step:
            adapt_rates(population, breeding, crossed, filled)
        select(population, breeding, rng, filled)

        stalled = tally.stalled >= breeding.local_search_after
        for _ in range(breeding.local_search_passes if stalled else 0):
            best = chromosome_in(population, rows[0])
            allowed = last_evaluation - tally.evaluations
            cost, spent = relieve_critical_machine(arrays, decoder, best, rng, allowed)
            local_search_gain += population.costs[rows[0]] - cost
            population.costs[rows[0]] = cost
            tally.evaluations += spent
        tally.generations += 1
        tally.stalled = 0 if population.costs[rows[0]] < tally.best else tally.stalled + 1
        tally.best = min(tally.best, population.costs[rows[0]])
    return local_search_gain
