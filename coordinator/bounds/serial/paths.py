"""Pricing in the time-indexed relaxation: a shortest path over time and recipe.

A path may run a job several times, so its bound is weaker than that of the labelling algorithm.
But its work does not grow with the length of the sequences, and every call gives a valid bound.

Most repeats are ruled out by dominance, as in Pessoa, Uchoa, Poggi and Rodrigues (2010): a job may
not follow one of the same recipe if swapping the two would cost less. Some best sequence has no
such pair. A deadline can reverse the better order of two jobs, so within a recipe a path is also
forbidden to return to a job after only one other.

Times are counted in whole buckets and rounded so that jobs end earlier. That is again a scheduling
problem, so the argument about swaps holds for it too.
"""

import math

from coordinator.bounds.serial.completion import lay_grid, list_candidates
from coordinator.bounds.serial.state import Paths, Pricer
from islands.jit import at, inline, kernel, routine, wide
from problem.encoding.arrays import Arrays, Floats, Row

_STOP = -1


@inline
def _cost(node: Row, end: int, step: int) -> int:
    ticks = end * step
    cost: int = node.weight * ticks + node.excess_weight * max(0, ticks - node.due)
    return cost


@inline
def _end(arrays: Arrays, machine: Row, grid: Row, node: Row, ready: int) -> int:
    start: int = max(ready, node.release)
    for index in range(machine.first_downtime, machine.first_downtime + machine.downtimes):
        window = at(arrays.downtime, index)
        if (start + node.length - 1) * grid.step < window.start - grid.origin:
            break
        start = max(start, (window.end - grid.origin) // grid.step)
    end: int = start + node.length
    return end


@routine
def _fill_nodes(arrays: Arrays, pricer: Pricer, paths: Paths, number: int) -> None:
    """Express the candidates and the setups in buckets, and list the candidates by recipe."""
    grid = pricer.grid[0]
    for pair in range(grid.kinds * (grid.kinds + 1)):
        paths.setups[pair] = pricer.setups[pricer.first_setups[number] + pair] // grid.step
    filled = 0
    for kind in range(grid.kinds):
        paths.first_of_kind[kind] = filled
        for index in range(grid.count):
            candidate = pricer.candidates[index]
            if candidate.kind == kind:
                job = arrays.jobs[candidate.job]
                node = paths.nodes[filled]
                # A job's own end keeps the ticks that rounding takes from its length.
                offset = grid.origin + candidate.time % grid.step
                node.option = job.first_option + arrays.ranks[job.first_rank + number]
                node.kind = kind
                node.length = candidate.time // grid.step
                node.release = max(0, candidate.arrival - grid.origin) // grid.step
                node.latest = (candidate.latest - offset) // grid.step
                node.weight = job.weight
                node.excess_weight = job.excess_weight
                node.due = job.deadline + candidate.time * arrays.deadline_on_start - offset
                node.constant = job.weight * offset - candidate.dual
                paths.ranking[filled] = filled
                filled += 1
    paths.first_of_kind[grid.kinds] = filled


@inline
def _rank_starts(
    arrays: Arrays, machine: Row, grid: Row, paths: Paths, bucket: int, kind: int
) -> None:
    """Work out the best path that begins in `bucket` with each job of one recipe, and rank them."""
    low, high = at(paths.first_of_kind, kind), at(paths.first_of_kind, kind + 1)
    for place in range(low, high):
        index = at(paths.ranking, place)
        node = at(paths.nodes, index)
        node.end = _end(arrays, machine, grid, node, bucket)
        node.value = math.inf
        if node.end <= node.latest:
            state = 2 * (node.end * grid.count + index)
            own = node.constant + _cost(node, node.end, grid.step)
            rest = at(paths.after_job, state)
            node.value = own + rest.value
            node.following = rest.node
            node.second = own + at(paths.after_job, state + 1).value
        # An insertion sort, since the ranking changes little from one bucket to the next.
        hole = place
        while hole > low and at(paths.nodes, at(paths.ranking, hole - 1)).value > node.value:
            paths.ranking[hole] = at(paths.ranking, hole - 1)
            hole -= 1
        paths.ranking[hole] = index
    best = at(paths.after_setup, bucket * grid.kinds + kind)
    best.value = math.inf
    if low < high:
        best.node = at(paths.ranking, low)
        node = at(paths.nodes, best.node)
        best.value = node.value
        best.end = node.end


@inline
def _best_change(grid: Row, paths: Paths, bucket: int, kind: int) -> tuple[float, int, int]:
    """The best path that begins with a setup from `kind` to another recipe, or else to stop.

    Returns its reduced cost, its first job and the bucket in which that ends.
    """
    least = 0.0
    chosen = _STOP
    for following in range(grid.kinds):
        ready = min(grid.buckets, bucket + at(paths.setups, kind * grid.kinds + following))
        state = ready * grid.kinds + following
        if (at(paths.after_setup, state).value < least) & (following != kind):
            least = at(paths.after_setup, state).value
            chosen = state
    if chosen == _STOP:
        return 0.0, _STOP, 0
    return least, wide(at(paths.after_setup, chosen).node), wide(at(paths.after_setup, chosen).end)


@inline
def _may_follow(paths: Paths, step: int, first: int, bucket: int, second: int) -> bool:
    """Whether job `second` may follow job `first` of the same recipe, which ends in `bucket`."""
    one, other = at(paths.nodes, first), at(paths.nodes, second)
    waits = other.end > bucket + other.length
    if (other.release > bucket - one.length) | waits | (other.end > one.latest):
        return first != second
    delay = _cost(one, other.end, step) - _cost(one, bucket, step)
    saving = _cost(other, other.end, step) - _cost(other, other.end - one.length, step)
    # Of two orders that cost the same, only one is needed.
    return (delay > saving) | ((delay == saving) & (first < second))


@inline
def _link_ends(grid: Row, paths: Paths, bucket: int, kind: int) -> None:
    """Work out the two best ways on from each job of one recipe that ends in `bucket`."""
    low, high = at(paths.first_of_kind, kind), at(paths.first_of_kind, kind + 1)
    if low == high:
        return
    change = _best_change(grid, paths, bucket, kind)
    for index in range(low, high):
        node = at(paths.nodes, index)
        if (bucket > node.latest) | (bucket < node.release + node.length):
            continue
        best = second = change
        for place in range(low, high):
            following = wide(at(paths.ranking, place))
            other = at(paths.nodes, following)
            if other.value >= second[0]:
                break
            if _may_follow(paths, grid.step, index, bucket, following):
                value = other.second if other.following == index else other.value
                if value < best[0]:
                    second = best
                    best = value, following, other.end
                elif value < second[0]:
                    second = value, following, other.end
        link = at(paths.after_job, 2 * (bucket * grid.count + index))
        link.value, link.node, link.end = best
        link = at(paths.after_job, 2 * (bucket * grid.count + index) + 1)
        link.value, link.node, link.end = second


@inline
def _count_candidates(
    arrays: Arrays, pricer: Pricer, uses: Floats, number: int, amount: float
) -> None:
    for index in range(pricer.grid[0].count):
        job = arrays.jobs[pricer.candidates[index].job]
        uses[job.first_option + arrays.ranks[job.first_rank + number]] += amount


@kernel
def shortest_path(
    arrays: Arrays,
    pricer: Pricer,
    paths: Paths,
    duals: Floats,
    number: int,
    buckets: int,
    uses: Floats,
) -> float:
    """Return a lower bound on the reduced cost of any sequence of one machine.

    Time is divided into at most `buckets`. For each option of the machine, `uses` is raised by the
    number of times that the path runs its job.
    """
    grid = pricer.grid[0]
    machine = arrays.machines[number]
    last = list_candidates(arrays, pricer, number, duals)
    room = len(paths.after_setup) // (max(grid.count, grid.kinds) + 1) - 1
    # The candidates that `lay_grid` removes count as run once, at no time.
    _count_candidates(arrays, pricer, uses, number, 1.0)
    removed = lay_grid(arrays, pricer, last, min(buckets, room))
    _count_candidates(arrays, pricer, uses, number, -1.0)
    _fill_nodes(arrays, pricer, paths, number)

    for kind in range(grid.kinds):
        paths.after_setup[grid.buckets * grid.kinds + kind].value = math.inf
    for bucket in range(grid.buckets - 1, -1, -1):
        for kind in range(grid.kinds):
            _rank_starts(arrays, machine, grid, paths, bucket, kind)
        for kind in range(grid.kinds):
            _link_ends(grid, paths, bucket, kind)

    value, index, end = _best_change(grid, paths, 0, grid.kinds)
    previous = _STOP
    while index != _STOP:
        uses[paths.nodes[index].option] += 1
        state = 2 * (end * grid.count + index)
        in_recipe = previous != _STOP and paths.nodes[previous].kind == paths.nodes[index].kind
        link = paths.after_job[state + (in_recipe & (paths.after_job[state].node == previous))]
        previous = index
        index = wide(link.node)
        end = wide(link.end)
    return removed + value
