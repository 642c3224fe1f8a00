"""Evaluations per second of `mspheda`, on one island and on two."""

import argparse
from pathlib import Path
from statistics import mean

from benchmarks.command import solve

_INSTANCE = Path(__file__).parent.parent / "examples" / "fab" / "iid-s1.json"
_EQUAL_ISLANDS = Path(__file__).with_name("equal-islands.toml")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", nargs="?", type=Path, default=_INSTANCE)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--executor", default="ray")
    arguments = parser.parse_args()
    options = ["--config", _EQUAL_ISLANDS, "--time-limit", arguments.time_limit]
    options += ["--executor", arguments.executor]

    rates = {}
    for islands in (1, 2):
        results = [
            solve(arguments.instance, [*options, "--islands", islands, "--seed", seed])
            for seed in range(1, arguments.seeds + 1)
        ]
        each = [result["evaluations"] / result["search_seconds"] for result in results]
        rates[islands] = mean(each)
        by_seed = ", ".join(f"{rate:,.0f}" for rate in each)
        print(f"{islands} island(s): {rates[islands]:,.0f} evaluations/s ({by_seed})")
    print(f"two islands give {rates[2] / rates[1]:.2f} times the throughput of one")


if __name__ == "__main__":
    main()
