"""What recording the islands costs: `python -m benchmarks.recording`.

Each run is made with and without the samples, in turns, on one core. Under a budget of evaluations
the two search exactly alike, so they differ only in their time.
"""

import time
from contextlib import ExitStack
from statistics import median
from unittest import mock

from configs.scenarios import Catalogue, ScenarioRequest
from configs.settings import SearchSettings
from coordinator.families.resolution import resolve
from coordinator.kinds import encode
from coordinator.messages import Task
from coordinator.studies.runs import search_for
from problem.scenarios import generate

_BUDGETS = {"mspheda": 269_465, "hybrid": 50_000_000}  # a few seconds each
_SEEDS = range(1, 8)
_SAMPLERS = ("coordinator.search.epochs", "coordinator.strategies.elite_exchange")


def _never(evaluations: int) -> float:
    return 1e18


def _seconds(task: Task, is_recorded: bool) -> float:
    with ExitStack() as patches:
        for module in () if is_recorded else _SAMPLERS:
            patches.enter_context(mock.patch(f"{module}.next_sample_at", _never))
        began = time.perf_counter()
        search_for(task, None)
        return time.perf_counter() - began


def main() -> None:
    arrays = encode(generate(Catalogue.load(), ScenarioRequest(scenario="S1"))).arrays
    for name, evaluations in _BUDGETS.items():
        algorithm = resolve(SearchSettings(algorithm=name, evaluations=evaluations), 1)
        _seconds(Task(arrays, algorithm, 0, 1000, cores=1), True)  # loads the kernels
        costs = []
        for seed in _SEEDS:
            task = Task(arrays, algorithm, seed, evaluations, cores=1)
            order = (True, False) if seed % 2 else (False, True)
            seconds = {is_recorded: _seconds(task, is_recorded) for is_recorded in order}
            costs.append(seconds[True] / seconds[False] - 1)
        print(
            f"{name}: {median(costs):+.1%} of {seconds[False]:.1f} s, "
            f"from {min(costs):+.1%} to {max(costs):+.1%}"
        )


if __name__ == "__main__":
    main()
