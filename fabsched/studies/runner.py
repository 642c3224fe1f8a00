"""Executing a study's runs, and saving their results to its folder and to MLflow."""

import logging
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Self

from configs.study import Study
from coordinator.cluster.node_checks import missing_plugins
from coordinator.cluster.process import RayProcess
from coordinator.cluster.sizing import private_cores
from coordinator.messages import Failure, JoinError, Notice
from coordinator.studies.tasks import Call, run_calls, run_calls_here
from coordinator.supervision.executors import named_cluster, unusable_address
from fabsched.studies.cases import Case, FinishedRun, Measurement, Variant, measure
from fabsched.studies.folder import StudyFolder
from fabsched.studies.records import parent_record, run_record
from fabsched.studies.sources import StudyInstance
from fabsched.tracking.outbox import Outbox
from fabsched.tracking.record import Parent, TrackedRun
from fabsched.tracking.views import View
from fabsched.version import __version__

logger = logging.getLogger("fabsched")

# A progress display. Called with a title, the number done and the total, it gives a context manager
# that yields the function to call each time one more is done.
Meter = Callable[[str, int, int], AbstractContextManager[Callable[[], None]]]


@dataclass(frozen=True)
class StudySummary:
    """A study's results so far. `files` are written to its folder and to MLflow."""

    headline: str
    complete: bool
    files: dict[str, bytes]
    metrics: dict[str, dict[str, float]] = field(default_factory=dict)
    view: View = field(default_factory=View)
    # These come in pieces, and are not sent to MLflow.
    large_files: dict[str, Iterable[bytes]] = field(default_factory=dict)


class StudyRunner:
    """Executes a study's cases and stores their results.

    Ray starts when it is first needed. Leaving the `with` block stops Ray and the MLflow uploader,
    and unlocks the folder.
    """

    def __init__(
        self,
        study: Study,
        instances: Mapping[str, StudyInstance],
        out: Path,
        track: bool,
        meter: Meter,
    ) -> None:
        self.instances = instances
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
        for each in self.instances.values():
            self.folder.keep_instance(each)
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def cases(
        self, names: Collection[str], variants: Collection[Variant], seeds: Sequence[int]
    ) -> list[Case]:
        """List a case for each seed, each of the named instances, and each variant.

        The variants of one instance and seed are adjacent, so that an interrupted study still has
        paired runs to compare.
        """
        return [
            Case(name, self.instances[name].fingerprint, variant, seed)
            for seed in seeds
            for name in names
            for variant in variants
        ]

    def missing(self, cases: Sequence[Case]) -> tuple[list[Case], int]:
        """The runs that have no stored result or have failed, and the number of all runs.

        Cases that differ only in their names share a run.
        """
        keys = set()
        missing = []
        versions = set()
        for case in cases:
            if (key := case.key) in keys:
                continue
            keys.add(key)
            measured = self.folder.measurement(case)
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

    def run_missing(self, cases: Sequence[Case], title: str) -> None:
        missing, total = self.missing(cases)
        if not missing:
            return
        finished = self._execute(missing)
        with self.meter(title, total - len(missing), total) as advance:
            for number, value in finished:
                self._keep(missing[number], value)
                advance()

    def measured(self, cases: Iterable[Case]) -> Iterator[tuple[Case, Measurement]]:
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

    def conclude(self, kind: str, status: str, findings: StudySummary) -> str | None:
        """Write the study's own files. If all of it is in MLflow, return its page there."""
        self.folder.write_outputs({**findings.files, **findings.large_files})
        record = parent_record(
            self.parent,
            self._study,
            kind,
            status,
            findings.headline,
            findings.metrics,
            findings.files,
            findings.view,
        )
        self.track(record)
        return self._outbox.flush() if self._outbox else None

    def _execute(self, cases: Sequence[Case]) -> Iterator[tuple[int, Failure | FinishedRun]]:
        numbers = {name: number for number, name in enumerate(self.instances)}
        calls = [
            Call(numbers[case.instance], case, case.cores, case.settings.algorithm, case.name)
            for case in cases
        ]
        instances = list(self.instances.values())
        if self.is_local:
            return run_calls_here(partial(measure, executor="local"), instances, calls)
        self._require_plugins({case.settings.algorithm for case in cases})
        return self.on_ray(run_calls, measure, instances, calls, bool(self.address))

    def _require_plugins(self, algorithms: set[str]) -> None:
        """Start Ray. On an existing cluster, check that every node has these algorithms."""
        ray = self.start_ray()
        if address := self.address:
            for fault in list(ray.stream(missing_plugins, algorithms)):
                raise JoinError(address, fault)

    def _keep(self, case: Case, run: Failure | FinishedRun) -> None:
        if isinstance(run, Failure):
            logger.warning("%s failed: %s", case.name, run.text)
            run = FinishedRun(Measurement(began=time.time(), error=run.text))
        for text in set(run.measurement.warnings) - self._said:
            logger.warning("%s, and maybe later runs: %s", case.name, text)
            self._said.add(text)
        self.folder.keep_run(case, run)
        if self._outbox:
            self._outbox.add(run_record(self.parent, case, self.instances[case.instance], run))
