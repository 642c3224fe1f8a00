"""The MLflow record of one solve: its parameters, metrics, tags and files."""

import time
from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import accumulate
from typing import TypeVar

from configs.algorithm import Algorithm
from configs.settings import SearchSettings, Settings
from fabsched.output.island_log import COORDINATOR, IslandRow, islands_csv, rows_by_island
from fabsched.output.result_data import figures_in
from fabsched.result import Result
from fabsched.solving.solver import Solver
from fabsched.tracking.outbox import send
from fabsched.tracking.record import LONGEST_TAG, MetricValue, TrackedRun
from fabsched.tracking.store import experiment_name
from fabsched.version import __version__, library_versions

_Point = TypeVar("_Point")
_CURVE_POINTS = 200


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


def thinned(points: Sequence[_Point], most: int) -> list[_Point]:
    """Evenly spaced points, with the first and the last."""
    count = min(most, len(points))
    return [points[-1 - n * (len(points) - 1) // max(1, count - 1)] for n in reversed(range(count))]


def island_metrics(rows: Sequence[IslandRow], delay: float, most: int) -> Iterator[MetricValue]:
    """Each island's curves, with at `most` so many points. The search began after `delay`."""
    by_island = rows_by_island(rows)
    by_island.pop(COORDINATOR, None)
    for island, own in by_island.items():
        migrants = accumulate(row.migrants for row in own)
        for row, so_far in thinned(list(zip(own, migrants, strict=True)), most):
            values = {"objective": row.best, "diversity": row.diversity_within, "migrants": so_far}
            for name, value in values.items():
                if value is not None:
                    yield MetricValue(
                        key=f"island_{island}/{name}",
                        value=value,
                        step=row.evaluations,
                        seconds=delay + row.seconds,
                    )


def _convergence(result: Result, rows: Sequence[IslandRow]) -> Iterator[MetricValue]:
    delay = result.wall_seconds - result.search_seconds
    for point in result._history:
        values = {"best_objective": point.objective, "best_bound": point.bound}
        if not rows:  # the service stores only the history of a result
            values |= {f"island_{n}/objective": own for n, own in enumerate(point.islands, 1)}
        for key, value in values.items():
            if value is not None:
                seconds = delay + point.seconds
                yield MetricValue(key=key, value=value, step=point.evaluations, seconds=seconds)
    yield from island_metrics(rows, delay, _CURVE_POINTS)


def record_of(
    result: Result, settings: Settings, algorithm: Algorithm | None, began: float
) -> TrackedRun:
    """`began` is a Unix time."""
    instance = result._instance
    figures = figures_in(result)
    rows = result._island_log.rows()
    facts = {"instance": instance.name, "jobs": len(instance.jobs), "seed": result.seed}
    facts |= {"machines": len(instance.machines), "executor": result.executor}
    facts["variant"] = result.algorithm  # so that one column serves solves and studies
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
            *_convergence(result, rows),
        ],
        artifacts={
            "instance.json": instance.to_json(),
            "schedule.json": result.to_json(),
            "report.html": result._report,
        }
        | ({"islands.csv": islands_csv(rows).decode()} if rows else {}),
    )


def track_run(solver: Solver, result: Result) -> str | None:
    """Record a finished run, and return its page in MLflow. If that fails, only warn."""
    began = time.time() - (time.monotonic() - solver.began)
    record = record_of(result, solver.settings, solver.algorithm, began)
    if rows := result._island_log.rows():
        from fabsched.output.figures import rendered
        from fabsched.output.island_plot import island_figure

        record.images["islands.png"] = rendered(partial(island_figure, rows), ["png"])["png"]
    return send(record)
