"""The coordinator's loop. It is the same code on Ray and on threads."""

import math

from coordinator.budget import Budget
from coordinator.families import make_strategy
from coordinator.messages import Sample, Snapshot, StopReason, Task
from coordinator.strategy import Archipelago
from islands.protocol import Scored

SNAPSHOT_SECONDS = 0.2
# Samples thin out as the run goes on, so that their number grows with its logarithm.
_SAMPLE_SPACING = 1.04


class Epochs:
    def __init__(self, task: Task, archipelago: Archipelago) -> None:
        self._task = task
        self._archipelago = archipelago
        self._strategy = make_strategy(task)
        self._budget = Budget(math.inf, task.evaluations)
        self._best: Scored | None = None
        self._island_costs: list[int | None] = [None] * len(task.algorithm.islands)
        self._next_sample = 0.0

    def begin(self, seconds: float) -> None:
        """Start the clock, with `seconds` to search."""
        self._budget = Budget(seconds, self._task.evaluations)

    def advance(self) -> Snapshot:
        """Run epochs until it is time for a snapshot, or the search is over."""
        budget = self._budget
        due = budget.elapsed + SNAPSHOT_SECONDS
        samples = []
        while True:
            stop_reason = self._epoch() or budget.stop_reason()
            if stop_reason or budget.spent >= self._next_sample:
                self._next_sample = budget.spent * _SAMPLE_SPACING
                cost = self._best.cost if self._best else None
                samples.append(
                    Sample(budget.elapsed, budget.spent, cost, tuple(self._island_costs))
                )
            if stop_reason or budget.elapsed >= due:
                return Snapshot(
                    self._best, budget.spent, budget.elapsed, tuple(samples), stop_reason
                )

    def _epoch(self) -> StopReason | None:
        reports = self._archipelago.run(self._strategy.orders(self._budget))
        for island, report in enumerate(reports):
            self._budget.spent += report.evaluations
            if report.best:
                self._island_costs[island] = report.best.cost
                self._offer(report.best)
        outcome = self._strategy.absorb(reports, self._budget)
        self._budget.spent += outcome.evaluations
        if outcome.best:
            self._offer(outcome.best)
        return outcome.stop_reason

    def _offer(self, candidate: Scored) -> None:
        if self._best is None or candidate.cost < self._best.cost:
            self._best = candidate
