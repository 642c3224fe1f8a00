"""What a search returns."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from configs.errors import InputError
from fabsched.dispatch_list import dispatch_csv, dispatch_xlsx
from problem.evaluation import Sequences
from problem.files import require_writable, write_atomically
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
_WRITERS: dict[str, Callable[["Result"], bytes]] = {
    ".json": lambda result: result.to_json().encode(),
    ".csv": dispatch_csv,
    ".tsv": lambda result: dispatch_csv(result, "\t"),
    ".xlsx": dispatch_xlsx,
}


class Progress(NamedTuple):
    """One point of the convergence curves, in the objective's units."""

    seconds: float
    evaluations: int
    objective: float | None
    islands: tuple[float | None, ...]
    bound: float | None


def writer_for(path: Path) -> Callable[["Result"], bytes]:
    if (suffix := path.suffix.lower() or ".json") not in _WRITERS:
        raise InputError(f"{path}: cannot write {path.suffix} files; use {', '.join(_WRITERS)}")
    return _WRITERS[suffix]


def require_output(path: Path) -> None:
    """Raise `InputError` unless a schedule can be written to `path`."""
    require_writable(path)
    writer_for(path)


def require_report(path: Path) -> None:
    require_writable(path)
    if path.suffix.lower() not in ("", ".html", ".htm"):
        raise InputError(f"{path}: the report is a web page; end the name in .html")


def gap_between(objective: float, lower_bound: float) -> float:
    return (objective - lower_bound) / objective if objective else 0.0


@dataclass(frozen=True, kw_only=True)
class Result:
    """A checked schedule, its figures, and how it was found.

    `moved`, `added` and `removed` compare it with the initial schedule, and are None without one.
    """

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
    _history: tuple[Progress, ...] = field(repr=False, compare=False)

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

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the schedule as JSON, or as a dispatch list in CSV, TSV or xlsx, by the suffix.

        A file that is there is replaced whole, or not at all.
        """
        require_output(Path(path))
        write_atomically(Path(path), writer_for(Path(path))(self))

    def write_report(self, path: str | os.PathLike[str]) -> None:
        """Write the report: one HTML file that needs no network."""
        require_report(Path(path))
        write_atomically(Path(path), self._report.encode())

    @property
    def _sequences(self) -> Sequences:
        return sequences_of(self.schedule)

    @cached_property
    def _report(self) -> str:
        from fabsched.report import report_html

        return report_html(self)
