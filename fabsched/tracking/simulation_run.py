"""The MLflow records of simulations."""

import time
from collections.abc import Mapping, Sequence
from typing import Any

from fabsched.simulation.outcome import SimulationOutcome
from fabsched.simulation.report.cautions import cautions
from fabsched.tracking.record import LONGEST_TAG, MetricValue, TrackedRun
from fabsched.tracking.solve_run import thinned, version_tags
from fabsched.tracking.store import experiment_name

_CURVE_POINTS = 60
_STATUSES = {"ended": "FINISHED", "interrupted": "KILLED"}


def simulation_metrics(
    figures: Mapping[str, float | None], wip: Sequence[tuple[float, float]]
) -> list[MetricValue]:
    """The step of the WIP's curve is the simulated hour."""
    metrics = [
        MetricValue(key=key, value=value) for key, value in figures.items() if value is not None
    ]
    curve = thinned(wip, _CURVE_POINTS)
    return metrics + [
        MetricValue(key="wip", value=lots, step=round(24 * day)) for day, lots in curve
    ]


def as_parameters(values: Mapping[str, Any]) -> dict[str, str]:
    return {key: str(value)[:LONGEST_TAG] for key, value in values.items()}


def simulation_record(outcome: SimulationOutcome, began: float, report: str | None) -> TrackedRun:
    """`began` is a Unix time."""
    comparison = outcome.comparison
    policy = outcome.policies[outcome.name]
    first = outcome.runs[0]
    facts = {"fab": comparison.fab, "policy": policy.name, "variant": policy.name}
    facts |= {"seed": str(first.seed), "seeds": str(len(outcome.runs))}
    facts |= {"days": f"{first.days:g}", "warm_up": f"{first.warm_up:g}"}
    settings = {**policy.parameters, **outcome.settings["changes"], **outcome.settings["area"]}
    warnings = " ".join(cautions(comparison))[:LONGEST_TAG]
    return TrackedRun(
        experiment=experiment_name(),
        name=f"{comparison.fab} {policy.name} seed {first.seed}",
        began=began,
        seconds=time.time() - began,
        status=_STATUSES.get(outcome.stop_reason, "FAILED"),
        parameters=as_parameters(settings | facts),
        tags={"kind": "simulation", "stop_reason": outcome.stop_reason}
        | ({"warnings": warnings} if warnings else {})
        | version_tags(),
        metrics=simulation_metrics(comparison.means[outcome.name], first.wip),
        artifacts={"simulation.json": outcome.to_json()}
        | ({"report.html": report} if report else {}),
    )
