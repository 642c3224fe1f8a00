"""One simulation: a fab, a policy and a seed, from time 0 to its end."""

import math
import time
import traceback
from collections.abc import Callable, Iterator
from itertools import count, pairwise
from typing import TypeVar

import numpy as np

from configs.input.errors import InputError
from coordinator.messages import Failure, SearchError
from fabsched.simulation.capacity import overloaded_groups
from fabsched.simulation.engine.state import MOVING, RUNNING
from fabsched.simulation.figures import (
    Sums,
    cycle_times_between,
    figures_between,
    group_figures,
    group_sums,
)
from fabsched.simulation.floor import FabFloor, FloodedError
from fabsched.simulation.kernels import load_kernels
from fabsched.simulation.model import DAY, Fab
from fabsched.simulation.policies import BUILT_IN, ChosenPolicy
from fabsched.simulation.results import PARTS, SimulationRun, StopReason
from fabsched.simulation.span import Span
from problem.encoding.arrays import Rows

_PAUSE_REVIEWS = 4

Value = TypeVar("Value")


class Simulation:
    def __init__(
        self,
        fab: Fab,
        policy: ChosenPolicy,
        span: Span,
        seed: int,
        log: Callable[[Rows], None] | None = None,
    ) -> None:
        load_kernels(with_planning=policy.forecasts)
        self._seconds = 0.0  # of its own runs alone, since two simulations may take turns
        self.floor = FabFloor(fab, seed, log)
        if span.is_open:
            self.floor.stop_when_empty()
        self._chosen = policy
        self._span = span
        self._seed = seed
        self._policy = self._guarded(lambda: policy.make(seed))
        self._reviews: Iterator[float] | None = None
        self._next_review = span.warm_up
        self._period_ends = span.period_ends()
        self._period_end = next(self._period_ends)
        self._sums = [Sums.of(self.floor, 0.0)]
        self._groups_before = group_sums(self.floor)
        self.stop_reason: StopReason | None = None

    @property
    def next_pause(self) -> float:
        """A moment that `run` soon reaches, at which a caller can show progress or stop."""
        return min(self._period_end, self.floor.now + _PAUSE_REVIEWS * self._policy.interval)

    def run(self, until: float = math.inf) -> None:
        """Where it pauses changes nothing of what happens in the fab."""
        began = time.process_time()
        try:
            self._run(until)
        except FloodedError:
            self.stop_reason = "flooded"
        self._seconds += time.process_time() - began

    def _run(self, until: float) -> None:
        floor = self.floor
        while not self.stop_reason and floor.now < until:
            if floor.now >= self._next_review:
                self._guarded(self._review)
            floor.advance(min(until, self._period_end, self._next_review))
            if floor.has_stopped:
                self.stop_reason = "ended"
            elif floor.now >= self._period_end:
                self._end_period()

    def result(self) -> SimulationRun:
        floor = self.floor
        end = floor.now
        sums = [*(each for each in self._sums if each.time < end), Sums.of(floor, end)]
        measured = [each for each in sums if each.time >= self._span.warm_up] or sums[-1:]
        edges = np.linspace(0, len(measured) - 1, PARTS + 1).round().astype(int).tolist()
        lots = floor.state.lots
        starts = np.where(lots["status"] == RUNNING, lots["began"], floor.now)
        overdue = np.count_nonzero((lots["status"] >= MOVING) & (lots["deadline"] < starts))
        areas: dict[str, list[int]] = {}
        for number, group in enumerate(floor.fab.groups):
            areas.setdefault(group.area, []).append(number)
        groups = {group.name: [number] for number, group in enumerate(floor.fab.groups)}
        minutes = end - measured[0].time
        return SimulationRun(
            seed=self._seed,
            days=end / DAY,
            warm_up=self._span.warm_up / DAY,
            stop_reason=self.stop_reason or "interrupted",
            seconds=round(self._seconds, 3),
            figures=figures_between(measured[0], measured[-1]) | {"overdue_at_end": float(overdue)},
            parts=[figures_between(measured[a], measured[b]) for a, b in pairwise(edges) if a < b],
            cycle_time_days_by_order=cycle_times_between(
                measured[0], measured[-1], list(floor.layout.products)
            ),
            areas=self._of_groups(areas, minutes),
            groups=self._of_groups(groups, minutes),
            wip=[
                (b.time / DAY, (b.totals["wip_area"] - a.totals["wip_area"]) / (b.time - a.time))
                for a, b in pairwise(sums)
            ],
            overloaded=overloaded_groups(floor.layout, self._span.end),
        )

    def _of_groups(
        self, members: dict[str, list[int]], minutes: float
    ) -> dict[str, dict[str, float]]:
        after = group_sums(self.floor)
        if not minutes:
            return {}
        return {
            name: group_figures(self._groups_before[own], after[own], minutes)
            for name, own in members.items()
        }

    def _review(self) -> None:
        policy = self._policy
        if self._reviews is None:
            policy._take_over(self.floor)
            self._reviews = (self._span.warm_up + policy.interval * n for n in count(1))
        if policy.interval < math.inf:
            policy._act(self.floor)
        self._next_review = next(self._reviews)

    def _end_period(self) -> None:
        floor = self.floor
        self._sums.append(Sums.of(floor, floor.now))
        if floor.now <= self._span.warm_up:
            self._groups_before = group_sums(floor)
        self._period_end = next(self._period_ends, math.inf)
        if self._period_end == math.inf:
            self.stop_reason = "stuck" if self._span.is_open else "ended"

    def _guarded(self, call: Callable[[], Value]) -> Value:
        """A plug-in's error is told with its own last line, and without our traceback."""
        try:
            return call()
        except Exception as error:
            if self._chosen.name in BUILT_IN or isinstance(error, InputError):
                raise
            frame = traceback.extract_tb(error.__traceback__)[-1]
            raise SearchError(
                f"the policy {self._chosen.name!r} failed on day {self.floor.now / DAY:.2f}: "
                f"{Failure.of(error).text} ({frame.filename}, line {frame.lineno})"
            ) from error
