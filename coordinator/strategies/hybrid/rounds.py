"""The stages of a hybrid run: a short pilot annealing, and then rounds of search.

The pilot shows how much each term of the objective costs, which decides how annealing divides its
time. Each round starts from the best schedule so far. It anneals, may continue with iterated local
search (ILS), and ends with an exhaustive descent in the coordinator.
"""

import dataclasses
import math
from collections.abc import Callable, Generator, Sequence
from typing import Any

import numpy as np

from configs.parameters import HybridParameters, HybridRules
from coordinator.bounds.simple import earliest_ends, least_excess_cost, least_makespan
from coordinator.budget import Budget
from coordinator.messages import StopReason
from coordinator.strategies.hybrid.effort import Effort
from coordinator.strategies.hybrid.population import ChainPopulation
from coordinator.strategies.hybrid.temperatures import TemperatureRange, Terms, temperature_ranges
from coordinator.strategy import Outcome
from islands.dispatch import dispatch
from islands.hybrid.chains import ChainIsland
from islands.hybrid.island import HybridIsland
from islands.hybrid.messages import HybridRequest, HybridResult
from islands.hybrid.scales import Scales
from islands.protocol import Scored
from problem.arrays import Arrays, Floats, Ints, Plan

Results = Sequence[HybridResult | None]
# A script is a generator that yields each epoch's requests and is sent that epoch's results.
Script = Generator[list[HybridRequest], Results]

_PILOT_SHARE = 0.04
_PILOT_EVALUATIONS_PER_JOB = 20_000
_LEAST_PILOT_EVALUATIONS_PER_JOB = 1000
_MAX_PILOT_SHARE = 0.25
_SHORTEST_ROUND_EVALUATIONS = 500_000
_ROUND_LENGTH_FACTOR = 200
_SMALL_JOBS = 200
_MIN_ILS_SHARE = 0.1
_FRUITLESS_ROUNDS = 6
_INDEPENDENT_ILS_SHARE = 0.7
_EXHAUSTIVE_EVALUATIONS_PER_OPTION = 100
# A larger budget goes in equal parts to more chains and to longer ones: their number is the square
# root of the evaluations over this many times jobs^2.
_CHAIN_FACTOR = 50
_SHORTEST_CHAIN_PER_JOB = 100_000
_MAX_CHAINS = 32
# An epoch is made longer for many chains, so that each gets at least this share of a normal one.
_MIN_EPOCH_SHARE = 1 / 8


class Rounds:
    _island: Callable[[Arrays, HybridParameters, Ints], ChainIsland] = HybridIsland
    _selection_factor = 1.0

    def __init__(
        self,
        arrays: Arrays,
        rules: HybridRules,
        islands: int,
        rng: Ints,
        initial: Plan | None = None,
    ) -> None:
        self._arrays = arrays
        self._rules = rules
        self._islands = islands
        self._rng = np.random.default_rng(rng[1:])
        self._scales = Scales.of(arrays)
        self._searcher = self._island(arrays, HybridParameters(), rng)
        self._best = self._searcher.score(initial or dispatch(arrays))
        self._makespan_to_beat: int | None = None
        self._script: Script | None = None
        self._piloted = False
        self._lp_assignment: Floats | None = None
        least_completion = int(earliest_ends(arrays) @ arrays.jobs["weight"])
        self._least_terms = Terms(
            least_completion, least_excess_cost(arrays), 0, least_makespan(arrays)
        )

    def follow_lp_assignment(self, lp_assignment: Floats) -> None:
        self._lp_assignment = lp_assignment

    def requests(self, budget: Budget) -> list[HybridRequest]:
        if self._script is None:
            self._budget, self._effort = budget, Effort(budget, self._islands)
            self._script = self._run()
            self._requests = next(self._script)
        return [
            dataclasses.replace(request, lp_assignment=self._lp_assignment)
            for request in self._requests
        ]

    def absorb(self, results: Results, budget: Budget) -> Outcome:
        assert self._script
        stop_reason: StopReason | None = None
        try:
            self._requests = self._script.send(results)
        except StopIteration:
            stop_reason = "converged"
        stop_reason = "optimal" if self._best.cost == 0 else stop_reason
        return Outcome(self._best, stop_reason=stop_reason, settled=self._piloted)

    def _run(self) -> Script:
        effort, jobs = self._effort, len(self._arrays.jobs)
        yield from self._pilot()
        self._piloted = True
        effort.follow_clock_if_needed()
        fruitless = 0
        while fruitless < _FRUITLESS_ROUNDS or self._budget.stop_reason():
            before = self._best.cost
            # Beyond this length, another round gains more than slower cooling would.
            enough = effort.of(max(_SHORTEST_ROUND_EVALUATIONS, _ROUND_LENGTH_FACTOR * jobs**3))
            amount = effort.left / max(1, round(effort.left / enough))
            # Rounds that double in length always have a recent schedule to hand over.
            yield from self._round(
                min(amount, effort.spent) if self._budget.provisional else amount
            )
            fruitless = 0 if self._best.cost < before else fruitless + 1

    def _pilot(self) -> Script:
        """Anneal briefly, and again if the islands' start or a stall took up the time.

        A pilot that hardly ran leaves the first schedule's excess, and the rounds would then spend
        most of their time on a term that needs none.
        """
        effort, budget, jobs = self._effort, self._budget, len(self._arrays.jobs)
        amount = min(effort.left * _PILOT_SHARE, effort.of(_PILOT_EVALUATIONS_PER_JOB * jobs))
        last_start = effort.spent + effort.left * _MAX_PILOT_SHARE - amount
        # Ignore the first schedule's excess: it does not predict how much the search will leave.
        self._choose_makespan_guidance(dataclasses.replace(self._terms(), excess=0))
        while True:
            enough = budget.spent + _LEAST_PILOT_EVALUATIONS_PER_JOB * jobs
            yield from self._anneal(self._population_at_best(), amount, None)
            if not effort.timed or budget.spent >= enough or effort.spent >= last_start:
                return

    def _round(self, amount: float) -> Script:
        effort, terms = self._effort, self._terms()
        self._choose_makespan_guidance(terms)
        exhaustive = effort.of(_EXHAUSTIVE_EVALUATIONS_PER_OPTION * len(self._arrays.options))
        end = effort.spent + amount - min(exhaustive, amount / 100)
        population, ils_share = self._population_at_best(), self._ils_share(amount)
        yield from self._anneal(population, (end - effort.spent) * (1 - ils_share), terms)
        if ils_share:
            yield from self._iterate_local_search(
                population, (end - effort.spent) * _INDEPENDENT_ILS_SHARE
            )
            together = self._population_at_best() if self._rules.migrations else population
            yield from self._iterate_local_search(together, end - effort.spent)
        self._search_exhaustively(max(exhaustive, amount / 100))

    def _anneal(self, population: ChainPopulation, amount: float, terms: Terms | None) -> Script:
        end = self._effort.spent + amount
        ranges = self._temperature_ranges(terms)
        for index, span in enumerate(ranges):
            share = span.share / sum(later.share for later in ranges[index:])
            yield from self._cool(population, share * (end - self._effort.spent), span, not index)
        population.restart(1)

    def _temperature_ranges(self, terms: Terms | None) -> list[TemperatureRange]:
        return temperature_ranges(self._arrays, self._scales, terms)

    def _cool(
        self, population: ChainPopulation, amount: float, span: TemperatureRange, is_first: bool
    ) -> Script:
        population.restart(chains := self._chains_per_island(amount))
        migrated, longest = 0, self._effort.epoch * max(1, chains * _MIN_EPOCH_SHARE)
        for before, after, epoch in self._epochs(amount, longest):
            cooling = span.between(before, after)
            fields = {"cooling": cooling, "progress": after - before, "forget": is_first}
            results = yield from self._epoch(population, epoch, **fields)
            is_first, selection = False, self._rules.selection * self._selection_factor
            penalty = selection * (1 / cooling.cold - 1 / cooling.hot)
            population.advance(results, penalty, self._best.plan)
            if int(after * self._rules.migrations) > migrated:
                migrated = int(after * self._rules.migrations)
                population.migrate()
            else:
                population.select_within_islands()

    def _chains_per_island(self, amount: float) -> int:
        if self._rules.chains:
            return self._rules.chains
        chains = self._chains_for(max(0.0, self._islands * amount / self._effort.of(1)))
        return min(_MAX_CHAINS, max(1, round(chains / self._islands)))

    def _chains_for(self, evaluations: float) -> float:
        jobs = len(self._arrays.jobs)
        return min(
            math.sqrt(evaluations / _CHAIN_FACTOR) / jobs,
            evaluations / jobs / _SHORTEST_CHAIN_PER_JOB,
        )

    def _iterate_local_search(self, population: ChainPopulation, amount: float) -> Script:
        for _, _, epoch in self._epochs(amount, self._effort.epoch):
            results = yield from self._epoch(population, epoch)
            population.advance(results, 0, self._best.plan)

    def _epochs(self, amount: float, longest: float) -> Generator[tuple[float, float, float]]:
        """Split a stage of length `amount` into one or more epochs.

        For each, yield the fraction of the stage that is done before it and after it, and its
        length.
        """
        effort = self._effort
        began, amount, after = effort.spent, max(amount, 1e-9), 0.0
        while after < 1:
            before = min(1.0, max(after, (effort.spent - began) / amount))
            epochs = max(1, math.ceil((1 - before) * amount / longest))
            after = 1.0 if epochs == 1 else before + (1 - before) / epochs
            yield before, after, (after - before) * amount

    def _epoch(
        self, population: ChainPopulation, amount: float, **fields: Any
    ) -> Generator[list[HybridRequest], Results, Results]:
        """Run one epoch, with the given `fields` in each request, and return its results."""
        timed, to_beat = self._effort.timed, self._makespan_to_beat
        results = yield [
            HybridRequest(quota, tuple(chains), timed, makespan_to_beat=to_beat, **fields)
            for chains, quota in zip(population.chains, self._effort.quotas(amount), strict=True)
        ]
        for result in filter(None, results):
            self._offer(result.best)
        if self._makespan_to_beat is not None:
            self._makespan_to_beat = min(
                result.makespan_to_beat or 0 for result in results if result
            )
        return results

    def _search_exhaustively(self, amount: float) -> None:
        if not self._budget.stop_reason():
            quota = self._effort.quotas(amount * (1 if self._effort.timed else self._islands))[0]
            result, evaluations = self._searcher.exhaust(
                self._best.plan, self._terms().last_end, quota
            )
            self._budget.spent += evaluations
            self._offer(result)

    def _offer(self, candidate: Scored) -> None:
        if candidate.cost < self._best.cost:
            self._best = candidate

    def _population_at_best(self) -> ChainPopulation:
        return ChainPopulation(self._best.plan, self._islands, self._rng)

    def _ils_share(self, amount: float) -> float:
        if self._rules.hop_share is not None:
            return self._rules.hop_share
        # ILS pays off when machines have long sequences and there is time for many steps. A small
        # instance always gets the minimum fraction, since it has time to spare.
        jobs = len(self._arrays.jobs)
        wanted = min(0.8, (self._scales.jobs_per_machine - 8) / 22)
        share = wanted * min(1.0, amount / self._effort.of(3 * jobs**3))
        return share if share >= _MIN_ILS_SHARE else _MIN_ILS_SHARE * (jobs <= _SMALL_JOBS)

    def _terms(self) -> Terms:
        arrays, (starts, ends) = self._arrays, self._searcher.times(self._best.plan)
        last_end = max(int(ends.max()), arrays.pinned_makespan)
        completion, makespan = int(ends @ arrays.jobs["weight"]), last_end * arrays.makespan_weight
        late = (starts if arrays.deadline_on_start else ends) - arrays.jobs["deadline"]
        excess = int(np.maximum(0, late) @ arrays.jobs["excess_weight"])
        least = self._least_terms
        return Terms(
            completion - least.completion,
            excess - least.excess,
            makespan if last_end > least.last_end else 0,
            last_end,
            self._best.cost - completion - excess - makespan if arrays.batching else 0,
        )

    def _choose_makespan_guidance(self, terms: Terms) -> None:
        dominates = terms.makespan > 20 * (terms.completion + terms.excess)
        self._makespan_to_beat = terms.last_end if dominates else None
