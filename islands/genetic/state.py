"""The arrays that the genetic kernels work in, and the messages of a genetic island."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from configs.parameters import GeneticParameters
from islands.protocol import EpochRequest, PopulationResult
from problem.encoding.arrays import Arrays, Floats, Ints, Rows, row_type

QUEUED = np.dtype([("job", np.int32), ("key", np.float32), ("time", np.int64)], align=True)
PLACED = row_type("job", "recipe", "time", "start")
LOAD = row_type("count", "cost", "end")
COUNTERS = row_type("members", "evaluations", "generations", "stalled", "best")
TALLY = np.dtype(
    [
        *COUNTERS.descr,
        ("crossover_rate", np.float64),
        ("mutation_rate", np.float64),
        ("advantage", np.float64),  # of crossover over mutation, in the last generation
    ],
    align=True,
)


class Chromosome(NamedTuple):
    """The paper's encoding of a schedule, with one entry per job in each of two parts.

    `genes` (part I) run from 1 to the number of machines, and select each job's machine. `keys`
    (part II) are random keys, which order the jobs on a machine.
    """

    genes: Ints
    keys: Floats


class Elite(NamedTuple):
    cost: int
    chromosome: Chromosome
    is_migrant: bool = False  # whether it comes from another island than the one that gets it


@dataclass(frozen=True)
class GeneticRequest(EpochRequest):
    generations: int
    immigrants: tuple[Elite, ...]
    elites_wanted: int
    # Elites that the island takes in anew after every `exchange_every` of its generations.
    exchanged: tuple[Elite, ...] = ()
    exchange_every: int = 1
    sends_at_random: bool = False
    replaces_at_random: bool = False


@dataclass(frozen=True)
class GeneticResult(PopulationResult):
    elites: tuple[Elite, ...]
    emigrants: tuple[Elite, ...]
    generations: int
    stalled: int
    migrants: int  # how many it has taken up
    shown_genes: Ints

    def machine_choices(self, arrays: Arrays) -> Ints:
        """By eq. 17, since several genes select the same machine."""
        choices: Ints = self.shown_genes * arrays.jobs["options"] // (len(arrays.machines) + 1)
        return choices


class Decoder(NamedTuple):
    """One decoded chromosome: each machine's jobs in key order, and what they cost."""

    queues: Rows
    loads: Rows
    timeline: Rows  # scratch: one machine's jobs in running order
    picked: Ints  # scratch: job numbers

    @classmethod
    def blank(cls, arrays: Arrays) -> "Decoder":
        jobs = len(arrays.jobs)
        return cls(
            np.zeros(arrays.slots, QUEUED),
            np.zeros(len(arrays.machines), LOAD),
            np.zeros(jobs, PLACED),
            np.zeros(jobs, np.int64),
        )


class Population(NamedTuple):
    """The members and their offspring, with one row each in `genes`, `keys` and `costs`.

    `rows` holds the row numbers: the members from best to worst, then the rows for offspring.
    Sorting changes only `rows`, so it copies no chromosomes.
    """

    genes: Ints
    keys: Floats
    costs: Ints
    rows: Ints
    # The probability matrix as roulette wheels: per job, the cumulative probability of each gene.
    wheel: Floats
    tally: Rows

    @classmethod
    def blank(cls, arrays: Arrays, parameters: GeneticParameters) -> "Population":
        jobs = len(arrays.jobs)
        machines = len(arrays.machines)
        rows = 3 * parameters.population + 1
        uniform_wheel = np.arange(1, machines + 1, dtype=np.float32) / np.float32(machines)
        tally = np.zeros(1, TALLY)
        tally["best"] = np.iinfo(np.int64).max
        tally["crossover_rate"] = parameters.crossover_rate
        tally["mutation_rate"] = parameters.mutation_rate
        return cls(
            np.ones((rows, jobs), np.int16),
            np.zeros((rows, jobs), np.float32),
            np.zeros(rows, np.int64),
            np.arange(rows),
            np.tile(uniform_wheel, (jobs, 1)),
            tally,
        )


class Breeding(NamedTuple):
    """`GeneticParameters` as kernels take them."""

    population: int
    samples_genes: bool
    elite_share: float
    fuzzy_step: float
    superior: int
    learning_rate: float
    local_search_after: int
    local_search_passes: int

    @classmethod
    def of(cls, parameters: GeneticParameters) -> "Breeding":
        values = dict(parameters) | {"samples_genes": parameters.machine_genes == "sampled"}
        return cls(*(kind(values[name]) for name, kind in cls.__annotations__.items()))
