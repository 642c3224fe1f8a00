"""The local executor: each island on a thread of this process."""

import time
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from coordinator.epochs import Epochs
from coordinator.families import make_island
from coordinator.messages import Snapshot, Task
from islands.protocol import Order, Report


class ThreadArchipelago:
    def __init__(self, task: Task, threads: ThreadPoolExecutor) -> None:
        self._islands = [make_island(task, number) for number in range(len(task.algorithm.islands))]
        self._threads = threads

    def run(self, orders: Sequence[Order]) -> list[Report]:
        return list(
            self._threads.map(lambda island, order: island.run(order), self._islands, orders)
        )


def search_locally(task: Task, deadline: float) -> Generator[Snapshot]:
    """Search until `deadline` on the monotonic clock."""
    with (
        ThreadPoolExecutor(task.cores or len(task.algorithm.islands), "island") as threads,
        closing(Epochs(task, ThreadArchipelago(task, threads))) as epochs,
    ):
        epochs.begin(deadline - time.monotonic())
        snapshot = Snapshot()
        while not snapshot.stop_reason:
            yield (snapshot := epochs.advance())
