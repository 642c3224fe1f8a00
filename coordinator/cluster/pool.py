"""Actors that stay up between searches, for a `Cluster`. This runs in Ray's driver.

Starting an actor and loading its kernels takes seconds, which a short solve cannot spare. The pool
holds one island actor for each core, and lends them to searches.
"""

import contextlib
import random
import threading
import time
from collections.abc import Callable, Generator
from functools import partial
from typing import Any

import ray

from coordinator.cluster.actors import SearchActors, kill_soon, start_coordinator, start_island
from coordinator.cluster.nodes import free_cores, node_cores, on_node
from coordinator.cluster.search import search_on_ray
from coordinator.families.resolution import MAX_AUTOMATIC_ISLANDS
from coordinator.messages import Heartbeat, Message, SearchError, Task

# Each search at once needs a coordinator. Any beyond these start when they are first needed.
_PRESTARTED_COORDINATORS = 4
_PRELOAD_SECONDS = 600  # a node may have to compile
_FINISH_SECONDS = 3
_PING_SECONDS = 0.1


def _preloading(start: Callable[[], Any], with_bound: bool) -> Any:
    actor = start()
    actor.preload.remote(with_bound)
    return actor


def _start_extra_island() -> Any:
    """For a search with more islands than cores. It reserves no CPU, as the islands take turns."""
    return start_island(0, on_node(random.choice(list(node_cores()))))


_start_pooled_island = partial(_preloading, partial(start_island, 1), False)
_start_pooled_coordinator = partial(_preloading, start_coordinator, True)


def _living(actors: list[Any], start: Callable[[], Any]) -> list[Any]:
    """Replace those that died while they were idle. One that is still starting is kept."""
    pings = [actor.ping.remote() for actor in actors]
    answered = ray.wait(pings, num_returns=len(pings), timeout=_PING_SECONDS)[0] if pings else []
    living = list(actors)
    for ping in answered:
        try:
            ray.get(ping)
        except ray.exceptions.RayError:
            living[pings.index(ping)] = start()
    return living


class ActorPool:
    def __init__(self, cores: int) -> None:
        self._cores = cores
        self._returned = threading.Condition()
        self._islands = [start_island(1) for _ in range(cores)]
        self._coordinators = [
            start_coordinator() for _ in range(min(cores, _PRESTARTED_COORDINATORS))
        ]
        self._extra_islands: list[Any] = []

    def preload(self) -> None:
        calls = [actor.preload.remote(False) for actor in self._islands]
        ray.get(
            calls + [actor.preload.remote(True) for actor in self._coordinators],
            timeout=_PRELOAD_SECONDS,
        )

    def lend(self, islands: int, cores: int) -> SearchActors:
        """The caller has reserved the cores, but their last search may still be finishing."""

        def take(idle: list[Any], count: int) -> list[Any]:
            return [idle.pop() for _ in range(min(count, len(idle)))]

        with self._returned:
            if not self._returned.wait_for(
                lambda: len(self._islands) >= cores, 4 * _FINISH_SECONDS
            ):
                raise SearchError("the actors of an earlier search have not come back")
            pooled, extras = take(self._islands, cores), take(self._extra_islands, islands - cores)
            coordinators = take(self._coordinators, 1)
        extras = _living(extras, _start_extra_island)
        extras += [_start_extra_island() for _ in range(islands - cores - len(extras))]
        (coordinator,) = _living(coordinators, start_coordinator) or [start_coordinator()]
        return SearchActors(coordinator, _living(pooled, _start_pooled_island) + extras, 1)

    def take_back(self, actors: SearchActors, cores: int, last_call: Any) -> None:
        """After any fault, all of a search's actors are replaced, since their state is unknown."""
        coordinator, islands, _ = actors
        is_sound = False
        with contextlib.suppress(ray.exceptions.RayError):
            if last_call is not None:
                ray.get(last_call, timeout=_FINISH_SECONDS)
                is_sound = ray.get(coordinator.finish.remote(), timeout=_FINISH_SECONDS)
        if not is_sound:
            kill_soon([coordinator, *islands]).join(_FINISH_SECONDS)
            islands = [_start_pooled_island() for _ in range(cores)]
            coordinator = _start_pooled_coordinator()
        with self._returned:
            self._islands += islands[:cores]
            self._coordinators.append(coordinator)
            self._extra_islands += islands[cores:]
            # One search with very many islands must not hold their memory for good.
            kill_soon(self._extra_islands[2 * self._cores :])
            del self._extra_islands[2 * self._cores :]
            self._returned.notify_all()


class _Loan:
    """The `ActorSource` of one search on some of the pool's cores."""

    def __init__(self, pool: ActorPool, cores: int) -> None:
        self._pool = pool
        self._cores = cores

    def acquire(self, task: Task) -> SearchActors:
        self._cores = min(self._cores, len(task.algorithm.islands))
        return self._pool.lend(len(task.algorithm.islands), self._cores)

    def release(self, actors: SearchActors, last_call: Any) -> None:
        self._pool.take_back(actors, self._cores, last_call)


# A driver serves one `Cluster`, so it has one pool. The functions below are its requests.
_pool: ActorPool | None = None
_checked_on_nodes: set[tuple[str, bool]] = set()


def open_pool(cores: int | None) -> Generator[int]:
    """Start the actors, and yield the number of cores. None asks for the free ones, up to 16."""
    global _pool
    given_up = time.monotonic() + _FINISH_SECONDS  # the CPUs of a driver that just ended return
    while (free := free_cores()) < (cores or 1) and time.monotonic() < given_up:
        time.sleep(0.1)
    if cores and cores > free:
        raise SearchError(f"{cores} cores were asked for, and the Ray cluster has {free} free")
    _pool = ActorPool(cores := cores or min(free, MAX_AUTOMATIC_ISLANDS))
    _pool.preload()
    yield cores


def search_in_pool(task: Task, stop_time: float, cores: int, joined: bool) -> Generator[Message]:
    assert _pool
    needs = task.algorithm.name, bool(task.bound_cores)
    check_nodes = joined and needs not in _checked_on_nodes
    with contextlib.closing(
        search_on_ray(task, stop_time, _Loan(_pool, cores), check_nodes)
    ) as messages:
        for message in messages:
            if not isinstance(message, Heartbeat):
                _checked_on_nodes.add(needs)
            yield message
