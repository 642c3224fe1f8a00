"""The Ray actors: one for each island, and one that coordinates them.

An actor starts empty and is then given a task. It can take another when that search has ended,
which is what lets a `Cluster` keep its actors from one solve to the next.
"""

import dataclasses
import gc
import pickle
import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import ray

from coordinator.cluster.nodes import on_node, responsive_node
from coordinator.messages import Notice, Snapshot, Task, take_all
from coordinator.search.archipelago import Archipelago
from coordinator.search.compilation import (
    ensure_compiled,
    uncompiled,
)
from coordinator.search.epochs import Epochs
from coordinator.search.local import ThreadHost
from coordinator.search.warm_up import preload
from coordinator.search.workload import Workload
from islands.protocol import EpochRequest, EpochResult

_PLACEMENT_SECONDS = 20
_REPLACEMENT_SECONDS = 5


class _Actor:
    def ping(self) -> None:
        """Do nothing. A reply shows that the actor has been placed on a node and is responsive."""

    def preload(self, workload: Workload) -> None:
        preload(workload)
        gc.freeze()  # so that a collection need not go through all that is loaded


class Island(_Actor):
    _number: int | None = None

    def __repr__(self) -> str:
        """Ray's dashboard shows this beside the class."""
        return "Island" if self._number is None else f"Island {self._number + 1}"

    def preload_if_compiled(self, workload: Workload) -> None:
        """Compiling would keep this actor from answering, and it would be taken for dead."""
        if not uncompiled(workload.packages()):
            preload(workload)

    def load(self, task: Task, number: int) -> None:
        ensure_compiled(Workload.of(task).of_islands().packages())
        self._number = number
        self._host = ThreadHost(task, number)
        self._host.load()

    def search(self, request: bytes) -> bytes:
        """Run one epoch, with the request and the result as pickles.

        Plain pickling costs the coordinator much less than Ray's serialisation of many small
        arrays.
        """
        return pickle.dumps(self._host.run(pickle.loads(request)))


_ISLAND: Any = ray.remote(Island)


def start_island(cpus: float, place: Any = "SPREAD", among: Sequence[str] = ()) -> Any:
    """`among` has the IDs of the nodes that may get it. If it is empty, any may."""
    selector = {"ray.io/node-id": f"in({','.join(among)})"} if among else None
    return _ISLAND.options(
        num_cpus=cpus, scheduling_strategy=place, label_selector=selector
    ).remote()


def kill_soon(actors: Sequence[Any]) -> threading.Thread:
    """Kill actors on a background thread, because `ray.kill` may block if the head has failed."""

    def kill() -> None:
        for actor in actors:
            if ray.is_initialized():  # otherwise `ray.kill` would start a new Ray
                ray.kill(actor)

    thread = threading.Thread(target=kill, daemon=True)
    thread.start()
    return thread


class ActorHost:
    """The coordinator's handle on one island actor.

    Without an `actor`, it starts one. If no CPU is free for that, as after the loss of a node, the
    island reserves none, and so shares a CPU with another.
    """

    def __init__(
        self,
        task_reference: Any,
        cpus: float,
        tell: Callable[[Notice], None],
        number: int,
        actor: Any = None,
    ) -> None:
        self._tell = tell
        self._assignment = task_reference, number
        self._cpus = cpus
        self.actor = actor
        self.keeps_actor = False  # whether the actor outlives `close`

    def load(self) -> None:
        # The first islands all start at once, which takes longer.
        seconds = _REPLACEMENT_SECONDS if self.actor is None else _PLACEMENT_SECONDS
        if self.actor is None:
            self.actor = start_island(self._cpus)
        if not ray.wait([self.actor.ping.remote()], timeout=seconds)[0]:
            kill_soon([self.actor])
            number = self._assignment[1] + 1
            text = f"Island {number} found no free CPU on the cluster, and shares one."
            self._tell(Notice(text, is_warning=True))
            self.actor = start_island(0, on_node(responsive_node()))
        ray.get(self.actor.load.remote(*self._assignment))

    def run(self, request: EpochRequest) -> EpochResult:
        result: EpochResult = pickle.loads(ray.get(self.actor.search.remote(pickle.dumps(request))))
        return result

    def close(self) -> None:
        if self.actor is not None and not self.keeps_actor:
            kill_soon([self.actor])


class Coordinator(_Actor):
    """Runs the epoch loop. It has a second thread, on which it answers `ping` during an epoch."""

    def __init__(self) -> None:
        self._notices: list[Notice] = []  # of the hosts, until a snapshot takes them to the user

    def load(self, wrapped_task: list[Any], islands: Sequence[Any], cpus: float) -> None:
        """Set up a search on the given island actors.

        The task's object reference is wrapped in a list, because Ray would otherwise replace it by
        its value, and the islands are sent the reference.
        """
        (reference,) = wrapped_task
        task: Task = ray.get(reference)
        ensure_compiled(Workload.of(task).packages())
        new_host = partial(ActorHost, reference, cpus, self._notices.append)
        self._islands = islands
        self._hosts = [new_host(number, actor) for number, actor in enumerate(islands)]
        self._epochs = Epochs(task, partial(Archipelago, task, self._hosts, new_host))

    def begin(self, seconds: float) -> None:
        self._epochs.begin(seconds)

    def advance(self) -> Snapshot:
        snapshot = self._epochs.advance()
        notices = snapshot.notices + take_all(self._notices)
        return dataclasses.replace(snapshot, notices=notices)

    def finish(self) -> bool:
        """End the search, and return whether this actor and its original islands can be reused."""
        for host, first_actor in zip(self._hosts, self._islands, strict=True):
            host.keeps_actor = host.actor is first_actor
        self._notices.clear()
        is_sound = self._epochs.close() and all(host.keeps_actor for host in self._hosts)
        # A search's large arrays hang on a few cycles, too few for Python to collect by itself.
        del self._epochs
        gc.collect()
        return is_sound


_COORDINATOR: Any = ray.remote(Coordinator)


def start_coordinator() -> Any:
    """Start a coordinator actor, which reserves no CPU.

    It runs on the driver's node, so that it survives the loss of any other node.
    """
    here = on_node(ray.get_runtime_context().get_node_id())
    return _COORDINATOR.options(num_cpus=0, max_concurrency=2, scheduling_strategy=here).remote()


class SearchActors(NamedTuple):
    """The actors of one search."""

    coordinator: Any
    islands: list[Any]
    cpus_per_island: float  # what the replacement of a failed island reserves
    notice: Notice = Notice()
