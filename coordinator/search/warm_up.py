"""Calling every kernel of a workload once, on a tiny instance. That compiles or loads them."""

import math

from configs.settings import SearchSettings
from coordinator.families.registry import BUILT_IN
from coordinator.families.resolution import resolve
from coordinator.kinds import KINDS, SERIAL, ProblemKind, encode, first_plan
from coordinator.messages import Task
from coordinator.search.compilation import ensure_compiled
from coordinator.search.local import search_locally
from coordinator.search.workload import Workload

_EVALUATIONS = 200_000


def warm_up_search(algorithm: str, kind: ProblemKind) -> None:
    arrays = encode(kind.warm_up_instance()).arrays
    resolved = resolve(SearchSettings(algorithm=algorithm, islands=2), cores=2)
    task = Task(arrays, resolved, 0, _EVALUATIONS, survives_faults=False)
    for _ in search_locally(task, math.inf):
        pass


def warm_up_bound(kind: ProblemKind) -> None:
    kind.load_bound(encode(kind.warm_up_instance()).arrays)


def warm_up_generic_kernels() -> None:
    from islands.generic import kernels
    from islands.generic.island import plan_cost
    from islands.rng import stream

    arrays = encode(SERIAL.warm_up_instance()).arrays
    rng = stream(0, 0)
    plan_cost(arrays, first_plan(arrays))
    kernels.processing_time(arrays, 0, kernels.random_machine(arrays, rng, 0))
    kernels.random_below(rng, 1)
    kernels.random_uniform(rng)


def preload(workload: Workload) -> None:
    """Load what a run needs into this process, so that it starts at once."""
    ensure_compiled(workload.packages())
    for name in workload.kinds:
        if workload.algorithm in BUILT_IN:
            warm_up_search(workload.algorithm, KINDS[name])
        if workload.with_bound:
            warm_up_bound(KINDS[name])
