"""What the coordinator and a hybrid island say to each other.

An order holds all that its epoch starts from, so any island can carry out any order.
"""

from dataclasses import dataclass
from typing import NamedTuple

from islands.protocol import EpochRequest, EpochResult, Scored
from problem.arrays import Floats, Plan


class Cooling(NamedTuple):
    hot: float
    cold: float
    pooling: bool


@dataclass(frozen=True)
class HybridRequest(EpochRequest):
    plan: Plan
    timed: bool  # whether the cooling follows the quota's seconds, or its evaluations
    cooling: Cooling | None = None  # without one, the island hops
    prices: Floats | None = None
    # Where the makespan is nearly all that counts: the makespan to get below.
    makespan_to_beat: int | None = None
    # For each option, the share of its job that the bound's linear program puts there.
    lp_assignment: Floats | None = None


@dataclass(frozen=True)
class HybridResult(EpochResult):
    best: Scored
    last: Scored
    mean_cost: float
    prices: Floats | None
    makespan_to_beat: int | None
