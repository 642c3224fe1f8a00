"""The generation loop of one subpopulation (figure 1 of the paper)."""

from islands.chance import below, uniform
from islands.genetic.decoder import decode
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
from problem.arrays import Arrays, Ints


@inline
def _evaluate(arrays: Arrays, decoder: Decoder, population: Population, row: int) -> None:
    population.costs[row] = decode(arrays, decoder, chromosome_in(population, row))
    population.tally[0].evaluations += 1


@routine
def _add_random_member(
    arrays: Arrays, decoder: Decoder, population: Population, chance: Ints
) -> None:
    tally = population.tally[0]
    row = population.rows[tally.members]
    sample_genes(population, population.genes[row], chance)
    for job in range(len(arrays.jobs)):
        population.keys[row, job] = uniform(chance)
    _evaluate(arrays, decoder, population, row)
    tally.members += 1
    sort_rows(population, tally.members)


@routine
def _breed(arrays: Arrays, population: Population, breeding: Breeding, chance: Ints) -> int:
    """Fill the rows after the members with offspring, and return where they end."""
    size, rows, keys = breeding.population, population.rows, population.keys
    filled = size
    for _ in range((size + 1) // 2):
        if uniform(chance) < breeding.crossover_rate:
            first = below(chance, size)
            mother, father = rows[first], rows[(first + 1 + below(chance, size - 1)) % size]
            cuts = two_cuts(chance, len(arrays.jobs))
            for _ in range(2):
                sample_genes(population, population.genes[rows[filled]], chance)
                splice(keys[rows[filled]], keys[mother], keys[father], cuts)
                mother, father = father, mother
                filled += 1
    for member in range(size):
        if uniform(chance) < breeding.mutation_rate:
            child = chromosome_in(population, rows[filled])
            mutate(child, chromosome_in(population, rows[member]), chance, len(arrays.machines))
            filled += 1
    return filled


@kernel
def evolve(
    arrays: Arrays,
    decoder: Decoder,
    population: Population,
    breeding: Breeding,
    chance: Ints,
    generations: int,
    last_evaluation: int,
) -> None:
    """Run `generations`, or until the tally reaches `last_evaluation`.

    While the first population is made, each new member takes the place of a generation.
    """
    tally, rows = population.tally[0], population.rows
    for _ in range(generations):
        if tally.evaluations >= last_evaluation:
            return
        if tally.members < breeding.population:
            _add_random_member(arrays, decoder, population, chance)
            continue
        learn(population, breeding)
        filled = _breed(arrays, population, breeding, chance)
        filled = min(filled, breeding.population + last_evaluation - tally.evaluations)
        for index in range(breeding.population, filled):
            _evaluate(arrays, decoder, population, rows[index])
        select(population, breeding, chance, filled)

        stalled = tally.stalled >= breeding.local_search_after
        for _ in range(breeding.local_search_passes if stalled else 0):
            best, allowed = chromosome_in(population, rows[0]), last_evaluation - tally.evaluations
            cost, spent = relieve_critical_machine(arrays, decoder, best, chance, allowed)
            population.costs[rows[0]] = cost
            tally.evaluations += spent
        tally.generations += 1
        tally.stalled = 0 if population.costs[rows[0]] < tally.best else tally.stalled + 1
        tally.best = min(tally.best, population.costs[rows[0]])
