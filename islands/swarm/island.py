"""The particle swarm and the bee colony as islands.

Points are converted to and from chromosomes, so migration works as it does for genetic islands.
"""

import numpy as np

from configs.parameters import BeeParameters, ParticleParameters
from islands.genetic.island import ChromosomeIsland
from islands.genetic.state import Chromosome
from islands.protocol import State
from islands.swarm.bees import forage
from islands.swarm.particles import fly
from islands.swarm.state import Colony, Flight, Swarm
from problem.encoding.arrays import Arrays, Ints

# With the paper's pulls of 2 and 2, a swarm does not settle at an inertia of 0.7, but does at this.
_INERTIA = 0.4


class _SwarmIsland(ChromosomeIsland):
    def __init__(self, arrays: Arrays, swarm: Swarm, rng: Ints) -> None:
        self.swarm = swarm
        super().__init__(arrays, swarm.tally[0], swarm.costs, rng)

    def _lasting_arrays(self) -> State:
        return {**self.swarm._asdict(), "rng": self._rng}

    def _ranked(self) -> Ints:
        return np.argsort(self._costs[: self._tally["members"]], kind="stable")

    def _vacant(self) -> Ints:
        return np.arange(self._tally["members"], len(self._costs))

    def _genes(self, members: Ints) -> Ints:
        choices = self.swarm.points[members, : len(self._arrays.jobs)].astype(float)
        machines = len(self._arrays.machines)
        genes: Ints = 1 + np.minimum(machines - 1, (choices * machines).astype(np.int16))
        return genes

    def _chromosome(self, member: int) -> Chromosome:
        keys = self.swarm.points[member, len(self._arrays.jobs) :]
        return Chromosome(self._genes(np.array([member]))[0], keys.copy())

    def _put(self, member: int, chromosome: Chromosome) -> None:
        choices = (chromosome.genes - 0.5) / len(self._arrays.machines)
        self.swarm.points[member] = np.concatenate([choices, chromosome.keys])


class ParticleIsland(_SwarmIsland):
    def __init__(self, arrays: Arrays, parameters: ParticleParameters, rng: Ints) -> None:
        swarm = Swarm.blank(arrays, parameters.population)
        moving = dict(parameters)
        moving["inertia"] = _INERTIA if parameters.inertia is None else parameters.inertia
        self.flight = Flight(
            np.full_like(swarm.points, 0.5),
            np.zeros_like(swarm.points),
            *(float(moving[name]) for name in Flight._fields[2:]),
        )
        super().__init__(arrays, swarm, rng)

    def _lasting_arrays(self) -> State:
        moving = {"positions": self.flight.positions, "velocities": self.flight.velocities}
        return super()._lasting_arrays() | moving

    def _evolve(self, generations: int, last_evaluation: int) -> None:
        state = (self._arrays, self._decoder, self.swarm, self.flight, self._rng)
        fly(*state, generations, last_evaluation)


class BeeIsland(_SwarmIsland):
    def __init__(self, arrays: Arrays, parameters: BeeParameters, rng: Ints) -> None:
        swarm = Swarm.blank(arrays, parameters.sources)
        self.colony = Colony(
            failures=np.zeros(parameters.sources, np.int64),
            onlookers=parameters.onlookers,
            reach=float(parameters.reach),
            max_failures=int(parameters.patience * swarm.points.size),
        )
        super().__init__(arrays, swarm, rng)

    def _lasting_arrays(self) -> State:
        return super()._lasting_arrays() | {"failures": self.colony.failures}

    def _evolve(self, generations: int, last_evaluation: int) -> None:
        state = (self._arrays, self._decoder, self.swarm, self.colony, self._rng)
        forage(*state, generations, last_evaluation)
