"""What every study needs: its folder, Ray, MLflow, and a way to do the runs that are missing."""

import logging
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any, Generic, Self, TypeVar

from configs.study import StudyBasics
from coordinator.cluster.process import RayProcess
from coordinator.cluster.sizing import private_cores
from coordinator.messages import Failure, Notice
from coordinator.studies.tuner import TrialSeries, tune_here, tune_settings
from coordinator.supervision.executors import named_cluster, unusable_address
from fabsched.studies.cases import FinishedRun, Measurement
from fabsched.studies.folder import KeyedRun, StudyFolder
from fabsched.studies.records import parent_record, trial_record
from fabsched.studies.summary import StudySummary
from fabsched.studies.trials import Trial
from fabsched.tracking.outbox import Outbox
from fabsched.tracking.record import Parent, TrackedRun
from fabsched.version import __version__

logger = logging.getLogger("fabsched")

# A progress display. Called with a title, the number done and the total, it gives a context manager
# that yields the function to call each time one more is done.
Meter = Callable[[str, int, int], AbstractContextManager[Callable[[], None]]]


AnyCase = TypeVar("AnyCase", bound=KeyedRun)


class StudyHost(ABC, Generic[AnyCase]):
    """Executes a study's cases and stores their results.

    Ray starts when it is first needed. Leaving the `with` block stops Ray and the MLflow uploader,
    and unlocks the folder.
    """

    def __init__(self, study: StudyBasics, out: Path, track: bool, meter: Meter) -> None:
        self.folder = StudyFolder(out)
        self.meter = meter
        self._study = study
        self.is_local = study.executor == "local"
        self.address = None if self.is_local else named_cluster(study.address)
        self._track = track
        self._cleanup = ExitStack()
        self._ray: RayProcess | None = None
        self._said: set[str] = set()  # a warning that many runs share is shown once

    def __enter__(self) -> Self:
        self._cleanup.enter_context(self.folder)
        self.parent = Parent(key=self.folder.key, name=self._study.name)
        self._outbox = self._cleanup.enter_context(Outbox()) if self._track else None
        if self._outbox:
            self._outbox.add_waiting(self.folder.key)
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def missing(self, cases: Sequence[AnyCase]) -> tuple[list[AnyCase], int]:
        """The runs that have no stored result or have failed, and the number of all runs.

        AnyCases that differ only in their names share a run.
        """
        keys = set()
        missing = []
        versions = set()
        for case in cases:
            if (key := case.key) in keys:
                continue
            keys.add(key)
            measured = self._stored(case)
            if not measured or measured.error:
                missing.append(case)
            elif measured.version != __version__:
                versions.add(measured.version)
        if versions:
            logger.warning(
                "%s holds runs of fabsched %s. They are kept; a new folder would run them again.",
                self.folder.path,
                ", ".join(sorted(versions)),
            )
        return missing, len(keys)

    def run_missing(self, cases: Sequence[AnyCase], title: str) -> None:
        missing, total = self.missing(cases)
        if not missing:
            return
        finished = self._execute(missing)
        with self.meter(title, total - len(missing), total) as advance:
            for number, value in finished:
                self._keep(missing[number], value)
                advance()

    def measured(self, cases: Iterable[AnyCase]) -> Iterator[tuple[AnyCase, Measurement]]:
        """It reads one run at a time, since a large study's curves would fill the memory."""
        return ((case, each) for case in cases if (each := self.folder.measurement(case)))

    def on_ray(self, function: Callable[..., Iterator[Any]], *arguments: object) -> Iterator[Any]:
        return self.start_ray().stream(function, *arguments).values()

    def start_ray(self) -> RayProcess:
        if self._ray is None:
            cores, shortage = (0, Notice()) if self.address else private_cores()
            shortage.log()
            unusable_address(self._study.address).log()
            self._ray = RayProcess(self.address, cores, runs_studies=True)
            self._cleanup.enter_context(closing(self._ray)).cores()
        return self._ray

    def stop_ray(self) -> None:
        if self._ray:
            self._ray.close()

    def track(self, record: TrackedRun) -> None:
        if self._outbox:
            self._outbox.add(record)

    def run_trials(self, key: str, series: TrialSeries, wanted: int) -> None:
        """Run a sweep's further trials, and store them under its `key`."""
        last = max((trial.number for trial in self.folder.trials(key)), default=0)
        # The seed is offset, so that a resumed sweep draws new points.
        series = replace(series, seed=series.seed + last)
        ended = tune_here(series) if self.is_local else self.on_ray(tune_settings, series)
        with self.meter("trials", wanted - series.trials, wanted) as advance:
            for number, (point, value) in enumerate(ended, last + 1):
                if isinstance(value, Failure):
                    logger.warning("Trial %d failed: %s", number, value.text)
                    trial = Trial(number=number, point=point, error=value.text)
                else:
                    trial = value[1].model_copy(update={"number": number})
                self.folder.keep_trial(key, trial)
                self.track(trial_record(self.parent, trial))
                advance()

    def conclude(self, kind: str, status: str, findings: StudySummary) -> str | None:
        """Write the study's own files. If all of it is in MLflow, return its page there."""
        self.folder.write_outputs({**findings.files, **findings.large_files})
        self.track(parent_record(self.parent, self._study, kind, status, findings))
        return self._outbox.flush() if self._outbox else None

    def _stored(self, case: AnyCase) -> Measurement | None:
        return self.folder.measurement(case)

    @abstractmethod
    def _execute(self, cases: Sequence[AnyCase]) -> Iterator[tuple[int, Failure | FinishedRun]]:
        """As each case ends, yield its index with its result."""

    @abstractmethod
    def _record(self, case: AnyCase, run: FinishedRun) -> TrackedRun:
        """A run as MLflow gets it."""

    def _keep(self, case: AnyCase, run: Failure | FinishedRun) -> None:
        if isinstance(run, Failure):
            logger.warning("%s failed: %s", case.name, run.text)
            run = FinishedRun(Measurement(began=time.time(), error=run.text))
        for text in set(run.measurement.warnings) - self._said:
            logger.warning("%s, and maybe later runs: %s", case.name, text)
            self._said.add(text)
        self.folder.keep_run(case, run)
        if self._outbox:
            self._outbox.add(self._record(case, run))
