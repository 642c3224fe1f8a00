"""What the lower bound passes between processes. Importing this loads neither numba nor HiGHS."""

from dataclasses import dataclass
from typing import NamedTuple

from problem.arrays import Floats


class Column(NamedTuple):
    """One machine's sequence."""

    machine: int
    jobs: tuple[int, ...]
    cost: float


@dataclass(frozen=True)
class BoundState:
    """How far the lower bound has come, so that another process can go on from there."""

    bound: int
    duals: Floats | None = None
    path_steps: int = 0  # the steps taken in the time-indexed relaxation
    columns: tuple[Column, ...] | None = None  # None until column generation has begun
    # For each option, the fraction of its job that the linear program assigns to it.
    lp_assignment: Floats | None = None
    cpu_seconds: float = 0.0
    finished: bool = False
