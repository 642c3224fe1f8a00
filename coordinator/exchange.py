"""The paper's coordination: exchange of elites (IV-L) and exhaustive local search (IV-K)."""

import math
from collections.abc import Sequence

from configs.parameters import ExchangeRules
from coordinator.budget import UNLIMITED, Budget
from coordinator.strategy import Outcome
from islands.genetic.island import ExhaustiveSearch
from islands.genetic.state import Elite, GeneticOrder, GeneticReport
from problem.arrays import Arrays, Floats, Ints

_SHORTEST_EPOCH = 0.002
_LONGEST_EPOCH = 10.0


class EliteExchange:
    def __init__(self, arrays: Arrays, rules: ExchangeRules, islands: int, chance: Ints) -> None:
        self._rules = rules
        self._islands = islands
        self._exhaustive = ExhaustiveSearch(arrays, chance)
        self._immigrants: tuple[Elite, ...] = ()
        self._epoch_seconds = 0.05

    def orders(self, budget: Budget, shares: Floats | None = None) -> list[GeneticOrder]:
        """An epoch is T_EX generations or, against the clock, the time they take on average."""
        generations, seconds = UNLIMITED, self._epoch_seconds * budget.turns
        if budget.counts_work:
            generations, seconds = self._rules.exchange_every, math.inf
        return [
            GeneticOrder(quota, generations, self._immigrants, max(1, self._rules.elites))
            for quota in budget.share(self._islands, seconds=seconds)
        ]

    def absorb(self, reports: Sequence[GeneticReport], budget: Budget) -> Outcome:
        self._pace(reports)
        elites = [elite for report in reports for elite in report.elites]
        migrants = sorted(elites, key=lambda elite: elite.cost)[: self._rules.elites]
        self._immigrants = tuple(migrants) if self._islands > 1 else ()

        stalled = [r.elites[0] for r in reports if r.stalled >= self._rules.exhaustive_after]
        if not (self._rules.exhaustive and stalled) or budget.stop_reason():
            return Outcome()
        start = min(stalled, key=lambda elite: elite.cost)
        result, scored, evaluations = self._exhaustive.improve(start, budget.share(1)[0])
        self._immigrants = (result, *self._immigrants)
        return Outcome(scored, evaluations)

    def _pace(self, reports: Sequence[GeneticReport]) -> None:
        generations = sum(report.generations for report in reports)
        if generations:
            seconds = sum(r.seconds for r in reports) * self._rules.exchange_every / generations
            self._epoch_seconds = min(max(seconds, _SHORTEST_EPOCH), _LONGEST_EPOCH)
