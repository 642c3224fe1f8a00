"""The server's handle on the worker: starting it, hearing its state, and replacing it."""

import contextlib
import logging
import subprocess
import threading
import time
from collections.abc import Callable

import psutil

from coordinator.processes import end_session, is_alive
from fabsched.service.models import ServiceState

logger = logging.getLogger("fabsched")

_PAUSE_SECONDS = 1
_EXIT_SECONDS = 10
_MAX_FAILED_STARTS = 3


class WorkerProcess:
    """`give_up` is called with the cause if the first Ray cannot be started, or no worker can."""

    def __init__(
        self,
        start: Callable[[], subprocess.Popen[str]],
        announce: Callable[[str], None],
        give_up: Callable[[str], None],
    ) -> None:
        self._start = start
        self._announce = announce
        self._give_up = give_up
        self.state = ServiceState()
        self._closing = threading.Event()
        self._starting = threading.Lock()
        self._process = start()
        threading.Thread(target=self._keep, daemon=True).start()

    def close(self) -> None:
        """Wait until the worker and all that it started have ended."""
        with self._starting:
            self._closing.set()
        family = []
        with contextlib.suppress(psutil.Error):
            family = psutil.Process(self._process.pid).children(recursive=True)
        self._end()
        given_up = time.monotonic() + _EXIT_SECONDS
        while any(map(is_alive, family)) and time.monotonic() < given_up:
            time.sleep(0.05)

    def _end(self) -> None:
        end_session(self._process.pid)
        self._process.wait()

    def _keep(self) -> None:
        was_ready = False
        failed_starts = 0
        while True:
            assert self._process.stdout
            failed_starts += 1
            for line in self._process.stdout:
                known = self.state
                self.state = ServiceState.model_validate_json(line)
                if self.state.has_failed and not was_ready:
                    return self._give_up(self.state.detail)
                if self.state != known:
                    self._announce(self.state.detail)
                if self.state.ready:
                    was_ready = True
                    failed_starts = 0
            self.state = ServiceState(detail="The worker has died, and is being replaced.")
            self._end()
            if self._closing.wait(_PAUSE_SECONDS):
                return None
            if failed_starts >= _MAX_FAILED_STARTS:
                return self._give_up(f"the worker died {failed_starts} times while it started")
            logger.warning("%s", self.state.detail)
            with self._starting:
                if not self._closing.is_set():
                    self._process = self._start()
