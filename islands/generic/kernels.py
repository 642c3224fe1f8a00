"""Costs and random draws that both Python and a plug-in's own kernels can call.

Unlike the other kernels, these check the numbers that they are given. A mistake in a plug-in then
raises an error, where it would otherwise read outside an array.
"""

from islands.jit import at, inline, kernel
from islands.rng import below, uniform
from islands.timing import earliest_start, placed_cost, setup_time, time_on
from problem.encoding.arrays import Arrays, Ints, Plan, Row


@inline
def _row(rows: Ints, number: int) -> Row:
    if number < 0 or number >= len(rows):
        raise IndexError("there is no job or machine with that number")
    return at(rows, number)


@kernel
def random_below(rng: Ints, limit: int) -> int:
    """Draw a whole number from 0 up to, but not including, `limit`.

    Args:
        rng: The island's generator state, which this advances.
        limit: At least 1, and below 2**31.
    """
    return below(rng, limit)


@kernel
def random_uniform(rng: Ints) -> float:
    """Draw a number from 0 up to, but not including, 1.

    Args:
        rng: The island's generator state, which this advances.
    """
    return uniform(rng)


@kernel
def random_machine(arrays: Arrays, rng: Ints, job: int) -> int:
    """Draw one of the machines that are qualified for a job, each with the same probability.

    Args:
        arrays: The instance.
        rng: The island's generator state, which this advances.
        job: The job's number.
    """
    row = _row(arrays.jobs, job)
    machine: int = at(arrays.options, row.first_option + below(rng, row.options)).machine
    return machine


@kernel
def processing_time(arrays: Arrays, job: int, machine: int) -> int:
    """A job's time on a machine in ticks, or 0 if the machine is not qualified for it.

    Args:
        arrays: The instance.
        job: The job's number.
        machine: The machine's number.
    """
    _row(arrays.machines, machine)
    return time_on(arrays, _row(arrays.jobs, job), machine)


@kernel
def sequence_cost(arrays: Arrays, machine: int, jobs: Ints) -> tuple[int, int]:
    """Work out the cost and end of one machine's sequence, under all rules of `BASIC_FEATURES`.

    Args:
        arrays: The instance.
        machine: The machine's number.
        jobs: An int32 array of job numbers in running order. The machine must be qualified.

    Returns:
        What these jobs cost, without the makespan, and when the last one ends (0 if none).
    """
    row = _row(arrays.machines, machine)
    cost = 0
    free = row.ready
    recipe = row.recipe
    for position in range(len(jobs)):
        job = _row(arrays.jobs, jobs[position])
        time = time_on(arrays, job, machine)
        if not time:
            raise ValueError("a job is on a machine that is not qualified for it")
        ready = free + setup_time(arrays, row, recipe, job.recipe)
        free = earliest_start(arrays, row, job, ready, time) + time
        recipe = job.recipe
        cost += placed_cost(arrays, job, machine, free, time)
    return cost, free if len(jobs) else 0


@kernel
def makespan_cost(arrays: Arrays, last_end: int) -> int:
    """What the makespan adds to the sum of the machines' `sequence_cost`.

    Args:
        arrays: The instance.
        last_end: The latest of the machines' ends.
    """
    return arrays.makespan_weight * max(arrays.pinned_makespan, last_end)


@kernel
def unchecked_plan_cost(arrays: Arrays, plan: Plan) -> int:
    total = last_end = first = 0
    for machine in range(len(arrays.machines)):
        stop = first + plan.counts[machine]
        cost, end = sequence_cost(arrays, machine, plan.order[first:stop])
        total = total + cost
        last_end = max(last_end, end)
        first = stop
    return total + makespan_cost(arrays, last_end)
