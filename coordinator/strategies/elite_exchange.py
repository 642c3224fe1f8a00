"""The paper's strategy: exchange of elites (section IV-L) and exhaustive local search (IV-K)."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from configs.parameters import ExchangeRules
from coordinator.budget import UNLIMITED, Budget, epoch_seconds, next_sample_at
from coordinator.strategies.topology import reached_from, senders
from coordinator.strategy import Outcome
from islands.genetic.island import ExhaustiveSearch, elite_of
from islands.genetic.state import Elite, GeneticRequest, GeneticResult
from islands.protocol import Quota
from problem.encoding.arrays import Arrays, Ints, Plan

_SHORTEST_SHARE = 0.02  # of a usual epoch
# An island has two requests at a time, and both must be answered before the run ends.
_MAX_SHARE_OF_THE_REST = 0.3


class EliteExchange:
    """An island takes in its senders' emigrants after every `exchange_every` generations (T_EX).

    Under a budget of evaluations, all do so together. An epoch then ends at the next exchange or at
    the next sample of the curves, and where it ends does not change the search.

    Under a time limit, each has its own pace, and takes in the best that it has heard of. News
    travels once per epoch: a call through Ray for every exchange would cost a sixth of the time.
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
        self._rng = np.random.default_rng(rng[1:])
        self._exhaustive = ExhaustiveSearch(arrays, rng)
        self._elites: tuple[Elite, ...] = (elite_of(arrays, initial),) if initial else ()
        self._immigrants: list[tuple[Elite, ...]] = [self._elites] * islands
        self._latest: list[GeneticResult | None] = [None] * islands
        # What each island has left until the next exchange.
        self._generations_left = [0] * islands
        self._evaluations_left = [0] * islands

    def requests(self, budget: Budget) -> list[GeneticRequest]:
        quotas = budget.share(self._islands)
        if not any(self._generations_left):
            self._generations_left = [self._rules.exchange_every] * self._islands
            self._evaluations_left = [quota.evaluations for quota in quotas]
        most = self._generations_until_sample(budget)
        return [
            self._request(
                island,
                replace(quota, evaluations=self._evaluations_left[island]),
                min(most, self._generations_left[island]),
            )
            for island, quota in enumerate(quotas)
        ]

    def absorb(self, results: Sequence[GeneticResult | None], budget: Budget) -> Outcome:
        for island, result in enumerate(results):
            self._latest[island] = result
            self._count_down(island, result)
        self._choose_elites()
        is_due = not any(self._generations_left)
        for island, result in enumerate(results):
            if not result:
                self._immigrants[island] = self._elites
            elif is_due:
                self._immigrants[island] = self._migrants_to(island)
        outcome = self._search_exhaustively(self._best_stalled() if is_due else None, budget)
        return replace(outcome, migrants=[result.migrants if result else 0 for result in results])

    def request_for(self, island: int, budget: Budget) -> GeneticRequest:
        usual = epoch_seconds(self._islands)
        seconds = max(_SHORTEST_SHARE * usual, _MAX_SHARE_OF_THE_REST * budget.seconds_left)
        (quota,) = budget.share(1, seconds=min(usual, seconds))
        return replace(
            self._request(island, quota, UNLIMITED),
            exchange_every=self._rules.exchange_every,
            exchanged=self._migrants_to(island),
        )

    def absorb_from(self, island: int, result: GeneticResult | None, budget: Budget) -> Outcome:
        self._latest[island] = result
        self._choose_elites()
        if not result:
            self._immigrants[island] = self._elites
            return Outcome()
        migrants = [0] * self._islands
        migrants[island] = result.migrants
        stalled = island if self._best_stalled() == island else None
        return replace(self._search_exhaustively(stalled, budget), migrants=migrants)

    def _request(self, island: int, quota: Quota, generations: int) -> GeneticRequest:
        rules = self._rules
        immigrants = self._immigrants[island]
        self._immigrants[island] = ()
        return GeneticRequest(
            quota,
            generations,
            immigrants,
            rules.elites,
            sends_at_random=rules.emigrants == "random",
            replaces_at_random=rules.replaced == "random",
        )

    def _generations_until_sample(self, budget: Budget) -> int:
        """An estimate from the last epoch."""
        per_generation = sum(
            result.evaluations / result.generations
            for result in self._latest
            if result and result.generations
        )
        if not per_generation:
            return 1
        return math.ceil((next_sample_at(budget.spent) - budget.spent) / per_generation)

    def _count_down(self, island: int, result: GeneticResult | None) -> None:
        if result and result.evaluations < self._evaluations_left[island]:
            self._evaluations_left[island] -= result.evaluations
            self._generations_left[island] -= result.generations
        else:
            self._evaluations_left[island] = 0
            self._generations_left[island] = 0

    def _choose_elites(self) -> None:
        """The best of all islands, from which the replacement of a failed one starts."""
        elites = [elite for result in filter(None, self._latest) for elite in result.elites]
        ranked = sorted(elites or self._elites, key=lambda elite: elite.cost)
        self._elites = tuple(ranked[: self._rules.elites])

    def _migrants_to(self, island: int) -> tuple[Elite, ...]:
        rules = self._rules
        origins = senders(rules.topology, island, self._islands)
        if origins and rules.topology == "all":
            # The paper pools the elites of all islands, so an island may get its own back.
            origins = list(range(self._islands))
        offered = [
            (origin, emigrant)
            for origin in origins
            if (result := self._latest[origin])
            for emigrant in result.emigrants
        ]
        if rules.emigrants == "random":
            offered = [offered[number] for number in self._rng.permutation(len(offered))]
        else:
            offered.sort(key=lambda pair: pair[1].cost)
        return tuple(
            emigrant._replace(is_migrant=origin != island)
            for origin, emigrant in offered[: rules.elites]
        )

    def _best_stalled(self) -> int | None:
        costs = {
            island: result.elites[0].cost
            for island, result in enumerate(self._latest)
            if result and result.stalled >= self._rules.exhaustive_after
        }
        return min(costs, key=costs.__getitem__, default=None)

    def _search_exhaustively(self, origin: int | None, budget: Budget) -> Outcome:
        """Improve the best member of `origin`. The result goes back, and along the topology."""
        rules = self._rules
        if origin is None or not rules.exhaustive or budget.stop_reason():
            return Outcome()
        stalled = self._latest[origin]
        assert stalled
        quota = budget.share(1)[0]
        improved, scored, evaluations = self._exhaustive.improve(stalled.elites[0], quota)
        for island in reached_from(rules.topology, origin, self._islands):
            first = improved._replace(is_migrant=island != origin)
            self._immigrants[island] = (first, *self._immigrants[island][: rules.elites])
        return Outcome(scored, evaluations)
