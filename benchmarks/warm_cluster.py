"""Compare short solves on threads with those on a running `Cluster`, singly and two at once."""

import argparse
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean
from typing import Any

import fabsched

_INSTANCE = Path(__file__).parent.parent / "examples" / "fab" / "fab-s1.json"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--time-limit", type=float, default=3)
    arguments = parser.parse_args()
    instance = fabsched.read(_INSTANCE)

    def measure(label: str, at_once: int, **options: Any) -> None:
        def solve(seed: int) -> tuple[fabsched.Result, float]:
            began = time.monotonic()
            result = fabsched.solve(instance, time_limit=arguments.time_limit, seed=seed, **options)
            return result, time.monotonic() - began

        with ThreadPoolExecutor(at_once) as threads:
            results, seconds = zip(*threads.map(solve, range(1, arguments.seeds + 1)), strict=True)
        print(
            f"{label}: returns within {max(seconds):.2f} s, searches for "
            f"{mean(each.search_seconds for each in results):.2f} s, "
            f"{mean(each.evaluations for each in results):,.0f} evaluations, "
            f"objectives {[each.objective for each in results]}"
        )

    measure("threads", 1, executor="local")
    began = time.monotonic()
    with fabsched.Cluster(cores=2) as cluster:
        print(f"the cluster is ready after {time.monotonic() - began:.1f} s")
        measure("cluster", 1, cluster=cluster)
        measure("cluster, two at once", 2, cluster=cluster, cores=1)


if __name__ == "__main__":
    main()
