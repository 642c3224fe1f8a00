"""Simple lower bounds that hold for every instance, are quick to compute and need no kernel."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from coordinator.kinds import kind_of
from islands.annealing.scales import fastest_times
from problem.encoding.arrays import Arrays, Ints


class LeastCosts(NamedTuple):
    """For each job, what holds even if it runs first on the machine that suits it best."""

    ends: Ints
    completion: Ints
    excess: Ints


def _earliest_starts(arrays: Arrays) -> Ints:
    """Each option's earliest start, ignoring all other jobs."""
    options = arrays.options
    arrivals = np.repeat(arrays.jobs["arrival"], arrays.jobs["options"])
    starts: Ints = np.maximum(arrivals, arrays.machines["ready"][options["machine"]])
    for number in np.flatnonzero(arrays.machines["downtimes"]):
        machine = arrays.machines[number]
        own = np.flatnonzero(options["machine"] == number)
        windows = arrays.downtime[machine["first_downtime"] :][: machine["downtimes"]]
        lows = np.append(windows["start"], np.iinfo(np.int64).max)
        ahead = np.searchsorted(windows["end"], starts[own], side="right")
        while (overlaps := starts[own] + options["time"][own] > lows[ahead]).any():
            own = own[overlaps]
            ahead = ahead[overlaps]
            starts[own] = windows["end"][ahead]
            ahead += 1
    return starts


def least_costs(arrays: Arrays) -> LeastCosts:
    jobs = arrays.jobs
    starts = _earliest_starts(arrays)
    ends = np.minimum.reduceat(starts + arrays.options["time"], jobs["first_option"])
    moments = (
        np.minimum.reduceat(starts, jobs["first_option"]) if arrays.deadline_on_start else ends
    )
    excess = np.maximum(0, moments - jobs["deadline"]) * jobs["excess_weight"]
    return LeastCosts(ends, ends * jobs["weight"], excess)


def least_job_cost(arrays: Arrays) -> int:
    """A bound on the cost without the makespan."""
    least = least_costs(arrays)
    return int(least.completion.sum()) + int(least.excess.sum())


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
    return max(arrays.pinned_makespan, int(least_costs(arrays).ends.max()), int(filled))


def simple_bound(arrays: Arrays) -> int:
    return least_job_cost(arrays) + arrays.makespan_weight * least_makespan(arrays)
