"""Measure `fabsched serve` on loopback: the time of one run, and many runs with two kills."""

import argparse
import contextlib
import json
import socket
import statistics
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPException
from pathlib import Path
from typing import Any

import psutil

import fabsched
from problem.model.schedule import StoredSchedule
from problem.rules.checking import check

_INSTANCE = Path(__file__).parent.parent / "examples" / "fab" / "fab-s1.json"
_OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))
_PATIENCE_SECONDS = 600


class _Server:
    def __init__(self, folder: str) -> None:
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self._port = probe.getsockname()[1]
            self._folder = folder
        self.start()

    def start(self) -> None:
        command = [sys.executable, "-m", "fabsched", "serve", f"--port={self._port}"]
        self.process = psutil.Popen(command, cwd=self._folder, stderr=subprocess.DEVNULL)

    def call(self, path: str, body: object = None) -> Any:
        """Try until it answers with success, as a client would while the server restarts."""
        url = f"http://127.0.0.1:{self._port}/api/v1/{path}"
        given_up = time.time() + _PATIENCE_SECONDS
        request = urllib.request.Request(url, json.dumps(body).encode() if body else None)
        while time.time() < given_up:
            with contextlib.suppress(OSError, HTTPException), _OPENER.open(request) as answer:
                return json.load(answer)
            time.sleep(0.2)
        raise SystemExit(f"{path} was not answered")

    def solve(self, poll: float, delays: list[float], **request: object) -> tuple[str, Any]:
        """Return the run's id and its schedule. Each status call adds to `delays`."""
        run = self.call("runs", request)["id"]
        while True:
            began = time.monotonic()
            pid = self.process.pid
            state = self.call(f"runs/{run}")
            if pid == self.process.pid:
                delays.append(time.monotonic() - began)
            if state["ended"]:
                return run, self.call(f"runs/{run}/schedule")
            time.sleep(poll)

    def megabytes(self) -> tuple[int, int]:
        """The proportional set size of the server, and of it with all that it started."""
        sizes = []
        for process in (self.process, *self.process.children(recursive=True)):
            with contextlib.suppress(psutil.Error):
                sizes.append(process.memory_full_info().pss // 10**6)
        return sizes[0], sum(sizes)


def _percentiles(delays: list[float]) -> str:
    cuts = statistics.quantiles(delays, n=20)
    return (
        f"{len(delays)} status calls: median {1000 * cuts[9]:.0f} ms, 95% {1000 * cuts[18]:.0f} ms"
    )


def _single_runs(server: _Server, data: object, seeds: int) -> None:
    instance = fabsched.read(_INSTANCE)
    delays = list[float]()
    rows = []
    fabsched.solve(instance, time_limit=3)  # loads the kernels, as the service has
    for seed in range(1, seeds + 1):
        began = time.monotonic()
        _, schedule = server.solve(0.05, delays, instance=data, time_limit=3, seed=seed)
        seconds = time.monotonic() - began
        time.sleep(6)  # for its upload to MLflow
        rows.append(
            (
                seconds,
                schedule["objective"],
                fabsched.solve(instance, time_limit=3, seed=seed).objective,
            )
        )
        print("seed {}: {:.2f} s, {:,.0f}; in process {:,.0f}".format(seed, *rows[-1]), flush=True)
    print(
        "mean: {:.2f} s, {:,.0f}; in process {:,.0f}".format(
            *map(statistics.mean, zip(*rows, strict=True))
        )
    )
    print(_percentiles(delays))


def _many_runs(server: _Server, data: object, runs: int, clients: int, limit: float) -> None:
    instance = fabsched.read(_INSTANCE)
    delays = list[float]()
    counting = threading.Lock()
    results: list[tuple[str, Any]] = []

    def one(seed: int) -> None:
        result = server.solve(0.2, delays, instance=data, time_limit=limit, seed=seed)
        with counting:
            results.append(result)
            if len(results) in (runs // 5, 2 * runs // 5):
                server.process.kill()
                server.process.wait()
                server.start()
            elif len(results) % (runs // 20) == 0:
                print(
                    "after {} runs: {} MB, and {} MB in all".format(
                        len(results), *server.megabytes()
                    ),
                    flush=True,
                )

    began = time.monotonic()
    with ThreadPoolExecutor(clients) as threads:
        list(threads.map(one, range(runs)))
    print(f"{time.monotonic() - began:.0f} s; {_percentiles(delays)}")
    for run, schedule in results:
        check(instance, StoredSchedule.model_validate(schedule))
        assert server.call(f"runs/{run}/schedule") == schedule
    print(f"{len(results)} of {runs} accepted runs are valid and unchanged")
    for text, count in Counter(w for _, each in results for w in each["warnings"]).items():
        print(f"{count} have the warning: {text}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--clients", type=int, default=8)
    parser.add_argument("--time-limit", type=float, default=1)
    arguments = parser.parse_args()
    data = json.loads(_INSTANCE.read_text())
    with tempfile.TemporaryDirectory() as folder:
        server = _Server(folder)
        try:
            server.call("ready")
            if arguments.seeds:
                _single_runs(server, data, arguments.seeds)
            if arguments.runs:
                _many_runs(server, data, arguments.runs, arguments.clients, arguments.time_limit)
        finally:
            server.process.terminate()
            server.process.wait()


if __name__ == "__main__":
    main()
