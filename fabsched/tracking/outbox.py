"""Uploading records to MLflow, in such a way that a failure of MLflow cannot fail a run.

A record is first saved to disk, and a child process then uploads it. If the store is down, slow or
locked, the caller only waits for a timeout and gets a warning. The record can be uploaded later.
"""

import contextlib
import hashlib
import logging
import os
import queue
import select
import subprocess
import tempfile
import threading
import time
import uuid
from pathlib import Path
from typing import Self

from platformdirs import user_state_path

from coordinator.processes import importing_us, python_module
from fabsched.tracking.record import TrackedRun
from fabsched.tracking.store import mlflow_environment, tracking_uri

logger = logging.getLogger("fabsched")

_PATIENCE_VARIABLE = "FABSCHED_TRACKING_TIMEOUT"
_PATIENCE_SECONDS = 40.0


class UploadError(RuntimeError):
    pass


def _patience() -> float:
    with contextlib.suppress(ValueError):
        return min(3600.0, max(1.0, float(os.environ.get(_PATIENCE_VARIABLE, ""))))
    return _PATIENCE_SECONDS


class Uploader:
    """A child process that moves saved records into the store, until one fails."""

    def __init__(self) -> None:
        self._child = subprocess.Popen(
            [*python_module("fabsched.tracking.client"), tracking_uri()],
            env=importing_us(mlflow_environment()),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            start_new_session=True,  # shields it from Ctrl-C, so a stopped study is recorded
        )

    def upload(self, path: Path) -> None:
        assert self._child.stdin
        assert self._child.stdout
        with contextlib.suppress(BrokenPipeError):  # the read below reports the failure
            self._child.stdin.write(os.fsencode(path.absolute()) + b"\n")
        if not select.select([self._child.stdout], [], [], _patience())[0]:
            raise UploadError(f"no answer in {_patience():.0f} s")
        if (answer := self._child.stdout.readline()) != b"\n":
            raise UploadError(answer.decode(errors="replace").strip() or "the upload was stopped")

    def close(self) -> None:
        with self._child:
            self._child.kill()


def _outbox() -> Path:
    """The folder of records that wait for upload.

    Each tracking URI has its own, so that a record is never uploaded to the wrong store.
    """
    store = hashlib.sha256(tracking_uri().encode()).hexdigest()[:16]
    return user_state_path("fabsched") / "outbox" / store


def waiting(study_key: str = "") -> list[Path]:
    return sorted(_outbox().glob(f"*{study_key}.json"))


def _save(record: TrackedRun) -> Path:
    study_key = record.parent.key if record.parent else "solve"
    name = f"{time.time_ns()}-{uuid.uuid4().hex[:8]}-{study_key}.json"
    try:
        _outbox().mkdir(parents=True, exist_ok=True)
        record.save(path := _outbox() / name)
    except OSError:  # a service account may have no home
        record.save(path := Path(tempfile.gettempdir(), f"fabsched-{name}"))
    return path


class Outbox:
    """Saves records and uploads them on a background thread. Only the first failure is logged."""

    def __init__(self) -> None:
        self._paths: queue.SimpleQueue[Path | None] = queue.SimpleQueue()
        self._uploader = Uploader()
        self._failed = self._closed = False
        self._thread = threading.Thread(target=self._upload_all, daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closed = True
        self._paths.put(None)
        self._uploader.close()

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

    def flush(self) -> bool:
        """Wait for the last upload, and return whether all of them succeeded."""
        self._paths.put(None)
        self._thread.join()
        return not self._failed

    def _upload_all(self) -> None:
        for path in iter(self._paths.get, None):
            try:
                self._uploader.upload(path)
            except (UploadError, OSError, ValueError) as error:  # the last two: closed pipes
                self._fail(
                    f"MLflow did not take the run ({error}). It is kept in {path}; "
                    "`fabsched upload` sends it later."
                )
                return

    def _fail(self, warning: str) -> None:
        if not self._failed and not self._closed:
            logger.warning("%s", warning)
        self._failed = True


def send(record: TrackedRun) -> bool:
    """Upload a record. If that fails, warn once and return False."""
    with Outbox() as outbox:
        outbox.add(record)
        return outbox.flush()
