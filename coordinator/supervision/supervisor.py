"""Watching a search, so that a schedule is delivered on time even if the search hangs or fails."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from enum import Enum, auto
from typing import Self

from configs.algorithm import Algorithm
from configs.input.errors import InputError
from coordinator.families.resolution import hands_over, is_solver
from coordinator.messages import (
    Failure,
    Heartbeat,
    JoinError,
    Message,
    Notice,
    Ready,
    Snapshot,
    Task,
)
from coordinator.search.compilation import ONLY_ONCE
from coordinator.supervision.attempt import Attempt
from coordinator.supervision.executors import ColdExecutor, Executor, ExecutorChoice
from coordinator.supervision.task_maker import TaskMaker
from coordinator.waiting import Wait

_POLL_SECONDS = 0.05
# The search stops early, so that its last snapshot arrives before the stop time. The margin is a
# fraction of the time left, within the limits below (in seconds).
_MARGIN_SHARE = 0.01
_MIN_MARGIN = {"local": 0.04, "ray": 0.15}
_MAX_MARGIN = 0.25
# The time that threads need to load their kernels and find a schedule.
_RESCUE_SECONDS = 1.5
# Ray must be ready after half of the time, kept within about these limits.
_MIN_START_SECONDS = 16
_MAX_START_SECONDS = 60
_MAX_SILENT_SECONDS = 8
_MAX_MEASURING_SECONDS = 5
_FIRST_NOTE_SECONDS = 30


class Phase(Enum):
    """Where the search is. Any failure of Ray leads to `ON_THREADS`, from the best so far."""

    MEASURING = auto()
    """On threads, until the first snapshot shows whether the evaluations are worth a Ray."""
    BRIDGING = auto()
    """On threads while Ray starts. Ray then goes on from what they have found."""
    AWAITING_RAY = auto()
    """Ray has been given the search, and has not yet said that it has begun."""
    ON_RAY = auto()
    ON_THREADS = auto()


class Supervisor:
    """Runs one search. Leaving its `with` block ends every process that it started.

    `stop_time` is on `clock`. `announce` takes words for the user about what the run waits for.
    """

    def __init__(
        self,
        tasks: TaskMaker,
        choice: ExecutorChoice,
        stop_time: float,
        announce: Callable[[str], None],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._tasks = tasks
        self._choice = choice
        self._stop_time = stop_time
        self._announce = announce
        self._clock = clock
        self._record = tasks.record
        self._cleanup = ExitStack()
        # This wait has no limit, and only gives notes. The islands' limits are in `Archipelago`.
        self._wait = Wait("the islands", math.inf, first_note=_FIRST_NOTE_SECONDS)
        self._silent_seconds = 0.0
        self._last_step = clock()
        self.compiling_seconds = 0.0  # on a cluster's nodes; they do not count against the limit

    def __enter__(self) -> Self:
        for notice in self._choice.notices:
            self._record.tell(notice)
        if not self._choice.start_ray:
            self._search_on_threads(Phase.ON_THREADS, self._tasks.whole)
        elif self._choice.ray_pays_from:
            self._search_on_threads(Phase.MEASURING, self._tasks.whole)
        else:
            self._start_ray()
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
        while not self._record.latest.stop_reason:
            self.step(min(_POLL_SECONDS, self._seconds_left))
            if stop.is_set():
                self._record.end("interrupted")
            elif self._seconds_left <= 0:
                self._record.end("time_limit")
            yield self._record.latest

    def step(self, patience: float = 0.0) -> None:
        """Take in all waiting messages, and change the phase if that is due.

        It waits up to `patience` seconds for the first message.
        """
        before = self._last_step
        self._last_step = self._clock()
        # A long time since the last step is a pause of this process, and no silence of Ray.
        self._silent_seconds += min(self._last_step - before, 2 * _POLL_SECONDS)
        try:
            while message := self._attempt.poll(patience):
                patience = 0
                self._hear(message)
            self._check_phase()
        except (InputError, JoinError):
            raise
        except Exception as error:
            self._recover(error)

    @property
    def _seconds_left(self) -> float:
        return self._stop_time + self.compiling_seconds - self._clock()

    @property
    def _seconds_in_phase(self) -> float:
        return self._clock() - self._phase_began - self.compiling_seconds

    def _search(self, phase: Phase, executor: Executor, make_task: Callable[[int], Task]) -> None:
        margin = min(_MAX_MARGIN, _MARGIN_SHARE * self._seconds_left)
        margin = max(margin, _MIN_MARGIN[executor.name])
        stop_time = self._stop_time + self.compiling_seconds - margin
        self._attempt = Attempt(executor, make_task, lambda task: executor.search(task, stop_time))
        self._cleanup.callback(self._attempt.close)
        self.phase = phase
        self._phase_began = self._clock()

    def _search_on_threads(self, phase: Phase, make_task: Callable[[int], Task]) -> None:
        self._search(phase, self._choice.start_threads(), make_task)

    def _start_ray(self) -> None:
        assert self._choice.start_ray
        try:
            ray = self._choice.start_ray()
        except OSError as error:
            self._fall_back(error)
            return
        if isinstance(ray, ColdExecutor) and hands_over(self._tasks.settings):
            self._preparation = Attempt(ray, self._tasks.whole, ray.prepare)
            self._cleanup.callback(self._preparation.close)
            self._search_on_threads(Phase.BRIDGING, self._tasks.while_ray_starts)
        else:
            self._search(Phase.AWAITING_RAY, ray, self._tasks.whole)

    def _hear(self, message: Message) -> None:
        if isinstance(message, Snapshot):
            self._take(message)
        elif isinstance(message, Notice):
            self._record.tell(message)
        elif isinstance(message, Heartbeat):
            if message.compiling_seconds is not None:
                self._note_compiling(message.compiling_seconds)
            if message.has_begun:
                self._note_life()

    def _take(self, snapshot: Snapshot) -> None:
        self._wait.restart()
        self._note_life()
        if self.phase is Phase.MEASURING:
            if self._is_worth_ray(snapshot):
                self._start_again_on_ray()
                return
            self.phase = Phase.ON_THREADS
        if self.phase is Phase.BRIDGING:  # the run goes on even if the threads have ended
            snapshot = replace(snapshot, stop_reason=None)
        self._record.take(snapshot)

    def _note_life(self) -> None:
        self._silent_seconds = 0.0
        if self.phase is Phase.AWAITING_RAY:
            self.phase = Phase.ON_RAY

    def _note_compiling(self, seconds: float) -> None:
        if not self.compiling_seconds:
            self._announce(f"Compiling the kernels on the cluster's nodes. {ONLY_ONCE}")
        self.compiling_seconds = seconds
        self._wait.restart()

    def _is_worth_ray(self, first: Snapshot) -> bool:
        if first.stop_reason:
            return False
        evaluations = (self._tasks.settings.evaluations or 0) - self._record.start.evaluations
        seconds = first.seconds * evaluations / max(1, first.evaluations)
        return seconds >= self._choice.ray_pays_from

    def _start_again_on_ray(self) -> None:
        """The threads' work is dropped, since a run repeats only if it is made in one piece."""
        self._attempt.close_soon()
        self._start_ray()

    def _check_phase(self) -> None:
        if not is_solver(self._tasks.settings):  # a solver reports only when it has news
            Notice(self._wait.check()).log()
        match self.phase:
            case Phase.MEASURING if self._seconds_in_phase > _MAX_MEASURING_SECONDS:
                self._start_again_on_ray()
            case Phase.BRIDGING:
                self._hand_over_when_ready()
            case Phase.AWAITING_RAY:
                self._require_start()
            case Phase.ON_RAY if self._silent_seconds > _MAX_SILENT_SECONDS:
                raise TimeoutError(f"no word from Ray in {_MAX_SILENT_SECONDS} s")

    def _hand_over_when_ready(self) -> None:
        while message := self._preparation.poll(0):
            if isinstance(message, Ready) and self._seconds_left > _RESCUE_SECONDS:
                self._leave_attempt()
                self._search(Phase.AWAITING_RAY, self._preparation.executor, self._tasks.whole)
                self._announce("Ray is ready, and takes over the search.")
                return
            self._hear(message)
        self._require_start()

    def _require_start(self) -> None:
        waited = self._seconds_in_phase
        left = self._seconds_left
        # A warm Ray begins within moments, so even a short run gives it a third of its time.
        is_due_soon = self._choice.is_warm and waited < left / 2
        needs_rescue = left < _RESCUE_SECONDS and not is_due_soon
        if needs_rescue or waited > min(_MAX_START_SECONDS, max(_MIN_START_SECONDS, left)):
            raise TimeoutError(f"Ray was not ready after {waited:.1f} s")

    def _leave_attempt(self) -> None:
        self._record.go_on_from_latest()
        self._attempt.close_soon()

    def _recover(self, error: Exception) -> None:
        if self.phase is Phase.BRIDGING:
            self._preparation.close_soon()
        is_nearly_over = self._record.latest.best and self._seconds_left <= _RESCUE_SECONDS
        is_on_threads = self.phase in (Phase.MEASURING, Phase.ON_THREADS)
        if is_on_threads or (self.phase is Phase.ON_RAY and is_nearly_over):
            cause = Failure.of(error).text
            self._record.warn(
                f"The search failed, so this is the best schedule until then: {cause}"
            )
            self._record.end("failure")
        else:
            self._leave_attempt()
            self._fall_back(error)

    def _fall_back(self, error: Exception) -> None:
        cause = Failure.of(error).text
        self._record.warn(f"Searching on in this process instead of on Ray: {cause}")
        self._search_on_threads(Phase.ON_THREADS, self._tasks.after_a_failure)
