"""An event-driven dispatcher: whenever a machine is free and a job waits, a rule chooses.

It knows nothing of later arrivals, and never leaves a machine idle while it could run a job, with
three exceptions. It starts no job that would run into downtime. A batch machine waits for its
recipe's minimum, and a machine for the rest of its minimum run: each until a job is about to miss
its deadline, or no more are to come. No short batch starts before `fill_until`.
"""

import math

from coordinator.dispatching.choice import (
    choose,
    end_if_started,
    is_available,
    most_load,
    owes_jobs,
    start_if_started,
)
from coordinator.dispatching.events import pop_event
from coordinator.dispatching.route_events import pass_on
from coordinator.dispatching.state import ARRIVAL, DUE, RETICLE_FREE, FloorState, Priorities
from islands.annealing.costs import NEVER
from islands.jit import inline, kernel, routine, wide
from problem.encoding.arrays import NONE, Arrays, Batching, Row


@inline
def _arrive(arrays: Arrays, loads: Batching, floor: FloorState, job: int) -> None:
    floor.jobs[job].is_waiting = True
    recipe = floor.recipes[loads.jobs[job].recipe]
    recipe.to_come -= 1
    recipe.waiting_load += loads.jobs[job].size
    first = arrays.jobs[job].first_option
    for option in arrays.options[first : first + arrays.jobs[job].options]:
        state = floor.machines[option.machine]
        queued = floor.queues[arrays.machines[option.machine].first_slot + state.queued]
        queued.job = job
        queued.time = option.time
        queued.log_time = math.log(option.time)
        queued.passed_at = NONE
        state.queued += 1
        state.must_choose = state.is_idle


@inline
def _set_idle(arrays: Arrays, machine: Row, state: Row, now: int) -> None:
    """The machine has ended a job, or a downtime."""
    state.is_idle = state.must_choose = True
    state.next_down = state.next_event = NEVER
    while state.window < machine.downtimes:
        window = arrays.downtime[machine.first_downtime + state.window]
        if window.end > now:
            state.next_down = window.start
            state.next_event = window.end
            return
        state.window += 1


@inline
def _may_be_waiting(loads: Batching, floor: FloorState, machine: int) -> bool:
    """Any job's event may end the wait for a batch or for the rest of a run."""
    return bool(loads.capacities[machine] or owes_jobs(floor, machine))


@routine
def _go_to_next_moment(arrays: Arrays, loads: Batching, floor: FloorState) -> None:
    tally = floor.tally[0]
    # The loads fall only now, so that all choices of one moment are by the same keys.
    for entry in floor.started[tally.started_before_now : tally.started]:
        job = loads.jobs[max(entry, ~entry)]
        floor.recipes[job.recipe].waiting_load -= job.size
    tally.started_before_now = tally.started
    now = floor.events[0].moment if tally.events else NEVER
    for state in floor.machines:
        now = min(now, state.next_event)
    # With routes, the jobs that a batch waits for may themselves wait for that batch.
    is_stalled = now == NEVER
    if is_stalled:
        now = tally.now + 1
        for other in floor.jobs:
            other.is_due |= other.is_waiting
    tally.now = now
    has_event = frees_reticle = is_stalled
    while tally.events and floor.events[0].moment == now:
        number, kind = pop_event(floor)
        has_event = True
        frees_reticle |= kind == RETICLE_FREE
        if kind == ARRIVAL:
            _arrive(arrays, loads, floor, number)
        elif kind == DUE:
            floor.jobs[number].is_due = True
    for machine in range(len(floor.machines)):
        state = floor.machines[machine]
        if state.next_event == now:
            _set_idle(arrays, arrays.machines[machine], state, now)
        elif frees_reticle or (has_event and _may_be_waiting(loads, floor, machine)):
            state.must_choose = state.is_idle


@routine
def _first_machine(arrays: Arrays, loads: Batching, rule: Priorities, floor: FloorState) -> int:
    """The machine whose choice goes first, or NONE if none can start a job now."""
    first = NONE
    best = (math.inf, 0, 0)
    floor.tally[0].work += len(floor.machines)
    for machine in range(len(floor.machines)):
        state = floor.machines[machine]
        has_lost = state.choice != NONE and not is_available(floor, floor.queues[state.choice].job)
        if state.must_choose or has_lost:
            choose(arrays, loads, rule, floor, machine, NONE, 0)
        if state.choice != NONE:
            own = (state.choice_key, state.choice_end, floor.queues[state.choice].job)
            if first == NONE or own < best:
                first = machine
                best = own
    return first


@inline
def _take(floor: FloorState, machine: int, job: int, is_first: bool) -> None:
    floor.jobs[job].is_waiting = False
    floor.jobs[job].machine = machine
    floor.started[floor.tally[0].started] = job if is_first else ~job
    floor.tally[0].started += 1


@inline
def _could_join(
    arrays: Arrays, loads: Batching, floor: FloorState, machine: int, queued: Row, job: int
) -> bool:
    """Whether a job of the machine's queue could be in a batch with `job`, if there were room."""
    if loads.jobs[queued.job].recipe != loads.jobs[job].recipe:
        return False
    is_in_time = end_if_started(arrays, floor, machine, queued) <= floor.machines[machine].next_down
    return bool(floor.jobs[queued.job].is_waiting and is_in_time)


@routine
def _start_choice(
    arrays: Arrays, loads: Batching, rule: Priorities, floor: FloorState, machine: int
) -> None:
    """Start a machine's choice, with others of its recipe, unless the batch must wait."""
    state = floor.machines[machine]
    job = floor.queues[state.choice].job
    recipe = loads.jobs[job].recipe
    first = arrays.machines[machine].first_slot
    queue = floor.queues[first : first + state.queued]
    most = most_load(loads, machine, job)
    load = 0
    can_wait = floor.recipes[recipe].to_come > 0
    for queued in queue:
        if most and load <= most and _could_join(arrays, loads, floor, machine, queued, job):
            load += loads.jobs[queued.job].size
            can_wait &= not floor.jobs[queued.job].is_due
    if len(floor.routing.steps):
        can_wait |= floor.tally[0].now < floor.routing.steps[job].fill_until
    if can_wait and load < min(most, loads.recipes[recipe].least):
        for queued in queue:
            if loads.jobs[queued.job].recipe == recipe:
                queued.passed_at = floor.tally[0].now
        state.must_choose = True
        return

    started_before = floor.tally[0].started
    _take(floor, machine, job, True)
    end = state.choice_end
    room = most - loads.jobs[job].size
    if most and load <= most:  # with room for all, their order does not matter
        for queued in queue:
            if _could_join(arrays, loads, floor, machine, queued, job):
                _take(floor, machine, queued.job, False)
                end = max(end, end_if_started(arrays, floor, machine, queued))
        room = 0
    while room > 0:
        choose(arrays, loads, rule, floor, machine, recipe, room)
        if state.choice == NONE:
            break
        other = floor.queues[state.choice].job
        _take(floor, machine, other, False)
        end = max(end, state.choice_end)
        room -= loads.jobs[other].size
    if len(floor.routing.steps):
        start = start_if_started(arrays, floor, machine, job)
        for entry in floor.started[started_before : floor.tally[0].started]:
            floor.jobs[max(entry, ~entry)].start = start
            pass_on(floor, wide(max(entry, ~entry)), recipe, machine, end)
    state.free = state.next_event = end
    state.recipe = arrays.jobs[job].recipe
    state.is_idle = False
    state.choice = NONE


@kernel
def dispatch(
    arrays: Arrays, loads: Batching, rule: Priorities, floor: FloorState, work: int
) -> None:
    """Go on until all jobs have started, or about `work` jobs and machines have been looked at."""
    tally = floor.tally[0]
    tally.work = 0
    while tally.started < len(arrays.jobs) and tally.work < work:
        machine = _first_machine(arrays, loads, rule, floor)
        if machine == NONE:
            _go_to_next_moment(arrays, loads, floor)
        else:
            _start_choice(arrays, loads, rule, floor, machine)
