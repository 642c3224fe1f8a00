"""What a search is given, and what it reports back."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from configs.algorithm import Algorithm
from islands.protocol import Scored
from problem.arrays import Arrays, Plan

StopReason = Literal["time_limit", "evaluations", "converged", "optimal", "interrupted", "failure"]


class SearchError(RuntimeError):
    """The search could not be run. The input is not at fault."""


class Failure(NamedTuple):
    """An error in a few words, which travel where the exception might not."""

    text: str

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        error = getattr(error, "cause", None) or error  # Ray wraps what a worker raised
        first_line = next(iter(str(error).strip().splitlines()), "")[:500]
        return cls(f"{type(error).__name__}: {first_line}".removesuffix(": "))


@dataclass(frozen=True)
class Task:
    arrays: Arrays
    algorithm: Algorithm
    seed: int
    evaluations: int | None
    bound_cores: float = 0.0  # the CPU that the lower bound may take; infinite under --bound
    cores: int | None = None  # how many islands may run at once; all, unless it is given
    initial: Plan | None = None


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
