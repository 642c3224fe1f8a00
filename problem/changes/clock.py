"""Times by the fab's clock, which mean the same in an export and in a newer one."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from problem.model.instance import Instance
from problem.model.quantities import exact, plain
from problem.model.schedule import ScheduledJob


def minutes_between(first: datetime | None, second: datetime | None) -> float | None:
    """If only one of them has a time zone, both are taken to be in it."""
    if not (first and second):
        return None
    if first.tzinfo and second.tzinfo:
        return (second.astimezone(UTC) - first.astimezone(UTC)) / timedelta(minutes=1)
    return (second.replace(tzinfo=None) - first.replace(tzinfo=None)) / timedelta(minutes=1)


def on_clock_of(
    instance: Instance, rows: Sequence[ScheduledJob], origin: datetime | None
) -> Sequence[ScheduledJob]:
    """Rows whose times count from `origin`, with times that count from the instance's present."""
    if not (elapsed := minutes_between(origin, instance.timestamp(0))):
        return rows

    def shifted(row: ScheduledJob) -> ScheduledJob:
        start, end = (plain(exact(time) - exact(elapsed)) for time in (row.start, row.end))
        return row.model_copy(update={"start": start, "end": end})

    return list(map(shifted, rows))


def minutes_until(instance: Instance, moment: datetime) -> float:
    """`instance` must have a `now`. A `moment` without an offset is by the fab's clocks."""
    now = instance.timestamp(0)
    assert now
    minutes = minutes_between(now, moment.replace(tzinfo=moment.tzinfo or now.tzinfo))
    assert minutes is not None
    return round(minutes, 2)
