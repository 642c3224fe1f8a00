"""What a search is given, and what it reports back."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from configs.algorithm import Algorithm
from islands.protocol import Scored
from problem.arrays import Arrays, Plan

# The interval at which a search reports its state.
SNAPSHOT_SECONDS = 0.2

StopReason = Literal["time_limit", "evaluations", "converged", "optimal", "interrupted", "failure"]


class SearchError(RuntimeError):
    """The search could not be run. The input is not at fault."""


class JoinError(SearchError):
    """The cluster that the user named cannot be used."""

    def __str__(self) -> str:
        return "cannot join the Ray cluster at {}: {}".format(*self.args)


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


class Sample(NamedTuple):
    """One point of the convergence curves. An island without a schedule yet has None."""

    seconds: float
    evaluations: int
    cost: int | None
    island_costs: tuple[int | None, ...]
    bound: int | None


@dataclass(frozen=True)
class Snapshot:
    """The state of a search. `samples` are those taken since the snapshot before."""

    best: Scored | None = None
    evaluations: int = 0
    seconds: float = 0.0
    samples: tuple[Sample, ...] = ()
    stop_reason: StopReason | None = None
    bound: int | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Heartbeat:
    """A message that the search is still alive, sent while there is no new snapshot."""

    has_begun: bool = True  # False while its actors are still starting
    compiling_seconds: float | None = None  # how long the cluster's nodes have been compiling


Message = Snapshot | Heartbeat
