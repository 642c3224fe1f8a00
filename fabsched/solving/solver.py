"""One run, from an instance and its settings to a checked result."""

import logging
import math
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Self

from configs.algorithm import Algorithm
from configs.settings import Settings
from coordinator.families.resolution import bound_share, require_support
from coordinator.messages import Sample, Snapshot
from coordinator.search.compilation import ensure_compiled, packages_for
from coordinator.supervision.checkpoints import Checkpoints
from coordinator.supervision.supervisor import Start, Supervisor
from fabsched.result import Result, writer_for
from fabsched.solving.result_maker import ResultMaker
from problem.encoding import Encoding
from problem.evaluation import Sequences
from problem.instance import Instance
from problem.replanning import PreviousSchedule

logger = logging.getLogger("fabsched")

# Kept back from the time limit for writing the file.
_HANDOVER_SECONDS = 0.06


def _previous_schedule(
    instance: Instance, initial: Sequences | None, change_cost: float
) -> PreviousSchedule | None:
    if initial is None:
        if change_cost:
            logger.warning("The change cost has no effect without an initial schedule.")
        return None
    previous = PreviousSchedule(initial, change_cost)
    if previous.machine_of and not any(
        previous.machine_of.get(job.id) in job.times for job in instance.jobs
    ):
        logger.warning(
            "No job of %s has a place in the initial schedule. Is it the right one?", instance.name
        )
    return previous


class Solver:
    """Leaving the `with` block stops Ray, so a result can be saved before that is waited for."""

    def __init__(
        self, instance: Instance, settings: Settings, began: float, initial: Sequences | None = None
    ) -> None:
        self.instance = instance
        self.settings = settings
        self.began = began
        self.algorithm: Algorithm | None = None
        self._encoding = Encoding(
            instance, _previous_schedule(instance, initial, settings.change_cost)
        )
        require_support(settings, self._encoding, instance.name)
        self._checkpoints = settings.checkpoint and Checkpoints(settings.checkpoint, self._encoding)
        start, seed = Start(), secrets.randbelow(10**9)
        if self._checkpoints:
            start, seed = self._checkpoints.load() if settings.resume else (start, seed)
            self._checkpoints.prepare()
        self._seed = seed if settings.seed is None else settings.seed
        self.maker = ResultMaker(self._encoding, settings, self._seed, start.plan)
        self._start = start._replace(plan=self.maker.initial)
        self._compiling_seconds = 0.0
        self._write: Callable[[Result], object] = lambda _: None
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    @property
    def elapsed(self) -> float:
        """The seconds that count against the time limit."""
        return time.monotonic() - self.began - self._compiling_seconds

    def reserve_time_for(self, out: Path) -> None:
        """Let the time limit include making a file of this kind."""
        self._write = writer_for(out)

    def solve(
        self,
        stop: threading.Event,
        announce: Callable[[str], None],
        show: Callable[[Snapshot], None] = lambda _: None,
    ) -> Result:
        if not self._encoding.jobs:
            return self._result(Snapshot(stop_reason="optimal"))
        once = "This happens once, and is outside the time limit."
        packages = packages_for(self.settings.algorithm, bool(bound_share(self.settings)))
        own_compiling = ensure_compiled(
            packages, lambda: announce(f"Compiling the kernels. {once}"), stop
        )
        self._compiling_seconds = own_compiling
        if stop.is_set():
            return self._result(Snapshot(stop_reason="interrupted"))
        supervisor = Supervisor(
            self._encoding.arrays, self.settings, self._seed, self._stop_time(), self._start
        )
        self._cleanup.enter_context(supervisor)
        if self._checkpoints:
            self._cleanup.enter_context(closing(self._checkpoints))
        for snapshot in supervisor.watch(stop):
            if supervisor.compiling_seconds and self._compiling_seconds == own_compiling:
                announce(f"Compiling the kernels on the cluster's nodes. {once}")
            self._compiling_seconds = own_compiling + supervisor.compiling_seconds
            if self._checkpoints:
                self._checkpoints.offer(snapshot, self.maker.fallback, self._seed)
            show(snapshot)
        self.algorithm = supervisor.algorithm
        return self._result(supervisor.latest, supervisor.executor, supervisor.samples)

    def _stop_time(self) -> float:
        """When the search must end, given how long a result of this size takes to make."""
        if self.settings.seconds is None:
            return math.inf
        before = time.monotonic()
        self._write(self._result(Snapshot()))
        now = time.monotonic()
        return now + self.settings.seconds - self.elapsed - 1.5 * (now - before) - _HANDOVER_SECONDS

    def _result(
        self, last: Snapshot, executor: str = "local", samples: list[Sample] | None = None
    ) -> Result:
        islands = len(self.algorithm.islands) if self.algorithm else 0
        return self.maker.result(
            last, samples or [], executor, islands, time.monotonic() - self.began
        )
