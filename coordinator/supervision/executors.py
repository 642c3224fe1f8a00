"""Choosing where a search runs."""

import os
import sys
from collections.abc import Callable, Generator
from dataclasses import dataclass
from functools import partial
from typing import Protocol, runtime_checkable

from configs.settings import Settings
from coordinator.cluster.node_checks import other_installations
from coordinator.cluster.sizing import cores_in_memory, private_cores
from coordinator.families.resolution import is_solver
from coordinator.messages import JoinError, Message, Notice, Snapshot, Task
from coordinator.resources import local_cores
from coordinator.search.local import search_locally

# Starting Ray or its actors takes seconds. `auto` keeps runs shorter than these on threads.
_RAY_PAYS_FROM_SECONDS = 30
_ACTORS_PAY_FROM_SECONDS = 10


class Executor(Protocol):
    name: str

    def cores(self) -> int:
        """The number of cores to search on. It may wait for the executor to start."""
        ...

    def search(self, task: Task, stop_time: float) -> Generator[Message]: ...

    def close(self) -> None: ...


@runtime_checkable
class ColdExecutor(Executor, Protocol):
    """An executor that needs seconds before it can search."""

    def prepare(self, task: Task) -> Generator[Message]:
        """Start all that `search` will need for such a task. The last message is `Ready`."""
        ...


class LocalExecutor:
    name = "local"
    cores = staticmethod(local_cores)

    @staticmethod
    def search(task: Task, stop_time: float) -> Generator[Snapshot]:
        return search_locally(task, stop_time)

    def close(self) -> None:
        """The threads end with the search."""


class CallersRay:
    """The executor for a Ray that the caller has already connected to. Ray is left running."""

    name = "ray"

    def __init__(self) -> None:
        from coordinator.cluster.search import FreshActors

        self._actors = FreshActors()
        self._cores: int | None = None

    def cores(self) -> int:
        import ray

        if self._cores is None:
            for fault in other_installations():
                raise JoinError(ray.get_runtime_context().gcs_address, fault)
            self._cores = int(ray.cluster_resources().get("CPU", 0))
        return self._cores

    def prepare(self, task: Task) -> Generator[Message]:
        return self._actors.prepare(task, check_nodes=True)

    def search(self, task: Task, stop_time: float) -> Generator[Message]:
        from coordinator.cluster.search import search_on_ray

        return search_on_ray(task, stop_time, self._actors, not self._actors.is_prepared)

    def close(self) -> None:
        self._actors.close()


def _ray_process(address: str | None, cores: int) -> Executor:
    from coordinator.cluster.process import RayProcess

    return RayProcess(address, cores)


def unusable_address(address: str | None) -> Notice:
    """A warning if `RAY_ADDRESS` would be used, but is a URL, as `ray job submit` wants it."""
    if address or "://" not in (url := os.environ.get("RAY_ADDRESS", "")):
        return Notice()
    return Notice(
        f"RAY_ADDRESS is {url}, which is no head to join, so this runs on this machine alone. "
        "To use that cluster, go through `ray job submit`, or give the head as HOST:PORT.",
        is_warning=True,
    )


def named_cluster(address: str | None) -> str | None:
    """The address of the cluster to join, or None if there is none.

    It defaults to `RAY_ADDRESS`, which `ray job submit` sets for its jobs.
    """
    if not address and not unusable_address(address).text:
        address = os.environ.get("RAY_ADDRESS")
    # To Ray, "local" means starting a new head. Treat it as no address, so that the head is started
    # with `quiet_head_environment`.
    return address if address and address != "local" else None


def cluster_address(settings: Settings) -> str | None:
    on_ray = settings.executor != "local" and not is_solver(settings)
    return named_cluster(settings.address) if on_ray else None


@dataclass(frozen=True, kw_only=True)
class ExecutorChoice:
    """Where a run is to search. Nothing has been started yet."""

    start_ray: Callable[[], Executor] | None = None  # with None, it stays on threads
    start_threads: Callable[[], Executor] = LocalExecutor
    # Under a budget of evaluations, Ray is started only if threads would need this long for it.
    ray_pays_from: float = 0
    is_warm: bool = False  # whether Ray is up already, and begins within moments
    notices: tuple[Notice, ...] = ()


def choose_executor(settings: Settings) -> ExecutorChoice:
    if settings.executor == "local" or is_solver(settings):
        return ExecutorChoice()
    address = cluster_address(settings)
    is_connected = "ray" in sys.modules and sys.modules["ray"].is_initialized()
    notices = () if is_connected else (unusable_address(settings.address),)
    may_use_threads = settings.executor == "auto" and not address
    pays_from = _ACTORS_PAY_FROM_SECONDS if is_connected else _RAY_PAYS_FROM_SECONDS
    if may_use_threads and settings.seconds is not None and settings.seconds < pays_from:
        return ExecutorChoice(notices=notices)
    if is_connected and not settings.address:
        return ExecutorChoice(start_ray=CallersRay)
    if address:
        return ExecutorChoice(start_ray=partial(_ray_process, address, 0), notices=notices)
    cores, shortage = private_cores(settings.cores)
    if may_use_threads and (shortage.text or not cores_in_memory()):
        lack = Notice("There is too little memory for Ray, so the search runs on threads.")
        return ExecutorChoice(notices=(*notices, lack))
    return ExecutorChoice(
        start_ray=partial(_ray_process, None, cores),
        ray_pays_from=pays_from if may_use_threads and settings.evaluations else 0,
        notices=(*notices, shortage),
    )
