"""What the method that raises a lower bound works on, whatever the kind of problem."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from coordinator.bounds.simple import least_job_cost, least_makespan, simple_bound
from coordinator.bounds.volume import Volume
from coordinator.kinds import scorer
from coordinator.messages import BoundState
from islands.annealing.chains import ChainIsland
from islands.annealing.scales import fastest_times
from islands.protocol import Scored
from problem.encoding.arrays import Arrays, Floats, Ints, Plan


class BoundProgress:
    """The method runs on a thread of its own. `state.bound` is valid whenever it is read.

    It must call `pause` often, which may sleep, or raise to end the work. The makespan is bounded
    apart from the rest of the cost, which is called the job cost.
    """

    def __init__(self, arrays: Arrays, state: BoundState | None, pause: Callable[[], None]) -> None:
        self.arrays = arrays
        self.pause = pause
        self.state = state or BoundState(simple_bound(arrays))
        self.best: Scored | None = None  # of the search, which keeps it up to date
        self.schedule: Scored | None = None  # one that the method has found itself
        self._makespan_cost = arrays.makespan_weight * least_makespan(arrays)

    @property
    def has_job_costs(self) -> bool:
        jobs = self.arrays.jobs
        return bool(jobs["weight"].any() or jobs["excess_weight"].any())

    @property
    def proven_job_cost(self) -> int:
        return self.state.bound - self._makespan_cost

    def update(self, **fields: Any) -> None:
        self.state = replace(self.state, **fields)

    def raise_job_cost(self, job_cost: float) -> None:
        self.update(bound=max(self.state.bound, math.ceil(job_cost) + self._makespan_cost))

    def raise_makespan(self, makespan: int) -> None:
        self._makespan_cost = self.arrays.makespan_weight * makespan
        self.raise_job_cost(least_job_cost(self.arrays))

    def note_step(self, volume: Volume) -> None:
        self.update(duals=volume.centre, path_steps=self.state.path_steps + 1)
        self.raise_job_cost(volume.value)

    def offer_schedule(self, plan: Plan) -> None:
        self.schedule = self._island.score(plan)

    def starting_point(self) -> tuple[Floats, Callable[[], float], Ints]:
        """The first duals, a function that estimates the best job cost, and the jobs' ends.

        All come from the best schedule so far, unless an earlier search has left its duals.
        """
        assert self.best
        arrays = self.arrays
        plan = self.best.plan
        _, ends = self._island.times(plan)
        makespan_cost = arrays.makespan_weight * max(int(ends.max()), arrays.pinned_makespan)

        def upper() -> float:
            assert self.best
            return max(1.0, self.best.cost - makespan_cost)

        # Ray delivers arrays read-only, and numba would compile the kernels anew for such a one.
        if self.state.duals is not None:
            return self.state.duals.copy(), upper, ends
        job_cost = self._island.score(plan).cost - makespan_cost
        return _first_duals(arrays, job_cost, ends), upper, ends

    def delay_costs(self) -> Floats:
        """The most that each job of the best schedule adds to the cost of those behind it."""
        assert self.best
        starts, ends = self._island.times(self.best.plan)
        weights = self.arrays.jobs["weight"]
        weight_behind = np.zeros(len(weights))
        for sequence in self.best.plan.sequences():
            behind = 0
            for job in reversed(sequence):
                weight_behind[job] = behind
                behind += weights[job]
        costs: Floats = weight_behind * (ends - starts)
        return costs

    @cached_property
    def _island(self) -> ChainIsland:
        return scorer(self.arrays)


def _first_duals(arrays: Arrays, job_cost: int, ends: Ints) -> Floats:
    """Make starting duals by dividing a schedule's job cost among its jobs."""
    completion = ends * arrays.jobs["weight"]
    times = fastest_times(arrays)
    # Excess is caused by all the work ahead of the late jobs, so it is spread over all jobs in
    # proportion to their processing times.
    duals: Floats = completion + times / times.sum() * (job_cost - completion.sum())
    return duals
