"""The pricing problem: finding each machine's sequences of least reduced cost.

Here a sequence's reduced cost is its cost minus the dual values of its jobs, plus those of the
cuts from which it has two or more jobs.
"""

import math

from coordinator.bounds.serial.completion import (
    affordable_buckets,
    choose_remembered,
    fill_completion_bounds,
    lay_grid,
    list_candidates,
    reduced_cost,
)
from coordinator.bounds.serial.labels import ROOT, list_penalties, search_labels
from coordinator.bounds.serial.state import COLUMNS_PER_MACHINE, Columns, Pricer
from islands.jit import inline, kernel, routine
from islands.timing import earliest_start, job_cost, time_on
from problem.encoding.arrays import Arrays, Floats


@routine
def _cost_column(
    arrays: Arrays, pricer: Pricer, columns: Columns, number: int, rank: int, duals: Floats
) -> float:
    """Set a column's cost, with the setups that pricing assumes, and return its reduced cost."""
    machine = arrays.machines[number]
    kinds = pricer.kind_counts[number]
    marks = pricer.marks
    cost = 0
    earned = 0.0
    free = machine.ready
    kind = kinds
    for position in range(columns.lengths[number, rank]):
        slot = columns.slots[number, rank, position]
        job = arrays.jobs[pricer.jobs[slot]]
        time = time_on(arrays, job, number)
        ready = (
            free + pricer.setups[pricer.first_setups[number] + kind * kinds + pricer.kinds[slot]]
        )
        free = earliest_start(arrays, machine, job, ready, time) + time
        kind = pricer.kinds[slot]
        cost += job_cost(arrays, job, free, time)
        earned += duals[pricer.jobs[slot]]
        marks[pricer.jobs[slot]] = 1
    for cut in range(len(duals) - len(marks)):
        held = marks[pricer.cuts[cut, 0]] + marks[pricer.cuts[cut, 1]] + marks[pricer.cuts[cut, 2]]
        earned -= duals[len(marks) + cut] * (held >= 2)
    for position in range(columns.lengths[number, rank]):
        marks[pricer.jobs[columns.slots[number, rank, position]]] = 0
    columns.costs[number, rank] = cost
    return cost - earned


@inline
def _drop_repeats(columns: Columns, number: int) -> None:
    """Leave each job once in a machine's best column. With cuts, the LP takes no other columns."""
    slots = columns.slots[number, 0]
    kept = 0
    for position in range(columns.lengths[number, 0]):
        is_new = True
        for earlier in range(kept):
            is_new &= slots[earlier] != slots[position]
        slots[kept] = slots[position]
        kept += is_new
    columns.lengths[number, 0] = kept


@inline
def _reverse(columns: Columns, number: int, rank: int, length: int) -> None:
    slots = columns.slots[number, rank]
    for low in range(length // 2):
        slots[low], slots[length - 1 - low] = slots[length - 1 - low], slots[low]
    columns.lengths[number, rank] = length


@routine
def _trace_label(pricer: Pricer, columns: Columns, number: int, rank: int, label: int) -> None:
    grid = pricer.grid[0]
    length = 0
    grid.traced += 1
    while label != ROOT and length < columns.slots.shape[2]:
        slot = pricer.candidates[pricer.labels[label].candidate].slot
        columns.slots[number, rank, length] = slot
        pricer.last_uses[slot] = grid.traced
        label = pricer.labels[label].parent
        length += 1
    _reverse(columns, number, rank, length)


@routine
def _pack(arrays: Arrays, pricer: Pricer, columns: Columns, number: int) -> float:
    """Price a machine on which Smith's rule fixes the order, as a knapsack over its load.

    Stores the best columns, and returns a lower bound on the candidates' reduced cost.
    """
    grid = pricer.grid[0]
    table = pricer.table
    table[0] = 0.0
    for load in range(1, grid.buckets):
        table[load] = math.inf
    for index in range(grid.count):
        candidate = pricer.candidates[index]
        size = candidate.time // grid.step
        top = (candidate.latest - grid.origin) // grid.step
        for load in range(grid.buckets):
            pricer.taken[index, load] = False
        for load in range(top, size - 1, -1):
            value = table[load - size] + reduced_cost(
                arrays, candidate, grid.origin + load * grid.step
            )
            pricer.taken[index, load] = value < table[load]
            table[load] = min(table[load], value)
    least = 0.0
    for rank in range(COLUMNS_PER_MACHINE):
        load = 0
        length = 0
        for other in range(grid.buckets):
            load = other if table[other] < table[load] else load
        least = min(least, table[load])
        table[load] = math.inf if load else 0.0
        for index in range(grid.count - 1, -1, -1):
            if pricer.taken[index, load] and length < columns.slots.shape[2]:
                columns.slots[number, rank, length] = pricer.candidates[index].slot
                load -= pricer.candidates[index].time // grid.step
                length += 1
        _reverse(columns, number, rank, length)
    return least


@kernel
def price_machine(
    arrays: Arrays,
    pricer: Pricer,
    columns: Columns,
    duals: Floats,
    number: int,
    widths: tuple[int, int],
) -> tuple[float, float]:
    """Find one machine's best columns, and a lower bound on the reduced cost of any sequence.

    `widths` gives the labels per state for the heuristic pass and for the proving pass. A proving
    width of 0 skips that pass, and the bound is then minus infinity. A machine that is priced as a
    knapsack uses neither width.

    Returns the reduced cost of the best column, and the bound.
    """
    last = list_candidates(arrays, pricer, number, duals)
    if pricer.in_ratio_order[number]:
        proven = lay_grid(arrays, pricer, last, len(pricer.table) - 1)
        proven += _pack(arrays, pricer, columns, number)
    else:
        proven = lay_grid(arrays, pricer, last, affordable_buckets(pricer))
        fill_completion_bounds(arrays, pricer, number)
        choose_remembered(arrays, pricer)
        list_penalties(pricer, duals)
        if len(duals) > len(arrays.jobs):
            _drop_repeats(columns, number)
        # The previous best column is usually still good, so its cost is the first pruning limit.
        known = _cost_column(arrays, pricer, columns, number, 0, duals)
        if known >= 0:
            columns.lengths[number, 0] = 0
            known = 0.0
        found = search_labels(arrays, pricer, columns, number, widths[0], known, False)
        for rank in range(0 if found < known else 1, COLUMNS_PER_MACHINE):
            label = columns.label_numbers[rank] if columns.label_costs[rank] < 0 else ROOT
            _trace_label(pricer, columns, number, rank, label)
        proven += (
            search_labels(arrays, pricer, columns, number, widths[1], found, True)
            if widths[1]
            else -math.inf
        )
    for rank in range(COLUMNS_PER_MACHINE - 1, 0, -1):
        _cost_column(arrays, pricer, columns, number, rank, duals)
    return _cost_column(arrays, pricer, columns, number, 0, duals), proven
