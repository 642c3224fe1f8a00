"""Monitoring a search, so that a schedule is delivered on time even if the search hangs or fails.

While Ray starts, a provisional search may run on threads, and hand its schedule and its bound over.
If Ray fails or stops answering, the search continues on threads from the best schedule so far.
"""

import dataclasses
import math
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack
from typing import NamedTuple, Self

from configs.algorithm import Algorithm
from configs.input.errors import InputError
from configs.settings import Settings
from coordinator.bounds.saving import bound_from_arrays
from coordinator.families.resolution import bound_share, hands_over, is_solver, resolve
from coordinator.messages import (
    BoundState,
    Failure,
    Heartbeat,
    JoinError,
    Notice,
    Ready,
    Sample,
    SearchState,
    Snapshot,
    StopReason,
    Task,
)
from coordinator.supervision.attempt import Attempt
from coordinator.supervision.executors import ColdExecutor, Executor, LocalExecutor, start_executor
from coordinator.waiting import Wait
from problem.encoding.arrays import Arrays, Plan

_POLL_SECONDS = 0.05
# The search stops early, so that its last snapshot arrives before the stop time. The margin is a
# fraction of the time left, within the limits below (in seconds).
_HEAD_START_SHARE = 0.01
_MIN_HEAD_START = {"local": 0.04, "ray": 0.15}
_MAX_HEAD_START = 0.25
# The time that a fallback to the local executor needs to load its kernels and find a schedule.
_RESCUE_SECONDS = 1.5
# Fall back to threads if Ray is not ready after half of the time, kept within about these limits.
_READY_SECONDS = (15, 60)
_SILENT_SECONDS = 8
_FIRST_NOTE_SECONDS = 30
_MIN_RESCUED_ISLANDS = 3


class Start(NamedTuple):
    """The plan and the state that a search starts from, and what it has already spent."""

    plan: Plan | None = None
    evaluations: int = 0
    seconds: float = 0.0
    state: SearchState | None = None


class Supervisor:
    """Runs one search. Leaving its `with` block ends every process that it started."""

    def __init__(
        self,
        arrays: Arrays,
        settings: Settings,
        seed: int,
        stop_time: float,
        start: Start,
        executor: Executor | None = None,
    ) -> None:
        """Without an `executor`, it starts the one that the settings ask for."""
        self._given_executor = executor
        self._arrays = arrays
        self._settings = settings
        self._seed = seed
        self._stop_time = stop_time
        self._start = start
        self._cleanup = ExitStack()
        self._has_fallen_back = False
        self._preparation: Attempt | None = None  # Ray's, during a provisional search
        self._bound_state: BoundState | None = None
        if start.state and start.state.bound:
            self._bound_state = bound_from_arrays(start.state.bound)
        self.has_handed_over = False
        # This only speaks. The limits are in `_require_progress`, and in the `Archipelago`.
        self._wait = Wait("the islands", math.inf, first_note=_FIRST_NOTE_SECONDS)
        # seconds without a message; None until the search begins
        self._silence: float | None = None
        self.latest = Snapshot(evaluations=start.evaluations, seconds=start.seconds)
        self.samples: list[Sample] = []
        self.warnings: list[str] = []
        self.compiling_seconds = 0.0  # on a cluster's nodes; they do not count against the limit

    def __enter__(self) -> Self:
        try:
            executor = self._given_executor or start_executor(self._settings, self._tell)
            if isinstance(executor, ColdExecutor) and hands_over(self._settings):
                self._preparation = Attempt(executor, self._task, executor.prepare)
                self._cleanup.callback(self._preparation.close)
                executor = LocalExecutor()
            self._begin(executor)
        except OSError as error:
            self._go_local(error)
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    @property
    def executor(self) -> str:
        return self._attempt.executor.name

    @property
    def algorithm(self) -> Algorithm | None:
        return self._attempt.task.algorithm if self._attempt.task else None

    def watch(self, stop: threading.Event) -> Iterator[Snapshot]:
        """Yield the latest state many times a second. The last one has a `stop_reason`."""
        while not self.latest.stop_reason:
            try:
                self._listen()
            except (InputError, JoinError):
                raise
            except Exception as error:
                self._recover(error)
            if stop.is_set():
                self._end("interrupted")
            elif self._seconds_left <= 0:
                self._end("time_limit")
            yield self.latest

    @property
    def _seconds_left(self) -> float:
        return self._stop_time + self.compiling_seconds - time.monotonic()

    def _begin(self, executor: Executor) -> None:
        share = min(_MAX_HEAD_START, _HEAD_START_SHARE * self._seconds_left)
        head_start = max(_MIN_HEAD_START[executor.name], share)
        stop_time = self._stop_time + self.compiling_seconds - head_start
        make_task = self._provisional_task if self._preparation else self._task
        self._attempt = Attempt(executor, make_task, lambda task: executor.search(task, stop_time))
        self._silence = None
        self._cleanup.callback(self._attempt.close)

    def _task(self, cores: int) -> Task:
        settings = self._settings
        algorithm = resolve(settings, cores := min(cores, settings.cores or cores))
        # After a fallback, drop islands, since a cluster's may be too many for this machine. Keep
        # them all if a budget of evaluations is still untouched, as that run is reproducible.
        if self._has_fallen_back and (self._start.evaluations or not settings.evaluations):
            fitting = algorithm.islands[: max(cores, _MIN_RESCUED_ISLANDS)]
            algorithm = dataclasses.replace(algorithm, islands=fitting)
        bound_cores = bound_share(settings) * max(1, min(cores, len(algorithm.islands)))
        evaluations = settings.evaluations and max(
            1, settings.evaluations - self._start.evaluations
        )
        return Task(
            self._arrays,
            algorithm,
            self._seed,
            evaluations,
            bound_cores,
            settings.cores,
            self._start.plan,
            bound_state=self._bound_state,
            state=self._start.state,
            reports_state=bool(settings.checkpoint),
        )

    def _provisional_task(self, cores: int) -> Task:
        """The task for the threads while Ray starts. It leaves Ray a core to do that on.

        A resumed state is kept for the search on Ray, which has the islands for it.
        """
        task = self._task(cores)
        islands = task.algorithm.islands[: max(1, min(cores, task.cores or cores) - 1)]
        algorithm = dataclasses.replace(task.algorithm, islands=islands)
        return dataclasses.replace(
            task, algorithm=algorithm, provisional=True, state=None, reports_state=False
        )

    def _listen(self) -> None:
        """Process all waiting messages, so that a slow caller does not build up a backlog."""
        seconds = min(_POLL_SECONDS, self._seconds_left)
        has_heard = False
        while message := self._attempt.poll(seconds):
            seconds = 0
            if isinstance(message, Snapshot):
                self._take(message)
                self._silence = 0.0
                has_heard = True
            elif isinstance(message, Notice):
                self._tell(message)
            elif isinstance(message, Heartbeat):
                if message.compiling_seconds is not None:
                    self.compiling_seconds = message.compiling_seconds
                    has_heard = True
                    self._wait.restart()
                if message.has_begun:
                    self._silence = 0.0
                    has_heard = True
        if not is_solver(self._settings):  # a solver reports only when it has news
            Notice(self._wait.check()).log()
        if self._preparation:
            self._follow(self._preparation)
        elif not has_heard and self.executor == "ray":
            self._require_progress()

    def _follow(self, preparation: Attempt) -> None:
        """Hand the search over to Ray once that is ready."""
        while message := preparation.poll(0):
            if isinstance(message, Ready) and self._seconds_left > _RESCUE_SECONDS:
                self._leave_attempt()
                self._begin(preparation.executor)
                self.has_handed_over = True
                return
            if isinstance(message, Notice):
                self._tell(message)
            if isinstance(message, Heartbeat) and message.compiling_seconds is not None:
                self.compiling_seconds = message.compiling_seconds
        self._require_start(preparation)

    def _take(self, snapshot: Snapshot) -> None:
        """Merge a snapshot with the best schedule, bound and work of earlier attempts."""
        self._wait.restart()
        for notice in snapshot.notices:
            self._tell(notice)
        start = self._start
        known = self.latest
        self._bound_state = snapshot.bound_state or self._bound_state
        best = min(
            filter(None, (snapshot.best, known.best)), key=lambda each: each.cost, default=None
        )
        self.samples += [
            sample._replace(
                seconds=start.seconds + sample.seconds,
                evaluations=start.evaluations + sample.evaluations,
            )
            for sample in snapshot.samples
        ]
        self.latest = Snapshot(
            best=known.best if known.best and best and known.best.cost == best.cost else best,
            evaluations=start.evaluations + snapshot.evaluations,
            seconds=start.seconds + snapshot.seconds,
            stop_reason=None if self._preparation else snapshot.stop_reason,
            bound=max((b for b in (snapshot.bound, known.bound) if b is not None), default=None),
            islands=snapshot.islands,
            state=snapshot.state or known.state,
        )

    def _tell(self, notice: Notice) -> None:
        notice.log()
        if notice.is_warning:
            self.warnings.append(notice.text)

    def _warn(self, text: str) -> None:
        self._tell(Notice(text, is_warning=True))

    def _end(self, reason: StopReason) -> None:
        self.latest = dataclasses.replace(
            self.latest, stop_reason=self.latest.stop_reason or reason
        )

    def _require_progress(self) -> None:
        if self._silence is not None:
            # Count polls instead of reading the clock, so that a pause of this process is ignored.
            self._silence += _POLL_SECONDS
            if self._silence > _SILENT_SECONDS:
                raise TimeoutError(f"no word from Ray in {_SILENT_SECONDS} s")
        else:
            self._require_start(self._attempt)

    def _require_start(self, attempt: Attempt) -> None:
        waited = time.monotonic() - attempt.began - self.compiling_seconds
        least, most = _READY_SECONDS
        # A `Cluster` begins within moments, so even a short run gives it a third of its time.
        is_due_soon = self._given_executor is not None and waited < self._seconds_left / 2
        needs_rescue = self._seconds_left < _RESCUE_SECONDS and not is_due_soon
        if needs_rescue or waited > min(most, max(least + 1, self._seconds_left)):
            raise TimeoutError(f"Ray was not ready after {waited:.1f} s")

    def _leave_attempt(self) -> None:
        """End the current search in the background, and make the next go on from its best."""
        latest = self.latest
        plan = latest.best.plan if latest.best else self._start.plan
        state = latest.state or self._start.state
        self._start = Start(plan, latest.evaluations, latest.seconds, state)
        self._preparation = None
        threading.Thread(target=self._attempt.close, daemon=True).start()

    def _recover(self, error: Exception) -> None:
        # Just after the hand-over, Ray may not have begun yet when the time is nearly up.
        has_time = (
            self._silence is None or not self.latest.best or self._seconds_left > _RESCUE_SECONDS
        )
        if self._preparation:
            threading.Thread(target=self._preparation.close, daemon=True).start()
        if self._preparation or (self.executor == "ray" and has_time):
            self._leave_attempt()
            self._go_local(error)
        else:
            cause = Failure.of(error).text
            self._warn(f"The search failed, so this is the best schedule until then: {cause}")
            self._end("failure")

    def _go_local(self, error: Exception) -> None:
        self._warn(f"Searching on in this process instead of on Ray: {Failure.of(error).text}")
        self._has_fallen_back = True
        self._begin(LocalExecutor())
