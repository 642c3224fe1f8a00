"""Actors that stay up between searches, for a `Cluster`. This runs in Ray's driver.

Starting an actor and loading its kernels takes seconds, which a short solve cannot spare. The pool
holds one island actor for each core, and lends them to searches.
"""

import contextlib
import random
import threading
from collections.abc import Callable, Generator
from typing import Any

import ray

from coordinator.cluster.actors import SearchActors, kill_soon, start_coordinator, start_island
from coordinator.cluster.nodes import free_cores, node_cores, on_node
from coordinator.cluster.readiness import Readiness
from coordinator.cluster.search import search_on_ray
from coordinator.families.resolution import MAX_AUTOMATIC_ISLANDS
from coordinator.messages import Message, Notice, SearchError, Snapshot, Task
from coordinator.search.compilation import MAX_COMPILING_SECONDS
from coordinator.waiting import Wait

# Each concurrent search needs its own coordinator. Any beyond this number start on demand.
_PRESTARTED_COORDINATORS = 4
_FIRST_NOTE_SECONDS = 30
_FINISH_SECONDS = 3
_PING_SECONDS = 0.1
_LOADING_SECONDS = 60


def _start_pooled_island() -> Any:
    actor = start_island(1)
    actor.preload.remote(False)
    return actor


def _start_extra_island() -> Any:
    """Start an island for a search that has more islands than cores.

    It reserves no CPU, because the islands take turns on the cores that the search already holds.
    """
    return start_island(0, on_node(random.choice(list(node_cores()))))


def _loaded_actors(cores: int) -> list[Any]:
    """Start a coordinator and its islands, and wait until they have their kernels.

    If they were lent while they load, a short search would end before they answer. They would be
    replaced for that, and so on for as long as short searches follow each other.
    """
    actors = [start_coordinator(), *(start_island(1) for _ in range(cores))]
    calls = [actor.preload.remote(actor is actors[0]) for actor in actors]
    ray.wait(calls, num_returns=len(calls), timeout=_LOADING_SECONDS)
    return actors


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
        self._islands = [start_island(1) for _ in range(cores)]
        self._coordinators = [
            start_coordinator() for _ in range(min(cores, _PRESTARTED_COORDINATORS))
        ]
        self._extra_islands: list[Any] = []

    def preload(self) -> Generator[Notice]:
        calls = [actor.preload.remote(False) for actor in self._islands]
        calls += [actor.preload.remote(True) for actor in self._coordinators]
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
            coordinator, *islands = _loaded_actors(cores)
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
_checked_on_nodes: set[tuple[str, bool]] = set()


def open_pool(cores: int | None) -> Generator[int | Notice]:
    """Start the pool's actors, and yield its number of cores. None takes the free ones."""
    global _pool
    free = free_cores(cores or max(1, sum(node_cores().values())))
    if cores and cores > free:
        raise SearchError(f"{cores} cores were asked for, and the Ray cluster has {free} free")
    _pool = ActorPool(cores := cores or min(free, MAX_AUTOMATIC_ISLANDS))
    yield from _pool.preload()
    yield cores


def search_in_pool(task: Task, stop_time: float, cores: int, joined: bool) -> Generator[Message]:
    assert _pool
    needs = task.algorithm.name, bool(task.bound_cores)
    check_nodes = joined and needs not in _checked_on_nodes
    loan = _Loan(_pool, cores)
    with contextlib.closing(search_on_ray(task, stop_time, loan, check_nodes)) as messages:
        for message in messages:
            if isinstance(message, Snapshot) and not loan.readiness.late_cores:
                _checked_on_nodes.add(needs)
            yield message
