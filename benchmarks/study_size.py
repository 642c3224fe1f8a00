"""The command's memory over a study of 10,000 short runs, and how long it takes to resume."""

import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

_CONFIG = """
algorithm = "mspheda"
coordinator.topology = ["none", "ring"]
coordinator.exchange_every = [1, 2, 3, 4, 5]
scenarios = [{ scenario = "I1", jobs = 20 }]
draws = 250
seeds = 4
evaluations = 1000
"""
_SHOWN = 12


def _watch(folder: str) -> str:
    command = [sys.executable, "-m", "fabsched", "experiment", "size.toml", "--no-track"]
    began = time.monotonic()
    megabytes = []
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as study:
        while study.poll() is None:
            megabytes.append(round(psutil.Process(study.pid).memory_info().rss / 1e6))
            with contextlib.suppress(subprocess.TimeoutExpired):
                study.wait(0.25)
    course = megabytes[:: max(1, len(megabytes) // _SHOWN)]
    return f"{time.monotonic() - began:.1f} s, at most {max(megabytes)} MB; over time {course}"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "size.toml").write_text(_CONFIG)
        print("all runs:", _watch(folder))
        print("again:", _watch(folder))


if __name__ == "__main__":
    main()
