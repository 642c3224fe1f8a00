"""Getting records into MLflow without depending on it.

A record is saved first, and a child process uploads it. So a store that is down, slow or locked
costs a bounded wait and a warning, and the record can be uploaded later.
"""

import hashlib
import logging
import subprocess
import tempfile
import time
import uuid
from pathlib import Path

from platformdirs import user_state_path

from coordinator.processes import importing_us, python_module
from fabsched.tracking.record import Record
from fabsched.tracking.store import mlflow_environment, tracking_uri

logger = logging.getLogger("fabsched")

_PATIENCE_SECONDS = 40


class UploadError(RuntimeError):
    pass


def upload(path: Path) -> None:
    """Move one saved record into the store."""
    try:
        child = subprocess.run(
            [*python_module("fabsched.tracking.client"), tracking_uri(), str(path)],
            env=importing_us(mlflow_environment()),
            capture_output=True,
            text=True,
            timeout=_PATIENCE_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise UploadError(f"no answer in {_PATIENCE_SECONDS} s") from None
    if child.returncode:
        raise UploadError((child.stdout.strip() or "the upload was stopped").splitlines()[-1])
    path.unlink(missing_ok=True)


def _outbox() -> Path:
    """Each store has its own, so that a record only ever goes where it was meant to."""
    store = hashlib.sha256(tracking_uri().encode()).hexdigest()[:16]
    return user_state_path("fabsched") / "outbox" / store


def waiting() -> list[Path]:
    return sorted(_outbox().glob("*.json"))


def _save(record: Record) -> Path:
    name = f"{time.strftime('%Y%m%d-%H%M%S')}-{uuid.uuid4().hex[:8]}.json"
    try:
        _outbox().mkdir(parents=True, exist_ok=True)
        record.save(path := _outbox() / name)
    except OSError:  # a service account may have no home
        record.save(path := Path(tempfile.gettempdir(), f"fabsched-{name}"))
    return path


def send(record: Record) -> bool:
    """Upload a record. If that fails, warn once and return False."""
    try:
        path = _save(record)
    except OSError as error:
        logger.warning("The run is not tracked, because its record could not be saved: %s", error)
        return False
    try:
        upload(path)
    except UploadError as error:
        logger.warning(
            "MLflow did not take the run (%s). It is kept in %s; `fabsched upload` sends it later.",
            error,
            path,
        )
        return False
    return True
