"""One search of a study, in the worker process that Ray has given it."""

import dataclasses
import math
import time

from coordinator.messages import Sample, Snapshot, Task
from coordinator.search.compilation import ensure_compiled
from coordinator.search.local import search_locally
from coordinator.search.workload import Workload

_LOADING_EVALUATIONS = 1000
_LOADING_SECONDS = 5

_loaded: set[Workload] = set()


def search_for(task: Task, seconds: float | None) -> Snapshot:
    """Search in this process, and return the last snapshot with all samples.

    The kernels are compiled and loaded before the clock starts. Otherwise a worker's first run
    would have less time to search than its later ones.
    """
    task = dataclasses.replace(task, survives_faults=False)
    workload = Workload.of(task)
    ensure_compiled(workload.packages())
    if workload not in _loaded:
        brief = dataclasses.replace(task, evaluations=_LOADING_EVALUATIONS, bound_cores=0)
        for _ in search_locally(brief, time.monotonic() + _LOADING_SECONDS):
            pass
        _loaded.add(workload)
    samples: list[Sample] = []
    for last in search_locally(task, time.monotonic() + (seconds or math.inf)):
        samples += last.samples
    return dataclasses.replace(last, samples=tuple(samples))
