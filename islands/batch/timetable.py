"""Operations on a `BatchTimetable`: timing a sequence, and conversion from and to a plan."""

from islands.annealing.costs import true_cost
from islands.batch.batches import add_member, batching_of, cost_and_rate, empty, placement
from islands.batch.state import NONE, BatchTimetable, BatchWorkspace
from islands.jit import at, inline, kernel, routine, wide
from islands.timing import earliest_start, setup_time
from problem.encoding.arrays import Arrays, Ints, Plan


@routine
def install(arrays: Arrays, table: BatchTimetable, number: int, first: int, count: int) -> None:
    """Replace a machine's batches from slot `first` on by `scratch[:count]`, and retime them.

    A batch whose members have changed must have a `length` of 0.
    """
    machine = at(arrays.machines, number)
    sequence = at(table.sequences, number)
    tally = table.tally[0]
    tally.cost -= at(table.slots, sequence.stop - 1).cost
    sequence.stop = first + count
    for index in range(first, sequence.stop):
        before = at(table.slots, index - 1)
        slot = at(table.slots, index)
        slot.batch = at(table.scratch, index - first)
        batch = at(table.batches, slot.batch)
        if (batch.machine != number) | (batch.length == 0):
            batch.length, batch.fixed_cost = placement(arrays, table, batch, number)
        ready = before.end + setup_time(arrays, machine, before.recipe, batch.setup_recipe)
        start = earliest_start(arrays, machine, batch, ready, batch.length)
        batch.machine = number
        batch.slot = index
        batch.start = start
        batch.is_waiting = start > ready
        cost = cost_and_rate(arrays, table, batch, start, batch.length)
        slot.recipe = batch.setup_recipe
        slot.end = start + batch.length
        slot.cost = before.cost + cost[0] + batch.fixed_cost
        batch.rate = cost[1]
    tally.cost += at(table.slots, sequence.stop - 1).cost

    rate = 0
    for index in range(sequence.stop - 1, sequence.first - 1, -1):
        slot = at(table.slots, index)
        batch = at(table.batches, slot.batch)
        rate = 0 if batch.is_waiting else rate + batch.rate
        slot.rate = rate


@inline
def enlist(arrays: Arrays, table: BatchTimetable, number: int) -> None:
    """Put a new batch into its recipe's list, at its `rank`."""
    batch = at(table.batches, number)
    first = at(batching_of(arrays).recipes, batch.recipe).first_job
    for rank in range(table.batch_counts[batch.recipe], batch.rank, -1):
        later = table.by_recipe[first + rank - 1]
        table.by_recipe[first + rank] = later
        at(table.batches, later).rank = rank
    table.by_recipe[first + batch.rank] = number
    table.batch_counts[batch.recipe] += 1


@inline
def delist(arrays: Arrays, table: BatchTimetable, number: int) -> None:
    """Take a batch that has become empty out of its recipe's list, and make it spare."""
    batch = at(table.batches, number)
    tally = table.tally[0]
    first = at(batching_of(arrays).recipes, batch.recipe).first_job
    table.batch_counts[batch.recipe] -= 1
    for rank in range(batch.rank, table.batch_counts[batch.recipe]):
        later = table.by_recipe[first + rank + 1]
        table.by_recipe[first + rank] = later
        at(table.batches, later).rank = rank
    table.spare[tally.spare] = number
    tally.spare += 1


@routine
def sort_recipes(arrays: Arrays, table: BatchTimetable, gap: int) -> None:
    """One pass of Shell's sort over each recipe's batches. A `gap` of 1 sorts them by start.

    Moves do not keep this order. It only guides which batches they combine.
    """
    for recipe in range(len(table.batch_counts)):
        first = at(batching_of(arrays).recipes, recipe).first_job
        for last in range(gap, table.batch_counts[recipe]):
            number = at(table.by_recipe, first + last)
            rank = last
            batch = at(table.batches, number)
            while rank >= gap:
                earlier = at(table.by_recipe, first + rank - gap)
                if at(table.batches, earlier).start <= batch.start:
                    break
                table.by_recipe[first + rank] = earlier
                at(table.batches, earlier).rank = rank
                rank -= gap
            table.by_recipe[first + rank] = number
            batch.rank = rank


@kernel
def unload(arrays: Arrays, table: BatchTimetable, plan: Plan) -> int:
    """Write the schedule to `plan`, and return its cost."""
    filled = 0
    for machine in range(len(table.sequences)):
        sequence = table.sequences[machine]
        before = filled
        for index in range(sequence.first, sequence.stop):
            link = head = at(table.batches, at(table.slots, index).batch).head
            while link != NONE:
                plan.order[filled] = link if link == head else ~link
                filled = filled + 1
                link = at(table.members, link).next
        plan.counts[machine] = filled - before
    return true_cost(arrays, table)


@inline
def note_if_best(arrays: Arrays, table: BatchTimetable, space: BatchWorkspace) -> None:
    if true_cost(arrays, table) < table.tally[0].best:
        table.tally[0].best = unload(arrays, table, space.best)


@kernel
def load(arrays: Arrays, table: BatchTimetable, plan: Plan) -> int:
    """Put `plan` into the timetable, and return its cost."""
    tally = table.tally[0]
    used = 0
    position = 0
    for recipe in range(len(table.batch_counts)):
        table.batch_counts[recipe] = 0
    for machine in range(len(table.sequences)):
        count = 0
        for _ in range(plan.counts[machine]):
            job = plan.order[position]
            position = position + 1
            if job >= 0:
                batch = table.batches[used]
                empty(batch)
                batch.recipe = batching_of(arrays).jobs[job].recipe
                batch.setup_recipe = arrays.jobs[job].recipe
                batch.length = 0
                batch.rank = table.batch_counts[batch.recipe]
                enlist(arrays, table, used)
                table.scratch[count] = used
                used = used + 1
                count = count + 1
            job = max(job, ~job)
            add_member(table, table.batches[used - 1], wide(job))
            table.batch_of[job] = used - 1
        install(arrays, table, machine, table.sequences[machine].first, count)
    tally.spare = len(table.spare) - used
    for index in range(tally.spare):
        table.spare[index] = len(table.spare) - 1 - index
    gap = used
    while gap > 1:
        gap = max(1, gap // 3)
        sort_recipes(arrays, table, gap)
    return true_cost(arrays, table)


def job_times(table: BatchTimetable) -> tuple[Ints, Ints]:
    """Each job's start and end."""
    starts = table.batches["start"][table.batch_of]
    return starts, starts + table.batches["length"][table.batch_of]
