"""One run, from an instance and its settings to a checked result."""

import math
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Self

from configs.algorithm import Algorithm, Preset
from configs.settings import Settings
from coordinator.compilation import ensure_compiled
from coordinator.messages import Sample, Snapshot
from coordinator.supervisor import Supervisor
from fabsched.result import Result
from islands.dispatch import dispatch
from problem.arrays import Plan
from problem.encoding import Encoding
from problem.evaluation import Figures, check, figures_of, rows_of, runs_of
from problem.instance import Instance
from problem.quantities import plain
from problem.schedule import ScheduledJob, StoredSchedule

# Kept back from the time limit for the last snapshot's journey and for writing the file.
_HANDOVER_SECONDS = 0.06


class Run:
    """Leaving the `with` block stops Ray, so a result can be saved before that is waited for."""

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        began: float,
        announce_compilation: Callable[[], None] = lambda: None,
    ) -> None:
        self.instance = instance
        self.settings = settings
        self.encoding = Encoding(instance)
        self.seed = secrets.randbelow(10**9) if settings.seed is None else settings.seed
        self.algorithm: Algorithm | None = None
        self.samples: list[Sample] = []
        self.began = began
        self._compiling_seconds = 0.0
        self._announce_compilation = announce_compilation
        self._first_plan = dispatch(self.encoding.arrays)
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    @property
    def elapsed(self) -> float:
        """The seconds that count against the time limit."""
        return time.monotonic() - self.began - self._compiling_seconds

    def solve(
        self, stop: threading.Event, show: Callable[[Snapshot], None] = lambda _: None
    ) -> Result:
        if not self.encoding.jobs:
            return self._result(Snapshot(stop_reason="optimal"), "local")
        family = Preset.named(self.settings.algorithm).family
        self._compiling_seconds = ensure_compiled(family, self._announce_compilation, stop)
        if stop.is_set():
            return self._result(Snapshot(stop_reason="interrupted"), "local")
        supervisor = self._cleanup.enter_context(
            Supervisor(self.encoding.arrays, self.settings, self.seed, self._deadline())
        )
        for snapshot in supervisor.watch(stop):
            show(snapshot)
        self.algorithm, self.samples = supervisor.algorithm, supervisor.samples
        return self._result(supervisor.latest, supervisor.executor)

    def figures(self, snapshot: Snapshot) -> Figures:
        runs = runs_of(self.instance, self.encoding.sequences(self._plan(snapshot)))
        return figures_of(self.instance, runs)

    def _plan(self, snapshot: Snapshot) -> Plan:
        return snapshot.best.plan if snapshot.best else self._first_plan

    def _checked(self, plan: Plan) -> tuple[tuple[ScheduledJob, ...], Figures]:
        runs = runs_of(self.instance, self.encoding.sequences(plan))
        rows = rows_of(self.instance, runs)
        check(self.instance, StoredSchedule(jobs=rows))
        return rows, figures_of(self.instance, runs)

    def _deadline(self) -> float:
        """When the search must end, given how long a result of this size takes to make."""
        if self.settings.seconds is None:
            return math.inf
        before = time.monotonic()
        self._checked(self._first_plan)
        now = time.monotonic()
        return now + self.settings.seconds - self.elapsed - 2 * (now - before) - _HANDOVER_SECONDS

    def _result(self, last: Snapshot, executor: str) -> Result:
        rows, figures = self._checked(self._plan(last))
        return Result(
            objective=plain(figures.objective),
            weighted_completion=plain(figures.weighted_completion),
            excess=plain(figures.excess),
            makespan=plain(figures.makespan),
            lower_bound=None,
            schedule=rows,
            stop_reason=str(last.stop_reason),
            evaluations=last.evaluations,
            search_seconds=round(last.seconds, 3),
            wall_seconds=round(time.monotonic() - self.began, 3),
            seed=self.seed,
            algorithm=self.settings.algorithm,
            executor=executor,
            islands=len(self.algorithm.islands) if self.algorithm else 0,
        )
