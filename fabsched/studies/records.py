"""The MLflow records of a study: a parent run, with a child for each of its runs and trials."""

import json
import time
from collections.abc import Iterator, Mapping
from typing import Any

from configs.study import StudyBasics
from coordinator.families.resolution import resolve
from fabsched.studies.cases import Case, FinishedRun
from fabsched.studies.sources import StudyInstance
from fabsched.studies.summary import StudySummary
from fabsched.studies.trials import Trial
from fabsched.tracking.record import LONGEST_TAG, MetricValue, Parent, TrackedRun
from fabsched.tracking.solve_run import island_metrics, settings_parameters, thinned, version_tags
from fabsched.tracking.store import experiment_name

_CURVE_POINTS = 25  # of each curve of a child run; the study's folder has them all
_LONGEST_KEY = 200


def metric_key(text: str) -> str:
    key = "".join(letter if letter.isalnum() or letter in "_-" else "_" for letter in text)
    return key[:_LONGEST_KEY]


def _points(values: Mapping[str, Mapping[str, float]]) -> list[MetricValue]:
    return [
        MetricValue(key=f"{group}/{metric_key(name)}", value=value)
        for group, members in values.items()
        for name, value in members.items()
    ]


def run_record(parent: Parent, case: Case, instance: StudyInstance, run: FinishedRun) -> TrackedRun:
    settings = case.settings
    measured = run.measurement
    facts = {"instance": case.instance, "variant": case.variant.name, "seed": str(case.seed)}
    facts |= {"scenario": instance.scenario}
    facts |= {metric_key(key): str(value) for key, value in instance.factors.items()}
    tags = {"study": parent.name, "kind": "run", "fingerprint": case.fingerprint}
    tags |= {"error": measured.error} if measured.error else {"stop_reason": measured.stop_reason}
    tags |= {"warnings": " ".join(measured.warnings)[:LONGEST_TAG]} if measured.warnings else {}
    return TrackedRun(
        experiment=experiment_name(),
        name=f"{case.instance} {case.variant.name} seed {case.seed}",
        began=measured.began,
        seconds=measured.figures.get("wall_seconds", 0),
        status="FAILED" if measured.error else "FINISHED",
        parameters=settings_parameters(settings, resolve(settings, settings.wanted_cores)) | facts,
        tags=tags | {"node": measured.node},
        metrics=[
            *(MetricValue(key=key, value=value) for key, value in measured.figures.items()),
            *(
                MetricValue(
                    key="best_objective", value=objective, step=evaluations, seconds=seconds
                )
                for seconds, evaluations, objective in thinned(measured.curve, _CURVE_POINTS)
            ),
            *island_metrics(run.islands, 0, _CURVE_POINTS),
        ],
        parent=parent,
    )


def trial_record(parent: Parent, trial: Trial) -> TrackedRun:
    scores = [] if trial.score is None else [MetricValue(key="score", value=trial.score)]
    return TrackedRun(
        experiment=experiment_name(),
        name=f"trial {trial.number}",
        began=time.time() - trial.seconds,
        seconds=trial.seconds,
        status="FAILED" if trial.error else "FINISHED",
        parameters={key: str(value) for key, value in trial.point.items()},
        tags={"study": parent.name, "kind": "trial", "node": trial.node}
        | ({"error": trial.error} if trial.error else {}),
        metrics=scores + _points({"objective": trial.objectives, "mean": trial.figures}),
        parent=parent,
    )


def _flattened(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _flattened(inner, f"{key}.{metric_key(str(name))}".lstrip("."))
    else:
        yield (
            key[:_LONGEST_KEY],
            (value if isinstance(value, str) else json.dumps(value))[:LONGEST_TAG],
        )


def parent_record(
    parent: Parent, study: StudyBasics, kind: str, status: str, findings: StudySummary
) -> TrackedRun:
    """The record of the study's parent run."""
    files = findings.files
    images = {name: content for name, content in files.items() if name.endswith((".png", ".pdf"))}
    # These are shown even where the file leaves them at their defaults.
    settings = study.model_dump(mode="json", include={"seeds", "draws", "measure"})
    settings |= study.model_dump(mode="json", exclude_unset=True, exclude={"name", "address"})
    return TrackedRun(
        experiment=experiment_name(),
        name=parent.name,
        began=time.time(),
        seconds=0,
        status=status,
        parameters=dict(_flattened(settings)),
        tags={
            "study": parent.name,
            "kind": kind,
            "mlflow.note.content": findings.headline[:LONGEST_TAG],
        }
        | version_tags(),
        metrics=_points(findings.metrics),
        artifacts={name: files[name].decode() for name in files.keys() - images.keys()},
        images=images,
        parent=parent,
        is_parent=True,
        view=findings.view,
    )
