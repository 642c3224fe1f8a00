"""The child process that writes saved records to MLflow.

Its argument is the tracking URI. It reads the paths of saved records from standard input, one per
line. For each it prints an empty line on success, or else prints the error and exits.
"""

import os
import sys
import tempfile
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any

from filelock import FileLock
from mlflow import MlflowClient
from mlflow.entities import Metric, Param, RunTag
from mlflow.exceptions import MlflowException

from fabsched.tracking.record import Parent, TrackedRun
from fabsched.tracking.store import database_file

_LONGEST_NAME = 200
_KEY_TAG = "study.key"


def _sole_writer(uri: str) -> AbstractContextManager[Any]:
    """A file lock for a SQLite store, and no lock for other stores.

    Two processes that create the same SQLite store at once would corrupt its schema.
    """
    database = database_file(uri)
    if database is None:
        return nullcontext()
    return FileLock(database.with_name(f".{database.name}.lock"))


def _create_whole(uri: str) -> None:
    """Create a missing SQLite store atomically, under a temporary name that is then renamed.

    A store whose creation was interrupted could not be opened again.
    """
    database = database_file(uri)
    if database and not database.exists():
        draft = database.with_name(f".{database.name}.new")
        draft.unlink(missing_ok=True)
        MlflowClient(f"sqlite:///{draft}")
        draft.replace(database)


@cache
def _experiment_id(uri: str, name: str) -> str:
    client = MlflowClient(uri)
    experiment = client.get_experiment_by_name(name)
    if experiment is None:
        # Keep the artifacts next to a SQLite store. By default they would go to the working folder
        # of whichever process writes them.
        database = database_file(uri)
        location = (database.parent / "mlruns").as_uri() if database else None
        # Without this tag, MLflow's web interface opens the experiment in its view for language
        # models.
        tags = {"mlflow.experimentKind": "custom_model_development"}
        try:
            return str(client.create_experiment(name, location, tags))
        except MlflowException:  # another writer may have been first
            if (experiment := client.get_experiment_by_name(name)) is None:
                raise
    if experiment.lifecycle_stage == "deleted":
        client.restore_experiment(experiment.experiment_id)
    return str(experiment.experiment_id)


class Writer:
    def __init__(self, uri: str) -> None:
        self._uri = uri
        self._parent_ids: dict[tuple[str, str], str] = {}

    def move(self, path: Path) -> None:
        """Write a saved record to the store, and delete it."""
        # `note` is a file that holds the MLflow run id, so that a retry completes the same run
        # instead of creating a duplicate.
        record, note = TrackedRun.load(path), path.with_suffix(".run")
        with _sole_writer(self._uri):
            client = MlflowClient(self._uri)
            run_id = self._begun_run(client, note) or self._new_run(client, record)
            note.write_text(run_id)
            self._fill(client, run_id, record)
        path.unlink(missing_ok=True)
        note.unlink(missing_ok=True)

    @staticmethod
    def _begun_run(client: MlflowClient, note: Path) -> str | None:
        try:
            info = client.get_run(note.read_text()).info
        except OSError:
            return None
        except MlflowException as error:
            if error.error_code not in ("RESOURCE_DOES_NOT_EXIST", "INVALID_PARAMETER_VALUE"):
                raise
            return None
        return str(info.run_id) if info.lifecycle_stage == "active" else None

    def _parent_id(self, client: MlflowClient, experiment: str, parent: Parent, began: int) -> str:
        if (experiment, parent.key) not in self._parent_ids:
            found = client.search_runs([experiment], f"tags.`{_KEY_TAG}` = '{parent.key}'")
            tags = {_KEY_TAG: parent.key}
            run = found[0] if found else client.create_run(experiment, began, tags, parent.name)
            self._parent_ids[experiment, parent.key] = str(run.info.run_id)
        return self._parent_ids[experiment, parent.key]

    def _new_run(self, client: MlflowClient, record: TrackedRun) -> str:
        experiment, began = _experiment_id(self._uri, record.experiment), int(1000 * record.began)
        tags = dict(record.tags)
        if record.parent:
            parent_id = self._parent_id(client, experiment, record.parent, began)
            if record.is_parent:
                return parent_id
            tags["mlflow.parentRunId"] = parent_id
        return str(
            client.create_run(experiment, began, tags, record.name[:_LONGEST_NAME]).info.run_id
        )

    @staticmethod
    def _fill(client: MlflowClient, run_id: str, record: TrackedRun) -> None:
        def milliseconds(seconds: float) -> int:
            return int(1000 * (record.began + seconds))

        client.log_batch(
            run_id,
            metrics=[
                Metric(p.key, p.value, milliseconds(p.seconds), p.step) for p in record.metrics
            ],
            params=[Param(key, value) for key, value in record.parameters.items()],
            tags=[RunTag(*tag) for tag in record.tags.items() if record.is_parent],
        )
        files = {name: text.encode() for name, text in record.artifacts.items()} | record.images
        if files:
            with tempfile.TemporaryDirectory() as folder:
                for name, content in files.items():
                    Path(folder, name).write_bytes(content)
                client.log_artifacts(run_id, folder)
        client.set_terminated(run_id, record.status, milliseconds(record.seconds))


def main(uri: str) -> None:
    # MLflow prints links to standard output. Redirect them to standard error, and keep the original
    # stream for the answers to the parent.
    answers = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)
    writer = Writer(uri)
    # Create the store now: it takes seconds of CPU, which would disturb a study's timed runs later.
    with suppress(Exception), _sole_writer(uri):  # an error here recurs with the first record
        _create_whole(uri)
        MlflowClient(uri)
    for line in sys.stdin:
        try:
            writer.move(Path(line.rstrip("\n")))
        except Exception as error:
            print(" ".join(str(error).split())[:200] or repr(error), file=answers)
            return
        print(file=answers)


if __name__ == "__main__":
    main(sys.argv[1])
