"""Run solves on Ray while killing, pausing or interrupting their processes at random.

Each run must still write a valid schedule on time, and leave no process running.
"""

import argparse
import contextlib
import random
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from problem.checking import check
from problem.formats import read_instance, read_schedule

_EXAMPLES = Path(__file__).parent.parent / "examples"
_CASES = (
    ("hybrid", _EXAMPLES / "fab" / "fab-s1.json"),
    ("hybrid", _EXAMPLES / "furnace" / "furnace-tight.json"),
    ("mspheda", _EXAMPLES / "fab" / "fab-s1.json"),
)
_TARGETS = (
    "ray::Island",
    "ray::Coordinator",
    "gcs_server",
    "raylet/raylet",
    "cluster.driver",
    "command",
)
_SECONDS_AFTER_A_SIGNAL = 2


def _family(command: psutil.Process) -> dict[psutil.Process, str]:
    """Each process that the command started, with the start of its command line."""
    family = {}
    with contextlib.suppress(psutil.Error):
        for child in command.children(recursive=True):
            with contextlib.suppress(psutil.Error):
                words = child.cmdline()
                family[child] = " ".join(words[:4] if "-m" in words else words[:1])
    return family


def _is_alive(process: psutil.Process) -> bool:
    with contextlib.suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def _one_run(seed: int, limit: float, folder: Path) -> tuple[bool, str]:
    rng, out = random.Random(seed), folder / "plan.json"
    algorithm, instance = rng.choice(_CASES)
    solve = [
        sys.executable,
        "-m",
        "fabsched",
        "solve",
        str(instance),
        "--out",
        str(out),
        "--no-track",
    ]
    solve += ["--algorithm", algorithm, "--checkpoint", str(folder)]
    began, faults, seen = time.time(), [], set()
    due = began + limit
    command = psutil.Popen(
        [*solve, "--executor", "ray", "--time-limit", str(limit)], stderr=subprocess.DEVNULL
    )
    for moment in sorted(rng.uniform(2, limit - 0.5) for _ in range(rng.randint(1, 3))):
        time.sleep(max(0.0, began + moment - time.time()))
        seen |= set(family := _family(command))
        present = [
            t for t in _TARGETS if t == "command" or any(t in title for title in family.values())
        ]
        target = rng.choice(present + ["ray::Island"] * ("ray::Island" in present))
        if target == "command":
            command.send_signal(
                number := rng.choice([signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
            )
        else:
            with contextlib.suppress(psutil.Error):
                victim = rng.choice([process for process in family if target in family[process]])
                victim.send_signal(number := rng.choice([signal.SIGKILL, signal.SIGSTOP]))
        faults.append(f"{number.name} {target} at {moment:.1f} s")
        if target == "command":
            due = min(due, time.time() + _SECONDS_AFTER_A_SIGNAL)
            break
    if command.wait() == -signal.SIGKILL:
        due = time.time() + _SECONDS_AFTER_A_SIGNAL
        subprocess.run(
            [*solve, "--resume", "--time-limit", str(_SECONDS_AFTER_A_SIGNAL)],
            stderr=subprocess.DEVNULL,
        )
    left = list(filter(_is_alive, seen))
    for process in left:
        process.kill()
    objective, spare = (
        check(read_instance(instance), read_schedule(out)).objective,
        due - out.stat().st_mtime,
    )
    text = f"{algorithm} on {instance.stem}: {objective}, {spare:.2f} s early, "
    text += f"{len(left)} processes left; "
    text += "; ".join(faults)
    return spare >= 0 and not left, text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=50)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=12)
    arguments, good = parser.parse_args(), 0
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.runs):
        with tempfile.TemporaryDirectory() as folder:
            is_good, text = _one_run(seed, arguments.time_limit, Path(folder))
        good += is_good
        print(f"{seed:>3} {'ok' if is_good else 'BAD'} {text}", flush=True)
    print(f"{good} of {arguments.runs} runs were valid and on time, and left no process")
    sys.exit(good < arguments.runs)


if __name__ == "__main__":
    main()
