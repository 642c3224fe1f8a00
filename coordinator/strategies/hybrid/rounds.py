"""The stages of a hybrid run: a short pilot annealing, and then rounds of search.

The pilot shows how much each term of the objective costs, which decides how annealing divides its
time. In each round, an island heats the best schedule that it knows of. It anneals, and may go on
with iterated local search (ILS). The round ends with an exhaustive descent in the coordinator.
"""

import dataclasses
import math
from collections.abc import Generator, Sequence
from typing import Any

import numpy as np

from configs.parameters import HybridParameters, HybridRules
from coordinator.budget import Budget
from coordinator.kinds import first_plan, kind_of
from coordinator.messages import StopReason
from coordinator.strategies.hybrid.bests import Bests
from coordinator.strategies.hybrid.effort import Effort
from coordinator.strategies.hybrid.population import ChainPopulation
from coordinator.strategies.hybrid.stages import Stage, Stages, annealing_stages
from coordinator.strategies.hybrid.temperatures import (
    TemperatureRange,
    cooling_between,
)
from coordinator.strategies.hybrid.terms import TermMeasure, Terms
from coordinator.strategy import Outcome
from islands.annealing.chains import ChainIsland
from islands.annealing.messages import FROZEN, Cooling, HybridRequest, HybridResult
from islands.protocol import Scored, State
from problem.encoding.arrays import Arrays, Floats, Ints, Plan

Results = Sequence[HybridResult | None]
# A script is a generator that yields each epoch's requests and is sent that epoch's results.
Script = Generator[list[HybridRequest], Results]

_MENDING_EVALUATIONS_PER_JOB = 100
_MAX_MENDING_SHARE = 0.9
_PILOT_SHARE = 0.04
_PILOT_EVALUATIONS_PER_JOB = 20_000
_LEAST_PILOT_EVALUATIONS_PER_JOB = 1000
_MAX_PILOT_SHARE = 0.25
# A long round is hot for a long time. A short one before it gives a run that is stopped early a
# good schedule, and measures the terms better than the pilot can.
_EARLY_ROUND_SHARE = 0.1
_MIN_EARLY_ROUND_PILOTS = 2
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
# A resumed round is stretched over the new budget, unless that is this many times what it had left.
# It then ends at its own pace, and new rounds follow.
_MAX_STRETCH = 3
# Each stage starts from the islands' bests. Those of a later round's beginning are still the last
# round's result, and going back to it would undo the heating. So this much of its first stage does
# not count.
_FORGOTTEN_SHARE = 0.5


class Rounds:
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
        self._searcher: ChainIsland = kind_of(arrays).island(arrays, HybridParameters(), rng)
        first = self._searcher.score(initial or first_plan(arrays))
        self._bests = Bests(first, islands, rules.topology)
        self._migrants = np.zeros(islands, np.int64)  # since the last epoch
        self._makespan_to_beat: int | None = None
        self._script: Script | None = None
        self._piloted = False
        self._has_run_a_round = False
        self._saved: State = {}
        self._round_under_way: tuple[Stages, ChainPopulation, float] | None = None  # with its end
        self._lp_assignment: Floats | None = None
        self._term_measure = TermMeasure(arrays, self._searcher)

    def follow_lp_assignment(self, lp_assignment: Floats) -> None:
        self._lp_assignment = lp_assignment

    def state(self) -> State:
        """The round under way. It is empty between rounds and during the pilot."""
        if not (self._round_under_way and self._round_under_way[0].has_begun):
            return {}
        stages, population, end = self._round_under_way
        effort = self._effort
        left = max(0.0, end - effort.spent)
        return (
            stages.state()
            | population.state()
            | {
                "seconds_left": np.array(left if effort.timed else np.nan),
                "evaluations_left": np.array(self._islands * left / effort.of(1)),
            }
        )

    def restore(self, state: State) -> None:
        self._saved = state

    def requests(self, budget: Budget) -> list[HybridRequest]:
        if self._script is None:
            self._budget = budget
            self._effort = Effort(budget, self._islands, self._rules.epoch_evaluations)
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
        migrants = self._migrants.tolist()
        self._migrants[:] = 0
        return Outcome(self._best, 0, stop_reason, self._piloted, migrants=migrants)

    def _run(self) -> Script:
        effort = self._effort
        self._piloted = self._has_run_a_round = bool(self._saved)
        if self._saved:
            yield from self._resume_round(self._saved)
        else:
            yield from self._mend()
            if not self._budget.stop_reason():
                yield from self._pilot()
        self._piloted = True
        effort.follow_clock_if_needed()
        fruitless = 0
        while fruitless < _FRUITLESS_ROUNDS or self._budget.stop_reason():
            before = self._best.cost
            yield from self._round(self._next_round_length())
            self._has_run_a_round = True
            fruitless = 0 if self._best.cost < before else fruitless + 1

    def _next_round_length(self) -> float:
        effort = self._effort
        jobs = len(self._arrays.jobs)
        # Beyond this length, another round gains more than slower cooling would.
        enough = effort.of(max(_SHORTEST_ROUND_EVALUATIONS, _ROUND_LENGTH_FACTOR * jobs**3))
        full = effort.left / max(1, round(effort.left / enough))
        early = effort.left * _EARLY_ROUND_SHARE
        longest_pilot = effort.of(_PILOT_EVALUATIONS_PER_JOB * jobs)
        if not self._has_run_a_round and early >= _MIN_EARLY_ROUND_PILOTS * longest_pilot:
            return min(early, full)
        return full

    def _mend(self) -> Script:
        """Make only improving moves. They gain most at first, and a tiny budget allows no more."""
        effort = self._effort
        enough = effort.of(_MENDING_EVALUATIONS_PER_JOB * len(self._arrays.jobs))
        amount = min(enough, effort.left * _MAX_MENDING_SHARE)
        stages = Stages([Stage(1, FROZEN)])
        yield from self._run_stages(stages, self._population_at_best(), effort.spent + amount)

    def _pilot(self) -> Script:
        """Anneal briefly, and again if the islands' start or a stall took up the time.

        A pilot that hardly ran leaves the first schedule's excess, and the rounds would then spend
        most of their time on a term that needs none.
        """
        effort = self._effort
        budget = self._budget
        jobs = len(self._arrays.jobs)
        amount = min(effort.left * _PILOT_SHARE, effort.of(_PILOT_EVALUATIONS_PER_JOB * jobs))
        last_start = effort.spent + effort.left * _MAX_PILOT_SHARE - amount
        # Ignore the first schedule's excess: it does not predict how much the search will leave.
        self._makespan_to_beat = dataclasses.replace(self._terms(), excess=0).makespan_to_beat
        while True:
            enough = budget.spent + _LEAST_PILOT_EVALUATIONS_PER_JOB * jobs
            stages = Stages(annealing_stages(self._temperature_ranges(None), 1))
            yield from self._run_stages(stages, self._population_at_best(), effort.spent + amount)
            if not effort.timed or budget.spent >= enough or effort.spent >= last_start:
                return

    def _round(self, amount: float) -> Script:
        terms = self._terms()
        ils_share = self._ils_share(amount)
        stages = annealing_stages(self._temperature_ranges(terms), 1 - ils_share)
        if ils_share:
            stages += [
                Stage(ils_share * _INDEPENDENT_ILS_SHARE),
                Stage(ils_share * (1 - _INDEPENDENT_ILS_SHARE), None, bool(self._rules.migrations)),
            ]
        yield from self._finish_round(Stages(stages), self._population_at_best(), amount)

    def _resume_round(self, saved: State) -> Script:
        effort = self._effort
        population = self._population_at_best()
        population.restore(saved, self._rules.chains or _MAX_CHAINS, self._searcher.score)
        effort.follow_clock_if_needed()
        left = float(saved["seconds_left"])
        if not effort.timed or math.isnan(left):
            left = effort.of(float(saved["evaluations_left"]) / self._islands)
        amount = effort.left if effort.left < _MAX_STRETCH * left else left
        yield from self._finish_round(Stages.restored(saved), population, amount)

    def _finish_round(self, stages: Stages, population: ChainPopulation, amount: float) -> Script:
        effort = self._effort
        self._makespan_to_beat = self._terms().makespan_to_beat
        exhaustive = effort.of(_EXHAUSTIVE_EVALUATIONS_PER_OPTION * len(self._arrays.options))
        end = effort.spent + amount - min(exhaustive, amount / 100)
        self._round_under_way = stages, population, end
        yield from self._run_stages(stages, population, end)
        self._round_under_way = None
        self._search_exhaustively(max(exhaustive, amount / 100))

    def _run_stages(self, stages: Stages, population: ChainPopulation, end: float) -> Script:
        while stage := stages.current:
            amount = stages.share_of_rest() * (end - self._effort.spent)
            if not stages.done:
                chains = self._chains_per_island(amount) if stage.cooling else 1
                population.restart(chains, self._starts() if stage.is_joint else ())
            if stage.cooling:
                yield from self._cool(stages, population, amount, stage.cooling)
            else:
                yield from self._iterate_local_search(stages, population, amount)

    def _temperature_ranges(self, terms: Terms | None) -> list[TemperatureRange]:
        temperatures = kind_of(self._arrays).temperatures
        return list(temperatures(self._arrays, self._searcher.scales, terms))

    def _cool(
        self, stages: Stages, population: ChainPopulation, amount: float, whole: Cooling
    ) -> Script:
        migrations = 0 if self._rules.topology == "none" else self._rules.migrations
        migrated = int(stages.done * migrations)
        longest = self._effort.epoch * max(1, len(population.chains[0]) * _MIN_EPOCH_SHARE)
        for before, after, epoch in self._epochs(amount, longest, stages.done):
            cooling = cooling_between(whole, before, after)
            fields = {"cooling": cooling, "progress": after - before}
            results = yield from self._epoch(
                population, epoch, forget=not stages.has_begun, **fields
            )
            selection = self._rules.selection * self._selection_factor
            penalty = selection * (1 / cooling.cold - 1 / cooling.hot)
            if self._is_heating(stages) and before < _FORGOTTEN_SHARE:
                population.forget_bests()
            population.advance(results, penalty, self._best.plan)
            if int(after * migrations) > migrated:
                migrated = int(after * migrations)
                migrants = population.migrate(self._rules)
                if after < 1:  # the next stage starts from the islands' bests, not their chains
                    self._migrants += migrants
            else:
                population.select_within_islands()
            stages.record(after)

    def _is_heating(self, stages: Stages) -> bool:
        """Whether the stage begins from a schedule that it is meant to leave."""
        return self._has_run_a_round and stages.index == 0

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

    def _iterate_local_search(
        self, stages: Stages, population: ChainPopulation, amount: float
    ) -> Script:
        for _, after, epoch in self._epochs(amount, self._effort.epoch, stages.done):
            results = yield from self._epoch(population, epoch)
            population.advance(results, 0, self._best.plan)
            stages.record(after)

    def _epochs(
        self, rest: float, longest: float, done: float
    ) -> Generator[tuple[float, float, float]]:
        """Split the `rest` of a stage, of which the fraction `done` is over, into epochs.

        For each, yield the fraction of the stage that is done before it and after it, and its
        length.
        """
        effort = self._effort
        amount = max(rest, 1e-9) / (1 - done)
        began = effort.spent - done * amount
        after = done
        while after < 1:
            before = min(1.0, max(after, (effort.spent - began) / amount))
            epochs = max(1, math.ceil((1 - before) * amount / longest))
            after = 1.0 if epochs == 1 else before + (1 - before) / epochs
            yield before, after, (after - before) * amount

    def _epoch(
        self, population: ChainPopulation, amount: float, **fields: Any
    ) -> Generator[list[HybridRequest], Results, Results]:
        """Run one epoch, with the given `fields` in each request, and return its results."""
        timed = self._effort.timed
        to_beat = self._makespan_to_beat
        results = yield [
            HybridRequest(quota, tuple(chains), timed, makespan_to_beat=to_beat, **fields)
            for chains, quota in zip(population.chains, self._effort.quotas(amount), strict=True)
        ]
        for island, result in enumerate(results):
            if result:
                self._bests.offer(result.best, island)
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
            self._bests.offer(result)

    @property
    def _best(self) -> Scored:
        return self._bests.overall

    def _starts(self) -> list[Plan]:
        plans, migrants = self._bests.exchange()
        self._migrants += migrants
        return plans

    def _population_at_best(self) -> ChainPopulation:
        return ChainPopulation(self._starts(), self._rng)

    def _ils_share(self, amount: float) -> float:
        if self._rules.hop_share is not None:
            return self._rules.hop_share
        # ILS pays off when machines have long sequences and there is time for many steps. A small
        # instance always gets the minimum fraction, since it has time to spare.
        jobs = len(self._arrays.jobs)
        wanted = min(0.8, (self._searcher.scales.jobs_per_machine - 8) / 22)
        share = wanted * min(1.0, amount / self._effort.of(3 * jobs**3))
        if share >= _MIN_ILS_SHARE:
            return share
        return _MIN_ILS_SHARE if jobs <= _SMALL_JOBS else 0.0

    def _terms(self) -> Terms:
        return self._term_measure.of(self._best)
