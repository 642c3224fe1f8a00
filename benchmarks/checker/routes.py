"""A lot does its steps in order, and is carried between them."""

from collections.abc import Iterator

from .site import TOLERANCE, CheckedSite, SiteOrder, SiteStep, TimeRange
from .state import Faults, LoggedLot


def position_of(steps: list[SiteStep], name: str) -> int | None:
    return next((position for position, step in enumerate(steps) if step.name == name), None)


def _reached(steps: list[SiteStep], first: int) -> Iterator[int]:
    """Where a lot can come to by skipping. The position after the last step is the route's end."""
    for position in range(first, len(steps)):
        if steps[position].done_share > 0:
            yield position
        if steps[position].done_share >= 1:
            return
    yield len(steps)


def first_position(order: SiteOrder) -> int:
    return position_of(order.steps, order.current_step) or 0


def next_positions(lot: LoggedLot) -> list[int]:
    steps = lot.order.steps
    if lot.last_event == "release":
        return list(_reached(steps, lot.position))
    positions = list(_reached(steps, lot.position + 1))
    back = position_of(steps, lot.step.rework_to) if lot.step.rework_share else None
    if back is not None:
        positions += _reached(steps, back)
    return positions


def arrival_time(site: CheckedSite, lot: LoggedLot, position: int) -> TimeRange:
    """It is before time 0 for a lot of an instance that is already waiting."""
    steps = lot.order.steps
    if position == len(steps):
        return TimeRange().plus(lot.since)
    transport = steps[position].transport
    if transport is None and lot.last_event != "release":
        transport = site.transports.get((lot.step.location, steps[position].location))
    return (transport or TimeRange()).plus(lot.since)


def arrive(site: CheckedSite, lot: LoggedLot, name: str, time: float) -> Faults:
    steps = lot.order.steps
    allowed = [each for each in next_positions(lot) if each < len(steps)]
    position = next((each for each in allowed if steps[each].name == name), None)
    if position is None:
        yield f"{lot.name} may not go from step {lot.step.name} to step {name}"
        position = position_of(steps, name) or 0
    expected = arrival_time(site, lot, position)
    if not TimeRange(max(0, expected.low), max(0, expected.high)).holds(time):
        allowed_time = expected.plus(-lot.since)
        yield f"the transport of {lot.name} takes {time - lot.since:g}, not {allowed_time}"
    lot.position = position
    lot.since = min(time, expected.high)


def complete(lot: LoggedLot, time: float) -> Faults:
    if len(lot.order.steps) not in next_positions(lot):
        yield f"{lot.name} completes at step {lot.step.name}, before its route's end"
    if time > lot.since + TOLERANCE:
        yield f"{lot.name} completes later than its last step ends"


def lost(site: CheckedSite, lot: LoggedLot, end: float) -> Faults:
    if lot.last_event in ("release", "finish"):
        latest = max(arrival_time(site, lot, position).high for position in next_positions(lot))
        if latest < end - TOLERANCE:
            yield f"{lot.name} neither arrives nor completes after its {lot.last_event}"
