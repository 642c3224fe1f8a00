"""What another package needs to add an algorithm. `docs/extending.md` is the guide.

Describe the algorithm as a `Family`, and name it in the entry-point group `fabsched.algorithms`.
It then runs on threads and on Ray, in experiments and in sweeps, like a built-in one. A `Policy`
for a simulated fab is named in `fabsched.policies`. Only the names in `__all__` are public.
"""

from configs.algorithm import Preset
from configs.parameters import MigrationRules, Parameters
from configs.policies import PolicyParameters
from coordinator.budget import Budget
from coordinator.families.family import Family
from coordinator.strategies.migration import Migration
from coordinator.strategy import Outcome, Strategy
from fabsched.simulation.policy import FabView, Instruction, Policy, QueuedLot
from islands.generic.island import MigratingIsland, plan_cost
from islands.generic.kernels import (
    makespan_cost,
    processing_time,
    random_below,
    random_machine,
    random_uniform,
    sequence_cost,
)
from islands.jit import kernel
from islands.protocol import EpochRequest, EpochResult, Quota, Scored
from problem.encoding.arrays import Arrays, Plan
from problem.model.features import BASIC_FEATURES

__all__ = [
    "BASIC_FEATURES",
    "Arrays",
    "Budget",
    "EpochRequest",
    "EpochResult",
    "FabView",
    "Family",
    "Instruction",
    "MigratingIsland",
    "Migration",
    "MigrationRules",
    "Outcome",
    "Parameters",
    "Plan",
    "Policy",
    "PolicyParameters",
    "Preset",
    "QueuedLot",
    "Quota",
    "Scored",
    "Strategy",
    "kernel",
    "makespan_cost",
    "plan_cost",
    "processing_time",
    "random_below",
    "random_machine",
    "random_uniform",
    "sequence_cost",
]
