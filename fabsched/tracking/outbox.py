"""Uploading records to MLflow, in such a way that a failure of MLflow cannot fail a run.

A record is first saved to disk, and a child process then uploads it. If the store is down, slow or
locked, the caller only waits for a timeout and gets a warning. The record can be uploaded later.
"""

import contextlib
import hashlib
import logging
import os
import queue
import threading
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Self

from platformdirs import user_state_path

from fabsched.tracking.record import TrackedRun
from fabsched.tracking.store import store_name
from fabsched.tracking.uploader import Uploader, UploadError, announcer
from problem.formats.writing import private_temporary_folder

logger = logging.getLogger("fabsched")

SOLVES = "solve"  # in place of a study's key, for runs that belong to none


def _outboxes() -> Iterator[Path]:
    """The folder of records that wait for upload, and then its stand-in for a read-only home.

    Each store has its own, so that a record is never uploaded to the wrong one.
    """
    store = hashlib.sha256(os.fsencode(store_name())).hexdigest()[:16]
    yield user_state_path("fabsched") / "outbox" / store
    with contextlib.suppress(OSError):
        yield private_temporary_folder("outbox") / store


def waiting(study_key: str = "") -> list[Path]:
    found = (path for folder in _outboxes() for path in folder.glob(f"*{study_key}.json"))
    return sorted(found, key=lambda path: path.name)


def _save(record: TrackedRun) -> Path:
    study_key = record.parent.key if record.parent else SOLVES
    name = f"{time.time_ns()}-{uuid.uuid4().hex[:8]}-{study_key}.json"
    errors = []
    for folder in _outboxes():
        try:
            folder.mkdir(parents=True, exist_ok=True)
            record.save(folder / name)
            return folder / name
        except OSError as error:
            errors.append(error)
    raise errors[0]


class Outbox:
    """Saves records and uploads them on a background thread. Only the first failure is logged."""

    def __init__(self) -> None:
        self._paths: queue.SimpleQueue[Path | None] = queue.SimpleQueue()
        self._uploader = Uploader()
        self._failed = self._closed = False
        self._page: str | None = None
        self._thread = threading.Thread(target=self._upload_all, daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._closed = True
        self._paths.put(None)
        self._uploader.close()

    @property
    def has_failed(self) -> bool:
        """Whether it has stopped uploading. It still saves the records that are added."""
        return self._failed

    def add(self, record: TrackedRun) -> None:
        try:
            self._paths.put(_save(record))
        except OSError as error:
            self._fail(f"The run is not tracked, because its record could not be saved: {error}")

    def add_waiting(self, study_key: str) -> None:
        """Queue the records that previous runs of this study could not upload.

        They must go before any new record, or they would overwrite newer values when uploaded
        later.
        """
        for path in waiting(study_key):
            with contextlib.suppress(OSError, ValueError):  # a damaged one would block the rest
                TrackedRun.load(path)
                self._paths.put(path)

    def flush(self) -> str | None:
        """Wait for the uploads. If all succeeded, return the last run's page in the interface."""
        self._paths.put(None)
        announce = announcer()
        while self._thread.is_alive():  # the uploader limits each of its waits
            self._thread.join(0.5)
            announce()
        return None if self._failed else self._page

    def _upload_all(self) -> None:
        for path in iter(self._paths.get, None):
            try:
                self._page = self._uploader.upload(path)
            except (UploadError, OSError, ValueError) as error:  # the last two: closed pipes
                if not path.exists() and isinstance(error, UploadError) and error.store_works:
                    logger.warning("A run is not sent to MLflow again: %s", error)
                    continue
                self._fail(
                    f"MLflow did not take the run ({error}). It is kept in {path}; "
                    "`fabsched upload` sends it later."
                )
                return

    def _fail(self, warning: str) -> None:
        if not self._failed and not self._closed:
            logger.warning("%s", warning)
        self._failed = True


def send(record: TrackedRun) -> str | None:
    """Upload a record, and return its run's page. If that fails, warn once and return None."""
    with Outbox() as outbox:
        outbox.add(record)
        return outbox.flush()
