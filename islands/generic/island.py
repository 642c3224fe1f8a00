"""A base class for islands that exchange whole schedules through the `Migration` strategy."""

import time
from abc import ABC, abstractmethod
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np

from islands.generic.kernels import unchecked_plan_cost
from islands.protocol import EpochRequest, EpochResult, Pacer, Scored
from problem.encoding.arrays import Arrays, Ints, Plan

# Under a budget of evaluations, calls to `search` have a fixed size instead of a timed one. A run
# is then reproducible even if an algorithm's result depends on how its work is split into calls.
_EVALUATIONS_PER_CALL = 10_000


def plan_cost(arrays: Arrays, plan: Plan) -> int:
    """The cost of a whole plan: the number that every search minimises. Call it from Python.

    Args:
        arrays: The instance.
        plan: It must have every job once, on a qualified machine. Otherwise this raises
            `ValueError`.
    """
    if not isinstance(plan, Plan):
        raise TypeError(f"got a {type(plan).__name__} for a Plan; make one with Plan.of(sequences)")
    order, counts = (np.array(part, np.int32) for part in plan)
    if len(counts) != len(arrays.machines) or counts.min() < 0 or counts.sum() != len(order):
        raise ValueError(f"a plan needs a sequence for each of the {len(arrays.machines)} machines")
    if not np.array_equal(np.sort(order), np.arange(len(arrays.jobs))):
        raise ValueError(f"a plan must have each of the {len(arrays.jobs)} jobs exactly once")
    return unchecked_plan_cost(arrays, Plan(order, counts))


@dataclass(frozen=True)
class MigrationRequest(EpochRequest):
    migrant: Plan | None  # the schedule to go on from; with None, the island keeps its own
    progress: float
    timed: bool  # whether the run's budget is in seconds rather than evaluations


class MigratingIsland(ABC):
    """The easiest way to write an island: implement `start_from`, `search` and `best`.

    This class enforces each epoch's quota, passes schedules from other islands to `start_from`,
    and validates the best plan and works out its cost.
    A subclass with an `__init__` of its own passes the three arguments on.

    Args:
        arrays: The instance. It becomes `self.arrays`.
        parameters: This island's values of the family's `parameters`: `self.parameters`.
        rng: This island's own generator state, derived from the run's seed: `self.rng`. Pass it to
            `random_below`, `random_uniform` and `random_machine`, or seed numpy with
            `np.random.default_rng(rng)`. Any other source of randomness makes runs irreproducible.
    """

    def __init__(self, arrays: Arrays, parameters: Any, rng: Ints) -> None:
        self.arrays = arrays
        self.parameters = parameters
        self.rng = rng
        self.__progress = 0.0
        self.__pacer = Pacer()

    @property
    def progress(self) -> float:
        """The share of the run's budget that was spent before this epoch, from 0 to 1."""
        return self.__progress

    @abstractmethod
    def start_from(self, plan: Plan) -> None:
        """Go on from another schedule. This is called before the first `search`, too.

        Args:
            plan: The first schedule, or a better island's best. The island may keep and change it.
        """

    @abstractmethod
    def search(self, evaluations: int) -> None:
        """Search on from where the last call ended.

        Args:
            evaluations: How many moves or plans to evaluate, from 1 to 100,000. All are charged to
                the budget, whether or not they are used.
        """

    @abstractmethod
    def best(self) -> Plan:
        """The best schedule since `start_from` was last called, including the one it was given."""

    def run(self, request: MigrationRequest) -> EpochResult:
        """Search for one epoch. The coordinator calls this; a subclass leaves it as it is.

        Args:
            request: The quota and the migrant, from the `Migration` strategy.
        """
        began = time.monotonic()
        quota = request.quota
        spent = 0
        self.__progress = request.progress
        if request.migrant is not None:
            self.start_from(request.migrant.copy())
        paced = self.__pacer.slices(quota.seconds)
        sizes = paced if request.timed else repeat(_EVALUATIONS_PER_CALL)
        for wanted in sizes:
            evaluations = min(wanted, quota.evaluations - spent)
            if not evaluations or time.monotonic() > began + quota.seconds:
                break
            self.search(evaluations)
            spent += evaluations
        plan = self.best()
        cost = plan_cost(self.arrays, plan)
        best = Scored(cost, Plan(*(np.array(part, np.int32) for part in plan)))
        return EpochResult(best, spent, time.monotonic() - began)
