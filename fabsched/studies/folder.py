"""A study's results on disk.

Each run is written to its own file as soon as it ends, so that an interrupted study can resume.
"""

import logging
import uuid
from pathlib import Path
from typing import Self, TypeVar

from filelock import FileLock, Timeout
from pydantic import BaseModel, ValidationError

from configs.input.errors import error_at
from fabsched.studies.cases import Case, Measurement
from fabsched.studies.trials import Trial
from problem.formats.writing import write_atomically

logger = logging.getLogger("fabsched")

_FORMAT_VERSION = 1


class _Identity(BaseModel):
    format_version: int = 1
    key: str


Stored = TypeVar("Stored", Measurement, Trial, _Identity)


def _load(model: type[Stored], path: Path) -> Stored | None:
    try:
        stored = model.model_validate_json(path.read_bytes())
    except FileNotFoundError:
        return None
    except ValidationError:
        logger.warning("%s is damaged, so it is made anew", path)
        return None
    if stored.format_version > _FORMAT_VERSION:
        raise error_at(path, "was written by a later fabsched; upgrade fabsched", kind="unreadable")
    return stored


class StudyFolder:
    """A study's results folder. Entering it takes a file lock that keeps other studies out."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = FileLock(path / ".lock", timeout=0)

    def __enter__(self) -> Self:
        try:
            if not (self.path / "study.json").exists() and any(self.path.glob("[!.]*")):
                raise error_at(
                    self.path,
                    "holds other files than a study's; give --out a new folder",
                    kind="conflict",
                )
            self.path.mkdir(parents=True, exist_ok=True)
            self._lock.acquire()
        except Timeout:
            raise error_at(
                self.path, "another study is writing there; wait, or give --out", kind="conflict"
            ) from None
        except OSError as error:
            raise error_at(
                self.path, f"cannot hold results: {error.strerror}; give --out", kind="unwritable"
            ) from None
        identity = _load(_Identity, self.path / "study.json") or _Identity(key=uuid.uuid4().hex)
        self.write("study.json", identity.model_dump_json().encode())
        self.key = identity.key
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def write(self, name: str, content: bytes) -> None:
        (self.path / name).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(self.path / name, content)

    def measurement(self, case: Case) -> Measurement | None:
        return _load(Measurement, self.path / "runs" / f"{case.key}.json")

    def keep_run(self, case: Case, measured: Measurement, schedule: str | None) -> None:
        if schedule:
            self.write(f"schedules/{case.key}.json", schedule.encode())
        self.write(f"runs/{case.key}.json", measured.model_dump_json().encode())

    def trials(self, sweep_key: str) -> list[Trial]:
        found = (_load(Trial, path) for path in (self.path / "trials" / sweep_key).glob("*.json"))
        return sorted(filter(None, found), key=lambda trial: trial.number)

    def keep_trial(self, sweep_key: str, trial: Trial) -> None:
        self.write(f"trials/{sweep_key}/{trial.number}.json", trial.model_dump_json().encode())
