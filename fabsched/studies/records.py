"""The MLflow records of a study: a parent run, with a child for each of its runs and trials."""

import time
from collections.abc import Mapping

from coordinator.families.resolution import resolve
from fabsched.studies.cases import Case, Measurement
from fabsched.studies.trials import Trial
from fabsched.tracking.record import LONGEST_TAG, MetricValue, Parent, TrackedRun
from fabsched.tracking.solve_run import settings_parameters, version_tags
from fabsched.tracking.store import experiment_name


def _metric_key(text: str) -> str:
    return "".join(letter if letter.isalnum() or letter in "_-" else "_" for letter in text)


def _points(values: Mapping[str, Mapping[str, float]]) -> list[MetricValue]:
    return [
        MetricValue(key=f"{group}/{_metric_key(name)}", value=value)
        for group, members in values.items()
        for name, value in members.items()
    ]


def run_record(parent: Parent, case: Case, measured: Measurement) -> TrackedRun:
    settings = case.settings
    facts = {"instance": case.instance, "variant": case.variant, "seed": str(case.seed)}
    tags = {"study": parent.name, "kind": "run", "fingerprint": case.fingerprint}
    tags |= {"error": measured.error} if measured.error else {"stop_reason": measured.stop_reason}
    tags |= {"warnings": " ".join(measured.warnings)[:LONGEST_TAG]} if measured.warnings else {}
    return TrackedRun(
        experiment=experiment_name(),
        name=f"{case.instance} {case.variant} seed {case.seed}",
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
                for seconds, evaluations, objective in measured.curve
            ),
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
        metrics=scores + _points({"objective": trial.objectives}),
        parent=parent,
    )


def parent_record(
    parent: Parent,
    kind: str,
    status: str,
    description: str,
    metrics: Mapping[str, Mapping[str, float]],
    files: Mapping[str, bytes],
) -> TrackedRun:
    """The record of the study's parent run.

    It has no parameters, because MLflow forbids changing them and a study may be resumed with
    different settings.
    """
    images = {name: content for name, content in files.items() if name.endswith(".png")}
    return TrackedRun(
        experiment=experiment_name(),
        name=parent.name,
        began=time.time(),
        seconds=0,
        status=status,
        tags={"study": parent.name, "kind": kind, "mlflow.note.content": description[:LONGEST_TAG]}
        | version_tags(),
        metrics=_points(metrics),
        artifacts={name: files[name].decode() for name in files.keys() - images.keys()},
        images=images,
        parent=parent,
        is_parent=True,
    )
