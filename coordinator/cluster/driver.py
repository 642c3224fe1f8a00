"""The child process of `RayProcess`: Ray's driver, which runs generators for its parent.

Each message is a pair of a request number and a pickle. The parent sends a function with its
arguments, or None to cancel that request. The driver replies with each value that the function
yields, and then with `StopIteration` or an error. Request 0 is Ray's start-up. Each request runs on
its own thread, so several searches can run at once.
"""

import contextlib
import logging
import os
import pickle
import shutil
import sys
import threading
from collections.abc import Callable, Generator
from functools import partial
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any

from coordinator.messages import Failure, JoinError, SearchError
from coordinator.processes import end_session, wake_when_orphaned


def _start_up(address: str, cores: int, folder: str, is_bare: bool) -> Generator[int | None]:
    """Yield once Ray is imported, and then the number of CPUs once it is connected."""
    ray = import_module("ray")
    yield None
    if address:
        ray.init(address, logging_level=logging.ERROR, log_to_driver=False)
    else:
        import_module("coordinator.cluster.head").start_head(cores, folder, is_bare)
    yield int(ray.cluster_resources().get("CPU", 0))


def _call(request: bytes) -> Generator[Any]:
    function, arguments = pickle.loads(request)
    yield from function(*arguments)


class _Server:
    def __init__(self, parent: Connection, folder: str) -> None:
        self._parent = parent
        self._folder = folder
        self._sending = threading.Lock()
        self._running = {0}

    def listen(self) -> None:
        """Serve requests until the connection closes, and then kill this session's processes.

        The connection closes however the parent dies, so a Ray started here never outlives it.
        """
        try:
            while True:
                number, request = self._parent.recv()
                if request is None:
                    self._running.discard(number)
                else:
                    self._running.add(number)
                    work = partial(self.answer, number, partial(_call, request))
                    threading.Thread(target=work, daemon=True).start()
        finally:
            end_session(os.getpid())
            shutil.rmtree(self._folder, ignore_errors=True)
            os._exit(1)

    def answer(self, number: int, generator: Callable[[], Generator[Any]]) -> None:
        last: Exception = StopIteration()
        try:
            with contextlib.closing(generator()) as values:
                for value in values:
                    if number not in self._running:
                        break
                    self._send(number, value)
        except Exception as error:
            last = error if isinstance(error, JoinError) else SearchError(Failure.of(error).text)
        self._running.discard(number)
        self._send(number, last)

    def _send(self, number: int, value: object) -> None:
        content = pickle.dumps(value)
        with self._sending, contextlib.suppress(OSError):  # `listen` notices a dead parent
            self._parent.send((number, content))


def main(address: str, cores: int, folder: str, descriptor: int, is_bare: bool) -> None:
    wake_when_orphaned()
    # If Ray's processes inherited the connection, the parent would not notice this one's death.
    os.set_inheritable(descriptor, False)
    server = _Server(Connection(descriptor), folder)
    listener = threading.Thread(target=server.listen)
    listener.start()
    server.answer(0, partial(_start_up, address, cores, folder, is_bare))
    listener.join()


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), sys.argv[3], int(sys.argv[4]), sys.argv[5] == "bare")
