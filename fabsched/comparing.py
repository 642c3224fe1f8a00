"""A plan against what has really run."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field

from configs.input.errors import error_at, listing
from fabsched.output.moments import when
from fabsched.output.wording import some
from problem.actuals.timing import as_it_turned_out, still_waiting, timed_actuals
from problem.actuals.visits import Actuals, Oddity, Visit
from problem.changes.differences import differences, slots_in
from problem.changes.previous import in_ids_of
from problem.model.instance import Instance
from problem.model.operation import TimedOperation, operations_of
from problem.model.quantities import Exact, plain
from problem.model.schedule import RoundedSchedule, ScheduledJob, timed_sequences
from problem.rules.checking import InvalidScheduleError, check
from problem.rules.evaluation import figures_of, mean_flow_time, mean_waiting_time, slacks_of
from problem.rules.links import stated_batches

FORMAT_VERSION = 1

_ODDITIES: dict[Oddity, str] = {
    "no track-out": "Without a track-out, and taken to need their processing time",
    "aborted": "Aborted once, so that only a later track-in counts",
    "too soon": "Tracked in before their forecast arrival, and taken to have just come",
    "unqualified": "Run on a machine for which the instance has no time",
    "earlier": "Tracked in before the plan begins, which is passed over",
    "repeated": "With a visit that is none of their open steps, which is in no figure",
    "other job": "Not in the instance, and in no figure, although they took machine time",
    "other machine": "Machines that are not in the instance, and are passed over",
}


@dataclass(frozen=True, kw_only=True)
class ShiftFigures:
    """The figures of a plan, or of what has really run, for those jobs that have run."""

    flow_time: float | None
    """The mean time from a job's arrival to its end. None if no job has run all its steps."""
    waiting_time: float | None
    """The mean time that those jobs have waited, from the instance's time 0 on."""
    missed_qtimes: int
    """How many Q-times and deadlines are missed, also by jobs that still wait past them."""
    excess: float
    """The time by which they are missed in all, not weighted."""
    setups: int
    """How many setups there are before the jobs."""
    setup_time: float
    """Their length in all, by the instance's setups."""
    objective: float | None
    """The instance's objective. None unless every job has run."""


@dataclass(frozen=True, kw_only=True)
class PlanAgainstActual:
    """How a plan compares with what has really run."""

    plan: ShiftFigures
    """What the plan has for the jobs that have run."""
    actual: ShiftFigures
    """What they have really done."""
    ran: int
    """How many of the plan's jobs or steps have begun."""
    not_run: tuple[str, ...] = field(repr=False)
    """Those that the history does not have."""
    followed: float
    """The share of those that have begun which kept their planned machine, order and batch."""
    on_planned_machine: float
    """The share that kept their planned machine."""
    start_deviation: float
    """The mean time between the planned and the real start, early or late."""
    changes: Mapping[str, str] = field(repr=False)
    """For each job or step that did not follow the plan: `machine`, `order` or `batch`."""
    notes: tuple[str, ...] = field(repr=False)
    """What was untidy in the history, and how it was read."""

    def to_json(self) -> str:
        """These fields as the text of a JSON file."""
        return json.dumps({"format_version": FORMAT_VERSION, **asdict(self)}, indent=2) + "\n"


def _planned(instance: Instance, rows: Sequence[ScheduledJob]) -> list[TimedOperation]:
    schedule = RoundedSchedule(jobs=tuple(in_ids_of(instance, rows)))
    try:
        check(instance, schedule)
    except InvalidScheduleError as error:
        raise listing(f"the plan is not one of {instance.name}", error.faults) from None
    return [timed for _, batch in stated_batches(instance, schedule.jobs) for timed in batch]


def _excesses(instance: Instance, timed_operations: Sequence[TimedOperation]) -> list[Exact]:
    slacks = (slack for timed in timed_operations for slack in slacks_of(instance, timed))
    return [-slack for slack in slacks if slack < -RoundedSchedule.tolerance]


def _outcome(
    instance: Instance, begun: Sequence[TimedOperation], overdue: Sequence[TimedOperation]
) -> ShiftFigures:
    names = {timed.operation.name for timed in begun}
    whole = {
        job.id for job in instance.jobs if all(each.name in names for each in operations_of(job))
    }
    ended = [timed for timed in begun if timed.job.id in whole]
    excesses = _excesses(instance, [*begun, *overdue])
    is_complete = len(whole) == len(instance.jobs)
    return ShiftFigures(
        flow_time=plain(mean_flow_time(ended)) if ended else None,
        waiting_time=plain(mean_waiting_time(ended)) if ended else None,
        missed_qtimes=len(excesses),
        excess=plain(sum(excesses)),
        setups=sum(timed.setup > 0 for timed in begun),
        setup_time=plain(sum(timed.setup for timed in begun)),
        objective=plain(figures_of(instance, begun).objective) if is_complete else None,
    )


def _notes(instance: Instance, actuals: Actuals, not_run: Sequence[str]) -> Iterator[str]:
    if not_run:
        yield (
            f"Not in the history, which ends at {when(instance, actuals.until)}: {some(not_run)}. "
            "On both sides, these count only if a limit of theirs has passed by then."
        )
    for oddity, words in _ODDITIES.items():
        if names := actuals.oddities.get(oddity):
            yield f"{words}: {some(names)}."


def plan_against_actual(
    instance: Instance, plan: Sequence[ScheduledJob], visits: Sequence[Visit], source: object
) -> PlanAgainstActual:
    """`source` is the history's file, for errors."""
    planned = _planned(instance, plan)
    actuals = Actuals(instance, visits)
    real = as_it_turned_out(instance, actuals)
    ran = timed_actuals(real, actuals.runs)
    if not ran:
        found = " ".join(_notes(instance, actuals, ())) or "It has no track-in."
        text = f"no job of {instance.name} has run on its machines since the plan begins. {found}"
        raise error_at(source, text, kind="conflict")
    starts = {timed.operation.name: timed.start for timed in ran}
    waiting = still_waiting(real, ran, actuals.until)
    overdue = {each.operation.name: each for each in waiting if _excesses(instance, [each])}
    as_planned = [timed for timed in planned if timed.operation.name in starts]
    not_run = tuple(each.operation.name for each in planned if each.operation.name not in starts)
    changes = differences(slots_in(timed_sequences(planned)), timed_sequences(ran))
    deviations = [float(starts[timed.operation.name] - timed.start) for timed in as_planned]
    return PlanAgainstActual(
        plan=_outcome(instance, as_planned, [t for t in planned if t.operation.name in overdue]),
        actual=_outcome(instance, ran, list(overdue.values())),
        ran=len(ran),
        not_run=not_run,
        followed=1 - len(changes) / len(ran),
        on_planned_machine=1 - sum(what == "machine" for what in changes.values()) / len(ran),
        start_deviation=sum(map(abs, deviations)) / len(ran),
        changes=changes,
        notes=tuple(_notes(instance, actuals, not_run)),
    )
