"""The Ray actors: one for each island, and one that coordinates them."""

import dataclasses
import logging
import pickle
import threading
from collections.abc import Sequence
from functools import partial
from typing import Any

import ray

from coordinator.cluster.nodes import on_node, responsive_node
from coordinator.messages import Snapshot, Task
from coordinator.search.archipelago import Archipelago
from coordinator.search.compilation import ensure_compiled, packages_for
from coordinator.search.epochs import Epochs
from coordinator.search.local import ThreadHost
from islands.protocol import EpochRequest, EpochResult

_PLACEMENT_SECONDS = 20
_REPLACEMENT_SECONDS = 5


class Island(ThreadHost):
    def __repr__(self) -> str:
        """Ray's dashboard shows this beside the class."""
        return f"Island {self._number + 1}"

    def ping(self) -> None:
        """Returns once the actor has a place."""

    def load(self) -> None:
        ensure_compiled(packages_for(self._task.algorithm.name, with_bound=False))
        super().load()

    def search(self, request: bytes) -> bytes:
        """Plain pickles cost the coordinator much less than Ray's handling of each small array."""
        return pickle.dumps(self.run(pickle.loads(request)))


_ISLAND: Any = ray.remote(Island)


def start_island(task: Any, number: int, cpus: float, place: Any = "SPREAD") -> Any:
    """`task` may be a reference to one."""
    return _ISLAND.options(num_cpus=cpus, scheduling_strategy=place).remote(task, number)


class ActorHost:
    """An island that finds no free CPU, as after the loss of a node, shares one."""

    def __init__(self, task: Task, cpus: float, number: int, actor: Any = None) -> None:
        self._start = partial(start_island, task, number)
        self._cpus = cpus
        self._actor = actor

    def load(self) -> None:
        # The first islands all start at once, which takes longer.
        seconds = _REPLACEMENT_SECONDS if self._actor is None else _PLACEMENT_SECONDS
        if self._actor is None:
            self._actor = self._start(self._cpus)
        if not ray.wait([self._actor.ping.remote()], timeout=seconds)[0]:
            self.close()
            self._actor = self._start(0, on_node(responsive_node()))
        ray.get(self._actor.load.remote())

    def run(self, request: EpochRequest) -> EpochResult:
        result: EpochResult = pickle.loads(
            ray.get(self._actor.search.remote(pickle.dumps(request)))
        )
        return result

    def close(self) -> None:
        if self._actor is not None:
            kill_soon([self._actor])


def kill_soon(actors: Sequence[Any]) -> threading.Thread:
    """On a thread, since killing needs the head, which may be what has failed."""

    def kill() -> None:
        for actor in actors:
            if ray.is_initialized():  # or this call would start a new Ray
                ray.kill(actor)

    thread = threading.Thread(target=kill, daemon=True)
    thread.start()
    return thread


class _Warnings(logging.Handler):
    """Keeps what is logged in an actor, where no user would see it."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.texts: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.texts.append(record.getMessage())


class Coordinator(Epochs):
    def __init__(self, task: Task, islands: Sequence[Any], cpus: float) -> None:
        self._warnings = _Warnings()
        logging.getLogger("fabsched").addHandler(self._warnings)
        ensure_compiled(packages_for(task.algorithm.name, bool(task.bound_cores)))
        new_host = partial(ActorHost, task, cpus)
        hosts = [new_host(number, actor) for number, actor in enumerate(islands)]
        super().__init__(task, partial(Archipelago, task, hosts, new_host))

    def ping(self) -> None:
        """Returns even while an epoch runs, on the actor's second thread."""

    def advance(self) -> Snapshot:
        snapshot, texts = super().advance(), self._warnings.texts
        return dataclasses.replace(
            snapshot, warnings=tuple(texts.pop(0) for _ in range(len(texts)))
        )
