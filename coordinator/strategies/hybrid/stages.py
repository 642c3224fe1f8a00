"""The stages that a round of the hybrid search still has before it."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from coordinator.strategies.hybrid.temperatures import TemperatureRange
from islands.annealing.messages import Cooling
from islands.protocol import State


class Stage(NamedTuple):
    """Annealing through one range of temperatures or, without a `cooling`, ILS."""

    share: float  # of the round
    cooling: Cooling | None = None
    is_joint: bool = False  # whether all islands start it from the best schedule of the run


def annealing_stages(ranges: list[TemperatureRange], share: float) -> list[Stage]:
    return [Stage(share * span.share, span.cooling) for span in ranges]


@dataclass
class Stages:
    """A round's stages, and how far it has come in them."""

    stages: list[Stage]
    index: int = 0
    done: float = 0.0  # the fraction of the current stage

    @property
    def has_begun(self) -> bool:
        return bool(self.index or self.done)

    @property
    def current(self) -> Stage | None:
        return self.stages[self.index] if self.index < len(self.stages) else None

    def share_of_rest(self) -> float:
        """The part of the round's remaining length that goes to the rest of the current stage."""
        own = self.stages[self.index].share * (1 - self.done)
        later = sum(stage.share for stage in self.stages[self.index + 1 :])
        return own / (own + later) if later else 1.0

    def record(self, done: float) -> None:
        self.index, self.done = (self.index + 1, 0.0) if done >= 1 else (self.index, done)

    def state(self) -> State:
        """A stage of ILS has the temperatures 0."""
        rows = [(s.share, *(s.cooling or (0, 0, 0)), s.is_joint) for s in self.stages]
        return {"stages": np.array(rows, float), "place": np.array([self.index, self.done])}

    @classmethod
    def restored(cls, state: State) -> Self:
        stages = [
            Stage(share, Cooling(hot, cold, bool(pooling)) if hot else None, bool(is_joint))
            for share, hot, cold, pooling, is_joint in state["stages"].tolist()
        ]
        index, done = state["place"].tolist()
        return cls(stages, int(index), done)
