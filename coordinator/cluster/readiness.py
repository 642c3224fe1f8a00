"""Getting a joined cluster's nodes ready for a search, without waiting for more than it needs."""

import time
from collections.abc import Generator
from typing import NamedTuple

import ray

from coordinator.cluster.node_checks import compile_on, missing_kernels, missing_plugins
from coordinator.cluster.nodes import node_cores, start_on
from coordinator.messages import Heartbeat, JoinError, Message, Notice, Task
from coordinator.search.compilation import compile_in_background
from coordinator.search.workload import Workload


class Readiness(NamedTuple):
    waited: float = 0.0  # the seconds spent compiling, which are outside the time limit
    ready_nodes: tuple[str, ...] = ()  # empty if all are ready
    late_cores: int = 0  # on the other nodes


def prepare_nodes(task: Task) -> Generator[Message, None, Readiness]:
    """Check the nodes for the algorithm's plug-in, and compile its kernels where they are missing.

    It waits for the compilation only if no node could search yet, or if the run must repeat.
    """
    context = ray.get_runtime_context()
    for fault in missing_plugins([task.algorithm.name]):
        raise JoinError(context.gcs_address, fault)
    here = context.get_node_id()
    workload = Workload.of(task)
    for_islands = workload.of_islands().packages()
    cold = {
        node: needed
        for node, missing in missing_kernels(workload.packages()).items()
        if (needed := [each for each in missing if node == here or each in for_islands])
    }
    cores = node_cores()
    ready = tuple(cores.keys() - cold.keys())
    late = [node for node in cold if node != here] if ready and not task.evaluations else []
    for node in late:
        start_on([node], compile_in_background, cold.pop(node))
    if late:
        yield Notice(
            f"{len(late)} of {len(cores)} nodes have to compile the kernels. The search begins "
            "without them, and they join it when they are done."
        )
    began = time.monotonic()
    if cold:
        for notice in compile_on(cold):
            yield notice
            yield Heartbeat(has_begun=False, compiling_seconds=time.monotonic() - began)
    waited = time.monotonic() - began
    return Readiness(waited, ready if late else (), sum(cores.get(node, 0) for node in late))
