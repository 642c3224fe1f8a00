"""Raising the lower bound on a thread beside the search."""

import logging
import math
import threading
import time

import numpy as np

from coordinator.bounds.simple import least_makespan, simple_bound
from islands.protocol import Scored
from problem.arrays import Arrays, Floats

logger = logging.getLogger("fabsched")

_MOST_OPTIONS = 400_000


class _StoppedError(Exception):
    pass


def _first_duals(arrays: Arrays, best: Scored) -> tuple[Floats, int]:
    """Share a schedule's cost out among its jobs. Also returns the part that is the makespan's."""
    from islands.hybrid.scales import fastest_times
    from islands.hybrid.state import Timetable
    from islands.hybrid.timetable import load

    table = Timetable.blank(arrays)
    total = load(arrays, table, best.plan.copy())
    cost, times = int(table.tally["cost"][0]), fastest_times(arrays)
    completion = table.places["end"] * arrays.jobs["weight"]
    # Excess is not the late jobs' own fault, but that of all the work before them.
    return completion + times / times.sum() * (cost - completion.sum()), total - cost


class Prover:
    """`bound` is valid at every moment. It takes at most `cores` seconds of CPU in a second."""

    def __init__(self, arrays: Arrays, cores: float) -> None:
        self._arrays = arrays
        self._cores = cores
        self._makespan_part = arrays.makespan_weight * least_makespan(arrays)
        self.bound = simple_bound(arrays)
        # For each option, the share of its job that the linear program puts on its machine.
        self.shares: Floats | None = None
        self._best: Scored | None = None
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="bound", daemon=True)

    def offer(self, best: Scored) -> None:
        """Tell of the best schedule so far. The first one starts the work."""
        first, self._best = self._best is None, best
        jobs = self._arrays.jobs
        applies = jobs["weight"].any() or jobs["excess_weight"].any()
        if first and applies and len(self._arrays.options) <= _MOST_OPTIONS:
            self._thread.start()

    def finish(self, seconds: float) -> bool:
        """Let it work unchecked for a while, and return whether it is done."""
        self._cores = math.inf
        if self._thread.is_alive():
            self._thread.join(max(0.0, seconds))
        return not self._thread.is_alive()

    def close(self) -> None:
        self._stop.set()
        self.finish(seconds=5)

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
        duals, makespan_cost = _first_duals(self._arrays, self._best)

        def upper() -> float:
            assert self._best
            return max(1.0, self._best.cost - makespan_cost)

        generation = ColumnGeneration(self._arrays, duals, upper, self._pause)
        for bound in generation.bounds():
            self.bound = max(self.bound, bound + self._makespan_part)
            if generation.solution:
                shares = np.zeros(len(self._arrays.options))
                for column, share in generation.solution:
                    jobs = self._arrays.jobs[list(column.jobs)]
                    ranks = self._arrays.ranks[jobs["first_rank"] + column.machine]
                    shares[jobs["first_option"] + ranks] += share
                self.shares = shares
