"""What a user must know of the schedules that a solve was given, and of what it could keep."""

from collections.abc import Iterator, Sequence

from configs.settings import Settings
from fabsched.output.moments import number
from fabsched.output.wording import some
from fabsched.result import Result
from problem.changes.previous import PreviousSchedule
from problem.encoding.encoding import Encoding
from problem.model.schedule import name_of


def replanning_warnings(encoding: Encoding, settings: Settings) -> Iterator[str]:
    instance = encoding.instance
    if encoding.previous is None:
        if settings.change_cost:
            yield "The change cost has no effect without an initial schedule."
        if settings.freeze:
            yield "Nothing is frozen without an initial schedule."
        return
    known = {row.job for row in encoding.previous.rows}
    if known and instance.jobs and not any(job.id in known for job in instance.jobs):
        yield f"No job of {instance.name} is in the initial schedule. Is it the right one?"
    by_reason: dict[str, list[str]] = {}
    for name, reason in encoding.frozen.released.items():
        by_reason.setdefault(reason, []).append(name)
    for reason, names in by_reason.items():
        yield f"Not frozen, as {reason}: {some(names)}."


def incomplete_list_warning(missing: Sequence[str]) -> str:
    return (
        f"The baseline has no valid place for {some(missing)}. For the comparison, each is added "
        "where it would end first."
    )


def frozen_warnings(result: Result, previous: PreviousSchedule) -> Iterator[str]:
    """The frozen zone holds even where a machine has gone down, or a job has not come."""
    frozen = set(result.frozen)
    rows = [row for row in result.schedule if name_of(row) in frozen]
    starts = {name_of(row): row.start for row in previous.rows}
    stuck = [row for row in rows if row.start - max(0, starts[name_of(row)]) > 2 * previous.freeze]
    if stuck:
        latest = max(row.start - starts[name_of(row)] for row in stuck)
        yield (
            f"Frozen, but now up to {number(latest)} later than planned: "
            f"{some(list(map(name_of, stuck)))}. Without the frozen zone, they could move."
        )


def margin_warnings(result: Result) -> Iterator[str]:
    if result.margin and result.excess > result.unavoidable_excess:
        late = list(dict.fromkeys(row.job for row in result.schedule if row.excess))
        yield (
            f"Late, perhaps because of the margin: {some(late)}. The search prices a minute of "
            "the margin like one of real excess, so try a smaller margin too."
        )
