"""The fuzzy controller of HEDA-MS, which shifts effort to the operator that is doing better."""

from islands.genetic.state import Breeding, Population
from islands.jit import inline, routine

_LOWEST_RATE = 0.1
_HIGHEST_RATE = 0.9


@inline
def _membership(value: float, term: int) -> float:
    """Five triangles over [-1, 1], from "very negative" (-2) to "very positive" (2)."""
    return max(0.0, 1 - abs(2 * value - term))


@routine
def control(advantage: float, trend: float) -> float:
    """The push towards crossover, from -1 to 1: the centre of gravity of 25 rules."""
    weighted = total = 0.0
    for level in range(-2, 3):
        for slope in range(-2, 3):
            strength = min(_membership(advantage, level), _membership(trend, slope))
            weighted += strength * min(1.0, max(-1.0, level / 2 + slope / 4))
            total += strength
    return weighted / total


@inline
def _success_share(population: Population, first: int, stop: int, to_beat: int) -> float:
    successes = 0
    for index in range(first, stop):
        successes += population.costs[population.rows[index]] < to_beat
    return successes / (stop - first)


@routine
def adapt_rates(population: Population, breeding: Breeding, crossed: int, filled: int) -> None:
    """Compare the children, in the rows up to `crossed`, with the mutants, up to `filled`."""
    size, tally = breeding.population, population.tally[0]
    if not size < crossed < filled:
        return
    median = population.costs[population.rows[size // 2]]
    advantage = _success_share(population, size, crossed, median)
    advantage -= _success_share(population, crossed, filled, median)
    step = breeding.fuzzy_step * control(advantage, (advantage - tally.advantage) / 2)
    tally.advantage = advantage
    tally.crossover_rate = min(_HIGHEST_RATE, max(_LOWEST_RATE, tally.crossover_rate + step))
    tally.mutation_rate = min(_HIGHEST_RATE, max(_LOWEST_RATE, tally.mutation_rate - step))
