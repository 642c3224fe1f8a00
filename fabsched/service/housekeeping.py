"""What the worker does beside the runs: tracking the finished ones, and removing the old ones."""

import logging
import time
from typing import NoReturn

from coordinator.families.resolution import load_settings, resolve
from coordinator.messages import Failure
from fabsched.service.disk import has_room, once_there_is_room
from fabsched.service.models import RunSummary
from fabsched.service.options import ServiceOptions
from fabsched.service.results import load_result
from fabsched.service.starting_lock import starting_lock
from fabsched.service.store import RunStore
from fabsched.tracking.outbox import SOLVES, Outbox
from fabsched.tracking.record import TrackedRun
from fabsched.tracking.solve_run import record_of

logger = logging.getLogger("fabsched")

_ROUND_SECONDS = 2
_RETRY_SECONDS = 300


def _record(store: RunStore, run: RunSummary) -> TrackedRun:
    result = load_result(store.folder(run.id))
    settings = load_settings(**run.options.settings())
    began = (run.started or run.accepted).timestamp()
    record = record_of(result, settings, resolve(settings, result.islands), began)
    record.tags["service.run"] = run.id
    return record


class _Tracker:
    """One uploader serves all runs, since starting one takes seconds of CPU."""

    def __init__(self, store: RunStore) -> None:
        self._store = store
        self._open()

    def track_finished_runs(self) -> None:
        if self._outbox.has_failed and time.monotonic() > self._opened + _RETRY_SECONDS:
            self._outbox.close()
            self._open()
        for run in self._store.untracked():
            try:
                with starting_lock():
                    self._outbox.add(_record(self._store, run))
            except Exception as error:
                if self._store.find(run.id):
                    logger.warning("Run %s is not tracked: %s", run.id, Failure.of(error).text)
            self._store.mark_tracked(run.id)

    def _open(self) -> None:
        self._outbox = Outbox()
        self._opened = time.monotonic()
        self._outbox.add_waiting(SOLVES)


def keep_house(store: RunStore, options: ServiceOptions) -> NoReturn:
    tracker = _Tracker(store) if options.track else None
    while True:
        if tracker and has_room(options.data):
            once_there_is_room(tracker.track_finished_runs)
        once_there_is_room(lambda: store.remove_old(options.keep_runs, options.keep_days))
        time.sleep(_ROUND_SECONDS)
