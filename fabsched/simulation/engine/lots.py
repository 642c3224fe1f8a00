"""A lot's way through the fab: its release, and the queue, start and end of each step."""

import math

from fabsched.simulation.engine import draws
from fabsched.simulation.engine.draws import chance, drawn, lot_chance, quantile
from fabsched.simulation.engine.events import schedule
from fabsched.simulation.engine.instructions import find_instruction, is_fresh
from fabsched.simulation.engine.lists import append, remove
from fabsched.simulation.engine.log import ARRIVE, COMPLETE, FINISH, RELEASE, START, log_lot
from fabsched.simulation.engine.permission import mean_time, most_load, pace_on, setup_for
from fabsched.simulation.engine.qtimes import (
    book_chain,
    cancel_bookings,
    close_and_open,
    drop_reworked_qtimes,
    note_pressing_qtime,
    open_deadlines,
    reach_batch,
)
from fabsched.simulation.engine.state import ANNOUNCED, MOVING, RUNNING, UNUSED, WAITING, FabState
from fabsched.simulation.engine.tools import account, note_next_stops
from islands.jit import at, inline, routine, wide
from islands.rng import number_at
from problem.encoding.arrays import NONE, Row

_MEMORY = 0.02  # the weight of the latest wait in a group's moving average


@routine
def announce(fab: FabState, number: int) -> None:
    """Make the next lots of an order known, a look-ahead before their release."""
    clock = fab.clock[0]
    order = at(fab.orders, number)
    for _ in range(order.lots):
        lot = at(fab.lots, fab.unused[0].first)
        remove(fab.lots, fab.unused[0], lot)
        order.serial += 1
        lot.key = number_at(order.key, 2 * order.serial)
        lot.order = number
        lot.serial = order.serial
        lot.step = order.step
        lot.status = ANNOUNCED
        lot.is_hot = order.is_hot
        lot.priority = order.priority
        lot.released = order.release
        lot.due = order.release + order.lead
        lot.reworks = 0
        lot.pulled_to = 0
        lot.booked_from = 0
        lot.booked_to = lot.bound_for = lot.instruction = lot.first_instruction = NONE
        error = 2 * lot_chance(lot, at(fab.steps, lot.step), draws.FORECAST) - 1
        lot.forecast_factor = 1 + clock.forecast_noise * error
        for slot in range(fab.saved_tools.shape[1]):
            fab.saved_tools[lot.number, slot] = NONE
        open_deadlines(fab, lot)
        schedule(fab, clock.lot_events + lot.number, order.release)
    order.left -= 1
    if order.left:
        order.release += drawn(fab, order.between, chance(order.key, 2 * order.serial + 1))
        schedule(fab, clock.releases + number, max(clock.now, order.release - clock.look_ahead))


@inline
def _complete(fab: FabState, lot: Row) -> None:
    clock = fab.clock[0]
    order = at(fab.orders, lot.order)
    if order.is_counted:
        product = at(fab.products, order.product)
        product.completed += 1
        product.cycle_time += clock.now - lot.released
        product.squares += (clock.now - lot.released) ** 2
        product.weight += order.weight
        product.weighted += order.weight * (clock.now - lot.released)
        if lot.due < math.inf:
            product.with_due += 1
            product.on_time += clock.now <= lot.due
    clock.completed += 1
    clock.wip -= 1
    log_lot(fab, COMPLETE, lot, NONE, 0.0)
    lot.status = UNUSED
    append(fab.lots, fab.unused[0], lot)


@inline
def _move(fab: FabState, lot: Row, origin: int) -> None:
    """To `lot.step`, or the next step for which it is sampled. A new lot has no `origin`."""
    clock = fab.clock[0]
    step = at(fab.steps, lot.step)
    while step.share < 1 and lot_chance(lot, step, draws.SAMPLING) >= step.share:
        cancel_bookings(fab, lot, lot.step)
        if step.is_last:
            _complete(fab, lot)
            return
        lot.step += 1
        step = at(fab.steps, lot.step)
    lot.status = MOVING
    note_pressing_qtime(fab, lot, step)
    arrival = clock.now + step.transport
    lot.expected_end = arrival
    if origin != NONE:
        way = origin * clock.locations + at(fab.groups, step.group).location
        arrival += drawn(fab, way, lot_chance(lot, step, draws.TRANSPORT))
        lot.expected_end += at(fab.draws, way).mean
    schedule(fab, clock.lot_events + lot.number, arrival)


@routine
def release(fab: FabState, lot: Row) -> None:
    clock = fab.clock[0]
    clock.wip += 1
    clock.released += 1
    log_lot(fab, RELEASE, lot, NONE, 0.0)
    _move(fab, lot, NONE)


@inline
def _count_waiting(fab: FabState, step: Row, size: float) -> None:
    if step.least:
        at(fab.families, step.family).waiting += size
    if step.feeds != NONE:
        at(fab.families, at(fab.steps, step.feeds).family).at_gate += size


@inline
def arrive(fab: FabState, lot: Row) -> None:
    step = at(fab.steps, lot.step)
    lot.status = WAITING
    lot.arrival = fab.clock[0].now
    lot.held_until = 0.0
    lot.tool = NONE if step.needs_tool == NONE else fab.saved_tools[lot.number, step.needs_tool]
    find_instruction(fab, lot)
    append(fab.lots, at(fab.queues, step.group), lot)
    _count_waiting(fab, step, step.size)
    log_lot(fab, ARRIVE, lot, NONE, 0.0)


@inline
def _leave_queue(fab: FabState, tool: Row, lot: Row, step: Row) -> None:
    group = at(fab.groups, tool.group)
    remove(fab.lots, at(fab.queues, tool.group), lot)
    _count_waiting(fab, step, -step.size)
    wait = fab.clock[0].now - lot.arrival
    group.starts += 1
    group.waited += wait
    if lot.is_hot or lot.deadline < math.inf:
        group.hurried_wait += _MEMORY * (wait - group.hurried_wait)
    elif step.chain_end == NONE:  # a hold says nothing about the queue
        group.usual_wait += _MEMORY * (wait - group.usual_wait)
    if lot.instruction != NONE:
        group.instructed += is_fresh(fab, lot.instruction)
        at(fab.instructions, lot.instruction).is_done = 1
    if lot.bound_for == lot.step:
        reach_batch(fab, lot)
    if step.chain_end != NONE:
        book_chain(fab, lot, step)
    if step.saves_tool != NONE:
        fab.saved_tools[lot.number, step.saves_tool] = tool.number
    if step.reticle != NONE:
        reticle = at(fab.reticles, step.reticle)
        reticle.tool = tool.number
        reticle.users += 1


@inline
def _set_up(fab: FabState, tool: Row, step: Row, setup: float) -> None:
    group = at(fab.groups, tool.group)
    group.setups += setup > 0
    group.setup_time += setup
    if step.state != NONE:
        if step.state != tool.state:
            tool.state = step.state
            tool.owed = step.min_run
        tool.owed = max(0, tool.owed - fab.clock[0].picked)


@inline
def _longest_picked(fab: FabState, tool: Row) -> Row:
    """A batch takes as long as its longest lot."""
    longest = at(fab.lots, fab.picked[0])
    for index in range(1, fab.clock[0].picked):
        lot = at(fab.lots, at(fab.picked, index))
        time = mean_time(fab, tool, at(fab.steps, lot.step))
        if time > mean_time(fab, tool, at(fab.steps, longest.step)):
            longest = lot
    return longest


@inline
def start_picked(fab: FabState, tool: Row) -> None:
    clock = fab.clock[0]
    group = at(fab.groups, tool.group)
    inside = at(fab.loads, tool.number)
    account(fab, tool)
    longest = _longest_picked(fab, tool)
    step = at(fab.steps, longest.step)
    setup = setup_for(fab, tool, step)
    _set_up(fab, tool, step, setup)
    began = clock.now + setup
    share = lot_chance(longest, step, draws.PROCESSING)
    time = quantile(step.distribution, step.time, step.spread, share) * pace_on(fab, tool, step)
    end = began + time + step.fixed
    if inside.count:  # in a cascade, no lot passes the one ahead
        end = max(end, at(fab.events, clock.lot_events + inside.last).time)
    expected_end = began + mean_time(fab, tool, step)
    tool.expected_free = began + step.interval if step.interval else expected_end
    for index in range(clock.picked):
        lot = at(fab.lots, at(fab.picked, index))
        own = at(fab.steps, lot.step)
        _leave_queue(fab, tool, lot, own)
        append(fab.lots, inside, lot)
        lot.status = RUNNING
        lot.is_picked = 0
        lot.tool = wide(tool.number)
        lot.began = began
        lot.expected_end = expected_end
        tool.wafers += own.wafers
        if tool.capacity:
            group.fill += own.size / max(own.size, most_load(tool, own))
        schedule(fab, clock.lot_events + lot.number, end)
        log_lot(fab, START, lot, tool.number, setup)
    group.batches += tool.capacity > 0
    if group.cascades:
        tool.is_entering = 1
        schedule(fab, tool.number, began + step.interval if step.interval else end)
    if tool.wafers >= tool.wafers_due:
        note_next_stops(fab, tool)


@inline
def finish(fab: FabState, lot: Row, tool: Row) -> None:
    step = at(fab.steps, lot.step)
    account(fab, tool)
    remove(fab.lots, at(fab.loads, tool.number), lot)
    log_lot(fab, FINISH, lot, tool.number, 0.0)
    if step.reticle != NONE:
        at(fab.reticles, step.reticle).users -= 1
    close_and_open(fab, lot, step)
    is_reworked = step.rework > 0 and lot_chance(lot, step, draws.REWORK) < step.rework
    cancel_bookings(fab, lot, lot.booked_to if is_reworked else lot.step)
    if is_reworked:
        drop_reworked_qtimes(fab, lot, step)
        lot.step = step.rework_to
        lot.reworks += 1
    elif step.is_last:
        _complete(fab, lot)
        return
    else:
        lot.step += 1
    _move(fab, lot, wide(at(fab.groups, tool.group).location))
