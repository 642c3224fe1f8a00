"""The MLflow record of one solve: its parameters, metrics, tags and files."""

import time
from collections.abc import Iterator
from functools import cache

from configs.algorithm import Algorithm
from configs.settings import SearchSettings, Settings
from fabsched.output.result_data import figures_in
from fabsched.result import Result
from fabsched.solving.solver import Solver
from fabsched.tracking.outbox import send
from fabsched.tracking.record import LONGEST_TAG, MetricValue, TrackedRun
from fabsched.tracking.store import experiment_name
from fabsched.version import __version__, library_versions


@cache
def version_tags() -> dict[str, str]:
    versions = {"fabsched": __version__} | library_versions()
    return {f"version.{name}": number for name, number in versions.items()}


def settings_parameters(settings: SearchSettings, algorithm: Algorithm | None) -> dict[str, str]:
    parameters: dict[str, object] = {
        "algorithm": settings.algorithm,
        "time_limit": settings.seconds,
        "evaluation_limit": settings.evaluations,
        "bound": settings.bound,
    }
    if algorithm:
        parameters["islands"] = len(algorithm.islands)
        parameters |= {f"coordinator.{key}": value for key, value in algorithm.rules}
        for number, island in enumerate(algorithm.islands, start=1):
            parameters |= {f"per_island.{number}.{key}": value for key, value in island}
    return {key: str(value) for key, value in parameters.items()}


def _convergence(result: Result) -> Iterator[MetricValue]:
    for progress in result._history:
        values = {f"island_{n}/objective": value for n, value in enumerate(progress.islands, 1)}
        values |= {"best_objective": progress.objective, "best_bound": progress.bound}
        seconds = result.wall_seconds - result.search_seconds + progress.seconds
        for key, value in values.items():
            if value is not None:
                yield MetricValue(key=key, value=value, step=progress.evaluations, seconds=seconds)


def record_of(
    result: Result, settings: Settings, algorithm: Algorithm | None, began: float
) -> TrackedRun:
    """`began` is a Unix time."""
    instance = result._instance
    figures = figures_in(result)
    facts = {"instance": instance.name, "jobs": len(instance.jobs), "seed": result.seed}
    facts |= {"machines": len(instance.machines), "executor": result.executor}
    if result.moved is not None:
        figures["moved"] = len(result.moved)
        figures["reordered"] = len(result.reordered)
        figures["rebatched"] = len(result.rebatched)
        facts["change_cost"] = settings.change_cost
        facts["freeze"] = settings.freeze
    if settings.margin:
        facts["margin"] = settings.margin
    return TrackedRun(
        experiment=experiment_name(),
        name=f"{instance.name} {result.algorithm} seed {result.seed}",
        began=began,
        seconds=result.wall_seconds,
        status={"interrupted": "KILLED", "failure": "FAILED"}.get(result.stop_reason, "FINISHED"),
        parameters=settings_parameters(settings, algorithm)
        | {key: str(value) for key, value in facts.items()},
        tags={"fingerprint": instance.fingerprint(), "stop_reason": result.stop_reason}
        | ({"warnings": " ".join(result.warnings)[:LONGEST_TAG]} if result.warnings else {})
        | version_tags(),
        metrics=[
            *(
                MetricValue(key=key, value=value)
                for key, value in figures.items()
                if value is not None
            ),
            *_convergence(result),
        ],
        artifacts={
            "instance.json": instance.to_json(),
            "schedule.json": result.to_json(),
            "report.html": result._report,
        },
    )


def track_run(solver: Solver, result: Result) -> str | None:
    """Record a finished run, and return its page in MLflow. If that fails, only warn."""
    began = time.time() - (time.monotonic() - solver.began)
    return send(record_of(result, solver.settings, solver.algorithm, began))
