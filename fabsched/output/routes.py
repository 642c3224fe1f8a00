"""What the outputs say of routes and reticles: holds, missed limits, and reticle moves."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from fabsched.output.moments import number, when
from fabsched.output.result_data import ResultData
from problem.model.features import is_linked
from problem.model.operation import TimedOperation, TimedWait
from problem.model.quantities import Exact, exact
from problem.rules.starts import Cause, causes_of_starts
from problem.rules.timing import MachineTimer
from problem.rules.unavoidable import certain_excesses, least_waits

STOCKER = "the stocker"
_ROUNDING = 1e-10  # a result's times are binary floats


class MissedLimit(NamedTuple):
    timed: TimedOperation
    limit: str
    excess: Exact
    reasons: list[str]


class ReticleMove(NamedTuple):
    reticle: str
    origin: str
    free: Exact  # from when it can be taken
    timed: TimedOperation  # which needs it


def start_by(timed: TimedOperation) -> Exact | None:
    """The latest start that keeps all of the Q-times that end at an operation."""
    limits = [wait.since + exact(wait.limit.most) for wait in timed.waits]
    if timed.operation.latest_start is not None:
        limits.append(exact(timed.operation.latest_start))
    return min(limits, default=None)


class RouteNotes:
    """All of it is empty for a result without routes and reticles."""

    def __init__(self, result: ResultData) -> None:
        self._instance = result._instance
        self._batches = result._batches if is_linked(self._instance) else []
        self._timed = {timed.operation.name: timed for batch in self._batches for timed in batch}
        self._causes = causes_of_starts(self._instance, self._batches) if self._batches else {}
        self._unit = " min" if self._instance.now else ""

    @cached_property
    def holds(self) -> dict[str, str]:
        """Why each held operation must not start earlier, by its name."""
        held = ((name, cause) for name, cause in self._causes.items() if cause.kind == "hold")
        return {name: self._hold_in_words(self._timed[name], cause) for name, cause in held}

    @cached_property
    def reticle_moves(self) -> list[ReticleMove]:
        """In the order in which the reticles are needed."""
        moves = [
            ReticleMove(timed.operation.reticle, use.origin or STOCKER, use.free, timed)
            for timed in self._timed.values()
            if timed.operation.reticle and (use := timed.reticle) and use.is_moved
        ]
        return sorted(moves, key=lambda move: move.timed.start)

    def missed_limits(self) -> list[MissedLimit]:
        """From the largest excess to the smallest."""
        late = [timed for timed in self._timed.values() if timed.excess]
        certain = certain_excesses(self._instance, late)
        timers = {each.id: MachineTimer(self._instance, each) for each in self._instance.machines}
        missed = []
        for timed in late:
            name = timed.operation.name
            least = least_waits(self._instance, timers, timed.job)
            for wait in (wait for wait in timed.waits if wait.excess > _ROUNDING):
                missed.append(self._missed_qtime(timed, wait, least[name, wait.limit]))
            operation = timed.operation
            # What is certain is known only for all of an operation's limits together.
            is_alone = None in (operation.latest_start, operation.deadline)
            is_certain = name in certain and is_alone and not any(w.excess for w in timed.waits)
            missed += self._missed_deadlines(timed, certain[name].excess if is_certain else 0)
        return sorted(missed, key=lambda each: -each.excess)

    def _length(self, length: Exact | float) -> str:
        return number(length) + self._unit

    def _hold_in_words(self, timed: TimedOperation, cause: Cause) -> str:
        closer = cause.other
        assert closer
        assert cause.wait
        owner = f"{closer.job.id}'s" if timed.batch else "its"
        return (
            f"for {owner} Q-time of {self._length(cause.wait.limit.most)} until step "
            f"{closer.operation.step}, which starts on {closer.machine.id} at "
            f"{when(self._instance, closer.start)}"
        )

    def _missed_qtime(self, timed: TimedOperation, wait: TimedWait, least: Exact) -> MissedLimit:
        opener = self._timed[wait.limit.opener].operation
        limit = f"{self._length(wait.limit.most)} from step {opener.step}"
        reasons = list(self._delays(timed, opener.name, "start"))
        if least > exact(wait.limit.most):
            text = f"Unavoidable: the steps and transports within it take {self._length(least)}."
            reasons.insert(0, text)
        return MissedLimit(timed, limit, wait.excess, reasons)

    def _missed_deadlines(self, timed: TimedOperation, certain: Exact) -> Iterator[MissedLimit]:
        operation = timed.operation
        for edge, deadline in (
            ("start", operation.latest_start),
            (self._instance.deadline_on, operation.deadline),
        ):
            moment = timed.start if edge == "start" else timed.end
            if deadline is None or moment - exact(deadline) <= _ROUNDING:
                continue
            reasons = list(self._delays(timed, None, edge))
            if certain:
                reasons.insert(0, f"Unavoidable: it is late by {self._length(certain)} even alone.")
            reasons = reasons or ["Unavoidable: nothing delays it."]
            limit = f"{edge} by {when(self._instance, deadline)}"
            yield MissedLimit(timed, limit, moment - exact(deadline), reasons)

    def _delays(self, last: TimedOperation, opener: str | None, edge: str) -> Iterator[str]:
        """Where a job loses time, from `opener` or its arrival to an `edge` of `last`."""
        steps = [last]
        while (previous := steps[-1].operation.previous) and previous != opener:
            steps.append(self._timed[previous])
        for timed in reversed(steps):
            subject = f"At step {timed.operation.step} it" if timed.operation.step else "It"
            if (waited := timed.start - max(0, timed.ready)) > _ROUNDING:
                yield f"{subject} waits {self._length(waited)} {self._cause_in_words(timed)}."
            if timed is last and edge == "start":
                return
            times = timed.operation.times
            own = exact(times[timed.machine.id])
            if (slower := own - exact(min(times.values()))) > 0:
                yield f"{subject} takes {self._length(slower)} more than on its fastest machine."
            if (longer := timed.end - timed.start - own) > _ROUNDING:
                yield f"{subject} stays {self._length(longer)} longer for a job in its batch."

    def _cause_in_words(self, timed: TimedOperation) -> str:
        cause = self._causes[timed.operation.name]
        machine = timed.machine.id
        if cause.kind == "hold":
            return self.holds[timed.operation.name]
        if cause.kind == "reticle":
            return f"for the reticle {timed.operation.reticle}"
        if cause.kind == "fill":
            return "for its batch to fill"
        if cause.kind == "down":
            return f"for {machine} to be up"
        if not cause.other:
            return f"for the setup of {machine}"
        if cause.kind == "arrival":
            return f"for {cause.other.job.id}, which is in its batch"
        return f"for {machine}, which runs {cause.other.job.id} before it"
