"""What a run has achieved, over all of its attempts."""

import dataclasses
from typing import NamedTuple

from coordinator.messages import Notice, Sample, SearchState, Snapshot, StopReason
from problem.encoding.arrays import Plan


class Start(NamedTuple):
    """The plan and the state that a search starts from, and what the run has already spent."""

    plan: Plan | None = None
    evaluations: int = 0
    seconds: float = 0.0
    state: SearchState | None = None


class RunRecord:
    """An attempt counts its work from 0, and knows only its own schedules. This adds them up."""

    def __init__(self, start: Start) -> None:
        self.start = start  # of the present attempt
        self.latest = Snapshot(evaluations=start.evaluations, seconds=start.seconds)
        self.samples: list[Sample] = []
        self.warnings: list[str] = []

    def take(self, snapshot: Snapshot) -> None:
        for notice in snapshot.notices:
            self.tell(notice)
        start = self.start
        known = self.latest
        self.samples += [
            sample._replace(
                seconds=start.seconds + sample.seconds,
                evaluations=start.evaluations + sample.evaluations,
            )
            for sample in snapshot.samples
        ]
        # On a tie the known schedule stays, so that a caller sees no change where there is none.
        bests = [best for best in (known.best, snapshot.best) if best]
        bounds = [bound for bound in (known.bound, snapshot.bound) if bound is not None]
        self.latest = Snapshot(
            best=min(bests, key=lambda best: best.cost, default=None),
            evaluations=start.evaluations + snapshot.evaluations,
            seconds=start.seconds + snapshot.seconds,
            stop_reason=snapshot.stop_reason,
            bound=max(bounds, default=None),
            islands=snapshot.islands,
            state=snapshot.state or known.state,
        )

    def go_on_from_latest(self) -> None:
        """Make the next attempt start where the present one has got to."""
        latest = self.latest
        plan = latest.best.plan if latest.best else self.start.plan
        self.start = Start(
            plan, latest.evaluations, latest.seconds, latest.state or self.start.state
        )

    def end(self, reason: StopReason) -> None:
        """A search that has ended by itself keeps its own reason."""
        if not self.latest.stop_reason:
            self.latest = dataclasses.replace(self.latest, stop_reason=reason)

    def tell(self, notice: Notice) -> None:
        notice.log()
        if notice.is_warning:
            self.warnings.append(notice.text)

    def warn(self, text: str) -> None:
        self.tell(Notice(text, is_warning=True))
