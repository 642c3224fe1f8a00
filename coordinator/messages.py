"""What a search is given, and what it reports back."""

import logging
import os
from dataclasses import dataclass
from typing import Literal, NamedTuple

from configs.algorithm import Algorithm
from islands.protocol import Scored, State
from problem.encoding.arrays import Arrays, Floats, Plan

# The interval at which a search reports its state.
SNAPSHOT_SECONDS = 0.2

StopReason = Literal[
    "time_limit", "evaluations", "converged", "optimal", "interrupted", "failure", "dispatched"
]


class SearchError(RuntimeError):
    """The search could not be run. The input is not at fault."""


class JoinError(SearchError):
    """The cluster that the user named cannot be used."""

    def __str__(self) -> str:
        address, cause = self.args
        source = " (from RAY_ADDRESS)" if address == os.environ.get("RAY_ADDRESS") else ""
        return f"cannot join the Ray cluster at {address}{source}: {cause}"


class Failure(NamedTuple):
    """An error as a short text, since an exception cannot always be sent between processes."""

    text: str

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        error = getattr(error, "cause", None) or error  # Ray wraps what a worker raised
        # Ray and the compiler name the kind of error first, and its cause last.
        lines = str(error).strip().splitlines()
        words = " ".join(line.strip()[:300] for line in dict.fromkeys(lines[:1] + lines[-1:]))
        kind = "" if isinstance(error, SearchError | TimeoutError) else f"{type(error).__name__}: "
        return cls(f"{kind}{words}".removesuffix(": "))


class Column(NamedTuple):
    """One machine's sequence."""

    machine: int
    jobs: tuple[int, ...]
    cost: float

    @property
    def repeats_a_job(self) -> bool:
        return len(set(self.jobs)) < len(self.jobs)


@dataclass(frozen=True)
class BoundState:
    """How far the lower bound has come, so that another process can go on from there."""

    bound: int
    duals: Floats | None = None
    path_steps: int = 0  # the steps that have led to the duals, before column generation
    columns: tuple[Column, ...] | None = None  # None until column generation has begun
    # For each option, the fraction of its job that the linear program assigns to it.
    lp_assignment: Floats | None = None
    cpu_seconds: float = 0.0
    finished: bool = False


@dataclass(frozen=True)
class SearchState:
    """All that another search needs to go on where this one was. A member may be empty."""

    strategy: State
    islands: tuple[State, ...]
    bound: State


@dataclass(frozen=True)
class Task:
    arrays: Arrays
    algorithm: Algorithm
    seed: int
    evaluations: int | None
    bound_cores: float = 0.0  # the cores that the lower bound may use; infinite under --bound
    cores: int | None = None  # how many islands may run at once; None for no limit
    initial: Plan | None = None
    survives_faults: bool = True  # False in studies: losing an island would distort the result
    has_late_islands: bool = False  # whether some are known to be compiling their kernels
    state: SearchState | None = None  # where an earlier search has left off
    earlier_seconds: float = 0.0  # how long that search has run
    reports_state: bool = False  # whether snapshots carry the state, for a checkpoint or for Ray
    provisional: bool = False  # whether it runs only until Ray is ready to take over


class IslandSample(NamedTuple):
    """One island at a sample. The last three figures count from the sample before."""

    diversity_within: float | None
    diversity_between: float | None
    migrants: int
    gain: int  # by how much it has lowered the run's best cost
    local_search_gain: float  # the part of that which is due to its local search


class Finder(NamedTuple):
    """Who has found a new best schedule of the run."""

    island: int | None  # None for the coordinator
    by_local_search: bool


class Sample(NamedTuple):
    """One point of the convergence curves. An island without a schedule yet has None."""

    seconds: float
    evaluations: int
    cost: int | None
    island_costs: tuple[int | None, ...]
    bound: int | None
    islands: tuple[IslandSample, ...] = ()
    coordinator_gain: int = 0
    finder: Finder | None = None  # of `cost`, if that is new since the sample before


@dataclass(frozen=True)
class Notice:
    """Words for the user from another process. Without text, it only shows that it is alive."""

    text: str = ""
    is_warning: bool = False

    def log(self) -> None:
        if self.is_warning:
            logging.getLogger("fabsched").warning("%s", self.text)
        elif self.text:
            logging.getLogger("fabsched.notes").info("%s", self.text)


def take_all(notices: list[Notice]) -> tuple[Notice, ...]:
    """Empty a list to which another thread may be adding, and return what it held."""
    return tuple(notices.pop(0) for _ in range(len(notices)))


@dataclass(frozen=True)
class Snapshot:
    """The state of a search. `samples` and `notices` are those since the snapshot before."""

    best: Scored | None = None
    evaluations: int = 0
    seconds: float = 0.0
    samples: tuple[Sample, ...] = ()
    stop_reason: StopReason | None = None
    bound: int | None = None
    notices: tuple[Notice, ...] = ()
    islands: int | None = None  # how many have finished an epoch; None for a solver
    state: SearchState | None = None  # now and then, if the task asks for it


@dataclass(frozen=True)
class Heartbeat:
    """A message that the search is still alive, sent while there is no new snapshot."""

    has_begun: bool = True  # False while its actors are still starting
    compiling_seconds: float | None = None  # how long the cluster's nodes have been compiling


class Ready:
    """The last message of an executor's preparation: a search would now begin at once."""


Message = Snapshot | Heartbeat | Notice | Ready
