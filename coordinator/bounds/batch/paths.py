"""The best that one machine can do for given prices of the jobs, as a shortest path over time.

Time is cut into buckets. From each bucket, the machine idles or starts a batch of one group of
jobs. A batch takes the jobs whose price exceeds their cost by most, and the last of them in part.
Every step relaxes the real problem: a job may be in several batches, a batch starts at the
beginning of its bucket and is as short as the group's shortest job, and setups are left out.
"""

from typing import NamedTuple

from islands.jit import at, inline, kernel
from problem.encoding.arrays import Arrays, Floats, Ints, Row, Rows, row_type

# The jobs that can share a batch on a machine. Without a capacity, each job is a group.
GROUP = row_type("first", "stop", "length", "least", "most")
CANDIDATE = row_type("job", "option", "time", "size")
IDLE = -1


class BatchPaths(NamedTuple):
    groups: Rows
    candidates: Rows  # each group's jobs, from its `first` up to its `stop`
    order: Ints  # of the candidates, by their last `gains`
    gains: Floats  # for each unit of load
    values: Floats  # by bucket: the least reduced cost from there on
    choices: Ints  # by bucket: the group to start, or IDLE
    shortfall_rate: float


@inline
def _batch_gain(
    arrays: Arrays,
    paths: BatchPaths,
    group: Row,
    prices: Floats,
    start: int,
    width: int,
    uses: Floats,
    weight: float,
) -> float:
    """The most that a batch can gain in the bucket at `start`. Adds `weight` times it to `uses`."""
    for place in range(group.first, group.stop):
        index = at(paths.order, place)
        candidate = at(paths.candidates, index)
        job = at(arrays.jobs, candidate.job)
        gain = -1e300
        if job.arrival < start + width:
            end = max(start, job.arrival) + candidate.time
            late = max(0, end - candidate.time * arrays.deadline_on_start - job.deadline)
            cost = job.weight * float(end) + job.excess_weight * float(late)
            gain = (at(prices, candidate.job) - cost) / candidate.size
        # An insertion sort is quick, because the order changes little between buckets.
        while place > group.first and at(paths.gains, place - 1) < gain:
            paths.gains[place] = paths.gains[place - 1]
            paths.order[place] = paths.order[place - 1]
            place -= 1
        paths.gains[place] = gain
        paths.order[place] = index

    relief = paths.shortfall_rate * group.length  # for each unit of load up to the minimum
    total = -relief * group.least
    load = 0
    for place in range(group.first, group.stop):
        candidate = at(paths.candidates, at(paths.order, place))
        gain = at(paths.gains, place)
        if gain > 0:
            wanted = group.most
        elif gain + relief > 0:
            wanted = group.least
        else:
            wanted = 0
        taken = min(candidate.size, wanted - load)
        if taken <= 0:
            break
        total += gain * taken + relief * max(0, min(taken, group.least - load))
        load += taken
        if weight:
            uses[candidate.option] += weight * taken / candidate.size
    return float(total)


@inline
def _is_down(arrays: Arrays, machine: Row, start: int, width: int, length: int) -> bool:
    """Whether a batch would overlap downtime wherever in the bucket it starts."""
    for index in range(machine.first_downtime, machine.first_downtime + machine.downtimes):
        window = at(arrays.downtime, index)
        if start + length <= window.start:
            break
        if start + width <= window.end:
            return True
    return False


@kernel
def shortest_path(
    arrays: Arrays,
    paths: BatchPaths,
    number: int,
    first_group: int,
    stop_group: int,
    width: int,
    buckets: int,
    prices: Floats,
    uses: Floats,
) -> float:
    """Return a machine's least reduced cost, and add to `uses` how often it runs each option.

    The buckets begin when the machine is ready. No group may be shorter than their `width`.
    """
    machine = arrays.machines[number]
    paths.values[buckets] = 0.0
    last = machine.ready + buckets * width
    # After the last bucket, a group can run at most one batch for each of its jobs.
    for index in range(first_group, stop_group):
        group = at(paths.groups, index)
        gain = _batch_gain(arrays, paths, group, prices, last, arrays.horizon, uses, 0.0)
        if gain > 0:
            count = float(group.stop - group.first)
            paths.values[buckets] -= count * gain
            _batch_gain(arrays, paths, group, prices, last, arrays.horizon, uses, count)
    for bucket in range(buckets - 1, -1, -1):
        start = machine.ready + bucket * width
        best = paths.values[bucket + 1]
        choice = IDLE
        for index in range(first_group, stop_group):
            group = at(paths.groups, index)
            if not _is_down(arrays, machine, start, width, group.length):
                value = at(paths.values, min(buckets, bucket + group.length // width))
                value -= _batch_gain(arrays, paths, group, prices, start, width, uses, 0.0)
                if value < best:
                    best = value
                    choice = index
        paths.values[bucket] = best
        paths.choices[bucket] = choice
    bucket = 0
    while bucket < buckets:
        if paths.choices[bucket] == IDLE:
            bucket += 1
        else:
            group = at(paths.groups, paths.choices[bucket])
            start = machine.ready + bucket * width
            _batch_gain(arrays, paths, group, prices, start, width, uses, 1.0)
            bucket += group.length // width
    return float(paths.values[0])
