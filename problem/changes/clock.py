"""Times by the fab's clock, which mean the same in an export and in a newer one."""

from datetime import UTC, datetime, timedelta

from problem.model.instance import Instance


def minutes_between(first: datetime | None, second: datetime | None) -> float | None:
    """If only one of them has a time zone, both are taken to be in it."""
    if not (first and second):
        return None
    if first.tzinfo and second.tzinfo:
        return (second.astimezone(UTC) - first.astimezone(UTC)) / timedelta(minutes=1)
    return (second.replace(tzinfo=None) - first.replace(tzinfo=None)) / timedelta(minutes=1)


def minutes_until(instance: Instance, moment: datetime) -> float:
    """`instance` must have a `now`. A `moment` without an offset is by the fab's clocks."""
    now = instance.timestamp(0)
    assert now
    minutes = minutes_between(now, moment.replace(tzinfo=moment.tzinfo or now.tzinfo))
    assert minutes is not None
    return round(minutes, 2)
