"""The set of a run's islands, on threads or on Ray: runs their epochs and restarts failed ones."""

import math
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from coordinator.budget import epoch_seconds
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


class Reply(NamedTuple):
    island: int
    result: EpochResult | None  # None if the island has failed


class _Turns:
    """Lets only so many islands run at once. One that has just run goes to the back."""

    def __init__(self, cores: int) -> None:
        self._free = threading.Semaphore(cores)
        self._front = threading.Lock()

    def __enter__(self) -> None:
        with self._front:
            self._free.acquire()

    def __exit__(self, *_: object) -> None:
        self._free.release()


class IslandWorker:
    """A thread that makes the blocking calls to one host and puts their outcomes on a queue.

    This keeps the coordinator responsive when an island hangs.
    """

    def __init__(
        self,
        number: int,
        host: Host,
        events: "queue.SimpleQueue[_Event]",
        turn: _Turns,
    ) -> None:
        self.number = number
        self.host = host
        self.ready = False
        self.epochs = 0
        self.unanswered = 0
        self.silent_since = 0.0  # on the archipelago's clock
        self._is_closed = False
        self.began = time.monotonic()
        self.requests: queue.SimpleQueue[EpochRequest | None] = queue.SimpleQueue()
        self.thread = threading.Thread(target=self._serve, args=(events, turn), daemon=True)
        self.thread.start()

    def close(self) -> None:
        self._is_closed = True
        self.requests.put(None)
        self.host.close()

    def _serve(self, events: "queue.SimpleQueue[_Event]", turn: _Turns) -> None:
        try:
            self.host.load()
            events.put((self, None))
            for request in iter(self.requests.get, None):
                with turn:
                    if self._is_closed:
                        return
                    result = self.host.run(request)
                events.put((self, result))
        except Exception as error:
            events.put((self, error))


class Archipelago:
    def __init__(self, task: Task, hosts: Sequence[Host], new_host: Callable[[int], Host]) -> None:
        self._task = task
        self._new_host = new_host
        self._events: queue.SimpleQueue[_Event] = queue.SimpleQueue()
        self._turn = _Turns(task.cores or 2**30)
        self._workers = {
            n: IslandWorker(n, host, self._events, self._turn) for n, host in enumerate(hosts)
        }
        self._failures = [0] * len(hosts)
        self._longest_epoch: float | None = None
        # It counts the time spent waiting, so that a pause of this process makes no island hung.
        self._clock = 0.0
        self._last_answer = self._last_look = 0.0
        self._answers: deque[Reply] = deque()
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
            if (worker := self._next_event()) and worker.ready:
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

    def with_fewer_requests_than(self, count: int) -> list[int]:
        """The islands that are ready, and have fewer unanswered requests."""
        return [n for n, each in self._workers.items() if each.ready and each.unanswered < count]

    def send(self, island: int, request: EpochRequest) -> None:
        """An island works through its requests in order, without waiting for the coordinator."""
        worker = self._workers[island]
        if not worker.unanswered:
            worker.silent_since = self._clock
        worker.unanswered += 1
        worker.requests.put(request)

    def receive(self) -> Reply | None:
        """The next answer of any island, or None if there is none within a moment."""
        if not self._answers:
            self._next_event()
        return self._answers.popleft() if self._answers else None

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
        awaited = {island for island, worker in self._workers.items() if worker.ready}
        self._answers.clear()  # failures since the last epoch
        for island in sorted(awaited):
            self.send(island, requests[island])
        while awaited:
            if answer := self.receive():
                awaited.discard(answer.island)
                results[answer.island] = answer.result or results[answer.island]

    def _warn(self, text: str) -> None:
        self.notices.append(Notice(text, is_warning=True))

    def _patience(self) -> float:
        if self._longest_epoch is None or not self._task.survives_faults:
            return max(_MAX_PATIENCE, _HANG_FACTOR * (self._longest_epoch or 0))
        least = _MIN_COUNTED_PATIENCE if self._task.evaluations else _MIN_TIMED_PATIENCE
        # The epochs so far may all have been the short ones of a run's first stages.
        usual = epoch_seconds(len(self._failures))
        return max(least, _HANG_FACTOR * max(usual, self._longest_epoch))

    def _next_event(self) -> IslandWorker | None:
        """Wait a moment for word from an island, and return that island."""
        before = time.monotonic()
        worker: IslandWorker | None
        try:
            worker, outcome = self._events.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            worker = outcome = None
        self._clock += min(time.monotonic() - before, 2 * _POLL_SECONDS)
        if worker and self._workers.get(worker.number) is worker:  # or it has been dropped
            self._hear(worker, outcome)
        else:
            worker = None
        if self._clock >= self._last_look + _POLL_SECONDS and self._events.empty():
            self._last_look = self._clock
            self._replace_hung()
        return worker

    def _hear(self, worker: IslandWorker, outcome: EpochResult | Exception | None) -> None:
        worker.ready = not isinstance(outcome, Exception)
        if isinstance(outcome, Exception):
            self._replace(worker, outcome)
        elif outcome:
            waited = self._clock - worker.silent_since
            self._longest_epoch = max(self._longest_epoch or 0, waited)
            worker.silent_since = self._last_answer = self._clock
            worker.unanswered -= 1
            worker.epochs += 1
            self._answers.append(Reply(worker.number, outcome))

    def _replace_hung(self) -> None:
        patience = self._patience()
        for worker in list(self._workers.values()):
            waited = self._clock - worker.silent_since
            if worker.unanswered and waited > patience:
                if self._last_answer <= worker.silent_since:  # none answers: allow longer epochs
                    self._longest_epoch = waited
                self._replace(worker, TimeoutError(f"no answer in {waited:.0f} s"))
            elif not worker.ready and time.monotonic() - worker.began > _MAX_PATIENCE:
                self._replace(worker, TimeoutError("it never became ready"))

    def _replace(self, worker: IslandWorker, error: Exception) -> None:
        if not self._task.survives_faults:
            raise error
        number = worker.number
        text = Failure.of(error).text
        text += plugin_line(error, self._task.algorithm.name)
        self._workers.pop(number).close()
        self._answers.append(Reply(number, None))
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
