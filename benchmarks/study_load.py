"""Run an experiment of 200 one-second solves, and print core utilisation and memory over time."""

import contextlib
import csv
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from coordinator.resources import local_cores

_CONFIG = """
scenarios = ["S1", "S2", "S3", "S4", "S5"]
algorithms = ["hybrid", "mspheda", "ga-l", "pso"]
seeds = 10
time_limit = 1
"""


def _megabytes(root: psutil.Process) -> float:
    total = 0
    with contextlib.suppress(psutil.Error):
        for process in (root, *root.children(recursive=True)):
            total += process.memory_info().rss
    return total / 1e6


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "load.toml").write_text(_CONFIG)
        command = [sys.executable, "-m", "fabsched", "experiment", "load.toml", *sys.argv[1:]]
        began = time.monotonic()
        memory = []
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as study:
            while study.poll() is None:
                memory.append(_megabytes(psutil.Process(study.pid)))
                with contextlib.suppress(subprocess.TimeoutExpired):
                    study.wait(10)
        seconds = time.monotonic() - began
        with Path(folder, "results/load/results.csv").open() as file:
            rows = list(csv.DictReader(file))
    print(f"{len(rows)} runs in {seconds:.1f} s on {local_cores()} cores")
    for column in ("search_seconds", "cpu_seconds"):
        share = sum(float(row[column]) for row in rows) / seconds / local_cores()
        print(f"{column}: {share:.1%} of the cores' time")
    print("MB in all processes, every 10 s:", " ".join(f"{each:.0f}" for each in memory))


if __name__ == "__main__":
    main()
