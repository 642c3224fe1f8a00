"""The inner planner's overhead, and what it finds beside a whole `solve` with the same budget.

Each call gets the arrays of another instance: a twentieth of the jobs have left, and one machine is
down. It starts from a good plan of the undisturbed instance.
"""

import argparse
import random
import time
from pathlib import Path
from statistics import mean, median, quantiles

import fabsched
from configs.parameters import HybridParameters
from coordinator.kinds import encode, first_plan
from coordinator.planner import Planner
from problem.model.instance import Instance

_EXAMPLES = Path(__file__).parent.parent / "examples"
_INSTANCES = ("fab/fab-s1.json", "fab/fab-s10.json", "furnace/furnace-tight.json")
_FIRST_EVALUATIONS = 20_000_000
_DOWN_UNTIL = 480
# Enough that every range of temperatures makes moves, and so few that they take no time.
_FEWEST_EVALUATIONS = 100
_CALLS_PER_EVENT = 100


def _disturbed(instance: Instance, seed: int) -> Instance:
    rng = random.Random(seed)
    machines = list(instance.machines)
    down = rng.randrange(len(machines))
    machines[down] = machines[down].model_copy(update={"recovery": _DOWN_UNTIL})
    jobs = rng.sample(instance.jobs, len(instance.jobs) * 19 // 20)
    return instance.model_copy(update={"machines": tuple(machines), "jobs": tuple(jobs)})


def _measure(instance: Instance, events: int, evaluations: int) -> None:
    first = fabsched.solve(instance, evaluations=_FIRST_EVALUATIONS, seed=1, bound=False)
    planner = Planner(encode(instance).arrays, HybridParameters(), seed=1)
    overheads = []
    runs: dict[str, list[tuple[float, float]]] = {"planner": [], "solve": []}
    for seed in range(1, events + 1):
        encoding = encode(_disturbed(instance, seed))
        start = first_plan(encoding.arrays, encoding.numbered(first._sequences))
        for _ in range(_CALLS_PER_EVENT):
            began = time.perf_counter()
            planner.improve(encoding.arrays, start, _FEWEST_EVALUATIONS)
            overheads.append(1000 * (time.perf_counter() - began))
        began = time.perf_counter()
        best = planner.improve(encoding.arrays, start, evaluations)
        runs["planner"].append((float(encoding.objective(best.cost)), time.perf_counter() - began))
        solved = fabsched.solve(
            encoding.instance,
            evaluations=evaluations,
            initial=first,
            seed=seed,
            islands=1,
            bound=False,
        )
        runs["solve"].append((solved.objective, solved.wall_seconds))
    print(
        f"{instance.name}, {len(instance.jobs)} jobs: "
        f"overhead {median(overheads):.2f} ms in the median, and "
        f"{quantiles(overheads, n=20)[-1]:.2f} ms at the 95th percentile"
    )
    for name, own in runs.items():
        objectives, seconds = zip(*own, strict=True)
        print(f"  {name}: {mean(objectives):,.0f} in {1000 * mean(seconds):.0f} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", type=Path)
    parser.add_argument("--jobs", type=int, nargs="+", default=[100, 250, 500], help="at most")
    parser.add_argument("--events", type=int, default=10)
    parser.add_argument("--evaluations", type=int, default=200_000)
    arguments = parser.parse_args()
    for path in arguments.instances or [_EXAMPLES / name for name in _INSTANCES]:
        instance = fabsched.read(path)
        for jobs in arguments.jobs:
            part = instance.model_copy(update={"jobs": instance.jobs[:jobs]})
            _measure(part, arguments.events, arguments.evaluations)


if __name__ == "__main__":
    main()
