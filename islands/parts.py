"""An island for an instance with independent parts. It searches one of them in each epoch."""

from collections.abc import Sequence
from dataclasses import dataclass

from islands.protocol import (
    EpochRequest,
    EpochResult,
    IslandSearch,
    Resumable,
    Scored,
    State,
    joined_states,
    state_of_part,
)
from problem.encoding.arrays import Plan
from problem.encoding.parts import Part


@dataclass(frozen=True)
class PartRequest(EpochRequest):
    part: int
    own: EpochRequest
    # The best schedule of the whole instance, and what it costs without this part.
    whole: Plan
    other_cost: int


@dataclass(frozen=True)
class PartResult(EpochResult):
    """Its `best` is a schedule of the whole instance."""

    own: EpochResult


class PartsIsland:
    def __init__(self, parts: Sequence[Part], islands: Sequence[IslandSearch]) -> None:
        self._parts = parts
        self._islands = islands

    def run(self, request: PartRequest) -> PartResult:
        own = self._islands[request.part].run(request.own)
        best = None
        if own.best:
            plan = self._parts[request.part].put_into(request.whole, own.best.plan)
            best = Scored(request.other_cost + own.best.cost, plan)
        return PartResult(best, own.evaluations, own.seconds, own)

    def state(self) -> State:
        return joined_states(
            [each.state() if isinstance(each, Resumable) else {} for each in self._islands]
        )

    def restore(self, state: State) -> None:
        for number, island in enumerate(self._islands):
            if (own := state_of_part(state, number)) and isinstance(island, Resumable):
                island.restore(own)
