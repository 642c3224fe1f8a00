"""An artificial bee colony: employed bees, onlookers and a scout work on a set of food sources."""

from islands.genetic.state import Decoder
from islands.jit import inline, kernel, routine
from islands.rng import below, uniform
from islands.swarm.points import draw_member, end_generation, evaluate, leader_of
from islands.swarm.state import Colony, Swarm
from problem.encoding.arrays import Arrays, Ints


@routine
def _visit(
    arrays: Arrays, decoder: Decoder, swarm: Swarm, colony: Colony, source: int, rng: Ints
) -> None:
    """Try a neighbour of a food source, and keep it unless it is worse.

    The neighbour has one coordinate moved towards or away from that of another random source.
    """
    sources = len(swarm.costs)
    point = swarm.points[source]
    other = (source + 1 + below(rng, sources - 1)) % sources
    axis = below(rng, len(point))
    before = point[axis]
    step = colony.reach * (2 * uniform(rng) - 1) * (before - swarm.points[other, axis])
    point[axis] = min(1.0, max(0.0, before + step))
    cost = evaluate(arrays, decoder, swarm, point)
    colony.failures[source] = 0 if cost < swarm.costs[source] else colony.failures[source] + 1
    if cost <= swarm.costs[source]:
        swarm.costs[source] = cost
    else:
        point[axis] = before


@inline
def _source_by_fitness(swarm: Swarm, rng: Ints) -> int:
    total = 0.0
    for source in range(len(swarm.costs)):
        total += 1 / (1 + swarm.costs[source])
    spin = uniform(rng) * total
    for source in range(len(swarm.costs) - 1):
        spin -= 1 / (1 + swarm.costs[source])
        if spin < 0:
            return source
    return len(swarm.costs) - 1


@inline
def _scout(arrays: Arrays, decoder: Decoder, swarm: Swarm, colony: Colony, rng: Ints) -> None:
    """Replace one source that has failed too often with a random point, but never the best one."""
    leader = leader_of(swarm)
    for source in range(len(swarm.costs)):
        if source != leader and colony.failures[source] > colony.max_failures:
            draw_member(arrays, decoder, swarm, source, rng)
            colony.failures[source] = 0
            return


@kernel
def forage(
    arrays: Arrays,
    decoder: Decoder,
    swarm: Swarm,
    colony: Colony,
    rng: Ints,
    generations: int,
    last_evaluation: int,
) -> None:
    """Run `generations` generations, or until the count of evaluations reaches `last_evaluation`.

    In a generation, each employed bee and each onlooker visits one source. Until all sources exist,
    each iteration adds a random one instead.
    """
    tally = swarm.tally[0]
    sources = len(swarm.costs)
    for _ in range(generations):
        if tally.evaluations >= last_evaluation:
            return
        if tally.members < sources:
            draw_member(arrays, decoder, swarm, tally.members, rng)
            tally.members += 1
            continue
        for bee in range(min(sources + colony.onlookers, last_evaluation - tally.evaluations)):
            source = bee if bee < sources else _source_by_fitness(swarm, rng)
            _visit(arrays, decoder, swarm, colony, source, rng)
        if tally.evaluations < last_evaluation:
            _scout(arrays, decoder, swarm, colony, rng)
        end_generation(swarm)
