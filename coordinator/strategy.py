"""A strategy is the coordinator's half of an algorithm, as an island is the other half.

Before each epoch it says what every island is to do. Afterwards it receives their results, and
decides what migrates.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, runtime_checkable

from coordinator.budget import Budget
from coordinator.messages import StopReason
from islands.protocol import EpochRequest, Scored
from problem.encoding.arrays import Floats


@dataclass(frozen=True)
class Outcome:
    """What a strategy has to report after an epoch, beyond the islands' own results."""

    best: Scored | None = None
    """A schedule that the strategy found itself, such as by a local search on an island's best."""
    evaluations: int = 0
    """The evaluations that the strategy made itself. They count against the budget."""
    stop_reason: StopReason | None = None
    """`converged` ends the run before its budget is spent."""
    settled: bool = True
    """False while the best schedule is still too poor for the lower bound to start from."""
    migrants: Sequence[int] = field(default=(), kw_only=True)
    """For each island, how many schedules of others it has just taken up. It is only recorded."""


class Strategy(Protocol):
    """The coordinator's rules for one family. It lives for one run, in the coordinator."""

    def requests(self, budget: Budget) -> Sequence[EpochRequest]:
        """Make the next epoch's request for each island, in the islands' order.

        Args:
            budget: What is left of the run. Its method `share` makes the islands' quotas.
        """
        ...

    def absorb(self, results: Sequence[Any], budget: Budget) -> Outcome:
        """Take in the results of an epoch.

        Args:
            results: Each island's `EpochResult`, or None for one that has failed. It is replaced
                by a new island, which knows only what later requests tell it. At least one
                result is not None.
            budget: What is left of the run, after this epoch.
        """
        ...


@runtime_checkable
class GuidedStrategy(Protocol):
    """A strategy that also makes use of the linear program behind the lower bound."""

    def follow_lp_assignment(self, lp_assignment: Floats) -> None:
        """Receive, for each option, the fraction of its job that the program assigns to it."""


@runtime_checkable
class FreeStrategy(Protocol):
    """A strategy whose islands do not wait for each other, nor for it, under a time limit.

    Each island always has its next request already, so what a result leads to reaches it one epoch
    later. Under a budget of evaluations, which must repeat, the methods of `Strategy` are used.
    """

    def request_for(self, island: int, budget: Budget) -> EpochRequest: ...

    def absorb_from(self, island: int, result: Any, budget: Budget) -> Outcome:
        """`result` is None if the island has failed, and is replaced by a new one."""
        ...
