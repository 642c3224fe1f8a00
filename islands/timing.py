"""When a job can start and what it then costs: the rules that all kernels share."""

from islands.jit import at, inline
from problem.encoding.arrays import Arrays, Row


@inline
def time_on(arrays: Arrays, job: Row, machine: int) -> int:
    """The processing time, or 0 where the machine is not qualified."""
    rank = at(arrays.ranks, job.first_rank + machine)
    time: int = at(arrays.options, job.first_option + rank).time if rank >= 0 else 0
    return time


@inline
def setup_time(arrays: Arrays, machine: Row, before: int, after: int) -> int:
    time: int = at(arrays.setups, machine.first_setup + before * arrays.recipes + after)
    return time


@inline
def earliest_start(arrays: Arrays, machine: Row, job: Row, ready: int, time: int) -> int:
    """The earliest start from `ready` on at which the job has arrived and overlaps no downtime."""
    start: int = max(ready, job.arrival)
    if not machine.downtimes:
        return start
    # Bisect for the first window that ends after `start`. The windows are sorted, and apart.
    index = machine.first_downtime
    stop = high = index + machine.downtimes
    while index < high:
        middle = (index + high) >> 1
        if at(arrays.downtime, middle).end <= start:
            index = middle + 1
        else:
            high = middle
    while index < stop and start + time > at(arrays.downtime, index).start:
        start = at(arrays.downtime, index).end
        index += 1
    return start


@inline
def lateness(arrays: Arrays, job: Row, end: int, time: int) -> int:
    """Ticks past the deadline; negative before it."""
    ticks: int = end - time * arrays.deadline_on_start - job.deadline
    return ticks


@inline
def job_cost(arrays: Arrays, job: Row, end: int, time: int) -> int:
    cost: int = job.weight * end + job.excess_weight * max(0, lateness(arrays, job, end, time))
    return cost


@inline
def placed_cost(arrays: Arrays, job: Row, machine: int, end: int, time: int) -> int:
    """`job_cost`, plus the change cost if `machine` is not the job's in the previous schedule."""
    cost = job_cost(arrays, job, end, time)
    if arrays.change_cost:
        cost += arrays.change_cost * (
            (job.previous_machine >= 0) & (job.previous_machine != machine)
        )
    return cost
