"""`fabsched serve` on loopback, and a small client for it."""

import contextlib
import os
import re
import signal
import subprocess
import uuid
from pathlib import Path

import psutil
import requests

from coordinator.processes import is_alive
from tests.support.helpers import COMMAND, wait_until


class Service:
    def __init__(self, folder, *options, env=None, token=None, command=(COMMAND,)):
        self.log = Path(folder, f"{uuid.uuid4().hex}.log")
        with self.log.open("w") as log:
            self.process = psutil.Popen(
                [*command, "serve", "--port=0", *map(str, options)],
                cwd=folder,
                env=os.environ | {"XDG_STATE_HOME": f"{folder}/.state"} | (env or {}),
                stdin=subprocess.DEVNULL,
                stderr=log,
            )
        wait_until(lambda: "is at http" in self.log.read_text() or self.process.poll() is not None)
        assert self.process.poll() is None, self.log.read_text()
        self.url = re.search(r"http://\S+", self.log.read_text())[0]
        self.headers = {"Authorization": f"Bearer {token}"} if token else {}

    def call(self, method, path, headers=None, **options):
        with requests.Session() as session:
            session.trust_env = False  # no proxy
            headers = self.headers | (headers or {})
            url = f"{self.url}api/v1/{path}"
            return session.request(method, url, headers=headers, timeout=120, **options)

    def get(self, path, **options):
        return self.call("GET", path, **options)

    def post(self, path, **options):
        return self.call("POST", path, **options)

    def await_ready(self):
        wait_until(lambda: self.get("ready").ok, 240)

    def submit(self, **request):
        answer = self.post("runs", json=request)
        assert answer.status_code == 202, answer.text
        return answer.json()["id"]

    def run_when(self, run, key):
        """The run, once that key of it has a value."""
        return wait_until(lambda: (found := self.get(f"runs/{run}").json())[key] and found, 180)

    def finished(self, **request):
        """The id of a quick run, once it has ended."""
        quick = {"evaluations": 999, "executor": "local", "bound": False, "track": False}
        return self.run_when(self.submit(**quick | request), "ended")["id"]

    def end(self, number=signal.SIGTERM):
        """No process may outlive it."""
        family = self.process.children(recursive=True)
        self.process.send_signal(number)
        self.process.wait(60)
        wait_until(lambda: not any(map(is_alive, family)), 20)
        assert "Traceback" not in self.log.read_text(), self.log.read_text()


@contextlib.contextmanager
def serving(*arguments, **options):
    service = Service(*arguments, **options)
    try:
        yield service
    finally:
        if service.process.poll() is None:
            service.end()
