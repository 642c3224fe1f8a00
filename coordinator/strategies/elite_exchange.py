"""The paper's strategy: exchange of elites (section IV-L) and exhaustive local search (IV-K)."""

from collections.abc import Sequence
from dataclasses import replace

from configs.parameters import ExchangeRules
from coordinator.budget import UNLIMITED, Budget, epoch_seconds
from coordinator.strategy import Outcome
from islands.genetic.island import ExhaustiveSearch, elite_of
from islands.genetic.state import Elite, GeneticRequest, GeneticResult
from islands.protocol import Quota
from problem.encoding.arrays import Arrays, Ints, Plan

_SHORTEST_SHARE = 0.02  # of a usual epoch
# An island has two requests at a time, and both must be answered before the run ends.
_MAX_SHARE_OF_THE_REST = 0.3


class EliteExchange:
    """An island takes in the best elites of all after every `exchange_every` generations (T_EX).

    Under a budget of evaluations, all do so together. Under a time limit, each has its own pace,
    and takes in the best that it has heard of. News travels once per epoch: a call through Ray for
    every exchange would cost a sixth of the time.
    """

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
        self._immigrants: list[tuple[Elite, ...]] = [self._elites] * islands
        self._latest: list[GeneticResult | None] = [None] * islands

    def requests(self, budget: Budget) -> list[GeneticRequest]:
        return [self._request(*each) for each in enumerate(budget.share(self._islands))]

    def absorb(self, results: Sequence[GeneticResult | None], budget: Budget) -> Outcome:
        self._latest = list(results)
        self._choose_elites()
        for island, result in enumerate(results):
            self._immigrants[island] = self._elites if self._islands > 1 or not result else ()
        receivers = [island for island, result in enumerate(results) if result]
        return self._search_exhaustively(self._best_stalled(), receivers, budget)

    def request_for(self, island: int, budget: Budget) -> GeneticRequest:
        usual = epoch_seconds(self._islands)
        seconds = max(_SHORTEST_SHARE * usual, _MAX_SHARE_OF_THE_REST * budget.seconds_left)
        (quota,) = budget.share(1, seconds=min(usual, seconds))
        return replace(
            self._request(island, quota),
            generations=UNLIMITED,
            exchange_every=self._rules.exchange_every,
            exchanged=self._elites if self._islands > 1 else (),
        )

    def absorb_from(self, island: int, result: GeneticResult | None, budget: Budget) -> Outcome:
        self._latest[island] = result
        self._choose_elites()
        if not result:
            self._immigrants[island] = self._elites
            return Outcome()
        start = self._best_stalled()
        is_own = start is not None and start is result.elites[0]
        return self._search_exhaustively(start if is_own else None, range(self._islands), budget)

    def _request(self, island: int, quota: Quota) -> GeneticRequest:
        immigrants = self._immigrants[island]
        self._immigrants[island] = ()
        return GeneticRequest(quota, self._rules.exchange_every, immigrants, self._rules.elites)

    def _choose_elites(self) -> None:
        elites = [elite for result in filter(None, self._latest) for elite in result.elites]
        ranked = sorted(elites or self._elites, key=lambda elite: elite.cost)
        self._elites = tuple(ranked[: self._rules.elites])

    def _best_stalled(self) -> Elite | None:
        results = filter(None, self._latest)
        stalled = [r.elites[0] for r in results if r.stalled >= self._rules.exhaustive_after]
        return min(stalled, key=lambda elite: elite.cost, default=None)

    def _search_exhaustively(
        self, start: Elite | None, receivers: Sequence[int], budget: Budget
    ) -> Outcome:
        if not (self._rules.exhaustive and start) or budget.stop_reason():
            return Outcome()
        improved, scored, evaluations = self._exhaustive.improve(start, budget.share(1)[0])
        for island in receivers:
            self._immigrants[island] = (improved, *self._immigrants[island][: self._rules.elites])
        return Outcome(scored, evaluations)
