"""The plan that a search starts from: the last one, with the new visits fitted in.

Each visit first gets a wanted start. Alike visits then form batches, and all are put on their
machines in the order of those starts. A lot has at most one visit that can be batched, so batches
cannot wait for each other.

The last plan gives only the order, and not the times. A hold that was carried over could grow from
plan to plan, and keep its lots waiting for ever.
"""

import numpy as np

from islands.jit import inline, kernel
from islands.timing import earliest_start, setup_time, time_on
from problem.encoding.arrays import NONE, Arrays, Ints, RoutePlan, Rows, row_type

_PLACE = row_type(
    "wanted",
    *("old_machine", "old_batch"),  # in the last plan, or NONE
    "leader",  # the first visit of its batch
    "next_member",
    "load",  # a leader's is that of its batch
    "hold",  # before which it does not start, for the sake of a Q-time
    "latest",  # the start up to which it delays no batch and no lot's last visit
    *("machine", "start", "end", "setup"),
)


@inline
def _shortest(arrays: Arrays, number: int) -> int:
    job = arrays.jobs[number]
    time: int = arrays.options[job.first_option].time
    for option in range(job.first_option, job.first_option + job.options):
        time = min(time, arrays.options[option].time)
    return time


@kernel
def _follow_routes(arrays: Arrays, places: Rows) -> None:
    """Put off each wanted start until the visit before it has ended."""
    assert arrays.routing is not None
    for number in range(len(places)):
        step = arrays.routing.steps[number]
        wanted = max(places[number].wanted, arrays.jobs[number].arrival)
        if step.previous != NONE:
            left = places[step.previous].wanted + _shortest(arrays, step.previous)
            wanted = max(wanted, left + step.transport)
        places[number].wanted = wanted


@inline
def _load_range(arrays: Arrays, number: int) -> tuple[int, int]:
    """On the largest of its machines."""
    assert arrays.batching is not None
    job = arrays.jobs[number]
    capacity = 0
    for option in range(job.first_option, job.first_option + job.options):
        capacity = max(capacity, arrays.batching.capacities[arrays.options[option].machine])
    limits = arrays.batching.recipes[arrays.batching.jobs[number].recipe]
    most = min(capacity, limits.most)
    return min(limits.least, most), most


@inline
def _length_on(arrays: Arrays, places: Rows, leader: int, machine: int) -> int:
    """0 if the machine cannot take the batch."""
    assert arrays.batching is not None
    is_alone = places[leader].next_member == NONE
    if not is_alone and places[leader].load > arrays.batching.capacities[machine]:
        return 0
    length = 0
    link = leader
    while link != NONE:
        time = time_on(arrays, arrays.jobs[link], machine)
        if not time:
            return 0
        length = max(length, time)
        link = places[link].next_member
    return length


@inline
def _try_to_join(arrays: Arrays, places: Rows, leader: int, number: int, most: int) -> bool:
    assert arrays.batching is not None
    batch = places[leader]
    place = places[number]
    if batch.load + place.load > most:
        return False
    place.next_member = batch.next_member
    batch.next_member = number
    batch.load += place.load
    job = arrays.jobs[leader]
    for option in range(job.first_option, job.first_option + job.options):
        if _length_on(arrays, places, leader, arrays.options[option].machine):
            place.leader = leader
            batch.wanted = max(batch.wanted, place.wanted)
            return True
    batch.next_member = place.next_member
    batch.load -= place.load
    place.next_member = NONE
    return False


@kernel
def _form_batches(arrays: Arrays, places: Rows, by_kind: Ints) -> None:
    """`by_kind` has each kind's old batches first, and then its new visits by wanted start."""
    assert arrays.batching is not None
    assert arrays.routing is not None
    members = arrays.batching.jobs
    first = 0
    for index in range(len(by_kind)):
        number = by_kind[index]
        place = places[number]
        if members[number].recipe != members[by_kind[first]].recipe:
            first = index
        least, most = _load_range(arrays, number)
        for earlier in range(first, index if most else first):
            leader = by_kind[earlier]
            batch = places[leader]
            if place.old_batch != NONE and batch.old_batch == place.old_batch:
                is_suited = True
            else:
                is_suited = batch.load < least or (
                    place.old_batch == NONE and batch.wanted >= place.wanted
                )
            if (
                batch.leader == leader
                and is_suited
                and _try_to_join(arrays, places, leader, number, most)
            ):
                break
    for number in range(len(places)):
        place = places[number]
        if place.leader == number and place.load < _load_range(arrays, number)[0]:
            place.wanted = max(place.wanted, arrays.routing.steps[number].fill_until)
    for place in places:
        place.wanted = places[place.leader].wanted


@kernel
def _follow_qtimes(arrays: Arrays, places: Rows) -> None:
    """Put off the wanted starts of openers. Going backwards, that passes along a chain."""
    assert arrays.routing is not None
    limits = arrays.routing.limits
    for index in range(len(limits) - 1, -1, -1):
        limit = limits[index]
        opener = places[limit.opener]
        if opener.leader == limit.opener and opener.next_member == NONE:
            wanted = places[limit.closer].wanted - limit.most - _shortest(arrays, limit.opener)
            opener.wanted = max(opener.wanted, wanted)


@kernel
def _hold_openers(arrays: Arrays, places: Rows, by_start: Ints, needed_from: Ints) -> None:
    """As far as their Q-times need, and as it costs nothing. `needed_from` is for each machine."""
    routing = arrays.routing
    assert routing is not None
    for index in range(len(by_start) - 1, -1, -1):
        number = by_start[index]
        place = places[number]
        step = routing.steps[number]
        length = place.end - place.start
        place.latest = place.start
        if step.next != NONE and place.leader == number and place.next_member == NONE:
            left_by = places[step.next].latest - routing.steps[step.next].transport
            place.latest = max(place.start, min(left_by, needed_from[place.machine]) - length)
        needed_from[place.machine] = place.latest - place.setup
        for opened in range(step.first_opened, step.first_opened + step.opens):
            limit = routing.limits[routing.opened[opened]]
            closer = places[limit.closer]
            hold = max(closer.start, closer.hold) - limit.most - length
            place.hold = max(place.hold, min(hold, place.latest))


@inline
def _ready(arrays: Arrays, places: Rows, leader: int, reticles_free: Ints) -> int:
    assert arrays.routing is not None
    ready = 0
    link = leader
    while link != NONE:
        step = arrays.routing.steps[link]
        ready = max(ready, arrays.jobs[link].arrival, places[link].hold)
        if step.previous != NONE:
            ready = max(ready, places[step.previous].end + step.transport)
        if step.reticle != NONE:
            ready = max(ready, reticles_free[step.reticle])
        link = places[link].next_member
    if places[leader].load < _load_range(arrays, leader)[0]:
        ready = max(ready, arrays.routing.steps[leader].fill_until)
    return ready


@kernel
def _place_all(
    arrays: Arrays, places: Rows, by_start: Ints, machines: Rows, reticles_free: Ints
) -> None:
    """A batch that has no machine yet takes that on which it ends first."""
    assert arrays.routing is not None
    for leader in by_start:
        batch = places[leader]
        if batch.leader != leader:
            continue
        job = arrays.jobs[leader]
        ready = _ready(arrays, places, leader, reticles_free)
        best = (0, 0, NONE, 0, 0)
        for option in range(job.first_option, job.first_option + job.options):
            number = arrays.options[option].machine
            if batch.machine not in (NONE, number):
                continue
            machine = machines[number]
            length = _length_on(arrays, places, leader, number)
            free = machine.ready + setup_time(arrays, machine, machine.recipe, job.recipe)
            start = earliest_start(arrays, machine, job, max(ready, free), length)
            # Of those that are in time, the one that has been idle least leaves most room.
            preference = -1 if number == batch.old_machine else start - free
            choice = (start + length, preference, number, start, length)
            if length and (best[2] == NONE or choice < best):
                best = choice
        end, _, number, start, _ = best
        setup = setup_time(arrays, machines[number], machines[number].recipe, job.recipe)
        machines[number].ready = end
        machines[number].recipe = job.recipe
        link = leader
        while link != NONE:
            place = places[link]
            place.machine = number
            place.start = start
            place.end = end
            place.setup = setup
            if arrays.routing.steps[link].reticle != NONE:
                reticles_free[arrays.routing.steps[link].reticle] = end
            link = place.next_member


def starting_plan(arrays: Arrays, starts: Ints, machines: Ints, batches: Ints) -> RoutePlan:
    """From each visit's start, machine and batch in the last plan. A new one has 0, NONE, NONE."""
    assert arrays.batching
    assert arrays.routing
    numbers = np.arange(len(arrays.jobs))
    places = np.zeros(len(numbers), _PLACE)
    places["wanted"] = starts
    places["old_machine"] = machines
    places["old_batch"] = batches
    places["leader"] = numbers
    places["next_member"] = NONE
    places["machine"] = NONE
    places["load"] = arrays.batching.jobs["size"]
    _follow_routes(arrays, places)
    kinds = arrays.batching.jobs["recipe"]
    _form_batches(arrays, places, np.lexsort((places["wanted"], batches, batches == NONE, kinds)))
    _follow_routes(arrays, places)
    _follow_qtimes(arrays, places)
    _follow_routes(arrays, places)
    by_start = np.argsort(places["wanted"], kind="stable")
    reticles_free = arrays.routing.reticles["ready"]
    _place_all(arrays, places, by_start, arrays.machines.copy(), reticles_free.copy())
    _hold_openers(arrays, places, by_start, np.full(len(arrays.machines), arrays.horizon))
    _place_all(arrays, places, by_start, arrays.machines.copy(), reticles_free.copy())
    order = np.lexsort((places["leader"] != numbers, places["start"], places["machine"]))
    entries = np.where(places["leader"][order] == order, order, ~order)
    counts = np.bincount(places["machine"], minlength=len(arrays.machines))
    return RoutePlan(entries.astype(np.int32), counts.astype(np.int32), places["start"].copy())
