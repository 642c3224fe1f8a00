"""Watching a search from outside, so that there is a schedule on time whatever it does."""

import dataclasses
import logging
import queue
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import Self

from configs.algorithm import Algorithm
from configs.errors import InputError
from configs.settings import Settings
from coordinator.executors import Executor, LocalExecutor, cluster_address, start_executor
from coordinator.messages import Sample, SearchError, Snapshot, StopReason, Task
from problem.arrays import Arrays, Plan

logger = logging.getLogger("fabsched")

_POLL_SECONDS = 0.05
# How long after the deadline the last snapshot may take to arrive.
_LATE_SECONDS = 0.3
# The local executor needs this long to load its kernels and find something.
_RESCUE_SECONDS = 1.5
_RAY_START_SECONDS = 120
_CONNECT_SECONDS = 10


class _Attempt:
    """One search on one executor, on a thread that hands its snapshots over."""

    def __init__(
        self, executor: Executor, make_task: Callable[[int], Task], deadline: float
    ) -> None:
        self.executor = executor
        self.began = time.monotonic()
        self.task: Task | None = None
        self.searching = False
        self._events: queue.Queue[Snapshot | Exception] = queue.Queue()
        self._abandoned = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(make_task, deadline), daemon=True)
        self._thread.start()

    def _run(self, make_task: Callable[[int], Task], deadline: float) -> None:
        try:
            self.task = make_task(self.executor.cores())
            with closing(self.executor.search(self.task, deadline)) as snapshots:
                for snapshot in snapshots:
                    self._events.put(snapshot)
                    if self._abandoned.is_set():
                        break
        except Exception as error:
            self._events.put(error)

    def poll(self) -> Snapshot | None:
        try:
            event = self._events.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            return None
        if isinstance(event, Exception):
            raise event
        self.searching = True
        return event

    def close(self, patience: float) -> None:
        self._abandoned.set()
        self.executor.close()
        self._thread.join(patience)


class Supervisor:
    """Runs one search. Leaving its `with` block ends every process that it started."""

    def __init__(
        self, arrays: Arrays, settings: Settings, seed: int, deadline: float, initial: Plan | None
    ) -> None:
        self._arrays = arrays
        self._initial = initial
        self._settings = settings
        self._seed = seed
        self._deadline = deadline
        self.latest = Snapshot()
        self.samples: list[Sample] = []

    def __enter__(self) -> Self:
        self._attempt = _Attempt(start_executor(self._settings), self._task, self._deadline)
        return self

    def __exit__(self, *_: object) -> None:
        self._attempt.close(patience=5)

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
                self._take(self._attempt.poll())
                self._require_progress()
            except InputError:
                raise
            except Exception as error:
                self._recover(error)
            if stop.is_set():
                self._end("interrupted")
            elif time.monotonic() > self._deadline + _LATE_SECONDS:
                self._end("time_limit")
            yield self.latest

    def _task(self, cores: int) -> Task:
        settings, algorithm = self._settings, self._settings.resolve(cores)
        bound_cores = settings.bound_share * max(1, min(cores, len(algorithm.islands)))
        return Task(
            self._arrays,
            algorithm,
            self._seed,
            settings.evaluations,
            bound_cores,
            initial=self._initial,
        )

    def _take(self, snapshot: Snapshot | None) -> None:
        if snapshot:
            self.latest = snapshot
            self.samples += snapshot.samples

    def _end(self, reason: StopReason) -> None:
        self.latest = dataclasses.replace(
            self.latest, stop_reason=self.latest.stop_reason or reason
        )

    def _require_progress(self) -> None:
        attempt, now = self._attempt, time.monotonic()
        if attempt.searching or self.executor == "local":
            return
        waited = now - attempt.began
        address = cluster_address(self._settings)
        if address and not attempt.task and waited > _CONNECT_SECONDS:
            raise SearchError(f"no answer in {waited:.0f} s")
        if waited > _RAY_START_SECONDS or now > self._deadline - _RESCUE_SECONDS:
            where = f" at {address}" if address else ""
            advice = (
                "; on new nodes, run `fabsched warmup` first" if address and attempt.task else ""
            )
            raise TimeoutError(f"Ray{where} was not ready after {waited:.1f} s{advice}")

    def _recover(self, error: Exception) -> None:
        address = cluster_address(self._settings)
        if address and not self._attempt.task and not isinstance(error, TimeoutError):
            raise SearchError(
                f"cannot join the Ray cluster at {address}: {error}. Check the address, the token, "
                "and that Ray and Python have the same versions there"
            ) from None
        if self.latest.best:
            logger.warning("The search failed, so this is its best schedule until then: %s", error)
            self._end("failure")
        elif self.executor == "ray":
            logger.warning("Searching in this process instead of on Ray: %s", error)
            self._attempt.close(patience=0)
            self._attempt = _Attempt(LocalExecutor(), self._task, self._deadline)
        else:
            raise error
