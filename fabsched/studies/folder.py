"""A study's results on disk.

Each run is written to its own file as soon as it ends, so that an interrupted study can resume.
"""

import contextlib
import logging
import uuid
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Protocol, Self, TypeVar

from filelock import FileLock, Timeout
from pydantic import BaseModel, ValidationError

from configs.input.errors import error_at
from fabsched.output.island_log import IslandRow, islands_csv
from fabsched.simulation.results import SimulationRun
from fabsched.studies.cases import Case, FinishedRun, Measurement
from fabsched.studies.sources import StudyInstance, checksum_of
from fabsched.studies.trials import Trial
from problem.formats.spreadsheets import csv_bytes
from problem.formats.writing import write_atomically

logger = logging.getLogger("fabsched")

BEST_FILE = "best.toml"

_FORMAT_VERSION = 1


class KeyedRun(Protocol):
    """A run of any kind of study. Runs with the same `key` would have the same result."""

    @property
    def key(self) -> str: ...

    @property
    def name(self) -> str: ...


class _Identity(BaseModel):
    format_version: int = 1
    key: str
    outputs: list[str] = []  # the tables and figures that were last written


Stored = TypeVar("Stored", Measurement, Trial, SimulationRun, _Identity)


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
        self._outputs = identity.outputs
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def write(self, name: str, content: bytes | Iterable[bytes]) -> None:
        (self.path / name).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(self.path / name, content)

    def write_outputs(self, files: Mapping[str, bytes | Iterable[bytes]]) -> None:
        """Write the tables and figures. Earlier ones that these do not replace would mislead.

        A sweep's best settings stay, since nothing else in the folder has them as a config file.
        """
        for name, content in files.items():
            self.write(name, content)
        for name in set(self._outputs) - files.keys() - {BEST_FILE}:
            if (path := self.path / name).resolve().is_relative_to(self.path.resolve()):
                path.unlink(missing_ok=True)
        identity = _Identity(key=self.key, outputs=list(files))
        self.write("study.json", identity.model_dump_json().encode())

    def keep_instance(self, each: StudyInstance) -> None:
        name = f"instances/{each.name}.json"
        with contextlib.suppress(FileNotFoundError):
            if checksum_of((self.path / name).read_bytes()) == each.checksum:
                return
        self.write(name, each.make().to_json().encode())

    def measurement(self, case: KeyedRun) -> Measurement | None:
        return _load(Measurement, self.path / "runs" / f"{case.key}.json")

    def simulation(self, case: KeyedRun) -> SimulationRun | None:
        return _load(SimulationRun, self.path / "simulations" / f"{case.key}.json")

    def keep_run(self, case: KeyedRun, run: FinishedRun) -> None:
        if run.schedule:
            self.write(f"schedules/{case.key}.json", run.schedule.encode())
        if run.simulation:
            self.write(f"simulations/{case.key}.json", run.simulation.encode())
        if run.islands:
            self.write(f"islands/{case.key}.csv", islands_csv(run.islands))
        self.write(f"runs/{case.key}.json", run.measurement.model_dump_json().encode())

    def all_islands(self, cases: Iterable[Case]) -> Iterator[bytes]:
        """The records of all runs' islands as one CSV, a run at a time."""
        header = ("instance", "algorithm", "seed", "time_limit", *IslandRow._fields)
        yield csv_bytes([header], mark=False)
        for case in cases:
            with contextlib.suppress(FileNotFoundError):
                lines = (self.path / "islands" / f"{case.key}.csv").read_bytes().splitlines(True)
                cells = case.instance, case.variant.name, case.seed, case.settings.seconds, ""
                prefix = csv_bytes([cells], mark=False).rstrip(b"\r\n")
                yield b"".join(prefix + line for line in lines[1:])

    def trials(self, sweep_key: str) -> list[Trial]:
        found = (_load(Trial, path) for path in (self.path / "trials" / sweep_key).glob("*.json"))
        return sorted(filter(None, found), key=lambda trial: trial.number)

    def keep_trial(self, sweep_key: str, trial: Trial) -> None:
        self.write(f"trials/{sweep_key}/{trial.number}.json", trial.model_dump_json().encode())
