"""Executing the runs of a study that solves instances."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Self

from configs.study import Study
from coordinator.cluster.node_checks import missing_plugins
from coordinator.messages import Failure, JoinError
from coordinator.studies.tasks import Call, run_calls, run_calls_here
from fabsched.studies.cases import Case, FinishedRun, Variant, measure
from fabsched.studies.host import Meter, StudyHost
from fabsched.studies.records import run_record
from fabsched.studies.sources import StudyInstance
from fabsched.tracking.record import TrackedRun


class StudyRunner(StudyHost[Case]):
    def __init__(
        self,
        study: Study,
        instances: Mapping[str, StudyInstance],
        out: Path,
        track: bool,
        meter: Meter,
    ) -> None:
        super().__init__(study, out, track, meter)
        self.instances = instances

    def __enter__(self) -> Self:
        super().__enter__()
        for each in self.instances.values():
            self.folder.keep_instance(each)
        return self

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

    def _record(self, case: Case, run: FinishedRun) -> TrackedRun:
        return run_record(self.parent, case, self.instances[case.instance], run)
