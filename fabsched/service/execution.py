"""Solving one of the service's runs, and keeping its progress on disk."""

import dataclasses
import logging
import sqlite3
import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack

import fabsched
from configs.settings import Settings
from coordinator.messages import Failure
from fabsched.service.disk import once_there_is_room
from fabsched.service.models import RunFigures, RunSummary
from fabsched.service.results import DamagedRunError, load_instance, load_result, save_result
from fabsched.service.starting_lock import starting_lock
from fabsched.service.store import BASELINE, CHECKPOINT, INITIAL, INSTANCE, SCHEDULE, RunStore

logger = logging.getLogger("fabsched")

# A run that is under way whenever the service dies may be the cause.
_MAX_ATTEMPTS = 5
_MIN_RESUMED_SECONDS = 1.0
# Progress is saved this often, or more rarely if it would take over this share of a core.
_FIGURES_SECONDS = 0.4
_SCHEDULE_SECONDS = 1.0
_MAX_SHARE = 0.03


class Execution:
    def __init__(self, store: RunStore, run: RunSummary, stop: threading.Event) -> None:
        self._store = store
        self._run = run
        self._stop = stop
        self._folder = store.folder(run.id)
        self._figures = RunFigures(**{name: getattr(run, name) for name in RunFigures.model_fields})
        self._began = time.monotonic()
        self._figures_due = self._schedule_due = 0.0
        self._beginning = ExitStack()  # holds the starting lock until the first progress

    def solve(
        self, cluster: fabsched.Cluster | None, cores: int, warnings: Sequence[str], track: bool
    ) -> None:
        """Without a `cluster`, it searches on threads. However it ends, the run is finished."""
        try:
            result = self._result(cluster, cores, warnings)
            warnings = tuple(dict.fromkeys([*self._figures.warnings, *result.warnings]))
            result = dataclasses.replace(result, warnings=warnings)
            once_there_is_room(lambda: save_result(self._folder, result))
            self._figures.stop_reason = result.stop_reason
            self._figures.warnings = list(warnings)
        except Exception as error:
            text = error.text if isinstance(error, DamagedRunError) else Failure.of(error).text
            self._figures.error = text.replace(f"{self._folder}/", "")
            if self._store.find(self._run.id):
                logger.warning("Run %s failed: %s", self._run.id, self._figures.error)
        must_track = track and not self._figures.error
        once_there_is_room(lambda: self._store.finish(self._run.id, self._figures, must_track))

    def _result(
        self, cluster: fabsched.Cluster | None, cores: int, warnings: Sequence[str]
    ) -> fabsched.Result:
        if self._run.error:  # its row is damaged, and so its options are not known
            raise fabsched.SearchError(self._run.error)
        if once_there_is_room(lambda: self._store.begin(self._run.id)) > _MAX_ATTEMPTS:
            raise fabsched.SearchError(f"the service ended {_MAX_ATTEMPTS} times while it ran")
        if self._stop.is_set() and (self._folder / SCHEDULE).exists():
            # It was stopped while it waited to go on after a restart.
            result = dataclasses.replace(load_result(self._folder), stop_reason="interrupted")
            self._take(result, 0)
            return result
        self._figures.warnings = [*self._figures.warnings, *warnings]
        try:
            result = self._search(cluster, cores)
        except fabsched.SearchError as error:
            if not cluster:
                raise
            # Ray has died, and the worker has not noticed yet.
            self._figures.warnings.append(f"The search ran on threads. Ray failed: {error}")
            result = self._search(None, cores)
        self._take(result, time.monotonic() - self._began)
        return result

    def _search(self, cluster: fabsched.Cluster | None, cores: int) -> fabsched.Result:
        folder = self._folder
        options = self._run.options.settings()
        options["cores"] = cores
        if not cluster:
            options["executor"] = "local"
        with self._beginning:
            self._beginning.enter_context(starting_lock())
            instance = load_instance(folder / INSTANCE)
            if limit := Settings(**options).seconds:
                left = limit - self._run.seconds - (time.monotonic() - self._began)
                options["time_limit"] = max(left, min(limit, _MIN_RESUMED_SECONDS))
            return fabsched.solve(
                instance,
                **options,
                initial=folder / INITIAL if self._run.options.initial else None,
                baseline=folder / BASELINE if (folder / BASELINE).exists() else None,
                checkpoint=folder / CHECKPOINT,
                resume=(folder / CHECKPOINT / "checkpoint.json").exists(),
                cluster=cluster,
                stop=self._stop,
                on_progress=self._follow,
            )

    def _take(self, source: fabsched.Progress | fabsched.Result, seconds: float) -> None:
        for name in ("objective", "lower_bound", "gap", "evaluations"):
            setattr(self._figures, name, getattr(source, name))
        self._figures.seconds = round(self._run.seconds + seconds, 2)

    def _follow(self, progress: fabsched.Progress) -> None:
        self._beginning.close()
        # A full disk must not end the search: there may be room again when it is over.
        try:
            if (began := time.monotonic()) >= self._schedule_due:
                save_result(self._folder, progress.result())
                self._schedule_due = _next_due(began, _SCHEDULE_SECONDS)
            if (began := time.monotonic()) >= self._figures_due:
                self._take(progress, began - self._began)
                self._figures_due = _next_due(began, _FIGURES_SECONDS)
                self._store.report(self._run.id, self._figures)
        except (OSError, sqlite3.Error):
            self._schedule_due = self._figures_due = time.monotonic() + _SCHEDULE_SECONDS


def _next_due(began: float, seconds: float) -> float:
    return began + max(seconds, (time.monotonic() - began) / _MAX_SHARE)
