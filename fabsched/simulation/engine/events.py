"""The coming events, in a calendar queue: a ring of buckets, each a list in order of time.

Each tool, stop, order, group and lot has its own row for its next event, so nothing is allocated.
Events at the same time happen in the order in which they were scheduled.
"""

from fabsched.simulation.engine.state import FabState
from islands.jit import at, inline, wide
from problem.encoding.arrays import NONE

BUCKETS = 2**14
_LATEST = 2.0**60  # in buckets. It keeps a time that means "never" from overflowing


@inline
def _turn_of(fab: FabState, time: float) -> int:
    """The number of a time's bucket, if the ring were unrolled."""
    return int(min(time * fab.clock[0].buckets_per_minute, _LATEST))


@inline
def schedule(fab: FabState, number: int, time: float) -> None:
    event = at(fab.events, number)
    event.time = time
    event.bucket = _turn_of(fab, time) & (BUCKETS - 1)
    before = NONE
    after = wide(at(fab.buckets, event.bucket))
    while after != NONE and at(fab.events, after).time <= time:
        before = after
        after = wide(at(fab.events, after).next)
    event.next = after
    if before == NONE:
        fab.buckets[event.bucket] = number
    else:
        at(fab.events, before).next = number


@inline
def cancel(fab: FabState, number: int) -> None:
    event = at(fab.events, number)
    if event.bucket == NONE:
        return
    before = at(fab.buckets, event.bucket)
    if before == number:
        fab.buckets[event.bucket] = event.next
    else:
        while at(fab.events, before).next != number:
            before = at(fab.events, before).next
        at(fab.events, before).next = event.next
    event.bucket = NONE


@inline
def postpone(fab: FabState, number: int, delay: float) -> None:
    cancel(fab, number)
    schedule(fab, number, at(fab.events, number).time + delay)


@inline
def wake_at(fab: FabState, group: int, time: float) -> None:
    """Have a group's idle tools look at its queue again, by this time."""
    number = fab.clock[0].wake_ups + group
    event = at(fab.events, number)
    if event.bucket == NONE or time < event.time:
        cancel(fab, number)
        schedule(fab, number, time)


@inline
def next_event(fab: FabState, until: float) -> int:
    """Take the next event before `until` off the calendar. NONE if there is none."""
    for turn in range(_turn_of(fab, fab.clock[0].now), _turn_of(fab, until) + 1):
        number = wide(at(fab.buckets, turn & (BUCKETS - 1)))
        if number == NONE:
            continue
        event = at(fab.events, number)
        if event.time < until and _turn_of(fab, event.time) <= turn:
            fab.buckets[event.bucket] = event.next
            event.bucket = NONE
            return number
    return NONE
