"""A labelling algorithm that finds one machine's sequence of least reduced cost.

A label is a partial sequence: its reduced cost, its end time and the jobs it has visited. A state
is a pair of a time bucket and the last job's recipe, and holds at most `width` labels. Most
states stay empty, so each starts with room for one label and gets more only when it needs it.

When a state is full, a heuristic pass drops the costliest label. A proving pass instead merges the
new label with the costliest, into one that dominates both, so its result is a valid lower bound at
any width.

A label keeps the penalties of the cuts apart from its cost. They depend only on the visited jobs
and never fall with more of them, so they do not change which label dominates.
"""

import math

from coordinator.bounds.serial.completion import bucket_of, gain_after, reduced_cost
from coordinator.bounds.serial.state import COLUMNS_PER_MACHINE, MAX_LABELS, Columns, Pricer
from islands.jit import at, inline, routine, wide
from islands.timing import earliest_start
from problem.encoding.arrays import Arrays, Floats, Row

ROOT = MAX_LABELS
# These limit the work, so that a call takes well under a second and can be stopped in time.
_MAX_EXTENSIONS = 20_000_000
_MAX_COMPARISONS = 100_000_000


@routine
def list_penalties(pricer: Pricer, duals: Floats) -> None:
    """List the cuts that this machine's labels can pay for.

    A job without a bit does not count towards a cut, which can only lower the bound.
    """
    grid = pricer.grid[0]
    marks = pricer.marks
    grid.penalties = 0
    for index in range(grid.count):
        marks[pricer.candidates[index].job] = pricer.candidates[index].bit
    for cut in range(len(duals) - len(marks)):
        bits = marks[pricer.cuts[cut, 0]] | marks[pricer.cuts[cut, 1]] | marks[pricer.cuts[cut, 2]]
        if bits & bits - 1 and duals[len(marks) + cut]:
            penalty = pricer.penalties[grid.penalties]
            penalty.bits = bits
            penalty.dual = duals[len(marks) + cut]
            grid.penalties += 1
    for index in range(grid.count):
        marks[pricer.candidates[index].job] = 0


@inline
def _penalty(pricer: Pricer, visited: int) -> float:
    total = 0.0
    for index in range(pricer.grid[0].penalties):
        penalty = at(pricer.penalties, index)
        bits = penalty.bits & visited
        total += penalty.dual * (bits & bits - 1 != 0)  # whether two or more bits are set
    return total


@inline
def _covers(label: Row, cost: float, end: int, visited: int) -> bool:
    covers: bool = (label.cost <= cost) & (label.end <= end) & (label.visited & ~visited == 0)
    return covers


@inline
def _has_room(pricer: Pricer, state: Row, width: int) -> bool:
    """Whether a state can take another label. If need be, move its labels to a larger block."""
    grid = pricer.grid[0]
    room = min(width, 2 * state.room)
    if (state.count == state.room) & (state.room < room) & (grid.used + room <= grid.available):
        for offset in range(state.count):
            pricer.labels[grid.used + offset] = pricer.labels[state.first + offset]
        state.first = grid.used
        state.room = room
        grid.used += room
    has_room: bool = state.count < state.room
    return has_room


@inline
def _place_for(
    pricer: Pricer, state: Row, width: int, new: tuple[float, int, int, float], proving: bool
) -> tuple[int, bool]:
    """Return the index for a new label, and whether to merge it with the label stored there.

    The index is -1 if the new label is to be discarded.
    """
    cost, end, visited, penalty = new
    grid = pricer.grid[0]
    first = wide(state.first)
    count = wide(state.count)
    grid.comparisons += count
    if (grid.comparisons > _MAX_COMPARISONS) & (count > 0):
        return (first if proving else -1), proving
    worst = first
    worst_cost = -math.inf
    beaten = -1
    for index in range(first, first + count):
        label = at(pricer.labels, index)
        if _covers(label, cost, end, visited):
            return -1, False
        if (cost <= label.cost) & (end <= label.end) & (visited & ~label.visited == 0):
            beaten = index
        if label.cost + label.penalty > worst_cost:
            worst = index
            worst_cost = label.cost + label.penalty
    if beaten >= 0:
        return beaten, False
    if _has_room(pricer, state, width):
        state.count += 1
        return state.first + count, False
    if proving:
        return worst, True
    return (worst if cost + penalty < worst_cost else -1), False


@inline
def _rank_column(columns: Columns, cost: float, label: int) -> None:
    place = COLUMNS_PER_MACHINE
    while place > 0 and cost < columns.label_costs[place - 1]:
        place -= 1
        if place + 1 < COLUMNS_PER_MACHINE:
            columns.label_costs[place + 1] = columns.label_costs[place]
            columns.label_numbers[place + 1] = columns.label_numbers[place]
    if place < COLUMNS_PER_MACHINE:
        columns.label_costs[place] = cost
        columns.label_numbers[place] = label


@inline
def _extend(
    arrays: Arrays,
    pricer: Pricer,
    number: int,
    origin: tuple[int, int],
    width: int,
    limit: float,
    proving: bool,
) -> None:
    """Extend a label by each candidate that could lead to a reduced cost below `limit`.

    `origin` holds the label's index and the kind (recipe) that the machine is then set up for.
    """
    machine = at(arrays.machines, number)
    grid = pricer.grid[0]
    parent, kind = origin
    label = at(pricer.labels, parent)
    so_far = label.cost
    free = label.end
    seen = label.visited
    paid = label.penalty
    setups = pricer.first_setups[number] + kind * grid.kinds
    for index in range(grid.count):
        candidate = at(pricer.candidates, index)
        ready = free + at(pricer.setups, setups + candidate.kind)
        job = at(arrays.jobs, candidate.job)
        end = earliest_start(arrays, machine, job, ready, candidate.time) + candidate.time
        if (end > candidate.latest) | (seen & candidate.bit != 0):
            continue
        cost = so_far + reduced_cost(arrays, candidate, end)
        bucket = bucket_of(grid, end)
        promise = cost + gain_after(pricer, bucket, candidate.kind, index)
        if (promise + paid >= limit) | (cost >= so_far):
            continue
        visited = seen | candidate.bit
        penalty = _penalty(pricer, visited)
        if promise + penalty >= limit:
            continue
        state = at(pricer.states, bucket * grid.kinds + candidate.kind)
        place, merge = _place_for(pricer, state, width, (cost, end, visited, penalty), proving)
        if place >= 0:
            new = at(pricer.labels, place)
            if merge:
                cost = min(cost, new.cost)
                end = min(end, new.end)
                visited = visited & new.visited
                penalty = _penalty(pricer, visited)
            new.cost = cost
            new.end = end
            new.visited = visited
            new.penalty = penalty
            new.parent = parent
            new.candidate = index


@routine
def search_labels(
    arrays: Arrays,
    pricer: Pricer,
    columns: Columns,
    number: int,
    width: int,
    limit: float,
    proving: bool,
) -> float:
    """Return the least reduced cost found, or `limit` if none is below it.

    The best labels and their costs are stored in `columns`.
    """
    grid = pricer.grid[0]
    states = grid.buckets * grid.kinds
    grid.used = states
    grid.comparisons = 0
    grid.available = min(MAX_LABELS, states + _MAX_EXTENSIONS // (grid.count + 1))
    for state in range(states):
        block = pricer.states[state]
        block.first = state
        block.count = 0
        block.room = 1
    for rank in range(COLUMNS_PER_MACHINE):
        columns.label_costs[rank] = 0.0
    root = pricer.labels[ROOT]
    root.cost = 0.0
    root.end = grid.origin
    root.visited = 0
    root.penalty = 0.0
    _extend(arrays, pricer, number, (ROOT, grid.kinds), width, limit, proving)
    for state in range(states):
        kind = state % grid.kinds
        block = pricer.states[state]
        for index in range(block.first, block.first + block.count):
            cost = pricer.labels[index].cost + pricer.labels[index].penalty
            _rank_column(columns, cost, index)
            limit = min(limit, cost)
            if cost + pricer.before_setup[state].best < limit:
                _extend(arrays, pricer, number, (index, kind), width, limit, proving)
    return limit
