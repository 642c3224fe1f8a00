"""The paper's strategy: exchange of elites (section IV-L) and exhaustive local search (IV-K)."""

import math
from collections.abc import Sequence

from configs.parameters import ExchangeRules
from coordinator.budget import UNLIMITED, Budget, epoch_seconds
from coordinator.strategy import Outcome
from islands.genetic.island import ExhaustiveSearch, elite_of
from islands.genetic.state import Elite, GeneticRequest, GeneticResult
from problem.encoding.arrays import Arrays, Ints, Plan

_SHORTEST_EPOCH = 0.002


class EliteExchange:
    def __init__(
        self,
        arrays: Arrays,
        rules: ExchangeRules,
        islands: int,
        rng: Ints,
        initial: Plan | None = None,
    ) -> None:
        self._rules = rules
        self._islands = islands
        self._exhaustive = ExhaustiveSearch(arrays, rng)
        self._elites: tuple[Elite, ...] = (elite_of(arrays, initial),) if initial else ()
        self._immigrants: tuple[Elite, ...] = self._elites
        self._is_down = [False] * islands
        self._generations = 0.0  # since the last exchange, averaged over the islands
        self._generation_seconds = 0.0

    def requests(self, budget: Budget) -> list[GeneticRequest]:
        """Make the next epoch's request for each island.

        Under a budget of evaluations, an epoch is `exchange_every` generations (the paper's T_EX).
        Under a time limit alone, the generations between two exchanges are split into short timed
        epochs.
        """
        generations = self._rules.exchange_every
        seconds = math.inf
        if not budget.counts_work:
            until_exchange = (generations - self._generations) * self._generation_seconds
            seconds = (
                min(max(until_exchange, _SHORTEST_EPOCH), epoch_seconds(self._islands))
                * budget.turns
            )
            generations = UNLIMITED
        wanted = self._rules.elites
        quotas = budget.share(self._islands, seconds=seconds)
        return [
            GeneticRequest(
                quota, generations, self._elites if is_down else self._immigrants, wanted
            )
            for quota, is_down in zip(quotas, self._is_down, strict=True)
        ]

    def absorb(self, all_results: Sequence[GeneticResult | None], budget: Budget) -> Outcome:
        self._is_down = [result is None for result in all_results]
        results = list(filter(None, all_results))
        elites = [elite for result in results for elite in result.elites] or self._elites
        self._elites = tuple(sorted(elites, key=lambda elite: elite.cost)[: self._rules.elites])
        self._immigrants = ()
        if not budget.counts_work and not self._exchange_is_due(results):
            return Outcome()
        self._immigrants = self._elites if self._islands > 1 else ()

        stalled = [r.elites[0] for r in results if r.stalled >= self._rules.exhaustive_after]
        if not (self._rules.exhaustive and stalled) or budget.stop_reason():
            return Outcome()
        start = min(stalled, key=lambda elite: elite.cost)
        improved, scored, evaluations = self._exhaustive.improve(start, budget.share(1)[0])
        self._immigrants = (improved, *self._immigrants)
        return Outcome(scored, evaluations)

    def _exchange_is_due(self, results: Sequence[GeneticResult]) -> bool:
        if generations := sum(result.generations for result in results):
            self._generation_seconds = sum(result.seconds for result in results) / generations
            self._generations += generations / len(results)
        if due := self._generations > self._rules.exchange_every - 1:
            self._generations = 0.0
        return due
