"""What the coordinator and every kind of island say to each other."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from problem.arrays import Plan

_SLICE_SECONDS = 0.01
_MAX_STEPS = 100_000


class Scored(NamedTuple):
    cost: int
    plan: Plan


@dataclass(frozen=True)
class Quota:
    """An epoch ends at whichever of the two runs out first."""

    evaluations: int
    seconds: float = math.inf


@dataclass(frozen=True)
class EpochRequest:
    """One epoch's work. Each kind of island adds what it needs."""

    quota: Quota


@dataclass(frozen=True)
class EpochResult:
    """One epoch's outcome. `best` is the island's best schedule, if it has one yet."""

    best: Scored | None
    evaluations: int
    seconds: float


class IslandSearch(Protocol):
    def run(self, request: Any) -> EpochResult: ...


class Pacer:
    """Cuts an epoch into short kernel calls, since a kernel cannot see the clock."""

    def __init__(self) -> None:
        self._steps = 1

    def steps_in(self, seconds: float) -> float:
        return self._steps * seconds / _SLICE_SECONDS

    def slices(self, seconds: float) -> Iterator[int]:
        """Yield how many steps to take next, until `seconds` are over."""
        now = time.monotonic()
        end = now + seconds
        while now < end:
            steps = max(1, int(self._steps * min(1, (end - now) / _SLICE_SECONDS)))
            yield steps
            before, now = now, time.monotonic()
            fitting = int(steps * _SLICE_SECONDS / max(now - before, 1e-6))
            self._steps = max(1, min(fitting, 4 * self._steps, _MAX_STEPS))
