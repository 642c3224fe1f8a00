"""Where each hybrid island stands, and who takes over from whom."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from islands.hybrid.messages import HybridResult
from islands.protocol import Scored
from problem.arrays import Floats, Plan


@dataclass
class IslandState:
    """One island's way through a round."""

    plan: Plan
    prices: Floats | None = None
    best: Scored | None = None
    # A mean over many schedules. While it is warm, a single one says more of luck than of merit.
    mean_cost: float = 0.0

    def advance(self, result: HybridResult) -> None:
        self.plan, self.prices = result.last.plan, result.prices
        remembered = result.mean_cost if self.mean_cost == math.inf else self.mean_cost
        self.mean_cost = (remembered + result.mean_cost) / 2
        if self.best is None or result.best.cost < self.best.cost:
            self.best = result.best

    def restart_from(self, plan: Plan) -> None:
        """While its island is down, it ranks last, so that no other follows it."""
        self.plan, self.prices, self.mean_cost = plan, None, math.inf

    def return_to_best(self) -> None:
        if self.best:
            self.plan, self.prices = self.best.plan, None


def migrate(states: Sequence[IslandState]) -> None:
    """The worse half of the islands go on from the schedules and prices of the better half."""
    ranked = sorted(states, key=lambda state: state.mean_cost)
    for leader, follower in zip(ranked[: len(ranked) // 2], reversed(ranked), strict=False):
        follower.plan, follower.prices = leader.plan, leader.prices
        follower.mean_cost = leader.mean_cost
