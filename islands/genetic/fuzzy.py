"""The fuzzy controller of HEDA-MS.

It raises the rate of whichever of crossover and mutation is producing better offspring, and lowers
the other.
"""

from islands.genetic.state import Breeding, Population
from islands.jit import inline, routine

_LOWEST_RATE = 0.1
_HIGHEST_RATE = 0.9


@inline
def _membership(value: float, term: int) -> float:
    """How far `value` belongs to the fuzzy set `term`, from 0 to 1.

    The five sets are triangles over [-1, 1], from "very negative" (-2) to "very positive" (2).
    """
    return max(0.0, 1 - abs(2 * value - term))


@routine
def control(advantage: float, trend: float) -> float:
    """How far to shift the rates, from -1 (towards mutation) to 1 (towards crossover).

    There is a rule for each of the 25 pairs of fuzzy sets of `advantage` and `trend`. The result is
    the mean of the rules' outputs, weighted by how strongly each rule applies.
    """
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
    """Adjust both rates by how often each operator's offspring beat the median member.

    In `population.rows`, the crossover children follow the members and end at `crossed`. The
    mutants follow them and end at `filled`.
    """
    size = breeding.population
    tally = population.tally[0]
    if not size < crossed < filled:
        return
    median = population.costs[population.rows[size // 2]]
    advantage = _success_share(population, size, crossed, median)
    advantage -= _success_share(population, crossed, filled, median)
    step = breeding.fuzzy_step * control(advantage, (advantage - tally.advantage) / 2)
    tally.advantage = advantage
    tally.crossover_rate = min(_HIGHEST_RATE, max(_LOWEST_RATE, tally.crossover_rate + step))
    tally.mutation_rate = min(_HIGHEST_RATE, max(_LOWEST_RATE, tally.mutation_rate - step))
