"""Opening and closing a lot's Q-times, and booking the tools that it needs inside them."""

import math

from fabsched.simulation.engine.state import TOLERANCE, FabState
from islands.jit import at, inline
from problem.encoding.arrays import NONE, Row


@inline
def open_deadlines(fab: FabState, lot: Row) -> None:
    """For a new lot. A deadline covers every step up to its closer, and so the first."""
    for slot in range(fab.opened.shape[1]):
        fab.opened[lot.number, slot] = math.nan
    step = at(fab.steps, lot.step)
    for cover in range(step.first_cover, step.first_cover + step.covers):
        qtime = at(fab.qtimes, at(fab.covers, cover))
        if qtime.opener == NONE:
            fab.opened[lot.number, qtime.slot] = 0.0


@inline
def note_pressing_qtime(fab: FabState, lot: Row, step: Row) -> None:
    """Of those that are open, the rules look at the one with the least slack."""
    lot.deadline = math.inf
    lot.latest_start = math.inf
    for cover in range(step.first_cover, step.first_cover + step.covers):
        qtime = at(fab.qtimes, at(fab.covers, cover))
        if qtime.opener == lot.step:
            continue
        closer = at(fab.steps, qtime.closer)
        deadline = fab.opened[lot.number, qtime.slot] + qtime.most
        before = step.remaining - closer.remaining
        closing = closer.time + closer.fixed
        latest_start = deadline - before - closing * qtime.closes_at_end
        if latest_start < lot.latest_start:  # never so with a NaN
            lot.deadline = deadline
            lot.latest_start = latest_start
            lot.work_left = before + closing


@inline
def close_and_open(fab: FabState, lot: Row, step: Row) -> None:
    """When a step ends. Only then is it known whether a failure has put off its start."""
    now = fab.clock[0].now
    group = at(fab.groups, step.group)
    for cover in range(step.first_cover, step.first_cover + step.covers):
        qtime = at(fab.qtimes, at(fab.covers, cover))
        since = fab.opened[lot.number, qtime.slot]
        if qtime.opener == lot.step:
            fab.opened[lot.number, qtime.slot] = now
        elif qtime.closer == lot.step and not math.isnan(since):
            excess = (now if qtime.closes_at_end else lot.began) - since - qtime.most
            group.closed += 1
            if excess > TOLERANCE:
                group.missed += 1
                group.excess += excess
            fab.opened[lot.number, qtime.slot] = math.nan


@inline
def drop_reworked_qtimes(fab: FabState, lot: Row, step: Row) -> None:
    """A Q-time whose opening step is done again begins anew."""
    for cover in range(step.first_cover, step.first_cover + step.covers):
        qtime = at(fab.qtimes, at(fab.covers, cover))
        if qtime.opener >= step.rework_to:
            fab.opened[lot.number, qtime.slot] = math.nan


@inline
def book_chain(fab: FabState, lot: Row, step: Row) -> None:
    """When a lot starts the step that opens a chain."""
    lot.booked_from = lot.step + 1
    lot.booked_to = step.chain_end
    for number in range(lot.booked_from, lot.booked_to + 1):
        inside = at(fab.steps, number)
        at(fab.groups, inside.group).booked += inside.work * inside.share
    if step.feeds != NONE:
        lot.bound_for = step.feeds
        at(fab.families, at(fab.steps, step.feeds).family).under_way += step.size


@inline
def reach_batch(fab: FabState, lot: Row) -> None:
    batch_step = at(fab.steps, lot.bound_for)
    at(fab.families, batch_step.family).under_way -= batch_step.size
    lot.bound_for = NONE


@inline
def cancel_bookings(fab: FabState, lot: Row, last: int) -> None:
    """Up to and with the step `last`."""
    while lot.booked_from <= min(last, lot.booked_to):
        inside = at(fab.steps, lot.booked_from)
        at(fab.groups, inside.group).booked -= inside.work * inside.share
        if lot.booked_from == lot.bound_for:
            reach_batch(fab, lot)
        lot.booked_from += 1
