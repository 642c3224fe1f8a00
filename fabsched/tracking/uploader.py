"""The handle on the child process that talks to MLflow. No wait for it is without a limit."""

import contextlib
import json
import math
import select
import subprocess
from collections.abc import Callable
from pathlib import Path

from coordinator.messages import Notice, SearchError
from coordinator.processes import importing_us, python_module
from coordinator.waiting import Wait
from fabsched.tracking.store import (
    TIMEOUT_VARIABLE,
    mlflow_environment,
    store_name,
    tracking_timeout,
    without_passwords,
)

_POLL_SECONDS = 0.5


class UploadError(RuntimeError):
    def __init__(self, text: str, store_works: bool = False) -> None:
        super().__init__(text)
        self.store_works = store_works  # whether the fault lies with this record alone


def announcer() -> Callable[[], None]:
    """A function to call while a user waits for MLflow. Now and then it says so."""
    wait = Wait(f"MLflow at {without_passwords(store_name())}", math.inf)
    return lambda: Notice(wait.check()).log()


class Uploader:
    """After an `UploadError` that is the store's fault, close it and make a new one."""

    def __init__(self, while_waiting: Callable[[], None] = lambda: None) -> None:
        self._while_waiting = while_waiting
        self._child = subprocess.Popen(
            python_module("fabsched.tracking.client"),
            env=importing_us(mlflow_environment()),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            start_new_session=True,  # shields it from Ctrl-C, so a stopped study is recorded
        )

    def upload(self, path: Path) -> str:
        """Move a saved record into the store, and return its run's page in MLflow's interface."""
        return self._ask({"record": str(path.absolute())})

    def page_of_experiment(self, name: str) -> str:
        return self._ask({"experiment": name})

    def close(self) -> None:
        with self._child:
            self._child.kill()

    def _ask(self, request: dict[str, str]) -> str:
        assert self._child.stdin
        assert self._child.stdout
        with contextlib.suppress(BrokenPipeError):  # the read below reports the failure
            self._child.stdin.write(json.dumps(request).encode() + b"\n")
        wait = Wait("an answer", tracking_timeout(), f"{TIMEOUT_VARIABLE} sets that limit")
        while True:
            self._while_waiting()
            if select.select([self._child.stdout], [], [], _POLL_SECONDS)[0]:
                answer = json.loads(self._child.stdout.readline() or '{"error": "it was stopped"}')
                if "error" in answer:
                    raise UploadError(answer["error"], answer.get("store_works", False))
                if answer:
                    return str(answer["page"])
                wait.restart()
            try:
                wait.check()
            except SearchError as error:
                raise UploadError(str(error)) from None
