"""Executing a study's runs on Ray, and saving their results to its folder and to MLflow."""

import logging
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from configs.study import RunSettings, Study
from coordinator.cluster.node_checks import missing_plugins
from coordinator.cluster.process import RayProcess
from coordinator.cluster.sizing import private_cores
from coordinator.kinds import encode
from coordinator.messages import Failure, JoinError, Notice
from coordinator.studies.tasks import Call, run_calls
from coordinator.supervision.executors import named_cluster, unusable_address
from fabsched.studies.cases import Case, Measurement, measure
from fabsched.studies.folder import StudyFolder
from fabsched.studies.records import parent_record, run_record
from fabsched.tracking.outbox import Outbox
from fabsched.tracking.record import Parent, TrackedRun
from fabsched.version import __version__
from problem.model.instance import Instance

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


class StudyRunner:
    """Executes a study's cases and stores their results.

    Ray starts when it is first needed. Leaving the `with` block stops Ray and the MLflow uploader,
    and unlocks the folder.
    """

    def __init__(
        self, study: Study, instances: Mapping[str, Instance], out: Path, track: bool, meter: Meter
    ) -> None:
        self.encodings = {name: encode(instance) for name, instance in instances.items()}
        self.folder = StudyFolder(out)
        self.meter = meter
        self._study = study
        self.address = named_cluster(study.address)
        self._track = track
        self._fingerprints = {name: instance.fingerprint() for name, instance in instances.items()}
        self._cleanup = ExitStack()
        self._ray: RayProcess | None = None
        self._said: set[str] = set()  # a warning that many runs share is shown once

    def __enter__(self) -> Self:
        self._cleanup.enter_context(self.folder)
        self.parent = Parent(key=self.folder.key, name=self._study.name)
        self._outbox = self._cleanup.enter_context(Outbox()) if self._track else None
        if self._outbox:
            self._outbox.add_waiting(self.folder.key)
        for name, encoding in self.encodings.items():
            self.folder.write(f"instances/{name}.json", encoding.instance.to_json().encode())
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def cases(self, variants: Mapping[str, RunSettings], seeds: Sequence[int]) -> list[Case]:
        """List a case for each seed, instance and variant.

        The variants of one instance and seed are adjacent, so that an interrupted study still has
        paired runs to compare.
        """
        return [
            Case(name, fingerprint, variant, settings, seed)
            for seed in seeds
            for name, fingerprint in self._fingerprints.items()
            for variant, settings in variants.items()
        ]

    def run_missing(self, cases: Sequence[Case], title: str) -> None:
        """Run the cases that have no stored result, or whose stored run failed."""
        distinct = {case.key: case for case in reversed(cases)}
        stored = ((case, self.folder.measurement(case)) for case in reversed(distinct.values()))
        missing = []
        versions = set()
        for case, measured in stored:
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
        if not missing:
            return
        names = list(self.encodings)
        calls = [
            Call(names.index(case.instance), case, case.cores, case.settings.algorithm, case.name)
            for case in missing
        ]
        work = measure, [*self.encodings.values()], calls, bool(self.address)
        self._require_plugins({case.settings.algorithm for case in missing})
        with self.meter(title, len(distinct) - len(missing), len(distinct)) as advance:
            for number, value in self.on_ray(run_calls, *work):
                self._keep(missing[number], value)
                advance()

    def measured(self, cases: Sequence[Case]) -> list[tuple[Case, Measurement]]:
        return [(case, each) for case in cases if (each := self.folder.measurement(case))]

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
        for name, content in findings.files.items():
            self.folder.write(name, content)
        self.track(
            parent_record(
                self.parent, kind, status, findings.headline, findings.metrics, findings.files
            )
        )
        return self._outbox.flush() if self._outbox else None

    def _require_plugins(self, algorithms: set[str]) -> None:
        """Start Ray. On an existing cluster, check that every node has these algorithms."""
        ray = self.start_ray()
        if address := self.address:
            for fault in list(ray.stream(missing_plugins, algorithms)):
                raise JoinError(address, fault)

    def _keep(self, case: Case, value: Failure | tuple[Measurement, str]) -> None:
        if isinstance(value, Failure):
            logger.warning("%s failed: %s", case.name, value.text)
            value = Measurement(began=time.time(), error=value.text), ""
        for text in set(value[0].warnings) - self._said:
            logger.warning("%s, and maybe later runs: %s", case.name, text)
            self._said.add(text)
        self.folder.keep_run(case, *value)
        self.track(run_record(self.parent, case, value[0]))
