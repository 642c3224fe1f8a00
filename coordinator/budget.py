"""How much time and work a search has left."""

import math
import time

from coordinator.messages import StopReason
from islands.protocol import Quota

UNLIMITED = 2**60


def epoch_seconds(islands: int) -> float:
    """Against the clock. Each island costs the coordinator about half a millisecond per epoch."""
    return min(1.0, max(0.1, 0.005 * islands))


class Budget:
    def __init__(self, seconds: float, evaluations: int | None, turns: int = 1) -> None:
        """With fewer cores than islands, an epoch's time is split into `turns`."""
        self.turns = turns
        self._began = time.monotonic()
        self.seconds = seconds
        self.evaluations = evaluations
        self.spent = 0

    @property
    def counts_work(self) -> bool:
        """Whether epochs are measured in evaluations, which makes a run repeatable."""
        return self.evaluations is not None

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    @property
    def seconds_left(self) -> float:
        return self.seconds - self.elapsed

    @property
    def evaluations_left(self) -> int:
        return UNLIMITED if self.evaluations is None else self.evaluations - self.spent

    def stop_reason(self) -> StopReason | None:
        if self.evaluations_left <= 0:
            return "evaluations"
        return "time_limit" if self.seconds_left <= 0 else None

    def share(
        self, islands: int, evaluations: int = UNLIMITED, seconds: float = math.inf
    ) -> list[Quota]:
        """Split an epoch of at most `evaluations` in all, and of at most `seconds`."""
        each, extra = divmod(min(evaluations, self.evaluations_left), islands)
        seconds = min(seconds, self.seconds_left) / self.turns
        return [Quota(each + (island < extra), seconds) for island in range(islands)]
