"""The local executor: each island on a thread of this process."""

import time
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from functools import partial

from configs.settings import SearchSettings
from coordinator.families.family import SolverFamily
from coordinator.families.registry import find_algorithm
from coordinator.families.resolution import resolve
from coordinator.messages import Sample, Snapshot, Task
from coordinator.search.archipelago import Archipelago, StateRequest, StateResult
from coordinator.search.assembly import make_island
from coordinator.search.epochs import Epochs
from islands.protocol import EpochRequest, EpochResult, Resumable

_FIRST_ISLANDS = 2
_FIRST_EVALUATIONS_PER_JOB = 100_000
_MAX_FIRST_EVALUATIONS = 50_000_000
_FIRST_SHARE = 0.2  # of the time, at most


class ThreadHost:
    def __init__(self, task: Task, number: int) -> None:
        self._task = task
        self._number = number

    def load(self) -> None:
        self._island = make_island(self._task, self._number)

    def run(self, request: EpochRequest) -> EpochResult:
        if isinstance(request, StateRequest):
            state = self._island.state() if isinstance(self._island, Resumable) else {}
            return StateResult(None, 0, 0.0, state)
        return self._island.run(request)

    def close(self) -> None:
        """Do nothing: a thread cannot be killed, so one that hangs is abandoned."""


def _first_search(task: Task, stop_time: float) -> Generator[Snapshot]:
    """A short run of the default algorithm, whose schedule a solver starts from."""
    settings = SearchSettings(islands=_FIRST_ISLANDS)
    now = time.monotonic()
    evaluations = min(_MAX_FIRST_EVALUATIONS, _FIRST_EVALUATIONS_PER_JOB * len(task.arrays.jobs))
    first = replace(task, algorithm=resolve(settings, 1), evaluations=evaluations, bound_cores=0)
    return search_locally(first, now + _FIRST_SHARE * (stop_time - now))


def search_locally(task: Task, stop_time: float) -> Generator[Snapshot]:
    """Search until `stop_time` on the monotonic clock."""
    if isinstance(family := find_algorithm(task.algorithm.name).family, SolverFamily):
        first = Snapshot()
        for first in _first_search(task, stop_time):
            # A solver counts its own kind of work.
            samples = tuple(Sample(s.seconds, 0, s.cost, (), s.bound) for s in first.samples)
            yield replace(first, evaluations=0, samples=samples, stop_reason=None)
        yield from family.search(task, stop_time, first)
        return
    new_host = partial(ThreadHost, task)
    hosts = [new_host(number) for number in range(len(task.algorithm.islands))]
    with closing(Epochs(task, partial(Archipelago, task, hosts, new_host))) as epochs:
        epochs.begin(stop_time - time.monotonic())
        snapshot = Snapshot()
        while not snapshot.stop_reason:
            snapshot = epochs.advance()
            yield snapshot
