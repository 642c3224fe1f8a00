"""Searching the independent parts of an instance in turn, each with a strategy of its own.

A gain in one part then never has to make up for a loss in another, and each part gets the
temperatures and the kernels that suit it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from coordinator.budget import Budget
from coordinator.strategy import GuidedStrategy, Outcome, Strategy
from islands.parts import PartRequest, PartResult
from islands.protocol import Resumable, Scored, State, joined_states, state_of_part
from problem.encoding.arrays import Floats, Plan
from problem.encoding.parts import Part


class _PartBudget(Budget):
    """Its clock runs only during the part's own epochs."""

    def __init__(self, whole: Budget) -> None:
        super().__init__(whole.seconds, whole.evaluations, whole.turns)
        self._whole = whole
        self._earlier_seconds = 0.0
        self._running_since: float | None = None

    @property
    def elapsed(self) -> float:
        if self._running_since is None:
            return self._earlier_seconds
        return self._earlier_seconds + self._whole.elapsed - self._running_since

    def start(self) -> None:
        self._running_since = self._whole.elapsed

    def pause(self) -> None:
        self._earlier_seconds = self.elapsed
        self._running_since = None


@dataclass(eq=False)
class _Search:
    """The search of one part."""

    number: int
    part: Part
    strategy: Strategy
    cost: int
    budget: _PartBudget
    is_settled: bool = False


class PartsStrategy:
    """Each part gets a share of the budget by its jobs. One that ends early leaves the rest.

    `costs` are what the plan `start` costs in each part.
    """

    def __init__(
        self,
        parts: Sequence[Part],
        strategies: Sequence[Strategy],
        start: Plan,
        costs: Sequence[int],
    ) -> None:
        self._parts = parts
        self._strategies = strategies
        self._best = Scored(sum(costs), start)
        self._first_costs = costs
        self._open: list[_Search] = []
        self._current: _Search | None = None

    def follow_lp_assignment(self, lp_assignment: Floats) -> None:
        """It is NaN in the parts whose linear program has no solution yet."""
        for part, strategy in zip(self._parts, self._strategies, strict=True):
            own = lp_assignment[part.options]
            if isinstance(strategy, GuidedStrategy) and not np.isnan(own[0]):
                strategy.follow_lp_assignment(own)

    def state(self) -> State:
        return joined_states(
            [each.state() if isinstance(each, Resumable) else {} for each in self._strategies]
        )

    def restore(self, state: State) -> None:
        for number, strategy in enumerate(self._strategies):
            if (own := state_of_part(state, number)) and isinstance(strategy, Resumable):
                strategy.restore(own)

    def requests(self, budget: Budget) -> list[PartRequest]:
        if self._current:
            self._current.budget.pause()
        else:
            searches = zip(self._parts, self._strategies, self._first_costs, strict=True)
            self._open = [_Search(n, *own, _PartBudget(budget)) for n, own in enumerate(searches)]
        self._divide(budget)
        search = min(self._open, key=lambda each: each.budget.progress)
        self._current = search
        search.budget.start()
        other_cost = self._best.cost - search.cost
        return [
            PartRequest(own.quota, search.number, own, self._best.plan, other_cost)
            for own in search.strategy.requests(search.budget)
        ]

    def absorb(self, results: Sequence[PartResult | None], budget: Budget) -> Outcome:
        search = self._current
        assert search
        own_results = [result.own if result else None for result in results]
        search.budget.spent += sum(result.evaluations for result in results if result)
        outcome = search.strategy.absorb(own_results, search.budget)
        search.budget.spent += outcome.evaluations
        search.is_settled = outcome.settled
        if outcome.best and outcome.best.cost < search.cost:
            plan = search.part.put_into(self._best.plan, outcome.best.plan)
            self._best = Scored(self._best.cost - search.cost + outcome.best.cost, plan)
            search.cost = outcome.best.cost
        if outcome.stop_reason:
            self._open.remove(search)
        return Outcome(
            self._best,
            outcome.evaluations,
            stop_reason=None if self._open else "converged",
            settled=all(each.is_settled for each in self._open),
            migrants=outcome.migrants,
        )

    def _divide(self, whole: Budget) -> None:
        """Set the budgets of the open parts, so that what they have left is what the run has."""
        seconds = whole.seconds_left + sum(each.budget.elapsed for each in self._open)
        evaluations = whole.evaluations_left + sum(each.budget.spent for each in self._open)
        jobs = sum(len(each.part.jobs) for each in self._open)
        for search in self._open:
            share = len(search.part.jobs) / jobs
            search.budget.seconds = share * seconds
            if whole.counts_work:
                search.budget.evaluations = math.ceil(share * evaluations)
