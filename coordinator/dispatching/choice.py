"""Which job of its queue a free machine takes first."""

import math

from coordinator.dispatching.state import FloorState, Priorities
from islands.jit import inline, routine
from islands.timing import setup_time
from problem.encoding.arrays import NONE, Arrays, Batching, Row, Rows

_LOG_TWO = 0.7  # rounded up
_HIGHEST_RATIO = 1e5
_RATIO_TIE = 1e-6


@inline
def most_load(loads: Batching, machine: int, job: int) -> int:
    """The largest batch of the job's recipe, or 0 on a machine without a capacity."""
    most: int = min(loads.capacities[machine], loads.recipes[loads.jobs[job].recipe].most)
    return most


@inline
def setup_for(arrays: Arrays, floor: FloorState, machine: int, job: int) -> int:
    loaded = floor.machines[machine].recipe
    return setup_time(arrays, arrays.machines[machine], loaded, arrays.jobs[job].recipe)


@inline
def _reticle_of(floor: FloorState, job: int) -> int:
    reticle: int = floor.routing.steps[job].reticle if len(floor.routing.reticles) else NONE
    return reticle


@inline
def _reticle_transport(floor: FloorState, machine: int, job: int) -> int:
    reticle = _reticle_of(floor, job)
    is_elsewhere = reticle != NONE and floor.routing.reticles[reticle].machine != machine
    return floor.routing.reticle_transport if is_elsewhere else 0


@inline
def is_available(floor: FloorState, job: int) -> bool:
    """Whether a job waits, and its reticle is free."""
    reticle = _reticle_of(floor, job)
    has_reticle = reticle == NONE or floor.routing.reticles[reticle].ready <= floor.tally[0].now
    return bool(floor.jobs[job].is_waiting and has_reticle)


@inline
def start_if_started(arrays: Arrays, floor: FloorState, machine: int, job: int) -> int:
    start: int = floor.machines[machine].free + setup_for(arrays, floor, machine, job)
    transport = _reticle_transport(floor, machine, job)
    if transport:
        start = max(start, floor.routing.reticles[_reticle_of(floor, job)].ready + transport)
    now: int = floor.tally[0].now
    return max(start, now)


@inline
def end_if_started(arrays: Arrays, floor: FloorState, machine: int, queued: Row) -> int:
    end: int = start_if_started(arrays, floor, machine, queued.job) + queued.time
    return end


@inline
def owes_jobs(floor: FloorState, machine: int) -> bool:
    """Whether a machine's run is still below its minimum."""
    return bool(floor.routing.short_run_cost and floor.routing.runs[machine].owed > 0)


@inline
def _recipe_to_stay_on(loads: Batching, floor: FloorState, machine: int, queue: Rows) -> int:
    """That of a run which is below its minimum and can still go on, or else NONE."""
    if not owes_jobs(floor, machine):
        return NONE
    recipe: int = floor.routing.runs[machine].recipe
    if recipe == NONE or floor.recipes[recipe].to_come:
        return recipe
    for queued in queue:
        if floor.jobs[queued.job].is_waiting and loads.jobs[queued.job].recipe == recipe:
            return recipe
    return NONE


@inline
def _count_queues(arrays: Arrays, floor: FloorState, queue: Rows) -> None:
    for queued in queue:
        floor.queue_lengths[arrays.jobs[queued.job].recipe] = 0
    for queued in queue:
        floor.queue_lengths[arrays.jobs[queued.job].recipe] += floor.jobs[queued.job].is_waiting


@inline
def _slack(arrays: Arrays, floor: FloorState, queued: Row) -> int:
    latest_start = floor.jobs[queued.job].deadline - queued.time * (1 - arrays.deadline_on_start)
    slack: int = latest_start - floor.tally[0].now
    return slack


@inline
def _ranked_key(
    arrays: Arrays, rule: Priorities, floor: FloorState, machine: int, queued: Row
) -> float:
    job = floor.jobs[queued.job]
    count = len(rule.ranks)
    key = float(rule.ranks[queued.job])
    if len(rule.dues):
        work = job.remaining if len(floor.routing.steps) else queued.time
        ratio: float = (rule.dues[queued.job] - floor.tally[0].now) / work
        # The ranks only break ties, as among the jobs that have no due date.
        return min(ratio, _HIGHEST_RATIO) + key * _RATIO_TIE / count
    if len(floor.routing.steps):
        key += float(rule.by_arrival * job.arrival + rule.by_deadline * job.deadline) * count
    if rule.by_setup:
        slack = _slack(arrays, floor, queued)
        if job.has_limit and slack < rule.urgent_slack:
            return slack - rule.urgent_slack - 1 + key / count
        if setup_for(arrays, floor, machine, queued.job):
            key += count * (1 + count - floor.queue_lengths[arrays.jobs[queued.job].recipe])
    return key


@inline
def _key(
    arrays: Arrays,
    loads: Batching,
    rule: Priorities,
    floor: FloorState,
    machine: int,
    queued: Row,
    limit: float,
) -> float:
    """The lowest key goes first. One above `limit` may be returned as infinity."""
    if len(rule.ranks):
        return _ranked_key(arrays, rule, floor, machine, queued)
    # The index of Lee, Bhaskaran and Pinedo (1997), as a logarithm so that it cannot underflow.
    # A job's completion weight is added to its apparent tardiness cost.
    slack = _slack(arrays, floor, queued)
    tardiness = rule.log_excess_weights[queued.job] - max(0, slack) / rule.slack_scale
    weight = rule.log_weights[queued.job]
    transport = _reticle_transport(floor, machine, queued.job)
    setup = max(transport, setup_for(arrays, floor, machine, queued.job)) / rule.setup_scale
    # Logarithms are slow, and a sum of two is at most twice the larger one.
    larger = max(weight, tardiness)
    if larger == -math.inf or queued.log_time + setup - larger - _LOG_TWO > limit:
        return math.inf
    fill = 1.0
    most = most_load(loads, machine, queued.job)
    if most:
        fill = min(1.0, floor.recipes[loads.jobs[queued.job].recipe].waiting_load / most)
    log_sum = larger + math.log1p(math.exp(min(weight, tardiness) - larger))
    key: float = math.log(queued.time / fill) + setup - log_sum
    return key


@routine
def choose(
    arrays: Arrays,
    loads: Batching,
    rule: Priorities,
    floor: FloorState,
    machine: int,
    recipe: int,
    room: int,
) -> None:
    """Set a machine's choice. Unless `recipe` is NONE, it must be of that and fit into `room`.

    Ties go to the job that ends first. Jobs that have started elsewhere leave the queue.
    """
    state = floor.machines[machine]
    first = arrays.machines[machine].first_slot
    floor.tally[0].work += state.queued
    state.must_choose = False
    state.choice = NONE
    queue = floor.queues[first : first + state.queued]
    staying = _recipe_to_stay_on(loads, floor, machine, queue) if recipe == NONE else NONE
    if rule.by_setup:
        _count_queues(arrays, floor, queue)
    best = (math.inf, 0, 0)
    place = first
    while place < first + state.queued:
        queued = floor.queues[place]
        job = queued.job
        if not floor.jobs[job].is_waiting:
            state.queued -= 1
            floor.queues[place] = floor.queues[first + state.queued]
            continue
        place += 1
        if queued.passed_at == floor.tally[0].now or not is_available(floor, job):
            continue
        if recipe != NONE and (loads.jobs[job].recipe != recipe or loads.jobs[job].size > room):
            continue
        if staying not in (NONE, loads.jobs[job].recipe) and not floor.jobs[job].is_due:
            continue
        key = _key(arrays, loads, rule, floor, machine, queued, best[0])
        if key > best[0]:
            continue
        end = end_if_started(arrays, floor, machine, queued)
        if end <= state.next_down and (state.choice == NONE or (key, end, job) < best):
            best = (key, end, job)
            state.choice = place - 1
    state.choice_key, state.choice_end, _ = best
