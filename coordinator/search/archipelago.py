"""The set of a run's islands, on threads or on Ray: runs their epochs and restarts failed ones."""

import math
import queue
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from coordinator.families.registry import plugin_line
from coordinator.messages import Failure, Notice, SearchError, Task
from islands.protocol import EpochRequest, EpochResult, Quota, State

_MAX_FAILURES = 3
_FORGIVEN_AFTER_EPOCHS = 300
_POLL_SECONDS = 0.05
# An island counts as hung after this many times the longest epoch so far, but never before the
# minimum timeout below (in seconds).
_HANG_FACTOR = 10
_MIN_TIMED_PATIENCE = 2.0
# The minimum is higher under a budget of evaluations: such epochs vary more in length, and a
# needless restart would make the run irreproducible.
_MIN_COUNTED_PATIENCE = 30.0
# The timeout for loading, for the first epoch, and for runs that any failure would end.
_MAX_PATIENCE = 600.0
# How long the start waits for the next island to become ready: a fraction of the time limit, up to
# a maximum. Slower islands join the search when they are ready.
_STRAGGLER_SHARE = 0.1
_STRAGGLER_SECONDS = 30.0


class StateRequest(EpochRequest):
    """Asks an island for its state instead of an epoch of search."""


@dataclass(frozen=True)
class StateResult(EpochResult):
    state: State


class Host(Protocol):
    """Runs one island, on a thread or in an actor. `load` and `run` may block; `close` must not."""

    def load(self) -> None: ...

    def run(self, request: EpochRequest) -> EpochResult: ...

    def close(self) -> None: ...


_Event = tuple["IslandWorker", EpochResult | Exception | None]


class IslandWorker:
    """A thread that makes the blocking calls to one host and puts their outcomes on a queue.

    This keeps the coordinator responsive when an island hangs.
    """

    def __init__(
        self,
        number: int,
        host: Host,
        events: "queue.SimpleQueue[_Event]",
        turn: threading.Semaphore,
    ) -> None:
        self.number = number
        self.host = host
        self.ready = False
        self.epochs = 0
        self.began = time.monotonic()
        self.requests: queue.SimpleQueue[EpochRequest | None] = queue.SimpleQueue()
        self.thread = threading.Thread(target=self._serve, args=(events, turn), daemon=True)
        self.thread.start()

    def close(self) -> None:
        self.requests.put(None)
        self.host.close()

    def _serve(self, events: "queue.SimpleQueue[_Event]", turn: threading.Semaphore) -> None:
        try:
            self.host.load()
            events.put((self, None))
            for request in iter(self.requests.get, None):
                with turn:
                    result = self.host.run(request)
                events.put((self, result))
        except Exception as error:
            events.put((self, error))


class Archipelago:
    def __init__(self, task: Task, hosts: Sequence[Host], new_host: Callable[[int], Host]) -> None:
        self._task = task
        self._new_host = new_host
        self._events: queue.SimpleQueue[_Event] = queue.SimpleQueue()
        self._turn = threading.Semaphore(task.cores or 2**30)
        self._workers = {
            n: IslandWorker(n, host, self._events, self._turn) for n, host in enumerate(hosts)
        }
        self._failures = [0] * len(hosts)
        self._longest_epoch: float | None = None
        self.notices: list[Notice] = []  # until a snapshot takes them to the user

    def await_start(self, seconds: float) -> None:
        """Return when all islands are ready, or some are and the others take too long."""
        tolerated = min(_STRAGGLER_SECONDS, _STRAGGLER_SHARE * seconds)
        if not self._task.survives_faults:
            tolerated = math.inf
        elif self._task.evaluations:
            tolerated = _STRAGGLER_SECONDS
        elif self._task.has_late_islands:
            tolerated = 0
        given_up = math.inf
        while time.monotonic() < given_up and not all(b.ready for b in self._workers.values()):
            if (event := self._next_event()) and event[0].ready:
                given_up = time.monotonic() + tolerated
        if self._task.evaluations and not all(worker.ready for worker in self._workers.values()):
            self._warn("Not all islands are ready. They join later, so this run will not repeat.")

    def run(self, requests: Sequence[EpochRequest]) -> list[EpochResult | None]:
        """Run one epoch and return each island's result, or None for an island that is down.

        The epoch is repeated until at least one island returns a result.
        """
        results: list[EpochResult | None] = [None] * len(requests)
        while not any(results):
            while not self._events.empty() or not any(b.ready for b in self._workers.values()):
                self._next_event()
            self._run_ready(requests, results)
        return results

    def states(self) -> tuple[State, ...]:
        """Each island's state. It is empty for one that is down, or that keeps none."""
        results: list[EpochResult | None] = [None] * len(self._failures)
        self._run_ready([StateRequest(Quota(0))] * len(results), results)
        return tuple(each.state if isinstance(each, StateResult) else {} for each in results)

    def close(self) -> bool:
        """Stop the islands. Return True if none ever failed and all their threads have ended."""
        for worker in self._workers.values():
            worker.close()
        given_up = time.monotonic() + 0.5
        for worker in self._workers.values():
            worker.thread.join(max(0.0, given_up - time.monotonic()))
        is_idle = not any(worker.thread.is_alive() for worker in self._workers.values())
        return is_idle and not any(self._failures)

    def _run_ready(
        self, requests: Sequence[EpochRequest], results: list[EpochResult | None]
    ) -> None:
        awaited = {worker for worker in self._workers.values() if worker.ready}
        for worker in sorted(awaited, key=lambda worker: worker.number):
            worker.requests.put(requests[worker.number])
        waited = 0.0
        while awaited:
            before = time.monotonic()
            event = self._next_event()
            # Cap each step, so that a pause of this whole process is not taken for a hung island.
            waited += min(time.monotonic() - before, 2 * _POLL_SECONDS)
            if event:
                awaited.discard(event[0])
                if isinstance(event[1], EpochResult):
                    results[event[0].number] = event[1]
                    event[0].epochs += 1
                    self._longest_epoch = max(self._longest_epoch or 0, waited)
            elif waited > self._patience():
                if not any(results):  # no island answered, so allow for longer epochs
                    self._longest_epoch = waited
                while awaited:
                    self._replace(awaited.pop(), TimeoutError(f"no answer in {waited:.0f} s"))

    def _warn(self, text: str) -> None:
        self.notices.append(Notice(text, is_warning=True))

    def _patience(self) -> float:
        if self._longest_epoch is None or not self._task.survives_faults:
            return max(_MAX_PATIENCE, _HANG_FACTOR * (self._longest_epoch or 0))
        least = _MIN_COUNTED_PATIENCE if self._task.evaluations else _MIN_TIMED_PATIENCE
        return max(least, _HANG_FACTOR * self._longest_epoch)

    def _next_event(self) -> _Event | None:
        try:
            event = self._events.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            for late in [each for each in self._workers.values() if not each.ready]:
                if time.monotonic() - late.began > _MAX_PATIENCE:
                    self._replace(late, TimeoutError("it never became ready"))
            return None
        worker, outcome = event
        if self._workers.get(worker.number) is not worker:  # a late event from a dropped worker
            return None
        worker.ready = not isinstance(outcome, Exception)
        if isinstance(outcome, Exception):
            self._replace(worker, outcome)
        return event

    def _replace(self, worker: IslandWorker, error: Exception) -> None:
        if not self._task.survives_faults:
            raise error
        number = worker.number
        text = Failure.of(error).text
        text += plugin_line(error, self._task.algorithm.name)
        self._workers.pop(number).close()
        forgiven = worker.epochs >= _FORGIVEN_AFTER_EPOCHS
        self._failures[number] = 1 if forgiven else self._failures[number] + 1
        if self._failures[number] < _MAX_FAILURES:
            self._warn(f"Island {number + 1} failed, and restarts from the best so far: {text}")
            self._workers[number] = IslandWorker(
                number, self._new_host(number), self._events, self._turn
            )
        elif self._workers:
            self._warn(
                f"Island {number + 1} failed {_MAX_FAILURES} times, so the run goes on without it: "
                + text
            )
        else:
            raise SearchError(f"every island failed again and again; the last with {text}")
