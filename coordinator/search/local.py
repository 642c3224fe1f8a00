"""The local executor: each island on a thread of this process."""

import time
from collections.abc import Generator
from contextlib import closing
from functools import partial

from coordinator.families.family import SolverFamily
from coordinator.families.registry import find_algorithm
from coordinator.messages import Snapshot, Task
from coordinator.search.archipelago import Archipelago
from coordinator.search.epochs import Epochs
from coordinator.search.parts import make_island
from islands.protocol import EpochRequest, EpochResult


class ThreadHost:
    def __init__(self, task: Task, number: int) -> None:
        self._task = task
        self._number = number

    def load(self) -> None:
        self._island = make_island(self._task, self._number)

    def run(self, request: EpochRequest) -> EpochResult:
        return self._island.run(request)

    def close(self) -> None:
        """Do nothing: a thread cannot be killed, so one that hangs is abandoned."""


def search_locally(task: Task, stop_time: float) -> Generator[Snapshot]:
    """Search until `stop_time` on the monotonic clock."""
    if isinstance(family := find_algorithm(task.algorithm.name).family, SolverFamily):
        yield from family.search(task, stop_time)
        return
    new_host = partial(ThreadHost, task)
    hosts = [new_host(number) for number in range(len(task.algorithm.islands))]
    with closing(Epochs(task, partial(Archipelago, task, hosts, new_host))) as epochs:
        epochs.begin(stop_time - time.monotonic())
        snapshot = Snapshot()
        while not snapshot.stop_reason:
            yield (snapshot := epochs.advance())
