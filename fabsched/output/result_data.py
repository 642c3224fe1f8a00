"""The data of a result. The writers of files read it, and `Result` adds the methods that write."""

import json
from dataclasses import dataclass, field
from typing import NamedTuple

from problem.evaluation import Sequences
from problem.instance import Instance
from problem.replanning import MovedJob
from problem.schedule import FORMAT_VERSION, ScheduledJob, sequences_of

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


class HistoryPoint(NamedTuple):
    """One point of the convergence curves, in the objective's units."""

    seconds: float
    evaluations: int
    objective: float | None
    islands: tuple[float | None, ...]
    bound: float | None


def gap_between(objective: float, lower_bound: float) -> float:
    return (objective - lower_bound) / objective if objective else 0.0


@dataclass(frozen=True, kw_only=True)
class ResultData:
    objective: float
    weighted_completion: float
    excess: float
    makespan: float
    lower_bound: float | None
    unavoidable_excess: float
    always_late: tuple[str, ...]
    schedule: tuple[ScheduledJob, ...] = field(repr=False)
    moved: tuple[MovedJob, ...] | None = field(repr=False)
    added: tuple[str, ...] | None = field(repr=False)
    removed: tuple[str, ...] | None = field(repr=False)
    stop_reason: str
    evaluations: int
    search_seconds: float
    wall_seconds: float
    seed: int
    algorithm: str
    executor: str
    islands: int
    _instance: Instance = field(repr=False, compare=False)
    _history: tuple[HistoryPoint, ...] = field(repr=False, compare=False)

    @property
    def gap(self) -> float | None:
        """The most by which a better schedule could undercut this one, as a share of it."""
        return None if self.lower_bound is None else gap_between(self.objective, self.lower_bound)

    def to_json(self) -> str:
        """The schedule file's text, with one job to a line."""
        head = {"format_version": FORMAT_VERSION} | {key: getattr(self, key) for key in _STORED}
        if self._instance.now:
            head["now"] = self._instance.now.isoformat()
        if self.moved is not None:
            head |= {
                "moved": list(map(vars, self.moved)),
                "added": self.added,
                "removed": self.removed,
            }
        figures = "".join(f"  {json.dumps(key)}: {json.dumps(head[key])},\n" for key in head)
        jobs = ",".join(f"\n    {json.dumps(vars(job))}" for job in self.schedule)
        return f'{{\n{figures}  "jobs": [{jobs}\n  ]\n}}\n'

    @property
    def _sequences(self) -> Sequences:
        return sequences_of(self.schedule)
