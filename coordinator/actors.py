"""The Ray executor: an actor for each island, and one that coordinates them."""

import math
import time
from collections.abc import Generator, Sequence
from typing import Any

import ray

from coordinator.compilation import ensure_compiled, packages_for
from coordinator.epochs import Epochs
from coordinator.families import make_island
from coordinator.messages import SearchError, Snapshot, Task
from islands.protocol import Order, Report

_WAIT_FOR_CPUS_SECONDS = 10


class Island:
    def __init__(self, task: Task, number: int) -> None:
        ensure_compiled(packages_for(task.algorithm.family, with_bound=False))
        self._island = make_island(task, number)

    def ready(self) -> None:
        """Returns once the constructor has."""

    def run(self, order: Order) -> Report:
        return self._island.run(order)


class ActorArchipelago:
    def __init__(self, actors: Sequence[Any]) -> None:
        self._actors = actors

    def run(self, orders: Sequence[Order]) -> list[Report]:
        pairs = zip(self._actors, orders, strict=True)
        return ray.get([actor.run.remote(order) for actor, order in pairs])


class Coordinator(Epochs):
    def __init__(self, task: Task, islands: Sequence[Any]) -> None:
        ensure_compiled(packages_for(task.algorithm.family, bool(task.bound_cores)))
        super().__init__(task, ActorArchipelago(islands))

    def ready(self) -> None:
        """Returns once the constructor has."""


def _cpus_per_island(islands: int) -> float:
    """A whole CPU each where there are enough, or else a part, so that none waits for a place."""
    given_up = time.monotonic() + _WAIT_FOR_CPUS_SECONDS
    while (free := math.floor(ray.available_resources().get("CPU", 0) + 1e-6)) < 1:
        if time.monotonic() > given_up:
            raise SearchError(
                "the Ray cluster has no free CPU; wait for its other work, or add one"
            )
        time.sleep(0.05)
    return math.floor(1000 / math.ceil(islands / free)) / 1000


def search_on_ray(task: Task, deadline: float, actors: list[Any]) -> Generator[Snapshot]:
    """Search on the Ray that this process is connected to, and list the actors in `actors`."""
    count = len(task.algorithm.islands)
    shared_task = ray.put(task)
    island_class: Any = ray.remote(Island).options(
        num_cpus=_cpus_per_island(count), scheduling_strategy="SPREAD"
    )
    coordinator_class: Any = ray.remote(Coordinator).options(num_cpus=0)
    islands = [island_class.remote(shared_task, number) for number in range(count)]
    coordinator = coordinator_class.remote(shared_task, islands)
    actors += [coordinator, *islands]
    try:
        ray.get([actor.ready.remote() for actor in actors])
        coordinator.begin.remote(deadline - time.monotonic())
        yield (snapshot := Snapshot())
        coming = coordinator.advance.remote()
        while not snapshot.stop_reason:
            snapshot = ray.get(coming)
            if not snapshot.stop_reason:
                coming = coordinator.advance.remote()
            yield snapshot
    finally:
        for actor in actors:
            ray.kill(actor)
