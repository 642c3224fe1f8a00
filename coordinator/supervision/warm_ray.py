"""A Ray that stays up between solves: reserving its cores, and restarting it if it dies."""

import contextlib
import logging
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator

from coordinator.cluster.process import RayProcess, Stream
from coordinator.cluster.sizing import private_cores
from coordinator.messages import Message, Notice, SearchError, Task

logger = logging.getLogger("fabsched")

_ANSWER_SECONDS = 5
_POLL_SECONDS = 0.05


# These three functions run in the driver process. Their imports are local, so that the caller's
# process need not import Ray.
def _open_pool(cores: int | None) -> Iterator[int | Notice]:
    from coordinator.cluster.pool import open_pool

    return open_pool(cores)


def _search_in_pool(task: Task, stop_time: float, cores: int, joined: bool) -> Iterator[Message]:
    from coordinator.cluster.pool import search_in_pool

    return search_in_pool(task, stop_time, cores, joined)


def _is_own_node_alive() -> Iterator[bool]:
    import ray

    from coordinator.cluster.nodes import alive_nodes

    yield ray.get_runtime_context().get_node_id() in alive_nodes()


class WarmRay:
    """Starts Ray, or joins the cluster at `address`, and returns once its actors are ready."""

    def __init__(self, address: str | None, cores: int | None) -> None:
        self._address = address
        self._is_closed = False
        self._restarting = threading.Lock()
        self._changed = threading.Condition()
        self._waiting: deque[object] = deque()
        if not (address or cores):
            cores, shortage = private_cores()
            shortage.log()
        self.cores = self._free = self._start(cores)

    def is_alive(self) -> bool:
        try:
            return bool(self._process.stream(_is_own_node_alive).first(_ANSWER_SECONDS))
        except SearchError:
            return False

    def process(self) -> RayProcess:
        """Return the driver process, restarting it first if it or its Ray node has died."""
        with self._restarting:
            self._require_open()
            if not self.is_alive():
                logger.warning("The cluster's Ray has stopped answering, and is started again.")
                self._process.close()
                self._start(self.cores)
            return self._process

    @contextlib.contextmanager
    def reserve(
        self, cores: int, stop: threading.Event, on_wait: Callable[[], None]
    ) -> Iterator[None]:
        """Wait for `cores` free cores, and hold them during the `with` block.

        Callers are served in order of arrival, and `on_wait` is called if this one has to wait. If
        `stop` is set while it waits, the block runs with no cores held.
        """
        ticket = object()
        held = 0

        def has_turn() -> bool:
            self._require_open()
            return self._waiting[0] is ticket and self._free >= cores

        with self._changed:
            self._waiting.append(ticket)
            try:
                if not has_turn():
                    on_wait()
                while not stop.is_set() and not held:
                    if self._changed.wait_for(has_turn, _POLL_SECONDS):
                        held = cores
                self._free -= held
            finally:
                self._waiting.remove(ticket)
                self._changed.notify_all()
        try:
            yield
        finally:
            with self._changed:
                self._free += held
                self._changed.notify_all()

    def close(self) -> None:
        self._is_closed = True
        self._process.close()

    def _require_open(self) -> None:
        if self._is_closed:
            raise SearchError("the Cluster is closed; solve inside its `with` block")

    def _start(self, cores: int | None) -> int:
        process = RayProcess(self._address, cores or 0)
        self._process = process
        try:
            self._require_open()  # a concurrent `close` may have missed the new process
            process.cores()
            (pooled,) = process.stream(_open_pool, cores).values()
        except BaseException:
            process.close()
            raise
        return int(pooled)


class WarmExecutor:
    """Runs one search on the cores that were reserved for it. Ray stays up afterwards."""

    name = "ray"

    def __init__(self, ray: WarmRay, cores: int) -> None:
        self._ray = ray
        self._cores = cores
        self._stream: Stream | None = None
        self._is_closed = False

    def cores(self) -> int:
        return self._cores

    def search(self, task: Task, stop_time: float) -> Generator[Message]:
        process = self._ray.process()
        if not self._is_closed:  # the solve may have ended while Ray was being restarted
            joined = bool(process.address)
            self._stream = process.stream(_search_in_pool, task, stop_time, self._cores, joined)
            yield from self._stream

    def close(self) -> None:
        self._is_closed = True
        if self._stream:
            self._stream.end()
