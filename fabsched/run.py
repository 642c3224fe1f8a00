"""One run, from an instance and its settings to a checked result."""

import logging
import math
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from configs.algorithm import Algorithm
from configs.settings import Settings
from coordinator.compilation import ensure_compiled, packages_for
from coordinator.exact_limits import require_exact_is_possible
from coordinator.messages import Sample, Snapshot
from coordinator.supervisor import Supervisor
from fabsched.result import Result, writer_for
from fabsched.result_maker import ResultMaker
from problem.encoding import Encoding
from problem.evaluation import Sequences
from problem.instance import Instance
from problem.replanning import Earlier

logger = logging.getLogger("fabsched")

# Kept back from the time limit for the last snapshot's journey and for writing the file.
_HANDOVER_SECONDS = 0.06


def _earlier(instance: Instance, initial: Sequences | None, change_cost: float) -> Earlier | None:
    if initial is None:
        if change_cost:
            logger.warning("The change cost has no effect without an initial schedule.")
        return None
    earlier = Earlier(initial, change_cost)
    if earlier.homes and not any(earlier.homes.get(job.id) in job.times for job in instance.jobs):
        logger.warning(
            "No job of %s has a place in the initial schedule. Is it the right one?", instance.name
        )
    return earlier


class Run:
    """Leaving the `with` block stops Ray, so a result can be saved before that is waited for."""

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        began: float,
        announce_compilation: Callable[[], None] = lambda: None,
        initial: Sequences | None = None,
    ) -> None:
        self.instance = instance
        self.settings = settings
        self.encoding = Encoding(instance, _earlier(instance, initial, settings.change_cost))
        if settings.family == "exact":
            require_exact_is_possible(instance.name, self.encoding.arrays)
        self.seed = secrets.randbelow(10**9) if settings.seed is None else settings.seed
        self.algorithm: Algorithm | None = None
        self._samples: list[Sample] = []
        self.began = began
        self._compiling_seconds = 0.0
        self._announce_compilation = announce_compilation
        self.maker = ResultMaker(self.encoding, settings, self.seed)
        self._cleanup = ExitStack()
        self._write: Callable[[Result], object] = lambda _: None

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
        self, stop: threading.Event, show: Callable[[Snapshot], None] = lambda _: None
    ) -> Result:
        if not self.encoding.jobs:
            return self._result(Snapshot(stop_reason="optimal"), "local")
        packages = packages_for(self.settings.family, bool(self.settings.bound_share))
        self._compiling_seconds = ensure_compiled(packages, self._announce_compilation, stop)
        if stop.is_set():
            return self._result(Snapshot(stop_reason="interrupted"), "local")
        supervisor = self._cleanup.enter_context(
            Supervisor(
                self.encoding.arrays, self.settings, self.seed, self._deadline(), self.maker.initial
            )
        )
        for snapshot in supervisor.watch(stop):
            show(snapshot)
        self.algorithm, self._samples = supervisor.algorithm, supervisor.samples
        return self._result(supervisor.latest, supervisor.executor)

    def _deadline(self) -> float:
        """When the search must end, given how long a result of this size takes to make."""
        if self.settings.seconds is None:
            return math.inf
        before = time.monotonic()
        self._write(self._result(Snapshot(), ""))
        now = time.monotonic()
        return now + self.settings.seconds - self.elapsed - 1.5 * (now - before) - _HANDOVER_SECONDS

    def _result(self, last: Snapshot, executor: str) -> Result:
        islands = len(self.algorithm.islands) if self.algorithm else 0
        return self.maker.result(
            last, self._samples, executor, islands, time.monotonic() - self.began
        )
