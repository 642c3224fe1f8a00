"""Writing a saved record to an MLflow store that others use too.

Writing a record again completes its run, and makes no second one. Nothing that someone has
deleted or edited is brought back or overwritten.
"""

import fcntl
import hashlib
import re
import tempfile
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock
from mlflow import MlflowClient
from mlflow.entities import Metric, Param, RunInfo, RunTag, ViewType
from mlflow.exceptions import MlflowException

from fabsched.tracking.record import Parent, TrackedRun
from fabsched.tracking.store import database_file
from fabsched.tracking.views import ALL_RUNS, View, chart_page, run_page, runs_page, view_tag

_LONGEST_NAME = 200
_KEY_TAG = "study.key"
_RECORD_TAG = "record.key"
_DESCRIPTION_TAG = "mlflow.note.content"
_OWN_DESCRIPTION_TAG = "study.summary"
_CHARTED_ISLANDS = 24  # the links to more would not fit into a tag


class RefusedRecordError(Exception):
    """This record cannot be written, though the store works."""


def _sole_writer(uri: str) -> AbstractContextManager[Any]:
    """A file lock for a SQLite store, and no lock for other stores.

    Two processes that create the same SQLite store at once would corrupt its schema.
    """
    database = database_file(uri)
    if database is None:
        return nullcontext()
    return FileLock(database.with_name(f".{database.name}.lock"))


def prepare_store(uri: str) -> None:
    """Create a missing SQLite store atomically, under a temporary name that is then renamed.

    A store whose creation was interrupted could not be opened again.
    """
    with _sole_writer(uri):
        folder, _, name = uri.partition("?")[0].rpartition("/")
        database = database_file(uri)
        draft_uri = f"{folder}/.{name}.new"
        draft = database_file(draft_uri)
        if database and draft and not database.exists():
            draft.unlink(missing_ok=True)
            MlflowClient(draft_uri)
            draft.replace(database)
        MlflowClient(uri)


def _chart_tags(run: RunInfo, record: TrackedRun) -> dict[str, str]:
    """A description with links to the charts that compare the run's islands."""
    keys = dict.fromkeys(point.key for point in record.metrics)
    links = []
    for name in ("objective", "diversity", "migrants"):
        own = [key for key in keys if re.fullmatch(rf"island_\d+/{name}", key)][:_CHARTED_ISLANDS]
        if len(own) > 1:
            links.append(f"[{name}](#/{chart_page(run.experiment_id, run.run_id, own)})")
    return {_DESCRIPTION_TAG: f"The islands in one chart: {', '.join(links)}"} if links else {}


def _unused_keys(parameters: dict[str, str], stored: dict[str, str]) -> dict[str, str]:
    """MLflow never changes a parameter. A study that goes on with new `seeds` adds `seeds/2`."""
    added = {}
    for key, value in parameters.items():
        names = [key]
        while names[-1] in stored:
            names.append(f"{key}/{len(names) + 1}")
        if len(names) == 1 or stored[names[-2]] != value:
            added[names[-1]] = value
    return added


class Writer:
    def __init__(self, uri: str) -> None:
        self._uri = uri
        self._experiment_ids: dict[str, str] = {}
        self._parents: dict[tuple[str, str], RunInfo] = {}

    @property
    def _client(self) -> MlflowClient:
        return MlflowClient(self._uri)

    def page_of_experiment(self, name: str) -> str:
        """The page of its runs in MLflow's interface, or else the list of all experiments."""
        found = self._client.get_experiment_by_name(name)
        if not found or found.lifecycle_stage != "active":
            return "experiments"
        return self._shared(found.experiment_id, View())

    def move(self, path: Path) -> str:
        """Write a saved record to the store, and delete it. Returns the page that shows it."""
        # The note says that an attempt was begun, and holds the run's id once that is known.
        note = path.with_suffix(".run")
        with path.open("rb") as file, _sole_writer(self._uri):
            fcntl.flock(file, fcntl.LOCK_EX)
            if not path.exists():  # another process has sent it meanwhile
                raise FileNotFoundError(path)
            content = file.read()
            record = TrackedRun.model_validate_json(content)
            key = hashlib.sha256(content).hexdigest()[:32]
            try:
                run = self._begun_run(record, key, note)
                if run and run.lifecycle_stage != "active":
                    kept = path.with_suffix(".deleted")
                    path.rename(kept)
                    note.unlink()
                    raise RefusedRecordError(
                        f"someone has deleted its half-written run. The record is now {kept}"
                    )
                note.touch()
                run = run or self._new_run(record, key)
                note.write_text(run.run_id)
                self._fill(run, record)
            except Exception:
                self._experiment_ids.clear()  # it may have been deleted
                raise
            path.unlink()
            note.unlink()
        if record.is_parent:
            return self._shared(run.experiment_id, record.view, run.run_id)
        return run_page(run.experiment_id, run.run_id)

    def _shared(self, experiment: str, view: View, parent: str | None = None) -> str:
        """Share a view of the runs, and return its page. That needs the right to edit."""
        try:
            self._client.set_experiment_tag(experiment, *view_tag(view, parent))
        except MlflowException:
            return runs_page(experiment, None)
        return runs_page(experiment, parent or ALL_RUNS)

    def _experiment_id(self, name: str) -> str:
        if name not in self._experiment_ids:
            self._experiment_ids[name] = str(self._find_or_create_experiment(name))
        return self._experiment_ids[name]

    def _find_or_create_experiment(self, name: str) -> Any:
        client = self._client
        if (experiment := client.get_experiment_by_name(name)) is None:
            # Keep the artifacts next to a SQLite store. By default they would go to the working
            # folder of whichever process writes them.
            database = database_file(self._uri)
            location = (database.parent / "mlruns").as_uri() if database else None
            # Without this tag, MLflow's interface opens it in the view for language models.
            tags = {"mlflow.experimentKind": "custom_model_development"}
            try:
                return client.create_experiment(name, location, tags)
            except MlflowException:  # another writer may have been first
                if (experiment := client.get_experiment_by_name(name)) is None:
                    raise
        if experiment.lifecycle_stage == "deleted":
            raise RefusedRecordError(
                f"the experiment {name!r} was deleted. Restore it with `mlflow experiments restore "
                f"-x {experiment.experiment_id}`, or set MLFLOW_EXPERIMENT_NAME for later runs"
            )
        return experiment.experiment_id

    def _begun_run(self, record: TrackedRun, key: str, note: Path) -> RunInfo | None:
        if not note.exists() or record.is_parent:
            return None
        experiment = self._experiment_id(record.experiment)
        if run_id := note.read_text():
            try:
                return self._client.get_run(run_id).info
            except MlflowException as error:
                if error.error_code not in ("RESOURCE_DOES_NOT_EXIST", "INVALID_PARAMETER_VALUE"):
                    raise
        # The store may have made the run, though its answer never arrived.
        query = f"tags.`{_RECORD_TAG}` = '{key}'"
        found = self._client.search_runs([experiment], query, ViewType.ALL, max_results=1)
        return found[0].info if found else None

    def _parent_run(self, experiment: str, parent: Parent, began: int) -> RunInfo:
        client = self._client
        found = client.search_runs([experiment], f"tags.`{_KEY_TAG}` = '{parent.key}'")
        tags = {_KEY_TAG: parent.key}
        run = found[0] if found else client.create_run(experiment, began, tags, parent.name)
        return run.info

    def _new_run(self, record: TrackedRun, key: str) -> RunInfo:
        experiment = self._experiment_id(record.experiment)
        began = int(1000 * record.began)
        tags = record.tags | {_RECORD_TAG: key}
        name = record.name[:_LONGEST_NAME]
        if record.parent:
            place = experiment, record.parent.key
            if record.is_parent or place not in self._parents:
                self._parents[place] = self._parent_run(experiment, record.parent, began)
            if record.is_parent:
                return self._parents[place]
            tags["mlflow.parentRunId"] = self._parents[place].run_id
        return self._client.create_run(experiment, began, tags, name).info

    def _parent_tags(self, stored: dict[str, str], record: TrackedRun) -> dict[str, str]:
        """A study writes its summary as the run's description, until someone edits that."""
        tags = dict(record.tags)
        tags[_OWN_DESCRIPTION_TAG] = tags.get(_DESCRIPTION_TAG, "")
        if stored.get(_DESCRIPTION_TAG) != stored.get(_OWN_DESCRIPTION_TAG):
            tags.pop(_DESCRIPTION_TAG, None)
        return tags

    def _fill(self, run: RunInfo, record: TrackedRun) -> None:
        def milliseconds(seconds: float) -> int:
            return int(1000 * (record.began + seconds))

        client = self._client
        run_id = run.run_id
        ended = milliseconds(record.seconds)
        try:
            tags = _chart_tags(run, record)
            parameters = record.parameters
            if record.is_parent:
                stored = client.get_run(run_id).data
                tags = self._parent_tags(stored.tags, record)
                parameters = _unused_keys(parameters, stored.params)
            client.log_batch(
                run_id,
                metrics=[
                    Metric(p.key, p.value, milliseconds(p.seconds), p.step) for p in record.metrics
                ],
                params=[Param(key, value) for key, value in parameters.items()],
                tags=[RunTag(*tag) for tag in tags.items()],
            )
        except Exception:
            with suppress(Exception):
                client.set_terminated(run_id, record.status, ended)
            raise
        # The run is ended before its files go, so that their failure does not leave it running.
        client.set_terminated(run_id, record.status, ended)
        files = {name: text.encode() for name, text in record.artifacts.items()} | record.images
        if files:
            with tempfile.TemporaryDirectory() as folder:
                for name, content in files.items():
                    Path(folder, name).parent.mkdir(exist_ok=True)
                    Path(folder, name).write_bytes(content)
                client.log_artifacts(run_id, folder)
