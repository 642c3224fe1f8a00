"""Particle swarm optimisation: each particle is pulled to its own best point and the swarm's."""

from islands.genetic.state import Decoder
from islands.jit import inline, kernel
from islands.rng import random_bits
from islands.swarm.points import copy_point, draw_member, end_generation, evaluate, leader_of
from islands.swarm.state import Flight, Swarm
from problem.encoding.arrays import Arrays, Floats, Ints


@inline
def _move(flight: Flight, member: int, own_best: Floats, swarm_best: Floats, rng: Ints) -> None:
    position = flight.positions[member]
    velocity = flight.velocities[member]
    own_pull = flight.own_pull / 2**31
    swarm_pull = flight.swarm_pull / 2**31
    for axis in range(len(position)):
        bits = random_bits(rng)
        speed = flight.inertia * velocity[axis]
        speed += own_pull * (bits & 2**31 - 1) * (own_best[axis] - position[axis])
        speed += swarm_pull * (bits >> 32) * (swarm_best[axis] - position[axis])
        speed = min(flight.top_speed, max(-flight.top_speed, speed))
        # Round a tiny speed to 0, or it decays to a subnormal float, and those are very slow.
        velocity[axis] = speed * (abs(speed) > 1e-20)
        position[axis] = min(1.0, max(0.0, position[axis] + speed))


@kernel
def fly(
    arrays: Arrays,
    decoder: Decoder,
    swarm: Swarm,
    flight: Flight,
    rng: Ints,
    generations: int,
    last_evaluation: int,
) -> None:
    """Run `generations` generations, or until the count of evaluations reaches `last_evaluation`.

    In a generation, every particle moves once. Until the swarm is complete, each iteration adds a
    random particle instead.
    """
    tally = swarm.tally[0]
    for _ in range(generations):
        if tally.evaluations >= last_evaluation:
            return
        if tally.members < len(swarm.costs):
            draw_member(arrays, decoder, swarm, tally.members, rng)
            copy_point(flight.positions[tally.members], swarm.points[tally.members])
            tally.members += 1
            continue
        leader = leader_of(swarm)
        for member in range(min(len(swarm.costs), last_evaluation - tally.evaluations)):
            _move(flight, member, swarm.points[member], swarm.points[leader], rng)
            cost = evaluate(arrays, decoder, swarm, flight.positions[member])
            if cost < swarm.costs[member]:
                swarm.costs[member] = cost
                copy_point(swarm.points[member], flight.positions[member])
                leader = member if cost < swarm.costs[leader] else leader
        end_generation(swarm)
