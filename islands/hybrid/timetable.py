"""Operations on a `Timetable`: changing sequences, commit and undo, and conversion to a plan."""

from islands.annealing.costs import NEVER, true_cost
from islands.hybrid.state import Timetable, Workspace
from islands.jit import at, inline, kernel, routine
from islands.timing import earliest_start, lateness, placed_cost, setup_time, time_on
from problem.encoding.arrays import Arrays, Plan


@inline
def stage(table: Timetable, count: int, first: int, stop: int) -> int:
    """Append the jobs in slots `first` up to `stop` to `table.staged`, after its first `count`.

    Returns the new count. A move builds its new sequences there, and then calls `install`.
    """
    for index in range(first, stop):
        table.staged[count] = at(table.slots, index).job
        count += 1
    return count


@routine
def install(arrays: Arrays, table: Timetable, number: int, first: int, low: int, high: int) -> None:
    """Replace a machine's jobs from slot `first` on by `staged[low:high]`, and retime them."""
    machine = at(arrays.machines, number)
    sequence = at(table.sequences, number)
    tally = table.tally[0]
    if not sequence.changed:
        sequence.changed = True
        table.changed[tally.changed] = number
        tally.changed += 1
    tally.cost -= at(table.slots, sequence.stop - 1).cost
    sequence.stop = first + high - low
    for index in range(first, sequence.stop):
        before = at(table.slots, index - 1)
        slot = at(table.slots, index)
        job_number = at(table.staged, low + index - first)
        job = at(arrays.jobs, job_number)
        place = at(table.places, job_number)
        time = time_on(arrays, job, number)
        ready = before.end + setup_time(arrays, machine, before.recipe, job.recipe)
        end = earliest_start(arrays, machine, job, ready, time) + time
        slot.job = job_number
        slot.recipe = job.recipe
        slot.time = time
        slot.end = end
        slot.cost = before.cost + placed_cost(arrays, job, number, end, time)
        late = lateness(arrays, job, end, time) > 0
        slot.rate = before.rate + job.weight + job.excess_weight * late
        slot.idle = before.idle + end - time - ready
        place.machine = number
        place.slot = index
        place.end = end
    tally.cost += at(table.slots, sequence.stop - 1).cost

    slack = NEVER
    slack_rate = 0
    tightest = 0
    for index in range(sequence.stop - 1, sequence.first - 1, -1):
        slot = at(table.slots, index)
        job = at(arrays.jobs, slot.job)
        own = -lateness(arrays, job, slot.end, slot.time)
        if (own >= 0) & (own < slack):
            slack = own
            slack_rate = job.excess_weight
            tightest = index
        slot.slack = slack
        slot.slack_rate = slack_rate
        slot.tightest = tightest


@routine
def commit(table: Timetable) -> None:
    tally = table.tally[0]
    for position in range(tally.changed):
        sequence = at(table.sequences, table.changed[position])
        for index in range(sequence.first, sequence.stop):
            table.kept[index] = at(table.slots, index).job
        sequence.kept_stop = sequence.stop
        sequence.changed = False
    tally.changed = 0


@routine
def undo(arrays: Arrays, table: Timetable) -> None:
    """Restore the last committed schedule, which also empties the pool."""
    tally = table.tally[0]
    for position in range(tally.changed):
        machine = table.changed[position]
        sequence = table.sequences[machine]
        for index in range(sequence.first, sequence.kept_stop):
            table.staged[index - sequence.first] = table.kept[index]
        install(arrays, table, machine, sequence.first, 0, sequence.kept_stop - sequence.first)
        sequence.changed = False
    tally.changed = tally.pooled = tally.pool_age = 0


@routine
def write_plan(table: Timetable, plan: Plan) -> None:
    filled = 0
    for machine in range(len(table.sequences)):
        sequence = table.sequences[machine]
        plan.counts[machine] = sequence.stop - sequence.first
        for index in range(sequence.first, sequence.stop):
            plan.order[filled] = at(table.slots, index).job
            filled += 1


@inline
def note_if_best(arrays: Arrays, table: Timetable, space: Workspace) -> None:
    cost = true_cost(arrays, table)
    if cost < table.tally[0].best:
        table.tally[0].best = cost
        write_plan(table, space.best)


@kernel
def load(arrays: Arrays, table: Timetable, plan: Plan) -> int:
    """Put `plan` into the timetable and commit it. Returns its cost."""
    for position in range(len(plan.order)):
        table.staged[position] = plan.order[position]
    low = 0
    for machine in range(len(table.sequences)):
        high = low + plan.counts[machine]
        install(arrays, table, machine, table.sequences[machine].first, low, high)
        low = high
    commit(table)
    table.tally[0].pooled = table.tally[0].pool_age = 0
    return true_cost(arrays, table)


@kernel
def unload(arrays: Arrays, table: Timetable, plan: Plan) -> int:
    """Undo any uncommitted changes, write the schedule to `plan`, and return its cost."""
    undo(arrays, table)
    write_plan(table, plan)
    return true_cost(arrays, table)
