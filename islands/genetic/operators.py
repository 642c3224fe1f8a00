"""Learning, breeding and selection (sections IV-B and IV-E to IV-I of the paper)."""

import numpy as np

from islands.genetic.state import Breeding, Chromosome, Population
from islands.jit import at, inline, routine
from islands.rng import below, uniform
from problem.encoding.arrays import Ints


@inline
def chromosome_in(population: Population, row: int) -> Chromosome:
    return Chromosome(population.genes[row], population.keys[row])


@routine
def learn(population: Population, breeding: Breeding) -> None:
    """Move the probability matrix towards the best members' machine genes (eq. 18 and 19).

    The matrix is stored as cumulative sums. The update is linear, so it can be applied to the sums
    directly.
    """
    wheel = population.wheel
    superior = min(breeding.superior, breeding.population)
    kept = np.float32(1 - breeding.learning_rate)
    vote = np.float32(breeding.learning_rate / superior)
    # Without this floor, a probability decays to a subnormal float, and those are very slow.
    least = np.float32(1e-20)
    for job in range(wheel.shape[0]):
        sums = wheel[job]
        for gene in range(len(sums)):
            sums[gene] = max(least, sums[gene] * kept)
        for member in range(superior):
            raised = sums[population.genes[population.rows[member], job] - 1 :]
            for gene in range(len(raised)):
                raised[gene] += vote


@routine
def sample_genes(population: Population, genes: Ints, rng: Ints) -> None:
    """Draw each job's machine gene from the probability matrix, by roulette wheel selection."""
    for job in range(len(genes)):
        sums = population.wheel[job]
        spin = np.float32(uniform(rng)) * sums[-1]
        low = 0
        span = len(sums)
        while span > 1:
            half = span >> 1
            low += half * (at(sums, low + half - 1) < spin)
            span -= half
        genes[job] = low + 1


@inline
def two_cuts(rng: Ints, length: int) -> tuple[int, int]:
    first, second = below(rng, length), below(rng, length)
    return min(first, second), max(first, second) + 1


@inline
def splice(child: Ints, outer: Ints, middle: Ints, cuts: tuple[int, int]) -> None:
    for job in range(len(child)):
        child[job] = middle[job] if (job >= cuts[0]) & (job < cuts[1]) else outer[job]


@routine
def mutate(child: Chromosome, parent: Chromosome, rng: Ints, machines: int) -> None:
    """Copy the parent, then redraw one machine gene and one key, each of a random job."""
    jobs = len(child.genes)
    for job in range(jobs):
        child.genes[job] = parent.genes[job]
        child.keys[job] = parent.keys[job]
    child.genes[below(rng, jobs)] = 1 + below(rng, machines)
    child.keys[below(rng, jobs)] = uniform(rng)


@routine
def sort_rows(population: Population, count: int) -> None:
    """Sort the first `count` rows by cost.

    On a tie the later row goes first, so that offspring displace equally good members and the
    search can cross plateaus.
    """
    rows = population.rows
    costs = population.costs
    for index in range(1, count):
        row = rows[index]
        place = index
        while place > 0 and costs[rows[place - 1]] >= costs[row]:
            rows[place] = rows[place - 1]
            place -= 1
        rows[place] = row


@routine
def select(population: Population, breeding: Breeding, rng: Ints, candidates: int) -> None:
    """Keep the elites, and draw the other members by linear rank selection, without replacement."""
    sort_rows(population, candidates)
    rows = population.rows
    elites = max(1, int(breeding.elite_share * breeding.population + 0.5))
    for member in range(elites, breeding.population):
        # The minimum of two uniform draws picks a rank with linearly decreasing probability.
        left = candidates - member
        drawn = member + min(below(rng, left), below(rng, left + 1))
        row = rows[drawn]
        for index in range(drawn, member, -1):
            rows[index] = rows[index - 1]
        rows[member] = row
    sort_rows(population, breeding.population)
