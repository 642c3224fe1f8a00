"""Solve instances of several shapes, from loose to overloaded, at several time limits.

Each figure is the mean objective of the seeds, in per cent above the lowest objective that any of
these runs has reached on that instance. Options that are not listed here go to `fabsched solve`.
"""

import argparse
import tempfile
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from benchmarks.command import solve
from configs.scenarios import Catalogue, Changes, ScenarioRequest, Times
from problem.model.instance import Instance
from problem.scenarios import generate


class Shape(NamedTuple):
    scenario: str
    jobs: int
    machines: int
    times: Times | None
    # The waiting limits, each as a factor on the scenario's, or as one number of minutes for all.
    limits: dict[str, Changes]


def _factors(**factors: float) -> dict[str, Changes]:
    return {name: Changes(waiting_factor=factor) for name, factor in factors.items()}


def _minutes(**minutes: float) -> dict[str, Changes]:
    return {name: Changes(waiting_limit=limit) for name, limit in minutes.items()}


SHAPES = {
    "fab": Shape("S10", 500, 71, "fab", _minutes(loose=80, borderline=60, overloaded=54)),
    "iid": Shape("S4", 500, 71, "independent", _minutes(loose=75, borderline=66, overloaded=60)),
    "area": Shape("S10", 200, 28, "fab", _minutes(loose=85, borderline=71, overloaded=62)),
    "queues": Shape("S7", 150, 10, "fab", _factors(loose=1.3, borderline=0.88, overloaded=0.7)),
    "spread": Shape("I1", 120, 15, None, _factors(loose=2.6, borderline=1.8, overloaded=1)),
    "furnaces": Shape(
        "diffusion", 200, 15, None, _factors(loose=1.5, borderline=1, overloaded=0.5)
    ),
}


def instances(draw: int) -> dict[str, Instance]:
    catalogue = Catalogue.load()
    drawn = {}
    for name, (scenario, jobs, machines, times, limits) in SHAPES.items():
        for load, changes in limits.items():
            request = ScenarioRequest(
                scenario=scenario,
                jobs=jobs,
                machines=machines,
                times=times,
                seed=draw,
                changes=changes,
            )
            drawn[f"{name}-{load}"] = generate(catalogue, request)
    return drawn


def _row(name: str, figures: list[float]) -> str:
    return f"{name:<22}" + "".join(f"{figure:>9.2f}" for figure in figures)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-limits", type=float, nargs="+", default=[5, 20, 60])
    parser.add_argument("--draw", type=int, default=5, help="the search was tuned on draws 1 to 4")
    parser.add_argument("--only", default="", help="a part of the instances' names")
    arguments, options = parser.parse_known_args()
    limits = arguments.time_limits
    print(f"{'seconds':<22}" + "".join(f"{limit:>9g}" for limit in limits) + "  best; all runs")
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "instance.json")
        for name, instance in instances(arguments.draw).items():
            if arguments.only not in name:
                continue
            path.write_text(instance.to_json(), "utf-8")
            runs = [
                [
                    solve(path, [*options, "--time-limit", limit, "--seed", seed])["objective"]
                    for seed in range(1, arguments.seeds + 1)
                ]
                for limit in limits
            ]
            best = min(map(min, runs))
            rows.append([100 * (mean(own) / best - 1) for own in runs])
            print(_row(name, rows[-1]), f" {best:.10g}; {runs}", flush=True)
    by_limit = list(zip(*rows, strict=True))
    print(_row("mean", list(map(mean, by_limit))))
    print(_row("worst", list(map(max, by_limit))))


if __name__ == "__main__":
    main()
