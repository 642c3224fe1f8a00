"""A background thread that raises the lower bound while the search runs."""

import logging
import math
import threading
import time
from typing import TYPE_CHECKING

import numpy as np

from coordinator.bounds.simple import least_makespan, simple_bound
from islands.hybrid.scales import fastest_times
from islands.protocol import Scored
from problem.arrays import Arrays, Floats, Ints, Plan

if TYPE_CHECKING:
    from coordinator.bounds.oracle import Column

logger = logging.getLogger("fabsched")

_MAX_OPTIONS = 400_000


class _StoppedError(Exception):
    pass


def _timed(arrays: Arrays, plan: Plan) -> tuple[int, int, Ints]:
    """Return a plan's cost, that cost without the makespan term, and each job's end."""
    from islands.hybrid.state import Timetable
    from islands.hybrid.timetable import load

    table = Timetable.blank(arrays)
    return load(arrays, table, plan.copy()), int(table.tally["cost"][0]), table.places["end"]


def _first_duals(arrays: Arrays, job_cost: int, ends: Ints) -> Floats:
    """Make starting duals by dividing a schedule's cost, less the makespan term, among its jobs."""
    completion, times = ends * arrays.jobs["weight"], fastest_times(arrays)
    # Excess is caused by all the work ahead of the late jobs, so it is spread over all jobs in
    # proportion to their processing times.
    duals: Floats = completion + times / times.sum() * (job_cost - completion.sum())
    return duals


class BoundWorker:
    """Runs column generation on a thread. `bound` is a valid lower bound whenever it is read.

    The thread pauses so that it uses at most `cores` seconds of CPU per second, on average.
    """

    def __init__(self, arrays: Arrays, cores: float) -> None:
        self._arrays = arrays
        self._cores = cores
        self._makespan_part = arrays.makespan_weight * least_makespan(arrays)
        self.bound = simple_bound(arrays)
        # For each option, the fraction of its job that the linear program assigns to it.
        self.lp_assignment: Floats | None = None
        # The LP's solution as a schedule, if its columns above 0.5 cover each job exactly once.
        self.schedule: Scored | None = None
        self._best: Scored | None = None
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="bound", daemon=True)

    def offer(self, best: Scored) -> None:
        """Record the best schedule so far. The first call starts the thread.

        It is not started if the instance is too large, or if only the makespan has a cost.
        """
        first, self._best = self._best is None, best
        jobs = self._arrays.jobs
        applies = jobs["weight"].any() or jobs["excess_weight"].any()
        if first and applies and len(self._arrays.options) <= _MAX_OPTIONS:
            self._thread.start()

    def finish(self, seconds: float) -> bool:
        """Lift the CPU limit, wait up to `seconds`, and return whether the thread has ended."""
        self._cores = math.inf
        if self._thread.is_alive():
            self._thread.join(max(0.0, seconds))
        return not self._thread.is_alive()

    def close(self) -> bool:
        """Stop the work, and return whether its thread has ended."""
        self._stop.set()
        return self.finish(seconds=5)

    def _pause(self) -> None:
        while (ahead := time.thread_time() / self._cores - (time.monotonic() - self._began)) > 0.02:
            if self._stop.wait(min(ahead, 0.05)):
                break
        if self._stop.is_set():
            raise _StoppedError

    def _run(self) -> None:
        self._began = time.monotonic()
        try:
            self._generate_columns()
        except _StoppedError:
            pass
        except Exception as error:
            logger.warning(
                "The lower bound stays where it is, because its search failed: %r", error
            )

    def _generate_columns(self) -> None:
        from coordinator.bounds.generation import ColumnGeneration

        assert self._best
        cost, job_cost, ends = _timed(self._arrays, self._best.plan)
        duals, makespan_cost = _first_duals(self._arrays, job_cost, ends), cost - job_cost

        def upper() -> float:
            assert self._best
            return max(1.0, self._best.cost - makespan_cost)

        generation = ColumnGeneration(self._arrays, duals, upper, self._pause)
        for bound in generation.bounds():
            if generation.solution:
                self._publish(generation.solution)
            self.bound = max(self.bound, bound + self._makespan_part)

    def _publish(self, solution: "list[tuple[Column, float]]") -> None:
        arrays, lp_assignment = self._arrays, np.zeros(len(self._arrays.options))
        sequences: list[list[int]] = [[] for _ in arrays.machines]
        for column, share in solution:
            jobs = arrays.jobs[list(column.jobs)]
            ranks = arrays.ranks[jobs["first_rank"] + column.machine]
            # A column may hold a job twice, which an indexed += would count once.
            np.add.at(lp_assignment, jobs["first_option"] + ranks, share)
            if share > 0.5:
                sequences[column.machine] = list(column.jobs)
        self.lp_assignment, plan = lp_assignment, Plan.of(sequences)
        if np.array_equal(np.sort(plan.order), np.arange(len(arrays.jobs))):
            self.schedule = Scored(_timed(arrays, plan)[0], plan)
