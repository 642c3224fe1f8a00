"""A background thread that raises the lower bound while the search runs."""

import math
import threading
import time

from coordinator.bounds.progress import BoundProgress
from coordinator.kinds import kind_of
from coordinator.messages import BoundState, Notice
from islands.protocol import Scored
from problem.encoding.arrays import Arrays

# Above this, the LP takes too long. Keeping only each job's 12 fastest machines does no better.
_MAX_OPTIONS = 400_000
_PAUSE_SECONDS = 0.03
_HEAD_START_SECONDS = 0.02  # so that the first steps of a run of unknown length need not wait


class _StoppedError(Exception):
    pass


class BoundWorker:
    """The thread may use `cores` seconds of CPU per second of the run.

    If the run's length is known, it takes all of that at the start, because its LP guides the
    search only once it is solved.
    """

    def __init__(self, arrays: Arrays, cores: float, state: BoundState | None = None) -> None:
        self._progress = BoundProgress(arrays, state, self._pause)
        self._cores = cores
        self._run_seconds = 0.0
        self._earlier_cpu_seconds = self.state.cpu_seconds
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="bound", daemon=True)
        self.notices: list[Notice] = []  # until a snapshot takes them to the user

    @property
    def state(self) -> BoundState:
        return self._progress.state

    @property
    def schedule(self) -> Scored | None:
        """One that the bound has found, which may be better than the search's."""
        return self._progress.schedule

    def offer(self, best: Scored, seconds_left: float = math.inf) -> None:
        """Record the best schedule so far. The first call starts the thread, if it has work."""
        is_first = self._progress.best is None
        self._progress.best = best
        is_small = len(self._progress.arrays.options) <= _MAX_OPTIONS
        if is_first and is_small and not self.state.finished:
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

    def _pause(self) -> None:
        cpu_seconds = self._earlier_cpu_seconds + time.thread_time()
        if cpu_seconds > self.state.cpu_seconds + _PAUSE_SECONDS:
            self._progress.update(cpu_seconds=cpu_seconds)
        while cpu_seconds / self._cores > self._seconds_of_the_run():
            if self._stop.wait(_PAUSE_SECONDS):
                break
        if self._stop.is_set():
            raise _StoppedError

    def _seconds_of_the_run(self) -> float:
        return max(self._run_seconds, time.monotonic() - self._began + _HEAD_START_SECONDS)

    def _run(self) -> None:
        self._began = time.monotonic()
        try:
            kind_of(self._progress.arrays).bound(self._progress)
            self._progress.update(finished=True)
        except _StoppedError:
            pass
        except Exception as error:
            text = f"The lower bound stays where it is, because its search failed: {error!r}"
            self.notices.append(Notice(text, is_warning=True))
