"""The makespan and the whole cost of a timetable, of whichever kind of problem.

A timetable has `sequences` with the `first` and `stop` of each machine's slots, `slots` with an
`end`, and a `tally` with the `cost` of all but the makespan.
"""

from typing import Any

from islands.jit import at, inline
from problem.encoding.arrays import Arrays

NEVER = 2**62


@inline
def machine_end(table: Any, machine: int) -> int:
    """When a machine's work ends, or 0 if it has none and so adds nothing to the makespan."""
    sequence = at(table.sequences, machine)
    end: int = at(table.slots, sequence.stop - 1).end if sequence.stop > sequence.first else 0
    return end


@inline
def last_two_ends(arrays: Arrays, table: Any) -> tuple[int, int]:
    """The makespan, and what it would be without the machine that ends last."""
    last = second = arrays.pinned_makespan
    for machine in range(len(table.sequences)):
        end = machine_end(table, machine)
        second = max(second, min(last, end))
        last = max(last, end)
    return last, second


@inline
def true_cost(arrays: Arrays, table: Any) -> int:
    cost: int = table.tally[0].cost
    if arrays.makespan_weight:
        cost += arrays.makespan_weight * last_two_ends(arrays, table)[0]
    return cost
