"""What `solve` shows on standard error while it runs, and when it ends."""

import sys
import time
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from coordinator.messages import Snapshot
from fabsched.result import Result
from fabsched.run import Run
from problem.quantities import plain

_TERMINAL_SECONDS = 0.5
_LOG_SECONDS = 5.0
# The figures come from the plain evaluator, which must not take a core from the search.
_IDLE_FACTOR = 100

_STOP_WORDS = {
    "time_limit": "the time limit was reached",
    "evaluations": "the evaluations were spent",
    "converged": "nothing had improved for long",
    "optimal": "the schedule is optimal",
    "interrupted": "the run was interrupted",
    "failure": "the search failed",
}


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def number(value: float) -> str:
    return f"{value:.12g}"


class ProgressDisplay:
    """A bar on a terminal, and a line every few seconds in a log."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._due = 0.0
        console = Console(stderr=True)
        self._bar = Progress(
            BarColumn(bar_width=16),
            TextColumn("{task.description}", markup=False),
            console=console,
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
        )
        self._on_terminal = console.is_interactive
        self._task = self._bar.add_task("starting", total=1)

    def __enter__(self) -> Self:
        if self._on_terminal:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._on_terminal:
            self._bar.stop()

    def show(self, snapshot: Snapshot) -> None:
        began = time.monotonic()
        if began < self._due or snapshot.stop_reason:
            return
        if not snapshot.best:
            self._update(snapshot, "starting")
            return
        figures = self._run.figures(snapshot)
        text = (
            f"objective {number(plain(figures.objective))}  excess {number(plain(figures.excess))}"
        )
        self._update(snapshot, text)
        if not self._on_terminal:
            say(f"{self._run.elapsed:6.1f} s  {text}")
        pause = _TERMINAL_SECONDS if self._on_terminal else _LOG_SECONDS
        self._due = began + max(pause, _IDLE_FACTOR * (time.monotonic() - began))

    def _update(self, snapshot: Snapshot, text: str) -> None:
        if not self._on_terminal:
            return
        settings, elapsed = self._run.settings, self._run.elapsed
        done = max(
            elapsed / settings.seconds if settings.seconds else 0,
            snapshot.evaluations / settings.evaluations if settings.evaluations else 0,
        )
        description = f"{elapsed:.0f} s  {text}"
        self._bar.update(self._task, completed=done, description=description, refresh=True)


def summary(result: Result) -> str:
    late = sum(job.excess > 0 for job in result.schedule)
    where = "on Ray" if result.executor == "ray" else "in this process"
    lines = {
        "objective": number(result.objective),
        "weighted completion": number(result.weighted_completion),
        "excess": f"{number(result.excess)} ({late} of {len(result.schedule)} jobs late)",
        "makespan": number(result.makespan),
        "search": f"{result.algorithm}, seed {result.seed}, islands {result.islands}, {where}",
        "stopped": f"after {result.wall_seconds:.1f} s and {result.evaluations:,} evaluations: "
        + _STOP_WORDS[result.stop_reason],
    }
    return "\n".join(f"{label:<20} {text}" for label, text in lines.items())
