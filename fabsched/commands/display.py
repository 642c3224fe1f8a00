"""What `solve` shows on standard error while it runs, and when it ends."""

import time
from typing import TYPE_CHECKING, Self

from coordinator.messages import Snapshot
from fabsched.commands.terminal import on_terminal, say
from fabsched.output.batches import loaded_batches, mean_fill
from fabsched.output.result_data import gap_between
from fabsched.output.routes import RouteNotes
from fabsched.output.wording import (
    MAX_NAMED,
    against_the_rules,
    cannot_run,
    overdue_rule,
    some,
    term_values,
    what_is_proven_of_excess,
)
from fabsched.result import Result
from fabsched.solving.solver import Solver
from problem.model.quantities import plain

if TYPE_CHECKING:
    from rich.progress import Progress

_TERMINAL_SECONDS = 0.5
_LOG_SECONDS = 5.0
# Each update evaluates the schedule in plain Python. Updates are spaced by at least this many times
# their duration, so that they take little CPU from the search.
_IDLE_FACTOR = 100

_STOP_WORDS = {
    "time_limit": "the time limit was reached",
    "evaluations": "the evaluations were spent",
    "converged": "nothing had improved for long",
    "optimal": "the schedule is optimal",
    "interrupted": "the run was interrupted",
    "dispatched": "the rule had placed every job",
    "failure": "the search failed",
}


def number(value: float) -> str:
    return f"{value:.12g}"


def _terminal_bar() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    bar = Progress(
        BarColumn(bar_width=16),
        TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
    )
    bar.add_task("starting", total=1)
    return bar


class ProgressDisplay:
    """Shows a solve's progress: a bar on a terminal, or otherwise a line every few seconds."""

    def __init__(self, solver: Solver) -> None:
        self._solver = solver
        self._due = 0.0
        self._bar = _terminal_bar() if on_terminal() else None

    def __enter__(self) -> Self:
        if self._bar:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.stop()

    def show(self, snapshot: Snapshot) -> None:
        began = time.monotonic()
        if began < self._due or snapshot.stop_reason:
            return
        if not snapshot.best:
            self._update(snapshot, "starting")
            return
        figures = self._solver.maker.figures(snapshot)
        objective = plain(figures.objective)
        excess = plain(figures.terms["excess"])
        text = f"objective {number(objective)}  excess {number(excess)}"
        if (bound := self._solver.maker.lower_bound(snapshot)) is not None:
            text += f"  gap {gap_between(float(figures.objective), float(bound)):.2%}"
        self._update(snapshot, text)
        if not self._bar:
            say(f"{self._solver.elapsed:6.1f} s  {text}")
        pause = _TERMINAL_SECONDS if self._bar else _LOG_SECONDS
        self._due = began + max(pause, _IDLE_FACTOR * (time.monotonic() - began))

    def _update(self, snapshot: Snapshot, text: str) -> None:
        if not self._bar:
            return
        settings = self._solver.settings
        elapsed = self._solver.elapsed
        done = max(
            elapsed / settings.seconds if settings.seconds else 0,
            snapshot.evaluations / settings.evaluations if settings.evaluations else 0,
        )
        description = f"{elapsed:.0f} s  {text}"
        self._bar.update(
            self._bar.task_ids[0], completed=done, description=description, refresh=True
        )


def _bound_line(result: Result) -> str:
    if result.lower_bound is None:
        return ""
    return f"{number(result.lower_bound)} (gap {result.gap:.2%})"


def _unavoidable_line(result: Result) -> str:
    late = f"; late on every machine: {some(result.always_late)}" if result.always_late else ""
    return what_is_proven_of_excess(result) + late


def _batches_line(result: Result) -> str:
    if not (batches := loaded_batches(result)):
        return ""
    short = sum(batch.is_short for batch in batches)
    return f"{len(batches)}, on average {mean_fill(batches):.0%} full; {short} below their minimum"


def _holds_line(result: Result) -> str:
    held = len(RouteNotes(result).holds)
    return f"{held} of {len(result.schedule)}, to keep their Q-times" if held else ""


def _left_out_line(result: Result) -> str:
    by_reason: dict[str, list[str]] = {}
    for each in cannot_run(result._instance):
        by_reason.setdefault(each.reason, []).append(each.job)
    groups = list(by_reason.items())
    parts = [f"{some(jobs)}: {reason}" for reason, jobs in groups[:MAX_NAMED]]
    unnamed = sum(len(jobs) for _, jobs in groups[MAX_NAMED:])
    if unnamed:
        parts.append(f"and {unnamed} more for other reasons")
    return "; ".join(parts)


def _changes_line(result: Result) -> str:
    if result.moved is None:
        return ""
    added = len(result.added or ())
    removed = len(result.removed or ())
    counts = f"{added} new, {removed} gone, {len(result.moved)} moved"
    moves = [f"{move.name} ({move.before} to {move.after})" for move in result.moved]
    parts = [f"{counts}: {some(moves)}" if moves else counts]
    for what, names in (("order", result.reordered), ("batch", result.rebatched)):
        if names:
            parts.append(f"{len(names)} in another {what}: {some(names)}")
    if result.frozen:
        parts.append(f"{len(result.frozen)} frozen")
    return "; ".join(parts)


def _running_line(result: Result) -> str:
    running = [f"{each.job} on {each.machine}" for each in result._instance.running]
    return "; ".join(filter(None, (some(running), overdue_rule(result._instance))))


def _at_risk_line(result: Result) -> str:
    if not result.margin:
        return ""
    count = f"{len(result.at_risk)} with less than {number(result.margin)} to spare"
    return f"{count}: {some(result.at_risk)}" if result.at_risk else count


def summary(result: Result) -> str:
    where = "on Ray" if result.executor == "ray" else "in this process"
    lines = {
        "objective": number(result.objective),
        "lower bound": _bound_line(result),
        **term_values(result._instance, result.terms),
        "batches": _batches_line(result),
        "held steps": _holds_line(result),
        "unavoidable excess": _unavoidable_line(result),
        **against_the_rules(result),
        "at risk": _at_risk_line(result),
        "running": _running_line(result),
        "left out": _left_out_line(result),
        "changed jobs": _changes_line(result),
        "search": f"{result.algorithm}, seed {result.seed}, islands {result.islands}, {where}",
        "stopped": f"after {result.wall_seconds:.1f} s and {result.evaluations:,} evaluations: "
        + _STOP_WORDS[result.stop_reason],
    }
    lines["excess"] += f" ({result.late_jobs} of {len(result._instance.jobs)} jobs late)"
    return "\n".join(f"{label:<20} {text}" for label, text in lines.items() if text)
