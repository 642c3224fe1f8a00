"""Measure the coordinator's CPU time per epoch, for growing numbers of islands.

The coordinator's code and its calls through Ray are the real ones. The islands are simulated: two
actors answer every request at once with the same recorded result, which holds one chain.
"""

import argparse
import math
import pickle
import time
from collections.abc import Generator
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from configs.settings import Settings
from coordinator.budget import Budget
from coordinator.cluster.process import RayProcess
from coordinator.families.resolution import resolve
from coordinator.kinds import encode
from coordinator.messages import Notice, Task
from coordinator.search.archipelago import Archipelago
from coordinator.search.assembly import make_island, make_strategy
from coordinator.search.epochs import Epochs
from islands.protocol import EpochResult
from problem.encoding.arrays import Arrays
from problem.formats.reading import read_instance

_INSTANCE = Path(__file__).parent.parent / "examples" / "fab" / "iid-s1.json"
_COUNTS = (2, 8, 32, 64, 128, 256)
_SECONDS = 2


class _SimulatedIsland:
    def __init__(self, result: EpochResult) -> None:
        self._result = pickle.dumps(result)

    def ping(self) -> None:
        pass

    def load(self, task: Task, number: int) -> None:
        pass

    def search(self, request: bytes) -> bytes:
        return self._result


def _measure(arrays: Arrays) -> Generator[tuple[int, float]]:
    import ray

    from coordinator.cluster.actors import ActorHost

    def task_for(islands: int) -> Task:
        settings = Settings(islands=islands, coordinator={"chains": 1})
        return Task(arrays, resolve(settings, islands), 1, None)

    result = make_island(task_for(1), 0).run(
        make_strategy(task_for(1)).requests(Budget(60, None))[0]
    )
    simulated: Any = ray.remote(_SimulatedIsland)
    actors = [simulated.remote(result) for _ in range(2)]
    for count in _COUNTS:
        task = task_for(count)
        reference = ray.put(task)
        hosts = [ActorHost(reference, 0, Notice.log, n, actors[n % 2]) for n in range(count)]
        epochs = Epochs(task, partial(Archipelago, task, hosts, hosts.__getitem__))
        epochs.begin(10**6)
        cpu = time.process_time()
        end = time.monotonic() + _SECONDS
        evaluations = 0
        while time.monotonic() < end:
            evaluations = epochs.advance().evaluations
        yield (
            count,
            (time.process_time() - cpu) / math.floor(evaluations / result.evaluations / count),
        )


def main() -> None:
    # Import the function under its real module name. The Ray driver process looks it up by that
    # name, and could not find it in __main__.
    from benchmarks.coordinator_cost import _measure

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", nargs="?", type=Path, default=_INSTANCE)
    arrays = encode(read_instance(parser.parse_args().instance)).arrays
    with closing(RayProcess(None, cores=2)) as ray:
        ray.cores()
        for count, seconds in ray.stream(_measure, arrays):
            print(f"{count:>4} islands: {1000 * seconds:6.1f} ms per epoch")


if __name__ == "__main__":
    main()
