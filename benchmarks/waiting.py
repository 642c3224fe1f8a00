"""Measure the share of a run that islands spend waiting, for each other or for the coordinator.

The coordinator's code and its calls through Ray are the real ones. The islands are simulated: one
sleeps for as long as a real one would search, and then answers with a recorded result.
"""

import argparse
import asyncio
import pickle
import time
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any

from configs.parameters import ExchangeRules
from configs.settings import DEFAULT_TIME_LIMIT
from coordinator.budget import Budget
from coordinator.cluster.process import RayProcess
from coordinator.families.resolution import load_settings, resolve
from coordinator.kinds import encode
from coordinator.messages import Task
from coordinator.search.archipelago import Archipelago
from coordinator.search.assembly import make_island, make_strategy
from coordinator.search.epochs import Epochs
from islands.genetic.state import GeneticResult
from islands.protocol import EpochRequest, EpochResult
from problem.encoding.arrays import Arrays
from problem.formats.reading import read_instance

_INSTANCE = Path(__file__).parent.parent / "examples" / "fab" / "iid-s1.json"
_ACTORS = 2


class _Sleeper:
    """An actor that stands for many islands."""

    def __init__(self, recorded: EpochResult) -> None:
        self._recorded = recorded

    async def search(self, pickled: bytes, slowness: float) -> bytes:
        request = pickle.loads(pickled)
        result = self._recorded
        seconds = request.quota.seconds
        if isinstance(result, GeneticResult):
            # An island that has stalled makes the coordinator search too.
            result = replace(result, stalled=ExchangeRules().exhaustive_after)
        await asyncio.sleep(seconds)
        evaluations = round(result.evaluations * seconds / result.seconds / slowness)
        return pickle.dumps(replace(result, evaluations=evaluations, seconds=max(0, seconds)))


class _SimulatedHost:
    def __init__(self, actor: Any, slowness: float) -> None:
        self._actor = actor
        self._slowness = slowness
        self.search_seconds = 0.0

    def load(self) -> None:
        self._call("__ray_ready__")

    def run(self, request: EpochRequest) -> EpochResult:
        result: EpochResult = pickle.loads(
            self._call("search", pickle.dumps(request), self._slowness)
        )
        self.search_seconds += result.seconds
        return result

    def close(self) -> None:
        pass

    def _call(self, method: str, *arguments: Any) -> Any:
        import ray

        return ray.get(getattr(self._actor, method).remote(*arguments))


def _task(arrays: Arrays, algorithm: str, islands: int) -> Task:
    # A recorded result of `hybrid` holds one chain.
    rules = {"chains": 1} if algorithm == "hybrid" else {}
    settings = load_settings(algorithm=algorithm, islands=islands, coordinator=rules)
    return Task(arrays, resolve(settings, islands), 1, None)


def _recorded_result(task: Task) -> EpochResult:
    island = make_island(task, 0)
    request = make_strategy(task).requests(Budget(60, None))[0]
    island.run(request)
    return island.run(request)


def _measure(arrays: Arrays, options: argparse.Namespace) -> Generator[str]:
    import ray

    sleeper: Any = ray.remote(_Sleeper)
    for algorithm in options.algorithms:
        recorded = _recorded_result(_task(arrays, algorithm, 1))
        actors = [sleeper.options(num_cpus=0).remote(recorded) for _ in range(_ACTORS)]
        for count in options.islands:
            task = _task(arrays, algorithm, count)
            slownesses = [options.slowness] + [1] * (count - 1)
            hosts = [_SimulatedHost(actors[n % _ACTORS], each) for n, each in enumerate(slownesses)]
            hosts[0].load()
            start = partial(Archipelago, task, hosts, hosts.__getitem__)
            with closing(Epochs(task, start)) as epochs:
                epochs.begin(options.time_limit)
                cpu_seconds = time.process_time()
                while not (snapshot := epochs.advance()).stop_reason:
                    pass
                load = (time.process_time() - cpu_seconds) / snapshot.seconds
                time.sleep(0.5)  # for the last answers
            waiting = 1 - mean(host.search_seconds for host in hosts[1:]) / snapshot.seconds
            yield f"{algorithm}, {count} islands: they wait {waiting:.1%}; coordinator {load:.0%}"


def main() -> None:
    # Import the function under its real module name. The Ray driver process looks it up by that
    # name, and could not find it in __main__.
    from benchmarks.waiting import _measure

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", nargs="?", type=Path, default=_INSTANCE)
    parser.add_argument("--algorithms", nargs="+", default=["hybrid", "mspheda"])
    parser.add_argument("--islands", type=int, nargs="+", default=[1000])
    parser.add_argument("--slowness", type=float, default=1, help="of the first, which is left out")
    parser.add_argument("--time-limit", type=float, default=DEFAULT_TIME_LIMIT)
    options = parser.parse_args()
    arrays = encode(read_instance(options.instance)).arrays
    with closing(RayProcess(None, cores=2)) as ray:
        ray.cores()
        for line in ray.stream(_measure, arrays, options):
            print(line, flush=True)


if __name__ == "__main__":
    main()
