"""Running one search on the connected Ray: acquiring actors, and relaying their snapshots."""

import dataclasses
import math
import time
from collections.abc import Generator
from typing import Any, Protocol

import ray

from coordinator.cluster.actors import SearchActors, kill_soon, start_coordinator, start_island
from coordinator.cluster.nodes import free_cores, node_cores
from coordinator.cluster.readiness import Readiness, prepare_nodes
from coordinator.messages import Heartbeat, Message, Notice, Ready, SearchError, Task
from coordinator.search.workload import Workload

_HEARTBEAT_SECONDS = 0.5
_PING_SECONDS = 4
_STRAGGLER_SECONDS = 2


class ActorSource(Protocol):
    """Where a search gets its actors: started for it alone, or lent by a pool."""

    readiness: Readiness

    def acquire(self, task: Task) -> SearchActors: ...

    def release(self, actors: SearchActors, last_call: Any) -> None:
        """Give the actors back. `last_call` is the coordinator's last call, maybe still running."""


class FreshActors:
    """Starts actors for one search, and kills them after it."""

    def __init__(self) -> None:
        self._started: list[Any] = []
        self._prepared: SearchActors | None = None
        self.readiness = Readiness()

    def prepare(self, task: Task, check_nodes: bool) -> Generator[Message]:
        """Start the actors that `acquire` will give out, and wait until they have their kernels."""
        if check_nodes:
            self.readiness = yield from prepare_nodes(task)
        workload = Workload.of(task)
        actors = self.acquire(task)
        self._prepared = actors
        loading = [
            each.preload_if_compiled.remote(workload.of_islands()) for each in actors.islands
        ]
        yield from _await_start(actors.coordinator.preload.remote(workload))
        # The search itself deals with an island that has failed or is slow.
        ray.wait(loading, num_returns=len(loading), timeout=_STRAGGLER_SECONDS)
        yield Ready()

    @property
    def is_prepared(self) -> bool:
        return self._prepared is not None

    def acquire(self, task: Task) -> SearchActors:
        if self._prepared:
            return self._prepared
        count = len(task.algorithm.islands)
        wanted = max(1, min(count, task.cores or count, sum(node_cores().values())))
        free = free_cores(wanted)
        notice = Notice()
        if free < wanted:
            text = f"Other work holds the cluster's CPUs, so the search gets {free} of {wanted}."
            notice = Notice(text, is_warning=True)
        # Reserve a whole CPU per island if there are enough, and otherwise a fraction, so that Ray
        # can place all islands at once.
        per_cpu = math.ceil(count / min(free, task.cores or free))
        cpus = math.floor(10_000 / per_cpu) / 10_000
        # Nodes that have their kernels are filled first.
        _, ready_nodes, late_cores = self.readiness
        on_ready = max(1, (free - late_cores) * per_cpu)
        islands = [
            start_island(cpus, among=ready_nodes if number < on_ready else ())
            for number in range(count)
        ]
        self._started = [start_coordinator(), *islands]
        return SearchActors(self._started[0], islands, cpus, notice)

    def release(self, actors: SearchActors, last_call: Any) -> None:
        self.close()

    def close(self) -> None:
        """Kill the actors, including those not yet placed on a node. Any thread may call this."""
        kill_soon(self._started).join(0.2)


def _await_start(call: Any) -> Generator[Heartbeat]:
    """Wait for `call`, yielding heartbeats so the caller can cancel a search that never starts."""
    while not ray.wait([call], timeout=_HEARTBEAT_SECONDS)[0]:
        yield Heartbeat(has_begun=False)
    ray.get(call)


def _beat_until(call: Any, coordinator: Any) -> Generator[Heartbeat]:
    while not ray.wait([call], timeout=_HEARTBEAT_SECONDS)[0]:
        if not ray.wait([call, coordinator.ping.remote()], timeout=_PING_SECONDS)[0]:
            raise SearchError(f"the coordinator gave no answer in {_PING_SECONDS} s")
        yield Heartbeat()


def search_on_ray(
    task: Task, stop_time: float, source: ActorSource, check_nodes: bool
) -> Generator[Message]:
    """Run a search on actors from `source`, and yield its snapshots and heartbeats.

    Set `check_nodes` for a cluster that fabsched did not start, whose nodes may lack a plug-in or
    compiled kernels. Time spent compiling is added to `stop_time`.
    """
    if check_nodes:
        source.readiness = yield from prepare_nodes(task)
        stop_time += source.readiness.waited
    task = dataclasses.replace(task, has_late_islands=bool(source.readiness.late_cores))
    actors = source.acquire(task)
    coordinator, islands, cpus, notice = actors
    call = None
    try:
        yield notice
        call = coordinator.load.remote([ray.put(task)], islands, cpus)
        yield from _await_start(call)
        call = coordinator.begin.remote(stop_time - time.monotonic())
        yield from _await_start(call)
        call = coordinator.advance.remote()
        yield Heartbeat()  # a short run cannot wait for the first snapshot to hear of the start
        while True:
            yield from _beat_until(call, coordinator)
            snapshot = ray.get(call)
            if not snapshot.stop_reason:
                call = coordinator.advance.remote()
            yield snapshot
            if snapshot.stop_reason:
                return
    finally:
        source.release(actors, call)
