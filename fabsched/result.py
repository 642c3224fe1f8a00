"""What a search returns."""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from configs.errors import InputError
from problem.files import require_writable, write_atomically
from problem.instance import Instance
from problem.schedule import FORMAT_VERSION, ScheduledJob

_SUFFIXES = (".json",)
FIGURES = (
    "objective",
    "weighted_completion",
    "excess",
    "makespan",
    "lower_bound",
    "gap",
    "unavoidable_excess",
    "evaluations",
    "search_seconds",
    "wall_seconds",
)
_STORED = (*FIGURES, "always_late", "stop_reason", "seed", "algorithm", "executor", "islands")


class Progress(NamedTuple):
    """One point of the convergence curves, in the objective's units."""

    seconds: float
    evaluations: int
    objective: float | None
    islands: tuple[float | None, ...]
    bound: float | None


def require_output(path: Path) -> None:
    """Raise `InputError` unless a schedule can be written to `path`."""
    require_writable(path)
    if path.suffix and path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: cannot write {path.suffix} files; use {' or '.join(_SUFFIXES)}")


def gap_between(objective: float, lower_bound: float) -> float:
    return (objective - lower_bound) / objective if objective else 0.0


@dataclass(frozen=True, kw_only=True)
class Result:
    """A checked schedule, its figures, and how it was found."""

    objective: float
    weighted_completion: float
    excess: float
    makespan: float
    lower_bound: float | None
    unavoidable_excess: float
    always_late: tuple[str, ...]
    schedule: tuple[ScheduledJob, ...] = field(repr=False)
    stop_reason: str
    evaluations: int
    search_seconds: float
    wall_seconds: float
    seed: int
    algorithm: str
    executor: str
    islands: int
    _instance: Instance = field(repr=False, compare=False)
    _history: tuple[Progress, ...] = field(repr=False, compare=False)

    @property
    def gap(self) -> float | None:
        """The most by which a better schedule could undercut this one, as a share of it."""
        return None if self.lower_bound is None else gap_between(self.objective, self.lower_bound)

    def to_json(self) -> str:
        """The schedule file's text, with one job to a line."""
        head = {"format_version": FORMAT_VERSION} | {k: getattr(self, k) for k in _STORED}
        figures = "".join(f"  {json.dumps(key)}: {json.dumps(head[key])},\n" for key in head)
        jobs = ",".join(f"\n    {json.dumps(vars(job))}" for job in self.schedule)
        return f'{{\n{figures}  "jobs": [{jobs}\n  ]\n}}\n'

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the schedule. A file that is there is replaced whole, or not at all."""
        require_output(Path(path))
        write_atomically(Path(path), self.to_json().encode())
