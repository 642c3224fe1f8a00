"""Writing a record to MLflow. Run as a program, with a store's address and a saved record."""

import sys
import tempfile
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from filelock import FileLock
from mlflow import MlflowClient
from mlflow.entities import Metric, Param
from mlflow.exceptions import MlflowException

from fabsched.tracking.record import Record
from fabsched.tracking.store import database_file

_LONGEST_NAME = 200


def _sole_writer(uri: str) -> AbstractContextManager[Any]:
    """Two processes that create one SQLite store at the same time would break its schema."""
    database = database_file(uri)
    if database is None:
        return nullcontext()
    return FileLock(database.with_name(f".{database.name}.lock"))


def _experiment_id(client: MlflowClient, uri: str, name: str) -> str:
    experiment = client.get_experiment_by_name(name)
    if experiment is None:
        # Left to itself, an embedded store puts artifacts wherever the writer happens to be.
        database = database_file(uri)
        location = (database.parent / "mlruns").as_uri() if database else None
        try:
            return str(client.create_experiment(name, artifact_location=location))
        except MlflowException:  # another writer may have been first
            if (experiment := client.get_experiment_by_name(name)) is None:
                raise
    if experiment.lifecycle_stage == "deleted":
        client.restore_experiment(experiment.experiment_id)
    return str(experiment.experiment_id)


def log(uri: str, record: Record) -> str:
    """Write a record as a new run, and return the run's id."""

    def milliseconds(seconds: float) -> int:
        return int(1000 * (record.began + seconds))

    with _sole_writer(uri):
        client = MlflowClient(uri)
        experiment = _experiment_id(client, uri, record.experiment)
        run = client.create_run(
            experiment, milliseconds(0), record.tags, record.name[:_LONGEST_NAME]
        )
        run_id = str(run.info.run_id)
        client.log_batch(
            run_id,
            metrics=[
                Metric(p.key, p.value, milliseconds(p.seconds), p.step) for p in record.metrics
            ],
            params=[Param(key, value) for key, value in record.parameters.items()],
        )
        with tempfile.TemporaryDirectory() as folder:
            for name, text in record.artifacts.items():
                Path(folder, name).write_text(text, encoding="utf-8")
            client.log_artifacts(run_id, folder)
        client.set_terminated(run_id, record.status, milliseconds(record.seconds))
    return run_id


if __name__ == "__main__":
    try:
        log(sys.argv[1], Record.load(Path(sys.argv[2])))
    except Exception as error:
        print(" ".join(str(error).split())[:200] or repr(error))
        sys.exit(1)
