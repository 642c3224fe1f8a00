"""`Solver`: runs the search for one instance and its settings, and returns a checked result."""

import math
import secrets
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Self

from configs.algorithm import Algorithm
from configs.settings import Settings
from coordinator.families.resolution import (
    bound_share,
    is_solver,
    prices_order,
    require_support,
    resolve,
)
from coordinator.kinds import encode, kinds_in
from coordinator.messages import Snapshot
from coordinator.search.compilation import ONLY_ONCE, ensure_compiled
from coordinator.search.workload import Workload
from coordinator.supervision.checkpoints import Checkpoints
from coordinator.supervision.executors import ExecutorChoice, choose_executor
from coordinator.supervision.record import RunRecord, Start
from coordinator.supervision.supervisor import Supervisor
from coordinator.supervision.task_maker import TaskMaker
from coordinator.supervision.warm_ray import WarmExecutor, WarmRay
from fabsched.result import Result, writer_for
from fabsched.solving.baselines import load_in_background
from fabsched.solving.result_maker import ResultMaker
from fabsched.solving.steadying import STEADYING_KERNELS, load_steadying
from fabsched.solving.warnings import (
    frozen_warnings,
    incomplete_list_warning,
    margin_warnings,
    replanning_warnings,
)
from problem.changes.margin import with_margin
from problem.changes.previous import PreviousSchedule, in_ids_of
from problem.encoding.encoding import Encoding
from problem.model.instance import Instance
from problem.model.schedule import ScheduledJob

# The part of the time limit that is reserved for writing an output file.
_WRITING_SECONDS = 0.06
# Only on a very large instance do the rules need this share of the time. They are then given up.
_MAX_RULE_SHARE = 1 / 3
_POLL_SECONDS = 0.02
# The last result may take longer than the trial: twice as long, but a slow trial varies less.
_RESULT_FACTOR = 2
_SLOW_RESULT_FACTOR = 1.25
_SLOW_RESULT_MARGIN = 0.25
# From here on a result takes so long that the rules must leave time for it.
_MANY_JOBS = 10_000
_STEADYING_SHARE = 0.03
_MAX_STEADYING_SECONDS = 1.0
_HURRIED_STEADYING_SECONDS = 0.2


def _without_bound(settings: Settings, encoding: Encoding, instance: Instance) -> Settings:
    """A bound for shorter Q-times, or for what is not frozen, would not be the instance's."""
    is_restricted = encoding.instance is not instance or encoding.frozen.batches
    return settings.model_copy(update={"bound": False}) if is_restricted else settings


class Solver:
    """One solve, used as a context manager.

    Ray is stopped when the `with` block ends, not when `solve` returns, so that the caller can save
    the result without waiting for the shutdown.
    """

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        began: float,
        initial: Sequence[ScheduledJob] | None = None,
        baseline: Sequence[ScheduledJob] | None = None,
    ) -> None:
        self.instance = instance
        self.began = began
        self._supervisor: Supervisor | None = None
        previous = None
        if initial is not None:
            rows = in_ids_of(instance, initial)
            previous = PreviousSchedule(rows, settings.change_cost, settings.freeze)
        searched = with_margin(instance, settings.margin)
        self._encoding = encode(searched, previous, bool(previous) and prices_order(settings))
        wants_bound = settings.bound
        self.settings = settings = _without_bound(settings, self._encoding, instance)
        require_support(settings, self._encoding, instance.name)
        self._checkpoints: Checkpoints | None = None
        start = Start()
        seed = secrets.randbelow(10**9)
        if settings.checkpoint:
            self._checkpoints = Checkpoints(settings.checkpoint, self._encoding, settings)
            if settings.resume:
                start, seed = self._checkpoints.load()
            self._checkpoints.prepare(settings.resume)
        self._seed = seed if settings.seed is None else settings.seed
        self.maker = ResultMaker(self._encoding, settings, self._seed, start.plan, instance)
        self._earlier_evaluations = start.evaluations
        self._record = RunRecord(start)
        self._waited_seconds = 0.0  # for kernels and for cores, before the search
        self._write: Callable[[Result], object] | None = None
        self._result_seconds: float | None = None  # what is reserved for making the result
        self._cleanup = ExitStack()
        if self._checkpoints:
            for text in self._checkpoints.warnings:
                self._record.warn(text)
        for text in replanning_warnings(self._encoding, settings):
            self._record.warn(text)
        if wants_bound and not settings.bound:
            self._record.warn("There is no lower bound with a margin or a frozen zone.")
        if baseline is not None and (missing := self.maker.add_list(baseline)):
            self._record.warn(incomplete_list_warning(missing))
        self._steadies = bool(previous) and not self.maker.rule
        self._steadying_kernels: threading.Thread | None = None  # it loads them

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    @property
    def algorithm(self) -> Algorithm | None:
        """The resolved algorithm, or None before the search has begun."""
        return self._supervisor.algorithm if self._supervisor else None

    @property
    def elapsed(self) -> float:
        """The seconds that count against the time limit."""
        compiling_seconds = self._supervisor.compiling_seconds if self._supervisor else 0.0
        return time.monotonic() - self.began - self._waited_seconds - compiling_seconds

    def reserve_time_for(self, out: Path) -> None:
        """End the search early enough to produce a file in the format of `out` within the limit."""
        self._write = writer_for(out)

    def solve(
        self,
        stop: threading.Event,
        announce: Callable[[str], None],
        show: Callable[[Snapshot], None] = lambda _: None,
        warm_ray: WarmRay | None = None,
    ) -> Result:
        """Search until the search ends or `stop` is set, and return the checked result.

        `show` is called with the latest snapshot many times a second. `announce` is called with a
        message for the user when the run has to wait for compilation or for cores, or moves to Ray.
        """
        if not self._encoding.jobs:
            self.maker.add_baselines()
            return self.result(Snapshot(stop_reason="dispatched" if self.maker.rule else "optimal"))
        kinds = kinds_in(self._encoding.arrays)
        workload = Workload(self.settings.algorithm, kinds, bool(bound_share(self.settings)))
        packages = {*workload.packages(), *[STEADYING_KERNELS] * self._steadies}
        self._waited_seconds = ensure_compiled(
            packages, lambda: announce(f"Compiling the kernels. {ONLY_ONCE}"), stop
        )
        self._load_rules(stop)
        if self.maker.rule:
            return self._follow_rule(stop)
        if len(self._encoding.jobs) >= _MANY_JOBS:
            self._reserve_result_time()
        self.maker.add_baselines(self._after(_MAX_RULE_SHARE, stop))
        self._record.start = self._record.start._replace(plan=self.maker.start)
        if warm_ray:
            choice = self._reserve_cores(warm_ray, stop, announce)
        else:
            choice = choose_executor(self.settings)
        if stop.is_set():
            self._record.end("interrupted")
            return self._conclude()
        if self._steadies:
            self._steadying_kernels = load_in_background(load_steadying)
        tasks = TaskMaker(self._encoding.arrays, self.settings, self._seed, self._record)
        supervisor = Supervisor(tasks, choice, self._stop_time(), announce)
        self._supervisor = self._cleanup.enter_context(supervisor)
        if self._checkpoints:
            self._cleanup.enter_context(closing(self._checkpoints))
        for snapshot in supervisor.watch(stop):
            if self._checkpoints:
                self._checkpoints.offer(snapshot, self.maker.fallback, self._seed)
            show(snapshot)
        return self._conclude()

    def result(self, snapshot: Snapshot) -> Result:
        """Check a snapshot's schedule, and return it as a `Result`."""
        islands = snapshot.islands or 0
        if not islands and snapshot.best and self.algorithm:  # a solver does not count its own
            islands = len(self.algorithm.islands)
        result = self.maker.result(
            snapshot,
            self._record.samples.copy(),
            self._supervisor.executor if self._supervisor else "local",
            islands,
            time.monotonic() - self.began,
            self._record.warnings.copy(),
        )
        warnings = [*result.warnings, *margin_warnings(result)]
        if previous := self._encoding.previous:
            warnings += frozen_warnings(result, previous)
        return replace(result, warnings=tuple(warnings))

    def _conclude(self) -> Result:
        """Warn if the search was less than what was asked for, and return its result."""
        last = self._record.latest
        asked = len(resolve(self.settings, 1).islands)
        if self.algorithm:
            asked = max(asked, len(self.algorithm.islands))
        evaluations = last.evaluations - self._earlier_evaluations
        if warning := self.maker.idle_search_warning(last, evaluations):
            self._record.warn(warning)
        elif last.islands and last.islands < asked:
            self._record.warn(f"Only {last.islands} of {asked} islands took part in the search.")
        self._steady(last)
        return self.result(last)

    def _steady(self, last: Snapshot) -> None:
        if not (loading := self._steadying_kernels):
            return
        seconds = self._seconds_left - (self._result_seconds or 0)
        if last.stop_reason == "interrupted":
            seconds = min(seconds, _HURRIED_STEADYING_SECONDS)
        end = time.monotonic() + seconds
        loading.join(None if seconds == math.inf else max(0, seconds))
        self.maker.steady(last, lambda: time.monotonic() > end)

    @property
    def _seconds_left(self) -> float:
        return (self.settings.seconds or math.inf) - self.elapsed

    def _after(self, share: float, stop: threading.Event) -> Callable[[], bool]:
        """A test of whether the run is stopped, or this share of the time left has passed."""
        end = time.monotonic() + share * (self._seconds_left - (self._result_seconds or 0))
        return lambda: stop.is_set() or time.monotonic() > end

    def _load_rules(self, stop: threading.Event) -> None:
        """Wait for the rules' kernel as long as the limit allows. No search could load sooner."""
        if stop.is_set():  # then it may not be compiled
            return
        loading = load_in_background()
        is_slow = self._after(_MAX_RULE_SHARE, stop)
        while loading.is_alive() and not stop.is_set():
            if is_slow() and time.monotonic() > self._stop_time():
                return
            loading.join(_POLL_SECONDS)

    def _follow_rule(self, stop: threading.Event) -> Result:
        began = time.monotonic()
        stop_time = self._stop_time()
        if not self.maker.follow_rule(lambda: stop.is_set() or time.monotonic() > stop_time):
            self._record.warn(
                "The rule was stopped before its end. The schedule is by arrival alone."
            )
            return self.result(
                Snapshot(stop_reason="interrupted" if stop.is_set() else "time_limit")
            )
        ended = time.monotonic()
        self.maker.add_baselines(self._after(_MAX_RULE_SHARE, stop))
        return self.result(Snapshot(seconds=ended - began, stop_reason="dispatched"))

    def _reserve_cores(
        self, warm_ray: WarmRay, stop: threading.Event, announce: Callable[[str], None]
    ) -> ExecutorChoice:
        """Wait until enough cores of a `Cluster` are free, and reserve them.

        A `SolverFamily` such as CP-SAT reserves cores too, but runs in this process.
        """
        began = time.monotonic()
        allowed = self.settings.cores or warm_ray.cores
        cores = min(allowed, len(resolve(self.settings, allowed).islands))
        waiting = f"Waiting for {cores} of the cluster's cores. This is outside the time limit."
        self._cleanup.enter_context(warm_ray.reserve(cores, stop, lambda: announce(waiting)))
        self._waited_seconds += time.monotonic() - began
        if is_solver(self.settings):
            return ExecutorChoice()
        return ExecutorChoice(start_ray=lambda: WarmExecutor(warm_ray, cores), is_warm=True)

    def _stop_time(self) -> float:
        """The monotonic time at which the search must stop for the result to be ready in time."""
        reserved = self._reserve_result_time()
        if self._steadies and self.settings.seconds:
            # It has to encode and time the schedule once more, and then searches briefly.
            share = min(_STEADYING_SHARE * self.settings.seconds, _MAX_STEADYING_SECONDS)
            reserved += reserved + share
        return time.monotonic() + self._seconds_left - reserved

    def _reserve_result_time(self) -> float:
        """How long building and formatting a result may take, measured once on the fallback."""
        if self.settings.seconds is None:
            return 0.0
        if self._result_seconds is None:
            before = time.monotonic()
            result = self.result(Snapshot())
            if self._write:
                self._write(result)
            measured = time.monotonic() - before
            allowed = min(
                _RESULT_FACTOR * measured, _SLOW_RESULT_FACTOR * measured + _SLOW_RESULT_MARGIN
            )
            self._result_seconds = allowed + _WRITING_SECONDS * bool(self._write)
        return self._result_seconds
