"""The arrays that the particle swarm and bee colony kernels work in."""

from typing import NamedTuple

import numpy as np

from islands.genetic.state import COUNTERS
from problem.encoding.arrays import Arrays, Floats, Ints, Rows


class Swarm(NamedTuple):
    """The members, as points in the unit cube that each stand for a chromosome.

    A point has two coordinates per job: first all those that select machines, then all the keys.
    """

    points: Floats  # a particle's best position, or a food source
    costs: Ints
    genes: Ints  # scratch
    tally: Rows

    @classmethod
    def blank(cls, arrays: Arrays, size: int) -> "Swarm":
        jobs = len(arrays.jobs)
        tally = np.zeros(1, COUNTERS)
        tally["best"] = np.iinfo(np.int64).max
        points = np.zeros((size, 2 * jobs), np.float32)
        return cls(points, np.zeros(size, np.int64), np.ones(jobs, np.int16), tally)


class Flight(NamedTuple):
    """Where the particles are, and the `ParticleParameters` that move them."""

    positions: Floats
    velocities: Floats
    inertia: float
    own_pull: float
    swarm_pull: float
    top_speed: float


class Colony(NamedTuple):
    """For each food source, its visits in a row without improvement; and the `BeeParameters`."""

    failures: Ints
    onlookers: int
    reach: float
    max_failures: int
