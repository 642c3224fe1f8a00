"""A background thread that raises the lower bound while the search runs."""

import logging
import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from coordinator.bounds.serial.makespan import assignment_bound
from coordinator.bounds.simple import least_job_cost, least_makespan, simple_bound
from coordinator.bounds.volume import Volume
from coordinator.messages import BoundState, Column
from islands.annealing.scales import fastest_times
from islands.protocol import Scored
from problem.encoding.arrays import Arrays, Floats, Ints, Plan

logger = logging.getLogger("fabsched")

_MAX_OPTIONS = 400_000
_STEPS_BEFORE_GUIDANCE = 40
_BATCH_HORIZON = 1.5  # times the last end of the first schedule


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
    completion = ends * arrays.jobs["weight"]
    times = fastest_times(arrays)
    # Excess is caused by all the work ahead of the late jobs, so it is spread over all jobs in
    # proportion to their processing times.
    duals: Floats = completion + times / times.sum() * (job_cost - completion.sum())
    return duals


class BoundWorker:
    """Raises the lower bound on a thread. `state.bound` is valid whenever it is read.

    The thread may use `cores` seconds of CPU per second of the run. If the run's length is known,
    it takes all of that at the start, because its LP guides the search only once it is solved.
    """

    def __init__(self, arrays: Arrays, cores: float, state: BoundState | None = None) -> None:
        self._arrays = arrays
        self._cores = cores
        self._run_seconds = 0.0
        self._makespan_part = arrays.makespan_weight * least_makespan(arrays)
        self.state = state or BoundState(simple_bound(arrays))
        self._earlier_cpu_seconds = self.state.cpu_seconds
        # The LP's solution as a schedule, if its columns above 0.5 cover each job exactly once.
        self.schedule: Scored | None = None
        self._best: Scored | None = None
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="bound", daemon=True)

    def offer(self, best: Scored, seconds_left: float = math.inf) -> None:
        """Record the best schedule so far. The first call starts the thread, if it has work."""
        first = self._best is None
        self._best = best
        if first and not self.state.finished and len(self._arrays.options) <= _MAX_OPTIONS:
            self._run_seconds = seconds_left if seconds_left < math.inf else 0.0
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

    def _cpu_seconds(self) -> float:
        return self._earlier_cpu_seconds + time.thread_time()

    def _pause(self) -> None:
        while self._cpu_seconds() / self._cores > max(
            self._run_seconds, time.monotonic() - self._began + 0.02
        ):
            if self._stop.wait(0.03):
                break
        if self._stop.is_set():
            raise _StoppedError

    def _run(self) -> None:
        self._began = time.monotonic()
        try:
            if not self._arrays.batching:
                self._bound_makespan()
            if self._arrays.jobs["weight"].any() or self._arrays.jobs["excess_weight"].any():
                (self._bound_batch_cost if self._arrays.batching else self._bound_job_cost)()
            self.state = replace(self.state, finished=True)
        except _StoppedError:
            pass
        except Exception as error:
            logger.warning(
                "The lower bound stays where it is, because its search failed: %r", error
            )

    def _raise_to(self, job_cost: float) -> None:
        bound = max(self.state.bound, math.ceil(job_cost) + self._makespan_part)
        self.state = replace(self.state, bound=bound, cpu_seconds=self._cpu_seconds())

    def _bound_makespan(self) -> None:
        if weight := self._arrays.makespan_weight:
            self._makespan_part = weight * assignment_bound(self._arrays, self._pause)
            self._raise_to(least_job_cost(self._arrays))

    def _bound_batch_cost(self) -> None:
        from coordinator.bounds.batch.relaxation import BatchRelaxation
        from coordinator.bounds.time_indexed import batch_steps
        from islands.batch.state import BatchTimetable
        from islands.batch.timetable import job_times, load

        assert self._best
        arrays = self._arrays
        table = BatchTimetable.blank(self._arrays)
        cost = load(arrays, table, self._best.plan.copy())
        ends = job_times(table)[1]
        job_cost = int(table.tally["cost"][0])
        relaxation = BatchRelaxation(arrays, math.ceil(_BATCH_HORIZON * ends.max()), self._pause)
        if relaxation.is_possible:
            duals, upper = self._starting_point(cost, job_cost, ends)
            for volume in batch_steps(arrays, relaxation, duals, upper, self.state.path_steps):
                self._note_step(volume)

    def _starting_point(
        self, cost: int, job_cost: int, ends: Ints
    ) -> tuple[Floats, Callable[[], float]]:
        """The first duals, and a function that estimates the best cost without the makespan."""

        def upper() -> float:
            assert self._best
            return max(1.0, self._best.cost - (cost - job_cost))

        # Ray delivers arrays read-only, and numba would compile the kernels anew for such a one.
        if (handed_over := self.state.duals) is not None:
            return handed_over.copy(), upper
        return _first_duals(self._arrays, job_cost, ends), upper

    def _note_step(self, volume: Volume) -> None:
        self.state = replace(self.state, duals=volume.centre, path_steps=self.state.path_steps + 1)
        self._raise_to(volume.value)

    def _bound_job_cost(self) -> None:
        from coordinator.bounds.serial.generation import ColumnGeneration, uses_simplex
        from coordinator.bounds.serial.oracle import Oracle
        from coordinator.bounds.time_indexed import time_indexed_steps

        assert self._best
        arrays = self._arrays
        oracle = Oracle(self._arrays, self._pause)
        duals, upper = self._starting_point(*_timed(arrays, self._best.plan))
        if self.state.columns is None:
            for volume in time_indexed_steps(arrays, oracle, duals, upper, self.state.path_steps):
                duals = volume.centre
                self._note_step(volume)
                if not uses_simplex(arrays) and self.state.path_steps >= _STEPS_BEFORE_GUIDANCE:
                    self.state = replace(self.state, lp_assignment=volume.mean_uses.copy())
            self.state = replace(self.state, columns=())
        generation = ColumnGeneration(arrays, oracle, duals, upper, self._pause)
        known = self.state.bound - self._makespan_part
        for bound in generation.bounds(known, self.state.columns or ()):
            self.state = replace(self.state, duals=generation.duals, columns=generation.columns)
            if generation.solution:
                self._publish(generation.solution)
            elif generation.mean_uses is not None:
                self.state = replace(self.state, lp_assignment=generation.mean_uses)
            self._raise_to(bound)

    def _publish(self, solution: list[tuple[Column, float]]) -> None:
        arrays = self._arrays
        lp_assignment = np.zeros(len(self._arrays.options))
        sequences: list[list[int]] = [[] for _ in arrays.machines]
        for column, share in solution:
            jobs = arrays.jobs[list(column.jobs)]
            ranks = arrays.ranks[jobs["first_rank"] + column.machine]
            # A column may hold a job twice, which an indexed += would count once.
            np.add.at(lp_assignment, jobs["first_option"] + ranks, share)
            if share > 0.5:
                sequences[column.machine] = list(column.jobs)
        self.state = replace(self.state, lp_assignment=lp_assignment)
        plan = Plan.of(sequences)
        if np.array_equal(np.sort(plan.order), np.arange(len(arrays.jobs))):
            self.schedule = Scored(_timed(arrays, plan)[0], plan)
