"""Candidate jobs and completion bounds for one machine's pricing problem.

A candidate is a job that can cost less on this machine than its dual value. A backward pass gives,
for each time bucket and recipe, a lower bound on the reduced cost of any remaining sequence. Labels
that cannot beat the best column are pruned with it.
"""

import math

from coordinator.bounds.serial.state import MAX_BUCKETS, REMEMBERED, Pricer
from islands.jit import at, inline, routine
from islands.timing import earliest_start, job_cost
from problem.encoding.arrays import Arrays, Floats, Row

_MAX_WORK = 400_000


@inline
def _latest_end(arrays: Arrays, job: Row, time: int, dual: float, horizon: int) -> int:
    """An upper limit on the end times at which the job costs less than its dual."""
    due = job.deadline + time * arrays.deadline_on_start
    latest = float(horizon)
    if job.weight:
        latest = min(latest, dual / job.weight)
    if job.excess_weight:
        latest = min(latest, (dual + job.excess_weight * due) / (job.weight + job.excess_weight))
    return min(horizon, int(latest * (1 + 1e-12)) + 1)


@routine
def list_candidates(arrays: Arrays, pricer: Pricer, number: int, duals: Floats) -> int:
    """List the jobs that can have a negative reduced cost on this machine.

    Returns the latest time at which any of them can end with one.
    """
    machine = arrays.machines[number]
    grid = pricer.grid[0]
    grid.count = 0
    grid.origin = machine.ready
    grid.kinds = pricer.kind_counts[number]
    last: int = machine.ready
    for slot in range(machine.first_slot, machine.first_slot + machine.qualified_jobs):
        job = arrays.jobs[pricer.jobs[slot]]
        dual = duals[pricer.jobs[slot]]
        time = arrays.options[job.first_option + arrays.ranks[job.first_rank + number]].time
        earliest = max(machine.ready, job.arrival) + time
        if job_cost(arrays, job, earliest, time) < dual:
            candidate = pricer.candidates[grid.count]
            candidate.job = pricer.jobs[slot]
            candidate.kind = pricer.kinds[slot]
            candidate.time = time
            candidate.arrival = job.arrival
            candidate.earliest = earliest
            candidate.dual = dual
            candidate.latest = _latest_end(arrays, job, time, dual, pricer.horizons[number])
            candidate.slot = slot
            candidate.regret = math.inf
            candidate.bit = 0
            last = max(last, candidate.latest)
            grid.count += 1
    return last


@inline
def reduced_cost(arrays: Arrays, candidate: Row, end: int) -> float:
    cost: float = (
        job_cost(arrays, at(arrays.jobs, candidate.job), end, candidate.time) - candidate.dual
    )
    return cost


@inline
def end_from(arrays: Arrays, machine: Row, candidate: Row, ready: int) -> int:
    """When a candidate ends, on a machine that is set up for it at `ready`."""
    end: int = earliest_start(arrays, machine, candidate, ready, candidate.time) + candidate.time
    return end


@routine
def lay_grid(arrays: Arrays, pricer: Pricer, last: int, max_buckets: int) -> float:
    """Divide time into buckets, and remove the candidates that are shorter than one bucket.

    The passes over the grid need each job to end in a later bucket than it starts in. Returns the
    sum of the removed jobs' lowest reduced costs, which the caller adds to keep its bound valid.
    """
    grid = pricer.grid[0]
    grid.step = (last - grid.origin) // max_buckets + 1
    grid.buckets = (last - grid.origin) // grid.step + 1
    kept = 0
    gain = 0.0
    for index in range(grid.count):
        candidate = pricer.candidates[index]
        if candidate.time < grid.step:
            gain += reduced_cost(arrays, candidate, candidate.earliest)
        else:
            pricer.candidates[kept] = candidate
            kept += 1
    grid.count = kept
    return gain


@inline
def affordable_buckets(pricer: Pricer) -> int:
    grid = pricer.grid[0]
    buckets: int = max(16, min(MAX_BUCKETS, _MAX_WORK // (grid.count + grid.kinds**2)))
    return buckets


@inline
def bucket_of(grid: Row, moment: int) -> int:
    ticks: int = moment - grid.origin
    return ticks if grid.step == 1 else ticks // grid.step


@inline
def _offer(completion_bound: Row, value: float, first: int) -> None:
    if value < completion_bound.second:
        if first == completion_bound.first:
            completion_bound.best = min(completion_bound.best, value)
        elif value < completion_bound.best:
            completion_bound.second = completion_bound.best
            completion_bound.best = value
            completion_bound.first = first
        else:
            completion_bound.second = value


@inline
def gain_after(pricer: Pricer, bucket: int, kind: int, candidate: int) -> float:
    """A lower bound on the reduced cost of the jobs after a candidate that ends in `bucket`."""
    completion_bound = at(pricer.before_setup, bucket * pricer.grid[0].kinds + kind)
    gain: float = (
        completion_bound.second if completion_bound.first == candidate else completion_bound.best
    )
    return gain


@inline
def _fill_before_setup(pricer: Pricer, bucket: int, kind: int) -> None:
    """Set a completion bound to the best over the recipes that the machine may change to."""
    kinds = pricer.grid[0].kinds
    buckets = pricer.grid[0].buckets
    best = 0.0
    second = 0.0
    first = -1
    for following in range(kinds):
        later = min(buckets, bucket + at(pricer.setup_buckets, kind * kinds + following))
        option = at(pricer.after_setup, later * kinds + following)
        # Two recipes never share a candidate, so these sequences begin differently.
        if option.best < best:
            second = min(best, option.second)
            best = option.best
            first = option.first
        else:
            second = min(second, option.best)
    completion_bound = at(pricer.before_setup, bucket * kinds + kind)
    completion_bound.best = best
    completion_bound.second = second
    completion_bound.first = first


@routine
def fill_completion_bounds(arrays: Arrays, pricer: Pricer, number: int) -> None:
    """Compute the completion bound of each bucket and recipe, backwards in time.

    This is a relaxation: a sequence may repeat a job, though not twice in a row.
    """
    grid = pricer.grid[0]
    machine = arrays.machines[number]
    kinds = grid.kinds
    buckets = grid.buckets
    step = grid.step
    for pair in range(kinds * kinds):
        pricer.setup_buckets[pair] = pricer.setups[pricer.first_setups[number] + pair] // step
    for kind in range(kinds):
        beyond = pricer.after_setup[buckets * kinds + kind]
        beyond.best = 0.0
        beyond.second = 0.0
        beyond.first = -1
    for bucket in range(buckets - 1, -1, -1):
        now = grid.origin + bucket * step
        row = bucket * kinds
        for kind in range(kinds):
            pricer.after_setup[row + kind] = pricer.after_setup[row + kinds + kind]
        for index in range(grid.count):
            candidate = at(pricer.candidates, index)
            end = end_from(arrays, machine, candidate, now)
            if (end <= candidate.latest) & (now + step > candidate.arrival):
                value = reduced_cost(arrays, candidate, end)
                value += gain_after(pricer, bucket_of(grid, end), candidate.kind, index)
                completion_bound = at(pricer.after_setup, row + candidate.kind)
                _offer(completion_bound, value, index)
        for kind in range(kinds):
            _fill_before_setup(pricer, bucket, kind)


@routine
def choose_remembered(arrays: Arrays, pricer: Pricer) -> None:
    """Choose the candidates that labels may not repeat, and give each a bit in `visited`.

    If there are more than `REMEMBERED`, those that were in this machine's columns most lately come
    first. Then come those with the least regret: the ones that come closest to being the best next
    job at some time.
    """
    grid = pricer.grid[0]
    candidates = pricer.candidates
    if grid.count > REMEMBERED:
        for index in range(grid.count):
            candidate = candidates[index]
            last_use = pricer.last_uses[candidate.slot]
            if last_use:
                candidate.regret = -1e30 * last_use
                continue
            for end in range(candidate.earliest, candidate.latest + 1, 3 * grid.step):
                start = bucket_of(grid, end - candidate.time) * grid.kinds + candidate.kind
                value = reduced_cost(arrays, candidate, end) - at(pricer.before_setup, start).best
                value += gain_after(pricer, bucket_of(grid, end), candidate.kind, -2)
                candidate.regret = min(candidate.regret, value)
    for index in range(grid.count):
        rank = 0
        regret = candidates[index].regret
        for other in range(grid.count):
            theirs = at(candidates, other).regret
            rank += (theirs < regret) | ((theirs == regret) & (other < index))
        candidates[index].bit = 1 << rank if rank < REMEMBERED else 0
