"""What is recorded of one run."""

import os
import platform
import time
from collections.abc import Iterator
from importlib.metadata import version

import fabsched
from fabsched.result import Result
from fabsched.run import Run
from fabsched.tracking.outbox import send
from fabsched.tracking.record import Point, Record

_FINAL_FIGURES = (
    "objective",
    "weighted_completion",
    "excess",
    "makespan",
    "lower_bound",
    "gap",
    "unavoidable_excess",
    "evaluations",
    "search_seconds",
    "wall_seconds",
)


def _parameters(run: Run, result: Result) -> dict[str, str]:
    parameters: dict[str, object] = {
        "instance": run.instance.name,
        "jobs": len(run.instance.jobs),
        "machines": len(run.instance.machines),
        "algorithm": result.algorithm,
        "seed": result.seed,
        "time_limit": run.settings.seconds,
        "evaluation_limit": run.settings.evaluations,
        "bound": run.settings.bound,
        "executor": result.executor,
        "islands": result.islands,
    }
    if run.algorithm:
        parameters |= {f"coordinator.{key}": value for key, value in run.algorithm.rules}
        for number, island in enumerate(run.algorithm.islands, start=1):
            parameters |= {f"per_island.{number}.{key}": value for key, value in island}
    return {key: str(value) for key, value in parameters.items()}


def _convergence(run: Run, search_began: float) -> Iterator[Point]:
    for sample in run.samples:
        costs = {f"island_{n}/objective": cost for n, cost in enumerate(sample.island_costs, 1)}
        costs["best_objective"] = sample.cost
        values = {key: run.encoding.objective(c) for key, c in costs.items() if c is not None}
        if sample.bound is not None:
            values["best_bound"] = run.encoding.lower_bound(sample.bound)
        seconds = search_began + sample.seconds
        for key, value in values.items():
            yield Point(key=key, value=float(value), step=sample.evaluations, seconds=seconds)


def record_of(run: Run, result: Result) -> Record:
    figures = {key: getattr(result, key) for key in _FINAL_FIGURES}
    versions = {name: version(name) for name in ("ray", "numba", "numpy", "mlflow")}
    versions |= {"fabsched": fabsched.__version__, "python": platform.python_version()}
    return Record(
        experiment=os.environ.get("MLFLOW_EXPERIMENT_NAME") or "fabsched",
        name=f"{run.instance.name} {result.algorithm} seed {result.seed}",
        began=time.time() - (time.monotonic() - run.began),
        seconds=result.wall_seconds,
        status="KILLED" if result.stop_reason == "interrupted" else "FINISHED",
        parameters=_parameters(run, result),
        tags={"fingerprint": run.instance.fingerprint(), "stop_reason": result.stop_reason}
        | {f"version.{name}": number for name, number in versions.items()},
        metrics=[
            *(Point(key=key, value=value) for key, value in figures.items() if value is not None),
            *_convergence(run, result.wall_seconds - result.search_seconds),
        ],
        artifacts={"instance.json": run.instance.to_json(), "schedule.json": result.to_json()},
    )


def track_run(run: Run, result: Result) -> bool:
    """Record a finished run. If that fails, warn and return False."""
    return send(record_of(run, result))
