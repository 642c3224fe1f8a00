"""Running many independent searches on a cluster, each as a Ray task with its own cores."""

import dataclasses
import math
import time
from collections.abc import Callable, Generator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from coordinator.cluster.nodes import largest_node, node_cores
from coordinator.messages import Failure, Sample, Snapshot, Task
from coordinator.search.compilation import ensure_compiled, packages_of
from coordinator.search.local import search_locally

RETRIES_AFTER_A_CRASH = 2

_loaded_kernels: set[tuple[str, bool]] = set()  # by algorithm, and whether they are for batches


class Call(NamedTuple):
    """One call for `run_calls` to make: `function(shared[subject], argument, cores)`.

    `cores` is reduced to the size of the largest node if it exceeds that.
    """

    subject: int
    argument: Any
    cores: int


def search_for(task: Task, seconds: float | None) -> Snapshot:
    """Search in this process, and return the last snapshot with all samples.

    The kernels are compiled and loaded before the clock starts. Otherwise a worker's first run
    would have less time to search than its later ones.
    """
    task = dataclasses.replace(task, survives_faults=False)
    ensure_compiled(packages_of(task))
    if (kernels := (task.algorithm.name, bool(task.arrays.batching))) not in _loaded_kernels:
        list(
            search_locally(
                dataclasses.replace(task, evaluations=1000, bound_cores=0), time.monotonic() + 5
            )
        )
        _loaded_kernels.add(kernels)
    samples: list[Sample] = []
    for last in search_locally(task, time.monotonic() + (seconds or math.inf)):
        samples += last.samples
    return dataclasses.replace(last, samples=tuple(samples))


def run_calls(
    function: Callable[[Any, Any, int], Any], shared: Sequence[Any], calls: Sequence[Call]
) -> Generator[tuple[int, Any]]:
    """Run the calls on Ray. As each ends, yield its index with its value or its `Failure`."""
    import ray

    remote: Any = ray.remote(max_retries=RETRIES_AFTER_A_CRASH)(function)
    subjects = [ray.put(subject) for subject in shared]
    waiting = iter(enumerate(calls))
    running: dict[Any, tuple[int, int]] = {}

    def submit(number: int) -> None:
        call = calls[number]
        cores = min(call.cores, largest)
        task = remote.options(num_cpus=cores).remote(subjects[call.subject], call.argument, cores)
        running[task] = number, cores

    surveyed = -math.inf
    while True:
        if time.monotonic() > surveyed + 2:
            largest, total, surveyed = largest_node(), sum(node_cores().values()), time.monotonic()
            # Resubmit with fewer cores any call that no longer fits on a node. After the loss of
            # the largest node it would otherwise wait for ever.
            for task in [task for task, (_, cores) in running.items() if cores > largest]:
                ray.cancel(task, force=True)
                submit(running.pop(task)[0])
        # Keep two calls per core submitted: enough to keep the cores busy, with bounded memory.
        for number, _ in islice(waiting, max(0, 2 * total - len(running))):
            submit(number)
        if not running:
            return
        for task in ray.wait(list(running), timeout=2)[0]:
            try:
                value = ray.get(task)
            except ray.exceptions.RayError as error:
                value = Failure.of(error)
            yield running.pop(task)[0], value
