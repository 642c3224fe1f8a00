"""The coordinator's record of each hybrid island, and migration from better islands to worse."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from islands.hybrid.messages import HybridResult
from islands.protocol import Scored
from problem.arrays import Floats, Plan


@dataclass
class IslandState:
    """One island's state in a round: its current plan, pool prices, best plan and mean cost."""

    plan: Plan
    prices: Floats | None = None
    best: Scored | None = None
    # A running mean of the cost, by which islands are ranked. At a high temperature, the cost of a
    # single schedule is too noisy for that.
    mean_cost: float = 0.0

    def advance(self, result: HybridResult) -> None:
        self.plan, self.prices = result.last.plan, result.prices
        remembered = result.mean_cost if self.mean_cost == math.inf else self.mean_cost
        self.mean_cost = (remembered + result.mean_cost) / 2
        if self.best is None or result.best.cost < self.best.cost:
            self.best = result.best

    def restart_from(self, plan: Plan) -> None:
        """Reset a failed island to `plan`, and rank it last so that no other island copies it."""
        self.plan, self.prices, self.mean_cost = plan, None, math.inf

    def return_to_best(self) -> None:
        if self.best:
            self.plan, self.prices = self.best.plan, None


def migrate(states: Sequence[IslandState]) -> None:
    """Copy the plans and pool prices of the better half of the islands to the worse half."""
    ranked = sorted(states, key=lambda state: state.mean_cost)
    for leader, follower in zip(ranked[: len(ranked) // 2], reversed(ranked), strict=False):
        follower.plan, follower.prices = leader.plan, leader.prices
        follower.mean_cost = leader.mean_cost
