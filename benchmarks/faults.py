"""Run solves on Ray while killing, pausing or interrupting their processes at random.

Some runs also have their kernel cache damaged, before they start or while they run. Each must still
write a valid schedule on time, and leave no process running. Compiling is outside the time limit.
"""

import argparse
import contextlib
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from coordinator.kinds import encode, kind_of
from coordinator.processes import is_alive
from coordinator.search.compilation import ensure_compiled
from coordinator.search.workload import Workload
from islands.cache import CACHE_VARIABLE, kernel_cache
from problem.formats.reading import read_instance, read_schedule
from problem.rules.checking import check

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
_DAMAGED_BEFORE = 0.06  # a share of the runs
_DAMAGED_DURING = 0.08  # a share of the faults


def _family(command: psutil.Process) -> dict[psutil.Process, str]:
    """Each process that the command started, with the start of its command line."""
    family = {}
    with contextlib.suppress(psutil.Error):
        for child in command.children(recursive=True):
            with contextlib.suppress(psutil.Error):
                words = child.cmdline()
                family[child] = " ".join(words[:4] if "-m" in words else words[:1])
    return family


def _damage(cache: Path, rng: random.Random) -> str:
    """Empty, cut, remove or alter one file of a kernel."""
    file = rng.choice(sorted(cache.rglob("*.nb?")))
    content = bytearray(file.read_bytes())
    how = rng.choice(["emptied", "cut", "altered", "removed"])
    if content:
        content[rng.randrange(len(content))] ^= 1
    kept = {"emptied": 0, "cut": len(content) // 2}.get(how, len(content))
    file.write_bytes(content[:kept])
    if how == "removed":
        file.unlink()
    return f"{how} {file.name} in the cache"


def _await_compilers(command: psutil.Popen, seconds: float) -> float:
    """Return for how long the command compiles, if it begins to within `seconds`."""
    given_up = time.time() + seconds
    while time.time() < given_up and command.poll() is None:
        began = time.time()
        family = _family(command)
        if compilers := [each for each in family if "search.compiler" in family[each]]:
            while any(each.is_running() for each in compilers):
                time.sleep(0.01)
            return time.time() - began + 0.02  # the most by which its start can have been missed
        time.sleep(0.01)
    return 0.0


def _one_run(seed: int, limit: float, calm: float, folder: Path) -> tuple[bool, str]:
    rng = random.Random(seed)
    out = folder / "plan.json"
    cache = folder / "cache"
    algorithm, instance = rng.choice(_CASES)
    kind = kind_of(encode(read_instance(instance)).arrays)
    packages = Workload(
        algorithm, frozenset([kind.name]), with_bound=algorithm == "hybrid"
    ).packages()
    ensure_compiled(packages)
    for kernels in map(kernel_cache, packages):
        shutil.copytree(kernels, cache / kernels.name)
    solve = [sys.executable, "-m", "fabsched", "solve", str(instance), f"--out={out}", "--no-track"]
    solve += ["--algorithm", algorithm, "--checkpoint", str(folder)]

    def start(*options: str) -> psutil.Popen:
        environment = os.environ | {CACHE_VARIABLE: str(cache)}
        return psutil.Popen([*solve, *options], stderr=subprocess.DEVNULL, env=environment)

    faults = [_damage(cache, rng)] if rng.random() < _DAMAGED_BEFORE else []
    began = time.time()
    seen = set()
    command = start("--executor=ray", f"--time-limit={limit}")
    began += _await_compilers(command, limit) if faults else 0
    due = began + limit
    for moment in sorted(rng.uniform(calm, limit - 0.5) for _ in range(rng.randint(1, 3))):
        time.sleep(max(0.0, began + moment - time.time()))
        family = _family(command)
        seen |= set(family)
        if rng.random() < _DAMAGED_DURING:
            faults.append(f"{_damage(cache, rng)} at {moment:.1f} s")
            continue
        present = [
            t for t in _TARGETS if t == "command" or any(t in title for title in family.values())
        ]
        if "ray::Island" in present:  # so that it is hit twice as often
            present.append("ray::Island")
        target = rng.choice(present)
        signals = [signal.SIGKILL, signal.SIGSTOP]
        victims = [process for process in family if target in family[process]]
        if target == "command":
            signals = [signal.SIGINT, signal.SIGTERM, signal.SIGKILL]
            victims = [command]
        number = rng.choice(signals)
        with contextlib.suppress(psutil.Error):
            rng.choice(victims).send_signal(number)
            faults.append(f"{number.name} {target} at {moment:.1f} s")
        if target == "command":
            due = min(due, time.time() + _SECONDS_AFTER_A_SIGNAL)
            break
    if command.wait() == -signal.SIGKILL:
        due = time.time() + _SECONDS_AFTER_A_SIGNAL
        command = start("--resume", f"--time-limit={_SECONDS_AFTER_A_SIGNAL}")
        if any("cache" in fault for fault in faults):
            due += _await_compilers(command, _SECONDS_AFTER_A_SIGNAL)
        command.wait()
    left = list(filter(is_alive, seen))
    for process in left:
        process.kill()
    text = f"{algorithm} on {instance.stem}: "
    if not out.exists():
        return False, f"{text}no schedule; {'; '.join(faults)}"
    objective = check(read_instance(instance), read_schedule(out)).objective
    spare = due - out.stat().st_mtime
    text += f"{objective}, {spare:.2f} s early, {len(left)} processes left; "
    text += "; ".join(faults)
    return spare >= 0 and not left, text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=12)
    parser.add_argument("--calm", type=float, default=2, help="seconds before the first fault")
    arguments = parser.parse_args()
    good = 0
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.runs):
        with tempfile.TemporaryDirectory() as folder:
            is_good, text = _one_run(seed, arguments.time_limit, arguments.calm, Path(folder))
        good += is_good
        print(f"{seed:>3} {'ok' if is_good else 'BAD'} {text}", flush=True)
    print(f"{good} of {arguments.runs} runs were valid and on time, and left no process")
    sys.exit(good < arguments.runs)


if __name__ == "__main__":
    main()
