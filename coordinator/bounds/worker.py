"""Raising the lower bound in the background, while the search runs."""

import math
import threading
import time
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from coordinator.bounds.progress import BoundProgress
from coordinator.kinds import kind_of, scorer
from coordinator.messages import BoundState, Notice
from islands.annealing.chains import ChainIsland
from islands.protocol import Scored
from problem.encoding.arrays import Floats
from problem.encoding.parts import Part

# Above this, the LP takes too long. Keeping only each job's 12 fastest machines does no better.
_MAX_OPTIONS = 400_000
# With less CPU time than this, the method hardly gets past its preparation, and slows the search.
_LEAST_SECONDS_PER_OPTION = 2e-5
_PAUSE_SECONDS = 0.03
_HANDING_SECONDS = 0.0005  # for a waiting thread to take the lock
_HEAD_START_SECONDS = 0.02  # so that the first steps of a run of unknown length need not wait


class _StoppedError(Exception):
    pass


class BoundWorker:
    """Each independent part has a bound and a thread. The bounds add up; the threads take turns.

    Together they may use `cores` seconds of CPU per second of the run. If the run's length is
    known, they take all of that at the start, because an LP guides the search only once it is
    solved. The `earlier_seconds` of the search that has led to `states` are part of the run.
    """

    def __init__(
        self,
        parts: Sequence[Part],
        cores: float,
        states: Sequence[BoundState] = (),
        earlier_seconds: float = 0.0,
    ) -> None:
        self._parts = parts
        known = states if len(states) == len(parts) else [None] * len(parts)
        self._progresses = [
            # The bound is on the objective itself, which has no change costs.
            BoundProgress(part.arrays._replace(change_cost=0), state, partial(self._pause, number))
            for number, (part, state) in enumerate(zip(parts, known, strict=True))
        ]
        self._cores = cores
        self._earlier_seconds = earlier_seconds
        self._run_seconds = 0.0
        self._earlier_cpu_seconds = [state.cpu_seconds for state in self.states]
        self._best: Scored | None = None
        self._stop = threading.Event()
        self._turn = threading.Lock()
        self._threads: list[threading.Thread] = []
        self.notices: list[Notice] = []  # until a snapshot takes them to the user

    @property
    def states(self) -> tuple[BoundState, ...]:
        return tuple(progress.state for progress in self._progresses)

    @property
    def bound(self) -> int:
        return sum(state.bound for state in self.states)

    @property
    def lp_assignment(self) -> Floats | None:
        """That of all parts. It is NaN in those that have none yet, or None if none has."""
        states = self.states
        if all(state.lp_assignment is None for state in states):
            return None
        whole = np.full(sum(len(part.options) for part in self._parts), np.nan)
        for part, state in zip(self._parts, states, strict=True):
            if state.lp_assignment is not None:
                whole[part.options] = state.lp_assignment
        return whole

    @property
    def schedule(self) -> Scored | None:
        """The best one offered, but for the parts in which the bound has found a better one."""
        whole = self._best
        for part, progress in zip(self._parts, self._progresses, strict=True):
            found = progress.schedule
            if whole and found and progress.best and found.cost < progress.best.cost:
                cost = whole.cost - progress.best.cost + found.cost
                whole = Scored(cost, part.put_into(whole.plan, found.plan))
        return whole

    def offer(self, best: Scored, seconds_left: float = math.inf) -> None:
        """Record the best schedule so far. The first call starts the threads that have work."""
        if best is self._best:
            return
        is_first = self._best is None
        self._best = best
        for progress, own in zip(self._progresses, self._split(best), strict=True):
            progress.best = own
        if is_first:
            self._began = time.monotonic()
            self._run_seconds = seconds_left if seconds_left < math.inf else 0.0
            self._start_threads(self._cores * max(seconds_left, _PAUSE_SECONDS))

    def finish(self, seconds: float) -> bool:
        """Lift the CPU limit, wait up to `seconds`, and return whether the threads have ended."""
        self._cores = math.inf
        end = time.monotonic() + seconds
        for thread in self._threads:
            thread.join(max(0.0, end - time.monotonic()))
        return not any(thread.is_alive() for thread in self._threads)

    def close(self) -> bool:
        """Stop the work, and return whether its threads have ended."""
        self._stop.set()
        return self.finish(seconds=5)

    @cached_property
    def _scorers(self) -> list[ChainIsland]:
        return [scorer(part.arrays) for part in self._parts]

    def _split(self, whole: Scored) -> list[Scored]:
        if len(self._parts) == 1:
            return [whole]
        pairs = zip(self._parts, self._scorers, strict=True)
        return [island.score(part.plan_within(whole.plan)) for part, island in pairs]

    def _start_threads(self, cpu_seconds: float) -> None:
        most_options = min(_MAX_OPTIONS, cpu_seconds / _LEAST_SECONDS_PER_OPTION)
        for progress in self._progresses:
            if len(progress.arrays.options) <= most_options and not progress.state.finished:
                thread = threading.Thread(
                    target=self._run, args=(progress,), name="bound", daemon=True
                )
                self._threads.append(thread)
                thread.start()

    def _pause(self, number: int) -> None:
        progress = self._progresses[number]
        cpu_seconds = self._earlier_cpu_seconds[number] + time.thread_time()
        if cpu_seconds > progress.state.cpu_seconds + _PAUSE_SECONDS:
            progress.update(cpu_seconds=cpu_seconds)
            self._pass_turn()
        while self._is_over_allowance() and not self._stop.wait(_PAUSE_SECONDS):
            pass
        if self._stop.is_set():
            raise _StoppedError

    def _pass_turn(self) -> None:
        if len(self._threads) > 1:
            self._turn.release()
            time.sleep(_HANDING_SECONDS)
            self._turn.acquire()

    def _is_over_allowance(self) -> bool:
        cpu_seconds = sum(state.cpu_seconds for state in self.states)
        run_seconds = max(self._run_seconds, time.monotonic() - self._began + _HEAD_START_SECONDS)
        return cpu_seconds / self._cores > self._earlier_seconds + run_seconds

    def _run(self, progress: BoundProgress) -> None:
        try:
            with self._turn:
                progress.pause()
                kind_of(progress.arrays).bound(progress)
            progress.update(finished=True)
        except _StoppedError:
            pass
        except Exception as error:
            text = f"The lower bound stays where it is, because its search failed: {error!r}"
            self.notices.append(Notice(text, is_warning=True))
