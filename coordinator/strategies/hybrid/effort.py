"""One unit for the length of a search stage, whether the run is limited by time or evaluations."""

import math

from coordinator.budget import Budget, epoch_seconds
from islands.protocol import Quota

_GUESS_SECONDS = 0.1
_FIRST_GUESS_PER_SECOND = 1e7


class Effort:
    """Expresses the budget in seconds if `timed`, and otherwise in evaluations per island."""

    def __init__(self, budget: Budget, islands: int, epoch_evaluations: int) -> None:
        self._budget = budget
        self._islands = islands
        self._epoch_evaluations = epoch_evaluations
        self.timed = not budget.counts_work

    @property
    def spent(self) -> float:
        return self._budget.elapsed if self.timed else self._budget.spent / self._islands

    @property
    def left(self) -> float:
        budget = self._budget
        return budget.seconds_left if self.timed else budget.evaluations_left / self._islands

    @property
    def epoch(self) -> float:
        return epoch_seconds(self._islands) if self.timed else self._epoch_evaluations

    def of(self, evaluations: float) -> float:
        return evaluations / self._per_second() if self.timed else evaluations

    def quotas(self, amount: float) -> list[Quota]:
        if self.timed:
            return self._budget.share(self._islands, seconds=amount)
        return self._budget.share(self._islands, evaluations=math.ceil(amount) * self._islands)

    def follow_clock_if_needed(self) -> None:
        """Switch from counting evaluations to counting seconds if time will run out first.

        That is assumed when the remaining evaluations need over twice the remaining time. Otherwise
        the time limit would end annealing at a high temperature.
        """
        if not self.timed and self.left > 2 * self._per_second() * self._budget.seconds_left:
            self.timed = True

    def _per_second(self) -> float:
        # Blend in a guessed rate, so that the first epochs' overhead does not skew the estimate.
        evaluations = self._budget.spent / self._islands + _FIRST_GUESS_PER_SECOND * _GUESS_SECONDS
        return evaluations / (self._budget.elapsed + _GUESS_SECONDS)
