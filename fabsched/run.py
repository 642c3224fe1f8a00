"""One run, from an instance and its settings to a checked result."""

import math
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import cached_property
from typing import Self

from configs.algorithm import Algorithm
from configs.settings import Settings
from coordinator.bounds.simple import simple_bound
from coordinator.compilation import ensure_compiled, packages_for
from coordinator.exact_limits import require_exact_is_possible
from coordinator.messages import Sample, Snapshot
from coordinator.supervisor import Supervisor
from fabsched.result import Result
from islands.dispatch import dispatch
from problem.arrays import Plan
from problem.encoding import Encoding
from problem.evaluation import Figures, check, figures_of, rows_of, runs_of
from problem.instance import Instance
from problem.quantities import Exact, plain
from problem.schedule import StoredSchedule
from problem.unavoidable import certain_excesses, least_excess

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
        if settings.family == "exact":
            require_exact_is_possible(instance.name, self.encoding.arrays)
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
        packages = packages_for(self.settings.family, bool(self.settings.bound_share))
        self._compiling_seconds = ensure_compiled(packages, self._announce_compilation, stop)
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

    def lower_bound(self, snapshot: Snapshot) -> Exact | None:
        settings = self.settings
        if not settings.bound_share and (settings.family != "exact" or settings.bound is False):
            return None
        if not self.encoding.jobs:
            return self.figures(snapshot).objective
        return self.encoding.lower_bound(max(snapshot.bound or 0, self._simple_bound))

    @cached_property
    def _simple_bound(self) -> int:
        return simple_bound(self.encoding.arrays)

    def _plan(self, snapshot: Snapshot) -> Plan:
        return snapshot.best.plan if snapshot.best else self._first_plan

    def _deadline(self) -> float:
        """When the search must end, given how long a result of this size takes to make."""
        if self.settings.seconds is None:
            return math.inf
        before = time.monotonic()
        self._result(Snapshot(), "")
        now = time.monotonic()
        return now + self.settings.seconds - self.elapsed - 2 * (now - before) - _HANDOVER_SECONDS

    def _result(self, last: Snapshot, executor: str) -> Result:
        instance, bound = self.instance, self.lower_bound(last)
        runs = runs_of(instance, self.encoding.sequences(self._plan(last)))
        rows, figures = rows_of(instance, runs), figures_of(instance, runs)
        check(
            instance, StoredSchedule(jobs=rows, lower_bound=None if bound is None else plain(bound))
        )
        certain = certain_excesses(instance, runs)
        stop_reason = str(last.stop_reason)
        if stop_reason == "optimal" and self.encoding.jobs and not self.encoding.units.exact:
            stop_reason = "converged"  # it is optimal only for the rounded numbers
        return Result(
            objective=plain(figures.objective),
            weighted_completion=plain(figures.weighted_completion),
            excess=plain(figures.excess),
            makespan=plain(figures.makespan),
            lower_bound=None if bound is None else plain(bound),
            unavoidable_excess=plain(least_excess(instance, certain, bound)),
            always_late=tuple(certain),
            schedule=rows,
            stop_reason=stop_reason,
            evaluations=last.evaluations,
            search_seconds=round(last.seconds, 3),
            wall_seconds=round(time.monotonic() - self.began, 3),
            seed=self.seed,
            algorithm=self.settings.algorithm,
            executor=executor,
            islands=len(self.algorithm.islands) if self.algorithm else 0,
        )
