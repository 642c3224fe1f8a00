"""Running the Ray driver as a child process.

Ray rewrites its driver's signal handlers, reads its environment at import, puts its working
folder on the workers' import path, and ends it when the head dies. In a child, none of that
touches the caller, and all that Ray started can be ended at once.
"""

import contextlib
import os
import pickle
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from typing import Any

from coordinator.messages import SearchError, Snapshot, Task
from coordinator.processes import end_session, importing_us, python_module
from coordinator.quiet import QUIET_CLIENT, quiet_head_environment

# Ray's socket paths add about 70 bytes to this folder, and may have 107.
_LONGEST_TEMPORARY_ROOT = 20


def _private_folder() -> Path:
    root = str(Path(os.environ.get("RAY_TMPDIR") or tempfile.gettempdir()).absolute())
    usable = len(root) <= _LONGEST_TEMPORARY_ROOT and Path(root).is_dir()
    return Path(tempfile.mkdtemp(prefix="fab", dir=root if usable else "/tmp"))


def _search(task: Task, deadline: float) -> Generator[Snapshot]:
    from coordinator.actors import search_on_ray

    return search_on_ray(task, deadline, actors=[])


class RayProcess:
    """Starts Ray at once, or joins the cluster at `address`, and then waits for work."""

    name = "ray"

    def __init__(self, address: str | None, cores: int) -> None:
        self._folder = _private_folder()
        self._log = self._folder / "driver.log"
        environment = (
            (os.environ | QUIET_CLIENT) if address else quiet_head_environment(self._folder)
        )
        if token := environment.get("RAY_AUTH_TOKEN_PATH"):
            environment["RAY_AUTH_TOKEN_PATH"] = str(Path(token).expanduser().absolute())
        with self._log.open("wb") as log:
            self._child = subprocess.Popen(
                [*python_module("coordinator.ray_driver"), address or "", str(cores), self._folder],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                cwd=self._folder,
                env=importing_us(environment),
                start_new_session=True,
            )

    def cores(self) -> int:
        """Wait until Ray is up, and return the number of its CPUs. Call this first, and once."""
        return int(self._receive())

    def search(self, task: Task, deadline: float) -> Generator[Snapshot]:
        return self.stream(_search, task, deadline)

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
        if self._child.returncode is None:
            end_session(self._child.pid)
            self._child.wait()
        for pipe in (self._child.stdin, self._child.stdout):
            with contextlib.suppress(OSError):
                assert pipe
                pipe.close()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _receive(self) -> Any:
        assert self._child.stdout
        try:
            message = pickle.load(self._child.stdout)
        except (EOFError, pickle.UnpicklingError):
            last_words = " ".join(self._log.read_text(errors="replace").splitlines()[-3:])
            raise SearchError(f"Ray's driver ended unexpectedly. {last_words}".strip()) from None
        if isinstance(message, SearchError):
            raise message
        return message
