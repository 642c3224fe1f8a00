"""Simple lower bounds that hold for every instance, are quick to compute and need no kernel."""

from itertools import accumulate

import numpy as np

from coordinator.kinds import kind_of
from islands.annealing.scales import fastest_times
from problem.encoding.arrays import Arrays, Ints


def _earliest_moments(arrays: Arrays, with_processing: int) -> Ints:
    """Each job's earliest end (`with_processing` = 1) or start (0), ignoring all other jobs."""
    jobs = arrays.jobs
    options = arrays.options
    arrivals = np.repeat(jobs["arrival"], jobs["options"])
    starts = np.maximum(arrivals, arrays.machines["ready"][options["machine"]])
    for number in np.flatnonzero(arrays.machines["downtimes"]):
        machine = arrays.machines[number]
        own = np.flatnonzero(options["machine"] == number)
        times = options["time"][own]
        windows = arrays.downtime[machine["first_downtime"] :][: machine["downtimes"]]
        for low, high in windows.tolist():
            overlaps = (starts[own] < high) & (starts[own] + times > low)
            starts[own[overlaps]] = high
    return np.minimum.reduceat(starts + options["time"] * with_processing, jobs["first_option"])


def earliest_ends(arrays: Arrays) -> Ints:
    return _earliest_moments(arrays, 1)


def least_excess_costs(arrays: Arrays) -> Ints:
    """What each job's excess costs even if it runs first."""
    moments = _earliest_moments(arrays, 1 - arrays.deadline_on_start)
    costs: Ints = np.maximum(0, moments - arrays.jobs["deadline"]) * arrays.jobs["excess_weight"]
    return costs


def least_excess_cost(arrays: Arrays) -> int:
    return int(least_excess_costs(arrays).sum())


def least_job_cost(arrays: Arrays) -> int:
    """A bound on the cost without the makespan."""
    return int(earliest_ends(arrays) @ arrays.jobs["weight"]) + least_excess_cost(arrays)


def least_work(arrays: Arrays) -> int:
    """The least total of the busy times of machines that run one job at a time."""
    return int(fastest_times(arrays).sum())


def least_makespan(arrays: Arrays) -> int:
    """A lower bound on the makespan, from the jobs' earliest ends and from the total work.

    The total work counts each job at its fastest time, and is spread over the machines from the
    moments at which they are ready.
    """
    work = kind_of(arrays).least_work(arrays)
    usable = arrays.machines[arrays.machines["qualified_jobs"] > 0]
    ready = np.sort(np.maximum(usable["ready"], arrays.jobs["arrival"].min())).tolist()
    # With k machines in use, the makespan is at least (work + the k earliest ready times) / k.
    totals = accumulate(ready)
    filled = min(-(-(work + total) // used) for used, total in enumerate(totals, start=1))
    return max(arrays.pinned_makespan, int(earliest_ends(arrays).max()), int(filled))


def simple_bound(arrays: Arrays) -> int:
    return least_job_cost(arrays) + arrays.makespan_weight * least_makespan(arrays)
