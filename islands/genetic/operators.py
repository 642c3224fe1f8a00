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
        # Most members share the best one's gene, so their votes are added along with the decay.
        leading = population.genes[population.rows[0], job]
        agreeing = 0
        for member in range(superior):
            agreeing += population.genes[population.rows[member], job] == leading
        votes = np.float32(agreeing) * vote
        for gene in range(len(sums)):
            added = votes if gene >= leading - 1 else np.float32(0)
            sums[gene] = max(least, sums[gene] * kept) + added
        for member in range(superior if agreeing < superior else 0):
            own = population.genes[population.rows[member], job]
            if own != leading:
                for gene in range(len(sums)):
                    sums[gene] += vote if gene >= own - 1 else np.float32(0)


@inline
def _is_below(value: float, limit: float) -> int:
    """-1 if it is, and otherwise 0. A comparison would become a branch that cannot be predicted."""
    return np.float32(value - limit).view(np.int32) >> 31  # type: ignore[return-value]


@routine
def sample_genes(population: Population, child: Chromosome, open_jobs: Ints, rng: Ints) -> None:
    """Draw each job's machine gene from the probability matrix, by roulette wheel selection.

    Most spins land on the best member's gene, so only the others are looked up, by bisection.
    `open_jobs` is scratch. So are the child's keys, which must be set afterwards.
    """
    wheel = population.wheel
    genes, spins = child
    likely = population.genes[population.rows[0]]
    span = wheel.shape[1]
    count = 0
    for job in range(len(genes)):
        sums = wheel[job]
        gene = likely[job]
        spin = np.float32(uniform(rng)) * at(sums, span - 1)
        is_hit = (at(sums, max(0, gene - 2)) < spin) | (gene == 1)
        is_hit &= spin <= at(sums, gene - 1)
        spins[job] = spin
        genes[job] = 1 + is_hit * (gene - 1)
        open_jobs[count] = job
        count += 1 - is_hit
    # The jobs take each step together, so that the processor can work on several at once.
    while span > 1:
        half = span >> 1
        for index in range(count):
            own = np.uintp(open_jobs[index])
            genes[own] += half & _is_below(at(wheel[own], genes[own] + half - 2), spins[own])
        span -= half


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
