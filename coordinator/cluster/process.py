"""Running the Ray driver as a child process.

Ray rewrites its driver's signal handlers, reads its environment at import, puts its working
folder on the workers' import path, and ends it when the head dies. In a child, none of that
touches the caller, and all that Ray started can be ended at once.
"""

import contextlib
import os
import pickle
import re
import select
import shutil
import socket
import subprocess
import tempfile
import threading
from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from typing import Any

from coordinator.cluster.environment import QUIET_CLIENT, quiet_head_environment
from coordinator.cluster.node_checks import other_installations
from coordinator.messages import JoinError, Message, SearchError, Task
from coordinator.processes import end_session, importing_us, python_module

# Ray's socket paths add about 70 bytes to this folder, and may have 107.
_LONGEST_TEMPORARY_ROOT = 20
_PROBE_SECONDS = 3
_JOIN_SECONDS = 10
_START_SECONDS = 120


def _private_folder() -> Path:
    root = str(Path(os.environ.get("RAY_TMPDIR") or tempfile.gettempdir()).absolute())
    usable = len(root) <= _LONGEST_TEMPORARY_ROOT and Path(root).is_dir()
    return Path(tempfile.mkdtemp(prefix="fab", dir=root if usable else "/tmp"))


def _probe_address(address: str) -> None:
    """Ray would try a dead address for minutes."""
    if address == "auto":
        return
    parts = re.fullmatch(r"\[?([^/\s\[\]]+?)\]?:(\d{1,5})", address)
    if not parts or int(parts[2]) > 65535:
        raise JoinError(address, "give the head as HOST:PORT, as `ray start` prints it, or as auto")
    try:
        socket.create_connection((parts[1], int(parts[2])), _PROBE_SECONDS).close()
    except (OSError, UnicodeError) as error:
        raise JoinError(address, f"{error}; check the address, and that the head is up") from None


def _search(task: Task, stop_time: float, joined: bool) -> Generator[Message]:
    from coordinator.cluster.search import search_on_ray

    return search_on_ray(task, stop_time, [], joined)


class RayProcess:
    """Starts Ray at once, or joins the cluster at `address`, and then waits for work."""

    name = "ray"

    def __init__(self, address: str | None, cores: int) -> None:
        self._address = address
        self._closing = threading.Lock()
        if address:
            _probe_address(address)
        self._folder = _private_folder()
        self._log = self._folder / "driver.log"
        try:
            self._child = self._start(cores)
        except OSError:
            shutil.rmtree(self._folder, ignore_errors=True)
            raise

    def cores(self) -> int:
        """Wait until Ray is up, and return the number of its CPUs. Call this first, and once."""
        self._receive_within(_START_SECONDS)  # it has imported Ray
        if not self._address:
            return int(self._receive_within(_START_SECONDS))
        try:
            cores = int(self._receive_within(_JOIN_SECONDS))
        except SearchError as error:
            advice = "check the token and the port, and that this machine is a node"
            raise JoinError(self._address, f"{error}; {advice}") from None
        for fault in list(self.stream(other_installations)):
            raise JoinError(self._address, fault)
        return cores

    def search(self, task: Task, stop_time: float) -> Generator[Message]:
        return self.stream(_search, task, stop_time, bool(self._address))

    def stream(self, function: Callable[..., Iterator[Any]], *arguments: object) -> Generator[Any]:
        """Run a generator in the driver, and yield what it yields."""
        assert self._child.stdin
        with contextlib.suppress(BrokenPipeError):  # the next read says why
            # Packed twice, so that the driver's listener imports nothing while Ray is starting.
            pickle.dump(pickle.dumps((function, arguments)), self._child.stdin)
            self._child.stdin.flush()
        while not isinstance(message := self._receive(), StopIteration):
            yield message

    def close(self) -> None:
        """End the driver and a Ray that it started. A cluster drops the actors of a dead driver."""
        with self._closing:
            if self._child.returncode is None:
                end_session(self._child.pid)
                self._child.wait()
            for pipe in (self._child.stdin, self._child.stdout):
                with contextlib.suppress(OSError):
                    assert pipe
                    pipe.close()
            shutil.rmtree(self._folder, ignore_errors=True)

    def _start(self, cores: int) -> subprocess.Popen[bytes]:
        address, folder = self._address, self._folder
        environment = (os.environ | QUIET_CLIENT) if address else quiet_head_environment(folder)
        if token := environment.get("RAY_AUTH_TOKEN_PATH"):
            environment["RAY_AUTH_TOKEN_PATH"] = str(Path(token).expanduser().absolute())
        with self._log.open("wb") as log:
            return subprocess.Popen(
                [*python_module("coordinator.cluster.driver"), address or "", str(cores), folder],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                cwd=folder,
                env=importing_us(environment),
                start_new_session=True,
            )

    def _receive_within(self, seconds: float) -> Any:
        assert self._child.stdout
        if not select.select([self._child.stdout], [], [], seconds)[0]:
            raise SearchError(f"Ray gave no answer in {seconds} s")
        return self._receive()

    def _receive(self) -> Any:
        assert self._child.stdout
        try:
            message = pickle.load(self._child.stdout)
        except (EOFError, pickle.UnpicklingError):
            lines = self._log.read_text(errors="replace").splitlines() if self._log.exists() else []
            raise SearchError(
                f"Ray's driver ended unexpectedly. {' '.join(lines[-3:])[-400:]}".strip()
            ) from None
        if isinstance(message, SearchError):
            raise message
        return message
