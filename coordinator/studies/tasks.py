"""Running many independent searches on a cluster, each as a Ray task with its own cores.

A task is a generator that yields a heartbeat every few seconds, and then its value. That tells a
running task from one that waits for a CPU, and from one whose worker is frozen.
"""

import time
from collections import Counter, deque
from collections.abc import Callable, Generator, Sequence
from concurrent import futures
from dataclasses import dataclass
from typing import Any, NamedTuple

from coordinator.cluster.node_checks import require_software, software
from coordinator.messages import Failure, Notice
from coordinator.resources import local_cores
from coordinator.studies.capacity import Capacity
from coordinator.waiting import cluster_timeout

RETRIES_AFTER_A_CRASH = 2

_HEARTBEAT_SECONDS = 2
_MAX_SILENT_SECONDS = 300
_MAX_SUBMITTED = 1000  # an autoscaler looks at no more demand than this

_Function = Callable[[Any, Any, int], Any]


class Call(NamedTuple):
    """One call for `run_calls` to make: `function(shared[subject], argument, cores)`.

    `cores` is reduced to the size of the largest node if it exceeds that.
    """

    subject: int
    argument: Any
    cores: int
    algorithm: str
    name: str


@dataclass
class _Submitted:
    number: int
    cores: int
    heard: float | None = None  # the time of its last heartbeat; None while it waits for a CPU


def _beating(
    function: _Function, subject: Any, call: Call, cores: int, expected: Any
) -> Generator[tuple[Any, ...]]:
    yield ()
    if expected:
        require_software(expected, call.algorithm)
    with futures.ThreadPoolExecutor(1) as thread:
        work = thread.submit(function, subject, call.argument, cores)
        while futures.wait([work], _HEARTBEAT_SECONDS).not_done:
            yield ()
    yield (work.result(),)


class _TaskQueue:
    def __init__(
        self, function: _Function, shared: Sequence[Any], calls: Sequence[Call], joined: bool
    ) -> None:
        import ray

        self._function = function
        self._calls = calls
        self._joined = joined
        # Ray's own retries are silent, and after a lack of memory they never end.
        self._remote: Any = ray.remote(max_retries=0)(_beating)
        self._subjects = [ray.put(subject) for subject in shared]
        self._waiting = deque(range(len(calls)))
        self._submitted: dict[Any, _Submitted] = {}
        self._crashes: Counter[int] = Counter()
        self._capacity = Capacity()

    def run(self) -> Generator[tuple[int, Any] | Notice]:
        import ray

        if not self._capacity.sizes:
            yield Notice("The cluster has no CPU yet. The runs wait for nodes to join it.")
        while self._waiting or self._submitted:
            self._submit()
            tasks = list(self._submitted)
            ray.wait(tasks, timeout=1)
            ready = ray.wait(tasks, num_returns=len(tasks), timeout=0)[0]
            for task in ready:
                yield from self._hear(task)
            is_working = any(each.heard for each in self._submitted.values())
            yield self._capacity.follow(bool(ready) or is_working)
            yield from self._withdraw_stuck_tasks()

    def _submit(self) -> None:
        """Two calls per core keep a private Ray busy. A joined one is shown all the demand."""
        room = max(_MAX_SUBMITTED if self._joined else 1, 2 * sum(self._capacity.sizes))
        expected = software() if self._joined else None
        while self._waiting and len(self._submitted) < room:
            number = self._waiting.popleft()
            call = self._calls[number]
            cores = self._capacity.cores_for(call.cores)
            task = self._remote.options(num_cpus=cores).remote(
                self._function, self._subjects[call.subject], call, cores, expected
            )
            self._submitted[task] = _Submitted(number, cores)

    def _hear(self, task: Any) -> Generator[tuple[int, Any] | Notice]:
        import ray

        try:
            values = ray.get(next(task))
        except ray.exceptions.RayTaskError as error:
            values = (Failure.of(error),)
        except ray.exceptions.OutOfMemoryError:
            yield from self._retry(task, "its node ran out of memory; give each run more cores")
            return
        except ray.exceptions.RayError as error:
            yield from self._retry(task, Failure.of(error).text)
            return
        if values:
            yield self._submitted.pop(task).number, values[0]
        else:
            self._submitted[task].heard = time.monotonic()

    def _retry(self, task: Any, cause: str) -> Generator[tuple[int, Any] | Notice]:
        number = self._submitted.pop(task).number
        self._crashes[number] += 1
        if self._crashes[number] > RETRIES_AFTER_A_CRASH:
            yield number, Failure(f"it crashed {self._crashes[number]} times: {cause}")
        else:
            yield Notice(f"{self._calls[number].name} crashed, and runs again: {cause}", True)
            self._waiting.appendleft(number)

    def _withdraw_stuck_tasks(self) -> Generator[tuple[int, Any] | Notice]:
        """Take back the tasks that have gone silent, or that wait for a size of node in vain."""
        import ray

        patience = min(_MAX_SILENT_SECONDS, cluster_timeout())
        resized = []
        for task, own in list(self._submitted.items()):
            if own.heard is None:
                if own.cores != self._capacity.cores_for(self._calls[own.number].cores):
                    ray.cancel(task, force=True)
                    resized.append(self._submitted.pop(task).number)
            elif time.monotonic() > own.heard + patience and not ray.wait([task], timeout=0)[0]:
                ray.cancel(task, force=True)
                yield from self._retry(task, f"its worker was silent for {patience:.0f} s")
        self._waiting.extendleft(reversed(resized))


def run_calls(
    function: _Function, shared: Sequence[Any], calls: Sequence[Call], joined: bool
) -> Generator[tuple[int, Any] | Notice]:
    """Run the calls on Ray. As each ends, yield its index with its value or its `Failure`.

    `joined` says that fabsched did not start this Ray, so nodes may come and go.
    """
    return _TaskQueue(function, shared, calls, joined).run()


def value_or_failure(function: _Function, subject: Any, argument: Any, cores: int) -> Any:
    """Make one call in this process, on as many of the cores as it has."""
    try:
        return function(subject, argument, min(cores, local_cores()))
    except Exception as error:
        return Failure.of(error)


def run_calls_here(
    function: _Function, shared: Sequence[Any], calls: Sequence[Call]
) -> Generator[tuple[int, Any]]:
    """As `run_calls`, but in this process and one after another, without Ray."""
    for number, call in enumerate(calls):
        yield number, value_or_failure(function, shared[call.subject], call.argument, call.cores)
