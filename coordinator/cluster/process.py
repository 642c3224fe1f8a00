"""Running the Ray driver as a child process.

Ray replaces its driver's signal handlers, reads environment variables at import, puts the driver's
working folder on the workers' import path, and kills the driver when the head dies. In a child
process, none of that affects the caller, and everything that Ray started can be killed at once.
"""

import contextlib
import itertools
import multiprocessing
import os
import pickle
import queue
import re
import shutil
import socket
import subprocess
import threading
from collections.abc import Callable, Generator, Iterator
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coordinator.cluster.environment import QUIET_CLIENT, quiet_head_environment
from coordinator.cluster.node_checks import other_installations
from coordinator.messages import JoinError, Message, Notice, SearchError, Task
from coordinator.processes import end_session, folder_for_sockets, importing_us, python_module
from coordinator.waiting import Wait

if TYPE_CHECKING:
    from coordinator.cluster.search import FreshActors

_PROBE_SECONDS = 3
_JOIN_SECONDS = 10
_START_SECONDS = 120
# A generator that has nothing to say for longer than this must yield an empty `Notice`.
_SILENT_SECONDS = 300
_FIRST_NOTE_SECONDS = 30
_POLL_SECONDS = 0.5


def _probe_address(address: str) -> None:
    """Raise `JoinError` if the address is malformed or unreachable. Ray would retry for minutes."""
    if address == "auto":
        return
    parts = re.fullmatch(r"\[?([^/\s\[\]]+?)\]?:(\d{1,5})", address)
    if not parts or int(parts[2]) > 65535:
        raise JoinError(address, "give the head as HOST:PORT, as `ray start` prints it, or as auto")
    try:
        socket.create_connection((parts[1], int(parts[2])), _PROBE_SECONDS).close()
    except (OSError, UnicodeError) as error:
        raise JoinError(address, f"{error}; check the address, and that the head is up") from None


# These three functions run in the driver process, which serves one solve.
@cache
def _actors() -> "FreshActors":
    from coordinator.cluster.search import FreshActors

    return FreshActors()


def _prepare(task: Task, joined: bool) -> Generator[Message]:
    return _actors().prepare(task, check_nodes=joined)


def _search(task: Task, stop_time: float, joined: bool) -> Generator[Message]:
    from coordinator.cluster.search import search_on_ray

    return search_on_ray(task, stop_time, _actors(), joined and not _actors().is_prepared)


class Stream:
    """The values of one generator that runs in the driver. Its errors are raised here."""

    def __init__(self, on_cancel: Callable[[], None]) -> None:
        self._on_cancel = on_cancel
        self._inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def deliver(self, content: bytes) -> None:
        self._inbox.put(content)

    def next_within(self, seconds: float) -> Any:
        wait = Wait("an answer from Ray", seconds, first_note=_FIRST_NOTE_SECONDS)
        while True:
            with contextlib.suppress(queue.Empty):
                value = pickle.loads(self._inbox.get(timeout=_POLL_SECONDS))
                break
            Notice(wait.check()).log()
        if isinstance(value, SearchError):
            raise value
        return value

    def first(self, seconds: float) -> Any:
        """Wait up to `seconds` for the first value, and then cancel the generator."""
        try:
            return self.next_within(seconds)
        finally:
            self._on_cancel()

    def __iter__(self) -> Generator[Any]:
        try:
            while not isinstance(value := self.next_within(_SILENT_SECONDS), StopIteration):
                yield value
        finally:
            self._on_cancel()

    def values(self) -> Generator[Any]:
        """Like iterating, except that notices are logged and not yielded."""
        with contextlib.closing(iter(self)) as values:
            for value in values:
                if isinstance(value, Notice):
                    value.log()
                else:
                    yield value

    def end(self) -> None:
        """End the iteration over this stream, which cancels its generator. Thread-safe."""
        self.deliver(pickle.dumps(StopIteration()))


class RayProcess:
    """Starts Ray at once, or joins the cluster at `address`, and then takes requests.

    A Ray that it starts has its agents only if `runs_studies`, since Tune's trials need them.
    """

    name = "ray"

    def __init__(self, address: str | None, cores: int, runs_studies: bool = False) -> None:
        self.address = address
        self._runs_studies = runs_studies
        if address:
            _probe_address(address)
        self._closing = threading.Lock()
        self._sending = threading.Lock()
        self._cores: int | None = None
        self._numbers = itertools.count(1)
        self._start_up = Stream(lambda: None)
        self._streams = {0: self._start_up}
        self._last_words: bytes | None = None  # the error for all requests, once the driver is gone
        self._folder = folder_for_sockets(os.environ.get("RAY_TMPDIR"))
        self._log = self._folder / "driver.log"
        try:
            self._connection, theirs = multiprocessing.Pipe()
            with theirs:
                self._child = self._start(cores, theirs.fileno())
        except OSError:
            shutil.rmtree(self._folder, ignore_errors=True)
            raise
        threading.Thread(target=self._receive, daemon=True).start()

    def cores(self) -> int:
        """Wait until Ray is up, and return the number of its CPUs. Call this first."""
        if self._cores is None:
            self._cores = self._await_start()
        return self._cores

    def _await_start(self) -> int:
        self._start_up.next_within(_START_SECONDS)  # it has imported Ray
        if not self.address:
            return int(self._start_up.next_within(_START_SECONDS))
        try:
            cores = int(self._start_up.next_within(_JOIN_SECONDS))
        except SearchError as error:
            advice = "check the token and the port, and that this machine is a node"
            raise JoinError(self.address, f"{error}; {advice}") from None
        for fault in list(self.stream(other_installations)):
            raise JoinError(self.address, fault)
        return cores

    def prepare(self, task: Task) -> Generator[Message]:
        yield from self.stream(_prepare, task, bool(self.address))

    def search(self, task: Task, stop_time: float) -> Generator[Message]:
        yield from self.stream(_search, task, stop_time, bool(self.address))

    def stream(self, function: Callable[..., Iterator[Any]], *arguments: object) -> Stream:
        """Run a generator in the driver and stream its values. Threads may call this at once."""
        number = next(self._numbers)

        def cancel() -> None:
            self._streams.pop(number, None)
            self._send(number, None)

        stream = Stream(cancel)
        self._streams[number] = stream
        if self._last_words:
            stream.deliver(self._last_words)
        # Pickle the call separately, so that it is unpickled on the request's own thread. An import
        # error then cannot kill the driver's listener.
        self._send(number, pickle.dumps((function, arguments)))
        return stream

    def close(self) -> None:
        """Kill the driver, and Ray too if the driver started it.

        A joined cluster stays up, and removes the dead driver's actors itself.
        """
        with self._closing:
            if self._child.returncode is None:
                end_session(self._child.pid)
                self._child.wait()
            shutil.rmtree(self._folder, ignore_errors=True)

    def _start(self, cores: int, descriptor: int) -> subprocess.Popen[bytes]:
        address = self.address
        folder = self._folder
        environment = (os.environ | QUIET_CLIENT) if address else quiet_head_environment(folder)
        if token := environment.get("RAY_AUTH_TOKEN_PATH"):
            environment["RAY_AUTH_TOKEN_PATH"] = str(Path(token).expanduser().absolute())
        arguments = [address or "", str(cores), str(folder), str(descriptor)]
        kind = "whole" if self._runs_studies else "bare"
        with self._log.open("wb") as log:
            return subprocess.Popen(
                [*python_module("coordinator.cluster.driver"), *arguments, kind],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=[descriptor],
                cwd=folder,
                env=importing_us(environment),
                start_new_session=True,
            )

    def _send(self, number: int, request: bytes | None) -> None:
        with self._sending, contextlib.suppress(OSError):  # `_receive` reports a dead driver
            self._connection.send((number, request))

    def _receive(self) -> None:
        """Hand each answer to its request's stream, until the driver is gone."""
        with contextlib.suppress(EOFError, OSError):
            while True:
                number, content = self._connection.recv()
                if stream := self._streams.get(number):
                    stream.deliver(content)
        lines = []
        with contextlib.suppress(OSError):
            lines = self._log.read_text(errors="replace").splitlines()
        text = f"Ray's driver ended unexpectedly. {' '.join(lines[-3:])[-400:]}".strip()
        self._last_words = pickle.dumps(SearchError(text))
        for stream in self._streams.copy().values():
            stream.deliver(self._last_words)
        with self._sending:
            self._connection.close()
