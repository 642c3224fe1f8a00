"""The messages between the coordinator and a hybrid island.

A request carries the chains that its epoch starts from, so any island can run it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from islands.protocol import EpochRequest, PopulationResult, Scored, shown_members
from problem.encoding.arrays import Arrays, Floats, Ints, Plan


class Cooling(NamedTuple):
    """An epoch of annealing: its first and last temperature, and whether it uses the pool."""

    hot: float
    cold: float
    pooling: bool


# At this temperature no move that costs anything is accepted, since costs are whole numbers.
FROZEN = Cooling(1e-9, 1e-9, pooling=False)


class Chain(NamedTuple):
    """The state of one annealing chain: its schedule, and its prices if it has used the pool."""

    plan: Plan
    prices: Floats | None = None


@dataclass(frozen=True)
class HybridRequest(EpochRequest):
    chains: tuple[Chain, ...]  # they share the quota equally
    timed: bool  # whether the cooling follows the quota's seconds, or its evaluations
    cooling: Cooling | None = None  # with None, the island runs ILS instead of annealing
    # The makespan to get below. It is set only when the makespan dominates the objective.
    makespan_to_beat: int | None = None
    # For each option, the fraction of the job that the lower bound's LP assigns to that machine.
    lp_assignment: Floats | None = None
    progress: float = 0.0  # the fraction of its temperature range that this epoch covers
    forget: bool = False  # whether to drop what was learned about the jobs' machines


@dataclass(frozen=True)
class HybridResult(PopulationResult):
    best: Scored
    chains: tuple[Chain, ...]
    mean_costs: tuple[float, ...]  # of each chain, during the epoch
    makespan_to_beat: int | None

    def machine_choices(self, arrays: Arrays) -> Ints:
        shown = self.chains[shown_members(len(self.chains))]
        return np.array([chain.plan.machines() for chain in shown])
