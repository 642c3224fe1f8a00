"""Compare unbroken runs with runs that are killed half-way and resumed for the other half."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import mean

_INSTANCE = Path(__file__).parent.parent / "examples" / "fab" / "fab-s10.json"


def _objective(command: list[str]) -> float:
    done = subprocess.run(command, capture_output=True, check=True)
    return float(json.loads(done.stdout)["objective"])


def _pair(instance: Path, seed: int, limit: float, folder: str) -> tuple[float, float]:
    solve = [sys.executable, "-m", "fabsched", "solve", str(instance), "--no-track", "--out=-"]
    solve.append(f"--seed={seed}")
    unbroken = _objective([*solve, f"--time-limit={limit}"])
    solve.append(f"--checkpoint={folder}")
    with subprocess.Popen([*solve, f"--time-limit={limit}"], stderr=subprocess.DEVNULL) as first:
        time.sleep(limit / 2)
        first.kill()
    return unbroken, _objective([*solve, "--resume", f"--time-limit={limit / 2}"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instance", type=Path, default=_INSTANCE)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--time-limit", type=float, default=180)
    arguments = parser.parse_args()
    pairs = []
    for seed in range(1, arguments.seeds + 1):
        with tempfile.TemporaryDirectory() as folder:
            pairs.append(_pair(arguments.instance, seed, arguments.time_limit, folder))
        print("seed {}: unbroken {:,.0f}, resumed {:,.0f}".format(seed, *pairs[-1]), flush=True)
    unbroken, resumed = map(mean, zip(*pairs, strict=True))
    change = resumed / unbroken - 1
    print(f"mean: unbroken {unbroken:,.0f}, resumed {resumed:,.0f} ({change:+.2%})")


if __name__ == "__main__":
    main()
