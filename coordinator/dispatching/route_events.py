"""What the start of an operation means for the next steps, the reticle and the machine's run."""

from coordinator.dispatching.events import push_event
from coordinator.dispatching.state import ARRIVAL, DUE, RETICLE_FREE, FloorState
from islands.jit import inline, kernel
from problem.encoding.arrays import NONE


@inline
def _start_clocks(floor: FloorState, job: int, end: int) -> None:
    """Give the steps under each Q-time that it opens the latest start that still keeps that."""
    routing = floor.routing
    step = routing.steps[job]
    for number in routing.opened[step.first_opened : step.first_opened + step.opens]:
        limit = routing.limits[number]
        for later in range(job + 1, limit.closer + 1):
            lead = floor.jobs[later].remaining - floor.jobs[limit.closer].remaining
            floor.jobs[later].deadline = min(floor.jobs[later].deadline, end + limit.most - lead)


@kernel
def pass_on(floor: FloorState, job: int, recipe: int, machine: int, end: int) -> None:
    step = floor.routing.steps[job]
    run = floor.routing.runs[machine]
    if run.recipe != recipe:
        run.recipe = recipe
        run.owed = step.min_run
    run.owed -= 1
    if step.reticle != NONE:
        floor.routing.reticles[step.reticle].machine = machine
        floor.routing.reticles[step.reticle].ready = end
        push_event(floor, end, job, RETICLE_FREE)
    if step.next == NONE:
        return
    _start_clocks(floor, job, end)
    if floor.routing.steps[step.next].pin:
        return
    following = floor.jobs[step.next]
    following.arrival = end + floor.routing.steps[step.next].transport
    push_event(floor, following.arrival, step.next, ARRIVAL)
    if following.has_limit:
        push_event(floor, max(following.arrival, following.deadline), step.next, DUE)
