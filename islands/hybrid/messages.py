"""The messages between the coordinator and a hybrid island.

A request carries the plan and the prices that its epoch starts from, so any island can run it.
"""

from dataclasses import dataclass
from typing import NamedTuple

from islands.protocol import EpochRequest, EpochResult, Scored
from problem.arrays import Floats, Plan


class Cooling(NamedTuple):
    """An epoch of annealing: its first and last temperature, and whether it uses the pool."""

    hot: float
    cold: float
    pooling: bool


@dataclass(frozen=True)
class HybridRequest(EpochRequest):
    plan: Plan
    timed: bool  # whether the cooling follows the quota's seconds, or its evaluations
    cooling: Cooling | None = None  # with None, the island runs ILS instead of annealing
    prices: Floats | None = None
    # The makespan to get below. It is set only when the makespan dominates the objective.
    makespan_to_beat: int | None = None
    # For each option, the fraction of the job that the lower bound's LP assigns to that machine.
    lp_assignment: Floats | None = None


@dataclass(frozen=True)
class HybridResult(EpochResult):
    best: Scored
    last: Scored
    mean_cost: float
    prices: Floats | None
    makespan_to_beat: int | None
