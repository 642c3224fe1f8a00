"""One search of a study, in the worker process that Ray has given it."""

import dataclasses
import math
import time

from coordinator.messages import Sample, Snapshot, Task
from coordinator.search.compilation import ensure_compiled, packages_of
from coordinator.search.local import search_locally

_loaded_kernels: set[tuple[str, bool]] = set()  # by algorithm, and whether they are for batches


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
