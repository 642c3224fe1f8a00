"""The parts that a coordinator is put together from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from coordinator.budget import Budget
from coordinator.messages import StopReason
from islands.protocol import EpochRequest, Scored
from problem.arrays import Floats


@dataclass(frozen=True)
class Outcome:
    """What the coordinator's own work after an epoch came to."""

    best: Scored | None = None
    evaluations: int = 0
    stop_reason: StopReason | None = None
    settled: bool = True  # whether the best schedule is good enough to start the bound from


class Strategy(Protocol):
    """The coordinator's rules for one family of islands."""

    def requests(self, budget: Budget, lp_assignment: Floats | None) -> Sequence[EpochRequest]:
        """`shares` are the linear program's, for each option, once the bound has them."""
        ...

    def absorb(self, results: Sequence[Any], budget: Budget) -> Outcome:
        """An island that is down has None for a report."""
        ...
