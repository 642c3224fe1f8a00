"""Evaluations per second of `mspheda`, on one island, on two, and in two separate runs."""

import argparse
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean

from benchmarks.command import solve

_INSTANCE = Path(__file__).parent.parent / "examples" / "fab" / "iid-s1.json"
_EQUAL_ISLANDS = Path(__file__).with_name("equal-islands.toml")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", nargs="?", type=Path, default=_INSTANCE)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=20)
    parser.add_argument("--executor", default="ray")
    arguments = parser.parse_args()
    options = ["--config", _EQUAL_ISLANDS, "--time-limit", arguments.time_limit]

    def rate(islands: int, seed: int, executor: str = arguments.executor) -> float:
        own = ["--islands", islands, "--seed", seed, "--executor", executor]
        result = solve(arguments.instance, [*options, *own])
        return float(result["evaluations"] / result["search_seconds"])

    # The kinds of run take turns, so that a change in the machine's speed affects them alike.
    rates: dict[str, list[float]] = {"one island": [], "two islands": [], "two separate runs": []}
    for seed in range(1, arguments.seeds + 1):
        rates["one island"].append(rate(1, seed))
        rates["two islands"].append(rate(2, seed))
        with ThreadPoolExecutor() as threads:  # plain processes, with no Ray beside them
            separate = [threads.submit(rate, 1, seed, "local") for _ in range(2)]
        rates["two separate runs"].append(sum(run.result() for run in separate))
    for name, each in rates.items():
        by_seed = ", ".join(f"{value:,.0f}" for value in each)
        ratio = mean(each) / mean(rates["one island"])
        print(f"{name}: {mean(each):,.0f} evaluations/s ({by_seed}), {ratio:.2f} times one island")


if __name__ == "__main__":
    main()
