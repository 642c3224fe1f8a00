"""How much time and work a search has left."""

import math
import time

from coordinator.messages import StopReason
from islands.protocol import Quota

UNLIMITED = 2**60
_SAMPLES_PER_DECADE = 40
_FEW_EVALUATIONS = 10**6  # below this, half as many samples keep their cost small


def next_sample_at(evaluations: int) -> float:
    """The count of evaluations from which the next sample of a run's curves is due.

    All runs have the same marks, 12% apart at first and then 6%. So the number of samples is
    logarithmic in a run's length.
    """
    if evaluations < 1:
        return 1
    per_decade = _SAMPLES_PER_DECADE // (2 if evaluations < _FEW_EVALUATIONS else 1)
    passed = math.floor(per_decade * math.log10(evaluations) + 1e-9)
    return 10 ** ((passed + 1) / per_decade)


def epoch_seconds(islands: int) -> float:
    """The length of an epoch in a run that is limited by time alone.

    It grows with the number of islands, because each island costs the coordinator nearly a
    millisecond per epoch, which is to stay under a tenth of the time.
    """
    return max(0.1, 0.012 * islands)


class Budget:
    """The time and the evaluations that a run may still spend. The coordinator keeps it.

    Args:
        seconds: The time from now until the search must end. It may be infinite.
        evaluations: The evaluations of the whole run, or None for no such limit.
        turns: How many islands share one core. An epoch's time is divided by this.
    """

    def __init__(self, seconds: float, evaluations: int | None, turns: int = 1) -> None:
        self.turns = turns
        self._began = time.monotonic()
        self.seconds = seconds
        self.evaluations = evaluations
        self.spent = 0
        # Whether the search may be ended at any moment, because Ray takes over from it.
        self.provisional = False

    @property
    def counts_work(self) -> bool:
        """Whether the run has a budget of evaluations.

        A strategy must then measure its epochs in evaluations and decide nothing by the clock,
        so that the run is reproducible.
        """
        return self.evaluations is not None

    @property
    def elapsed(self) -> float:
        """The seconds since the search began."""
        return time.monotonic() - self._began

    @property
    def seconds_left(self) -> float:
        """The seconds until the search must end. Infinite without a time limit."""
        return self.seconds - self.elapsed

    @property
    def evaluations_left(self) -> int:
        """The evaluations that all islands together may still make. Huge without such a limit."""
        return UNLIMITED if self.evaluations is None else self.evaluations - self.spent

    @property
    def progress(self) -> float:
        """The fraction spent, from 0 to 1: of the evaluations if limited, else of the time."""
        if self.evaluations:
            return min(1.0, self.spent / self.evaluations)
        return min(1.0, self.elapsed / self.seconds) if self.seconds > 0 else 1.0

    def stop_reason(self) -> StopReason | None:
        """`evaluations` or `time_limit` once that limit is reached, and None until then."""
        if self.evaluations_left <= 0:
            return "evaluations"
        return "time_limit" if self.seconds_left <= 0 else None

    def share(
        self, islands: int, evaluations: int = UNLIMITED, seconds: float = math.inf
    ) -> list[Quota]:
        """Make the islands' quotas for one epoch. They never add up to more than is left.

        Args:
            islands: The number of islands.
            evaluations: The most evaluations in the epoch, over all islands.
            seconds: The longest that the epoch may take.
        """
        each, extra = divmod(min(evaluations, self.evaluations_left), islands)
        seconds = min(seconds, self.seconds_left) / self.turns
        return [Quota(each + (island < extra), seconds) for island in range(islands)]
