"""Actors that stay up between searches, for a `Cluster`. This runs in Ray's driver.

Starting an actor and loading its kernels takes seconds, which a short solve cannot spare. The pool
holds one island actor for each core, and lends them to searches.
"""

import contextlib
import random
import threading
from collections.abc import Callable, Generator
from typing import Any, NamedTuple

import ray

from coordinator.cluster.actors import SearchActors, kill_soon, start_coordinator, start_island
from coordinator.cluster.nodes import free_cores, node_cores, on_node
from coordinator.cluster.readiness import Readiness
from coordinator.cluster.search import search_on_ray
from coordinator.families.resolution import MAX_AUTOMATIC_ISLANDS
from coordinator.messages import Message, Notice, SearchError, Snapshot, Task
from coordinator.search.compilation import MAX_COMPILING_SECONDS
from coordinator.search.workload import Workload
from coordinator.waiting import Wait

# Each concurrent search needs its own coordinator. Any beyond this number start on demand.
_PRESTARTED_COORDINATORS = 4
_FIRST_NOTE_SECONDS = 30
_FINISH_SECONDS = 3
_PING_SECONDS = 0.1
_LOADING_SECONDS = 60


class _Starting(NamedTuple):
    """New actors, and the calls by which they load their kernels."""

    coordinators: list[Any]
    islands: list[Any]
    loading: list[Any]


def _start_actors(coordinators: int = 0, islands: int = 0) -> _Starting:
    workload = Workload(with_bound=True)
    actors = _Starting([], [], [])
    for _ in range(coordinators):
        actors.coordinators.append(start_coordinator())
        actors.loading.append(actors.coordinators[-1].preload.remote(workload))
    for _ in range(islands):
        actors.islands.append(start_island(1))
        actors.loading.append(actors.islands[-1].preload.remote(workload.of_islands()))
    return actors


def _start_pooled_island() -> Any:
    return _start_actors(islands=1).islands[0]


def _start_extra_island() -> Any:
    """Start an island for a search that has more islands than cores.

    It reserves no CPU, because the islands take turns on the cores that the search already holds.
    """
    return start_island(0, on_node(random.choice(list(node_cores()))))


def _living(actors: list[Any], start: Callable[[], Any]) -> list[Any]:
    """Return `actors` with the dead ones replaced. One that has not answered yet is kept."""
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
        coordinators = min(cores, _PRESTARTED_COORDINATORS)
        self._coordinators, self._islands, self._loading = _start_actors(coordinators, cores)
        self._extra_islands: list[Any] = []

    def await_loading(self) -> Generator[Notice]:
        calls = self._loading
        what = "the actors to start, and to load or compile their kernels"
        wait = Wait(what, MAX_COMPILING_SECONDS, first_note=_FIRST_NOTE_SECONDS)
        while ray.wait(calls, num_returns=len(calls), timeout=1)[1]:
            yield Notice(wait.check())
        ray.get(calls)

    def lend(self, islands: int, cores: int) -> SearchActors:
        """Take the actors for one search out of the pool.

        The caller has reserved the cores, but this may have to wait for the previous search on them
        to return its actors.
        """

        def take(idle: list[Any], count: int) -> list[Any]:
            return [idle.pop() for _ in range(min(count, len(idle)))]

        with self._returned:
            if not self._returned.wait_for(
                lambda: len(self._islands) >= cores, _LOADING_SECONDS + 4 * _FINISH_SECONDS
            ):
                raise SearchError("the actors of an earlier search have not come back")
            pooled = take(self._islands, cores)
            extras = take(self._extra_islands, islands - cores)
            coordinators = take(self._coordinators, 1)
        extras = _living(extras, _start_extra_island)
        extras += [_start_extra_island() for _ in range(islands - cores - len(extras))]
        (coordinator,) = _living(coordinators, start_coordinator) or [start_coordinator()]
        return SearchActors(coordinator, _living(pooled, _start_pooled_island) + extras, 1)

    def take_back(self, actors: SearchActors, cores: int, last_call: Any) -> None:
        """Return a search's actors to the pool.

        After any failure, all of them are killed and the pool gets new ones, since their state is
        unknown.
        """
        coordinator, islands, *_ = actors
        is_sound = last_call is None  # the search was given up before it used them
        with contextlib.suppress(ray.exceptions.RayError):
            if last_call is not None:
                ray.get(last_call, timeout=_FINISH_SECONDS)
                is_sound = ray.get(coordinator.finish.remote(), timeout=_FINISH_SECONDS)
        if not is_sound:
            kill_soon([coordinator, *islands]).join(_FINISH_SECONDS)
            (coordinator,), islands, loading = _start_actors(coordinators=1, islands=cores)
            # If they were lent while they load, a short search would end before they answer. They
            # would be replaced for that, and so on for as long as short searches follow each other.
            ray.wait(loading, num_returns=len(loading), timeout=_LOADING_SECONDS)
        with self._returned:
            self._islands += islands[:cores]
            self._coordinators.append(coordinator)
            self._extra_islands += islands[cores:]
            # Limit the idle extra islands, or one large search would tie up memory for good.
            kill_soon(self._extra_islands[2 * self._cores :])
            del self._extra_islands[2 * self._cores :]
            self._returned.notify_all()


class _Loan:
    """The `ActorSource` of one search on some of the pool's cores."""

    def __init__(self, pool: ActorPool, cores: int) -> None:
        self._pool = pool
        self.readiness = Readiness()
        self._cores = cores

    def acquire(self, task: Task) -> SearchActors:
        self._cores = min(self._cores, len(task.algorithm.islands))
        return self._pool.lend(len(task.algorithm.islands), self._cores)

    def release(self, actors: SearchActors, last_call: Any) -> None:
        self._pool.take_back(actors, self._cores, last_call)


# A driver serves one `Cluster`, so it has one pool. `WarmRay` calls the functions below through the
# driver.
_pool: ActorPool | None = None
_checked_on_nodes: set[Workload] = set()


def open_pool(cores: int | None) -> Generator[int | Notice]:
    """Start the pool's actors, and yield its number of cores. None takes the free ones."""
    global _pool
    free = free_cores(cores or max(1, sum(node_cores().values())))
    if cores and cores > free:
        raise SearchError(f"{cores} cores were asked for, and the Ray cluster has {free} free")
    cores = cores or min(free, MAX_AUTOMATIC_ISLANDS)
    _pool = ActorPool(cores)
    yield from _pool.await_loading()
    yield cores


def search_in_pool(task: Task, stop_time: float, cores: int, joined: bool) -> Generator[Message]:
    assert _pool
    workload = Workload.of(task)
    check_nodes = joined and workload not in _checked_on_nodes
    loan = _Loan(_pool, cores)
    with contextlib.closing(search_on_ray(task, stop_time, loan, check_nodes)) as messages:
        for message in messages:
            if isinstance(message, Snapshot) and not loan.readiness.late_cores:
                _checked_on_nodes.add(workload)
            yield message
