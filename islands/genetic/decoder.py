"""From a chromosome to a schedule and its cost (section IV-C of the paper)."""

from islands.genetic.state import Chromosome, Decoder
from islands.jit import at, inline, kernel, routine
from islands.timing import earliest_start, placed_cost, setup_time
from problem.encoding.arrays import Arrays, Plan, Row, Rows


@inline
def rank_of_gene(arrays: Arrays, job: Row, gene: int) -> int:
    """Which of the job's qualified machines a gene selects, as an index into its options.

    This is eq. 17: the gene is scaled into (0, 1), which is split evenly among those machines.
    """
    # Multiplying by the reciprocal is much faster than dividing. Adding 0.5 keeps rounding error
    # from pushing a whole-number quotient down to the number below.
    return int((gene * job.options + 0.5) * (1.0 / (len(arrays.machines) + 1)))


@inline
def enqueue(arrays: Arrays, decoder: Decoder, number: int, rank: int, key: float) -> int:
    """Insert a job, in key order, into the queue of its `rank`-th machine. Returns that machine."""
    option = at(arrays.options, at(arrays.jobs, number).first_option + rank)
    load = at(decoder.loads, option.machine)
    first = at(arrays.machines, option.machine).first_slot
    index = first + load.count
    while index > first:
        ahead = at(decoder.queues, index - 1)
        if ahead.key < key or (ahead.key == key and ahead.job < number):
            break
        behind = at(decoder.queues, index)
        behind.job = ahead.job
        behind.key = ahead.key
        behind.time = ahead.time
        index -= 1
    entry = at(decoder.queues, index)
    entry.job = number
    entry.key = key
    entry.time = option.time
    load.count += 1
    machine: int = option.machine
    return machine


@inline
def dequeue(arrays: Arrays, decoder: Decoder, number: int, machine: int) -> None:
    load = decoder.loads[machine]
    first = arrays.machines[machine].first_slot
    load.count -= 1
    found = False
    for index in range(first, first + load.count):
        found = found or decoder.queues[index].job == number
        if found:
            decoder.queues[index] = decoder.queues[index + 1]


@inline
def _first_gap(
    arrays: Arrays, machine: Row, timeline: Rows, placed: int, job: Row, time: int
) -> tuple[int, int]:
    """The first idle gap that fits the job and the setups on both sides, as (position, start).

    If there is none, the position is `placed`, the end of the timeline.
    """
    free = machine.ready
    recipe = machine.recipe
    for position in range(placed):
        later = at(timeline, position)
        if max(free, job.arrival) + time <= later.start:
            ready = free + setup_time(arrays, machine, recipe, job.recipe)
            start = earliest_start(arrays, machine, job, ready, time)
            if start + time + setup_time(arrays, machine, job.recipe, later.recipe) <= later.start:
                return position, start
        free = later.start + later.time
        recipe = later.recipe
    return placed, 0


@inline
def _retime(arrays: Arrays, number: int, timeline: Rows, count: int) -> tuple[int, int]:
    machine = at(arrays.machines, number)
    cost = 0
    free = machine.ready
    recipe = machine.recipe
    for position in range(count):
        entry = at(timeline, position)
        job = at(arrays.jobs, entry.job)
        ready = free + setup_time(arrays, machine, recipe, job.recipe)
        free = earliest_start(arrays, machine, job, ready, entry.time) + entry.time
        recipe = job.recipe
        cost += placed_cost(arrays, job, number, free, entry.time)
    return cost, free


@inline
def decode_machine(arrays: Arrays, decoder: Decoder, number: int) -> None:
    """Schedule one machine's queue, and store its cost and end in `decoder.loads`.

    Jobs are taken in key order. Each goes into the first idle gap that fits it, or else last.
    """
    machine = at(arrays.machines, number)
    load = at(decoder.loads, number)
    timeline = decoder.timeline
    cost = 0
    free = machine.ready
    recipe = machine.recipe
    widest_gap = 0
    last_gap_end = 0
    inserted = False
    for placed in range(load.count):
        queued = at(decoder.queues, machine.first_slot + placed)
        job = at(arrays.jobs, queued.job)
        time = queued.time
        position = placed
        start = 0
        if (time <= widest_gap) & (job.arrival + time <= last_gap_end):
            position, start = _first_gap(arrays, machine, timeline, placed, job, time)
        if position < placed:
            inserted = True
            for index in range(placed, position, -1):
                timeline[index] = timeline[index - 1]
        else:
            ready = free + setup_time(arrays, machine, recipe, job.recipe)
            start = earliest_start(arrays, machine, job, ready, time)
            widest_gap = max(widest_gap, start - free)
            last_gap_end = start if start > free else last_gap_end
            free = start + time
            recipe = job.recipe
            cost += placed_cost(arrays, job, number, free, time)
        entry = at(timeline, position)
        entry.job = queued.job
        entry.recipe = job.recipe
        entry.time = time
        entry.start = start
    if inserted:
        # An inserted job can shorten the setup after it, so later jobs may move up.
        cost, free = _retime(arrays, number, timeline, load.count)
    load.cost = cost
    load.end = free if load.count else 0


@routine
def redecode_machine(arrays: Arrays, decoder: Decoder, number: int) -> None:
    """`decode_machine` without inlining, for callers where inlining would not be worth the code."""
    decode_machine(arrays, decoder, number)


@inline
def makespan_cost(arrays: Arrays, decoder: Decoder) -> int:
    makespan = arrays.pinned_makespan
    if arrays.makespan_weight:
        for machine in range(len(arrays.machines)):
            makespan = max(makespan, at(decoder.loads, machine).end)
    return arrays.makespan_weight * makespan


@routine
def decode(arrays: Arrays, decoder: Decoder, chromosome: Chromosome) -> int:
    for machine in range(len(arrays.machines)):
        decoder.loads[machine].count = 0
    for number in range(len(arrays.jobs)):
        rank = rank_of_gene(arrays, at(arrays.jobs, number), at(chromosome.genes, number))
        enqueue(arrays, decoder, number, rank, at(chromosome.keys, number))
    cost = 0
    for machine in range(len(arrays.machines)):
        decode_machine(arrays, decoder, machine)
        cost += at(decoder.loads, machine).cost
    return cost + makespan_cost(arrays, decoder)


@kernel
def decode_to_plan(arrays: Arrays, decoder: Decoder, chromosome: Chromosome, plan: Plan) -> int:
    cost = decode(arrays, decoder, chromosome)
    filled = 0
    for machine in range(len(arrays.machines)):
        redecode_machine(arrays, decoder, machine)
        plan.counts[machine] = decoder.loads[machine].count
        for position in range(plan.counts[machine]):
            plan.order[filled] = decoder.timeline[position].job
            filled += 1
    return cost
