"""One search on the Ray that this process is connected to: starting and following its actors."""

import math
import time
from collections.abc import Generator
from typing import Any

import ray

from coordinator.cluster.actors import Coordinator, start_island
from coordinator.cluster.node_checks import cold_nodes, compile_on, missing_plugins
from coordinator.cluster.nodes import on_node
from coordinator.messages import Heartbeat, JoinError, Message, SearchError, Task
from coordinator.search.compilation import packages_for

_WAIT_FOR_CPUS_SECONDS = 10
_HEARTBEAT_SECONDS = 0.5
_PING_SECONDS = 4


def _cpus_per_island(islands: int) -> float:
    """A whole CPU each where there are enough, or else a part, so that none waits for a place."""
    given_up = time.monotonic() + _WAIT_FOR_CPUS_SECONDS
    while (free := math.floor(ray.available_resources().get("CPU", 0) + 1e-6)) < 1:
        if time.monotonic() > given_up:
            raise SearchError("the Ray cluster has no free CPU")
        time.sleep(0.05)
    return math.floor(10_000 / math.ceil(islands / free)) / 10_000


def _start_actors(task: Task, actors: list[Any]) -> Any:
    count = len(task.algorithm.islands)
    shared_task, cpus = ray.put(task), _cpus_per_island(count)
    islands = [start_island(shared_task, number, cpus) for number in range(count)]
    # On the driver's node, it outlives the loss of any other.
    here = on_node(ray.get_runtime_context().get_node_id())
    coordinator_class: Any = ray.remote(Coordinator).options(
        num_cpus=0, max_concurrency=2, scheduling_strategy=here
    )
    coordinator = coordinator_class.remote(shared_task, islands, cpus)
    actors += [coordinator, *islands]
    return coordinator


def _beat_until(reference: Any, coordinator: Any) -> Generator[Heartbeat]:
    while not ray.wait([reference], timeout=_HEARTBEAT_SECONDS)[0]:
        if not ray.wait([reference, coordinator.ping.remote()], timeout=_PING_SECONDS)[0]:
            raise SearchError(f"the coordinator gave no answer in {_PING_SECONDS} s")
        yield Heartbeat()


def search_on_ray(
    task: Task, stop_time: float, actors: list[Any], joined: bool
) -> Generator[Message]:
    """The actors are listed in `actors`. Nodes of a `joined` cluster may have to compile."""
    for fault in missing_plugins([task.algorithm.name] if joined else []):
        raise JoinError(ray.get_runtime_context().gcs_address, fault)
    packages = packages_for(task.algorithm.name, bool(task.bound_cores))
    if joined and (cold := cold_nodes(packages)):
        began = time.monotonic()
        for _ in compile_on(cold, packages):
            yield Heartbeat(compiling_seconds=time.monotonic() - began)
        stop_time += time.monotonic() - began
    coordinator = _start_actors(task, actors)
    ray.get(coordinator.ping.remote())
    ray.get(coordinator.begin.remote(stop_time - time.monotonic()))
    coming = coordinator.advance.remote()
    while True:
        yield from _beat_until(coming, coordinator)
        snapshot = ray.get(coming)
        if not snapshot.stop_reason:
            coming = coordinator.advance.remote()
        yield snapshot
        if snapshot.stop_reason:
            return
