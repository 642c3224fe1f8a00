"""A subpopulation of the paper as an island, and the exhaustive search over its chromosomes."""

import time
from abc import ABC, abstractmethod

import numpy as np

from configs.parameters import GeneticParameters
from islands.genetic.decoder import decode_to_plan
from islands.genetic.evolution import evolve
from islands.genetic.local_search import try_every_machine
from islands.genetic.state import (
    Breeding,
    Chromosome,
    Decoder,
    Elite,
    GeneticRequest,
    GeneticResult,
    Population,
)
from islands.protocol import Pacer, Quota, Scored, State
from problem.encoding.arrays import Arrays, Ints, Plan, Row


def _copy(genes: Ints, keys: Ints) -> Chromosome:
    return Chromosome(genes.copy(), keys.copy())


def _scored(arrays: Arrays, decoder: Decoder, chromosome: Chromosome) -> Scored:
    plan = Plan.blank(arrays)
    return Scored(decode_to_plan(arrays, decoder, chromosome, plan), plan)


def elite_of(arrays: Arrays, plan: Plan) -> Elite:
    """The chromosome that gives each job its machine and its order in `plan`."""
    jobs = arrays.jobs
    ranks = arrays.ranks[jobs["first_rank"] + plan.machines()].astype(np.int64)
    # The largest gene that eq. 17 decodes to that rank.
    genes = ((ranks + 1) * (len(arrays.machines) + 1) - 1) // jobs["options"]
    keys = np.empty(len(jobs), np.float32)
    keys[plan.order] = np.concatenate(
        [(np.arange(count) + 0.5) / max(1, count) for count in plan.counts]
    )
    chromosome = Chromosome(genes.astype(np.int16), keys)
    return Elite(_scored(arrays, Decoder.blank(arrays), chromosome).cost, chromosome)


class ChromosomeIsland(ABC):
    """The base of all islands that search on the paper's chromosome.

    It runs an epoch: take in the immigrants from other islands, evolve, and return the elites.
    """

    def __init__(self, arrays: Arrays, tally: Row, rng: Ints) -> None:
        self._arrays = arrays
        self._tally = tally
        self._rng = rng
        self._decoder = Decoder.blank(arrays)
        self._pacer = Pacer()
        self._evolve(0, 0)  # loads the kernel before the clock starts

    def run(self, request: GeneticRequest) -> GeneticResult:
        began = time.monotonic()
        self._admit(request.immigrants)
        evaluations = int(self._tally["evaluations"])
        generations = int(self._tally["generations"])
        last_evaluation = evaluations + request.quota.evaluations
        for steps in self._pacer.slices(request.quota.seconds):
            left = generations + request.generations - int(self._tally["generations"])
            if left <= 0 or self._tally["evaluations"] >= last_evaluation:
                break
            self._evolve_to_exchange(request, min(steps, left), last_evaluation)
        elites = self._elites(request.elites_wanted)
        return GeneticResult(
            best=_scored(self._arrays, self._decoder, elites[0].chromosome) if elites else None,
            evaluations=int(self._tally["evaluations"]) - evaluations,
            seconds=time.monotonic() - began,
            elites=elites,
            generations=int(self._tally["generations"]) - generations,
            stalled=int(self._tally["stalled"]),
        )

    def _evolve_to_exchange(self, request: GeneticRequest, most: int, last_evaluation: int) -> None:
        """Evolve for `most` generations, or until an exchange within the epoch is due."""
        if not request.exchanged:
            self._evolve(most, last_evaluation)
            return
        before = int(self._tally["generations"])
        due = request.exchange_every - before % request.exchange_every
        self._evolve(min(most, due), last_evaluation)
        if self._tally["generations"] == before + due:
            self._admit(request.exchanged)

    def state(self) -> State:
        return {name: array.copy() for name, array in self._lasting_arrays().items()}

    def restore(self, state: State) -> None:
        for name, array in self._lasting_arrays().items():
            array[:] = state[name]

    @abstractmethod
    def _lasting_arrays(self) -> State:
        """The arrays that carry the search from one epoch to the next."""

    @abstractmethod
    def _evolve(self, generations: int, last_evaluation: int) -> None: ...

    @abstractmethod
    def _elites(self, wanted: int) -> tuple[Elite, ...]: ...

    @abstractmethod
    def _admit(self, immigrants: tuple[Elite, ...]) -> None:
        """Add the immigrants to the population. Once it is full, they replace the worst members."""


class GeneticIsland(ChromosomeIsland):
    def __init__(self, arrays: Arrays, parameters: GeneticParameters, rng: Ints) -> None:
        self._breeding = Breeding.of(parameters)
        self.population = Population.blank(arrays, parameters)
        super().__init__(arrays, self.population.tally[0], rng)

    def _lasting_arrays(self) -> State:
        return {**self.population._asdict(), "rng": self._rng}

    def _evolve(self, generations: int, last_evaluation: int) -> None:
        state = (self._arrays, self._decoder, self.population, self._breeding, self._rng)
        evolve(*state, generations, last_evaluation)

    def _elites(self, wanted: int) -> tuple[Elite, ...]:
        genes, keys, costs, rows, *_ = self.population
        best_rows = rows[: min(wanted, self._tally["members"])]
        return tuple(Elite(int(costs[row]), _copy(genes[row], keys[row])) for row in best_rows)

    def _admit(self, immigrants: tuple[Elite, ...]) -> None:
        genes, keys, costs, rows, *_ = self.population
        kept = min(1, self._tally["members"])
        count = min(self._breeding.population, self._tally["members"] + len(immigrants))
        self._tally["members"] = count
        members = rows[:count]
        for row, immigrant in zip(members[kept:][::-1], immigrants, strict=False):
            costs[row] = immigrant.cost
            genes[row], keys[row] = immigrant.chromosome
        members[:] = members[np.argsort(costs[members], kind="stable")]


class ExhaustiveSearch:
    """Tries every job on every machine that is qualified for it, with a new random key."""

    def __init__(self, arrays: Arrays, rng: Ints) -> None:
        self._arrays = arrays
        self._rng = rng
        self._decoder = Decoder.blank(arrays)
        self._pacer = Pacer()

    def improve(self, elite: Elite, quota: Quota) -> tuple[Elite, Scored, int]:
        """Return the result as a chromosome and as a schedule, and the evaluations spent."""
        arrays = self._arrays
        decoder = self._decoder
        chromosome = _copy(*elite.chromosome)
        _scored(arrays, decoder, chromosome)
        done = evaluations = 0
        for steps in self._pacer.slices(quota.seconds):
            first = done
            done = min(done + steps, len(arrays.jobs))
            jobs = first, done
            allowed = quota.evaluations - evaluations
            evaluations += try_every_machine(arrays, decoder, chromosome, self._rng, jobs, allowed)
            if done == len(arrays.jobs):
                break
        scored = _scored(arrays, decoder, chromosome)
        return Elite(scored.cost, chromosome), scored, evaluations
