"""The evaluations that `mspheda` makes within a time limit, on Ray and on threads."""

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
    parser.add_argument("--time-limit", type=float, default=60)
    arguments = parser.parse_args()
    options = ["--config", _EQUAL_ISLANDS, "--time-limit", arguments.time_limit]

    # The executors take turns, so that a change in the machine's speed affects them alike.
    counts: dict[str, list[int]] = {"local": [], "ray": []}
    for seed in range(1, arguments.seeds + 1):
        for executor, own in counts.items():
            result = solve(arguments.instance, [*options, "--seed", seed, "--executor", executor])
            own.append(result["evaluations"])
    for executor, own in counts.items():
        share = mean(own) / mean(counts["local"])
        print(f"{executor}: {mean(own):,.0f} evaluations, {share:.0%} of the threads'; {own}")


if __name__ == "__main__":
    main()
