"""What the particle swarm and the bee colony share: drawing, evaluating and comparing points."""

from islands.genetic.decoder import decode
from islands.genetic.state import Chromosome, Decoder
from islands.jit import inline, routine
from islands.rng import uniform
from islands.swarm.state import Swarm
from problem.encoding.arrays import Arrays, Floats, Ints


@routine
def evaluate(arrays: Arrays, decoder: Decoder, swarm: Swarm, point: Floats) -> int:
    jobs = len(arrays.jobs)
    machines = len(arrays.machines)
    for job in range(jobs):
        swarm.genes[job] = 1 + min(machines - 1, int(float(point[job]) * machines))
    swarm.tally[0].evaluations += 1
    return decode(arrays, decoder, Chromosome(swarm.genes, point[jobs:]))


@routine
def draw_member(arrays: Arrays, decoder: Decoder, swarm: Swarm, member: int, rng: Ints) -> None:
    point = swarm.points[member]
    for coordinate in range(len(point)):
        point[coordinate] = uniform(rng)
    swarm.costs[member] = evaluate(arrays, decoder, swarm, point)


@inline
def copy_point(target: Floats, source: Floats) -> None:
    for coordinate in range(len(target)):
        target[coordinate] = source[coordinate]


@inline
def leader_of(swarm: Swarm) -> int:
    leader = 0
    for member in range(len(swarm.costs)):
        if swarm.costs[member] < swarm.costs[leader]:
            leader = member
    return leader


@inline
def end_generation(swarm: Swarm) -> None:
    tally = swarm.tally[0]
    best = swarm.costs[leader_of(swarm)]
    tally.generations += 1
    tally.stalled = 0 if best < tally.best else tally.stalled + 1
    tally.best = min(tally.best, best)
