"""A subpopulation of the paper as an island, and the exhaustive search over its chromosomes."""

import time
from abc import ABC, abstractmethod
from itertools import chain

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
from islands.protocol import Pacer, Quota, Scored, State, shown_members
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
    A member is known by its index in `costs`.
    """

    def __init__(self, arrays: Arrays, tally: Row, costs: Ints, rng: Ints) -> None:
        self._arrays = arrays
        self._tally = tally
        self._costs = costs
        self._rng = rng
        self._decoder = Decoder.blank(arrays)
        self._pacer = Pacer()
        # These three count within an epoch.
        self._migrants = 0
        self._gain = 0
        self._local_search_gain = 0
        self._evolve(0, 0)  # loads the kernel before the clock starts

    def run(self, request: GeneticRequest) -> GeneticResult:
        began = time.monotonic()
        self._migrants = self._gain = self._local_search_gain = 0
        self._admit(request.immigrants, request.replaces_at_random)
        evaluations = int(self._tally["evaluations"])
        generations = int(self._tally["generations"])
        last_evaluation = evaluations + request.quota.evaluations
        for steps in self._pacer.slices(request.quota.seconds):
            left = generations + request.generations - int(self._tally["generations"])
            if left <= 0 or self._tally["evaluations"] >= last_evaluation:
                break
            self._evolve_to_exchange(request, min(steps, left), last_evaluation)
        ranked = self._ranked()
        elites = emigrants = self._copies(ranked[: request.elites_wanted])
        if request.sends_at_random:
            emigrants = self._copies(self._shuffled(ranked)[: request.elites_wanted])
        return GeneticResult(
            best=_scored(self._arrays, self._decoder, elites[0].chromosome) if elites else None,
            evaluations=int(self._tally["evaluations"]) - evaluations,
            seconds=time.monotonic() - began,
            elites=elites,
            emigrants=emigrants,
            generations=int(self._tally["generations"]) - generations,
            stalled=int(self._tally["stalled"]),
            migrants=self._migrants,
            shown_genes=self._genes(ranked[shown_members(len(ranked))]),
            local_search_share=min(1.0, self._local_search_gain / max(1, self._gain)),
        )

    def state(self) -> State:
        return {name: array.copy() for name, array in self._lasting_arrays().items()}

    def restore(self, state: State) -> None:
        for name, array in self._lasting_arrays().items():
            array[:] = state[name]

    def _evolve_to_exchange(self, request: GeneticRequest, most: int, last_evaluation: int) -> None:
        """Evolve for `most` generations, or until an exchange within the epoch is due."""
        before = int(self._tally["generations"])
        due = request.exchange_every - before % request.exchange_every
        self._evolve(min(most, due) if request.exchanged else most, last_evaluation)
        if request.exchanged and self._tally["generations"] == before + due:
            self._admit(request.exchanged, request.replaces_at_random)

    def _admit(self, immigrants: tuple[Elite, ...], at_random: bool) -> None:
        """Add the immigrants to the population. Once it is full, they replace all but the best."""
        if not immigrants:
            return
        ranked = self._ranked()
        known_costs = set(self._costs[ranked].tolist())
        vacant = self._vacant()[: len(immigrants)]
        replaced = self._shuffled(ranked[1:]) if at_random else ranked[:0:-1]
        for member, immigrant in zip(chain(vacant, replaced), immigrants, strict=False):
            self._costs[member] = immigrant.cost
            self._put(member, immigrant.chromosome)
            # One that costs what a member does is nearly always a copy of it.
            self._migrants += immigrant.is_migrant and immigrant.cost not in known_costs
        self._tally["members"] += len(vacant)
        self._sort()

    def _shuffled(self, members: Ints) -> Ints:
        """It reads the kernels' generator without advancing it, so epochs may end anywhere."""
        return np.random.default_rng(int(self._rng[0])).permutation(members)

    def _copies(self, members: Ints) -> tuple[Elite, ...]:
        return tuple(Elite(int(self._costs[each]), self._chromosome(each)) for each in members)

    def _sort(self) -> None:  # noqa: B027
        """Restore the order of the members, if the kernels rely on one."""

    @abstractmethod
    def _lasting_arrays(self) -> State:
        """The arrays that carry the search from one epoch to the next."""

    @abstractmethod
    def _evolve(self, generations: int, last_evaluation: int) -> None: ...

    @abstractmethod
    def _ranked(self) -> Ints:
        """The members, from the best to the worst."""

    @abstractmethod
    def _vacant(self) -> Ints:
        """The places that have no member yet, in the order in which they are filled."""

    @abstractmethod
    def _genes(self, members: Ints) -> Ints:
        """A copy of their machine genes."""

    @abstractmethod
    def _chromosome(self, member: int) -> Chromosome:
        """A copy."""

    @abstractmethod
    def _put(self, member: int, chromosome: Chromosome) -> None: ...


class GeneticIsland(ChromosomeIsland):
    def __init__(self, arrays: Arrays, parameters: GeneticParameters, rng: Ints) -> None:
        self._breeding = Breeding.of(parameters)
        self.population = Population.blank(arrays, parameters)
        super().__init__(arrays, self.population.tally[0], self.population.costs, rng)

    def _lasting_arrays(self) -> State:
        return {**self.population._asdict(), "rng": self._rng}

    def _evolve(self, generations: int, last_evaluation: int) -> None:
        state = (self._arrays, self._decoder, self.population, self._breeding, self._rng)
        before = int(self._costs[self.population.rows[0]])  # 0 if there is no member yet
        self._local_search_gain += evolve(*state, generations, last_evaluation)
        self._gain += max(0, before - int(self._costs[self.population.rows[0]]))

    def _ranked(self) -> Ints:
        return self.population.rows[: self._tally["members"]]

    def _vacant(self) -> Ints:
        return self.population.rows[self._tally["members"] : self._breeding.population]

    def _genes(self, members: Ints) -> Ints:
        return self.population.genes[members]

    def _chromosome(self, member: int) -> Chromosome:
        return _copy(self.population.genes[member], self.population.keys[member])

    def _put(self, member: int, chromosome: Chromosome) -> None:
        self.population.genes[member] = chromosome.genes
        self.population.keys[member] = chromosome.keys

    def _sort(self) -> None:
        members = self._ranked()
        members[:] = members[np.argsort(self._costs[members], kind="stable")]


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
