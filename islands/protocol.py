"""The messages between the coordinator and the islands, and the interface of an island."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, runtime_checkable

from numpy.typing import NDArray

from problem.encoding.arrays import Arrays, Ints, Plan

_SLICE_SECONDS = 0.01
_MAX_STEPS = 100_000
_SHOWN_MEMBERS = 8

# What a part of the search saves in a checkpoint: arrays by name. The names are a file format.
State = dict[str, NDArray[Any]]


def joined_states(states: Sequence[State]) -> State:
    """One state from those of an instance's independent parts."""
    return {
        f"part{number}/{name}": array
        for number, state in enumerate(states, 1)
        for name, array in state.items()
    }


def state_of_part(joined: State, number: int) -> State:
    """`number` counts from 0."""
    prefix = f"part{number + 1}/"
    return {name.removeprefix(prefix): joined[name] for name in joined if name.startswith(prefix)}


class Scored(NamedTuple):
    """A plan with its cost."""

    cost: int
    """What `plan_cost` gives for the plan."""
    plan: Plan
    """Each machine's jobs."""


@dataclass(frozen=True)
class Quota:
    """How much one island may do in one epoch. It stops at whichever limit it reaches first."""

    evaluations: int
    """The most evaluations. Under a time limit alone, this is a huge number."""
    seconds: float = math.inf
    """The most seconds. Under a budget of evaluations alone, this is infinite."""


@dataclass(frozen=True)
class EpochRequest:
    """What the coordinator asks of one island for one epoch. A family's subclass adds to it."""

    quota: Quota
    """How much the island may do."""


@dataclass(frozen=True)
class EpochResult:
    """What one island answers after one epoch. A family's subclass adds to it."""

    best: Scored | None
    """The island's best schedule, or None if it has none yet."""
    evaluations: int
    """The evaluations that it made in this epoch."""
    seconds: float
    """How long this epoch took."""


@dataclass(frozen=True, kw_only=True)
class PopulationResult(EpochResult):
    """A result that also shows the island's inner life, for the record of the run."""

    # The part of this epoch's gain in the island's best cost that its local search has made.
    local_search_share: float = 0.0

    def machine_choices(self, arrays: Arrays) -> Ints:
        """A row for each of a few members. Equal numbers in a column mean the same machine."""
        raise NotImplementedError


def shown_members(count: int) -> slice:
    """The evenly spaced members from which a population's diversity is estimated."""
    return slice(0, count, max(1, math.ceil(count / _SHOWN_MEMBERS)))


class IslandSearch(Protocol):
    """The search on one island. It runs on a thread or in a Ray actor, and need not know which."""

    def run(self, request: Any) -> EpochResult:
        """Search for one epoch.

        Args:
            request: The `EpochRequest` that the family's strategy made for this island.
        """
        ...


@runtime_checkable
class Resumable(Protocol):
    """An island or a strategy that a resumed run continues where it was."""

    def state(self) -> State:
        """A copy of all that `restore` needs. It is called between epochs."""
        ...

    def restore(self, state: State) -> None:
        """Go on from a saved state. It is called before the first epoch."""
        ...


class Pacer:
    """Splits an epoch into kernel calls of about 10 ms, since a kernel cannot read the clock.

    It times each call, and adjusts the number of steps in the next one.
    """

    def __init__(self) -> None:
        self._steps = 1

    def steps_in(self, seconds: float) -> float:
        """Estimate how many steps fit into `seconds` at the speed measured so far."""
        return self._steps * seconds / _SLICE_SECONDS

    def slices(self, seconds: float) -> Iterator[int]:
        """Yield how many steps to take next, until `seconds` are over."""
        now = time.monotonic()
        end = now + seconds
        while now < end:
            steps = max(1, int(self._steps * min(1, (end - now) / _SLICE_SECONDS)))
            yield steps
            before = now
            now = time.monotonic()
            fitting = int(steps * _SLICE_SECONDS / max(now - before, 1e-6))
            self._steps = max(1, min(fitting, 4 * self._steps, _MAX_STEPS))
