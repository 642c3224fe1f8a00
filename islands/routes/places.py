"""Finding a place for an operation."""

from islands.jit import at, inline, wide
from islands.rng import below, random_bits
from islands.routes.state import RouteTimetable
from islands.timing import setup_time
from problem.encoding.arrays import NONE, Arrays, Row

_MOST_MACHINES = 8
_MOST_POSITIONS = 3


@inline
def node_at(table: RouteTimetable, machine: int, time: int) -> Row:
    """The last node on a machine that is half done by `time`. Pinned ones all count as done."""
    nodes = table.nodes
    column = min(int(max(0, time) * table.tally[0].hint_scale), table.hints.shape[1] - 1)
    node = at(nodes, wide(table.hints[machine, column]))
    if node.machine != machine:
        node = at(nodes, machine)
    while node.before != NONE and not node.is_pinned and node.start + node.end > 2 * time:
        node = at(nodes, node.before)
    while node.after != NONE:
        after = at(nodes, node.after)
        if after.start + after.end > 2 * time and not after.is_pinned:
            break
        node = after
    table.hints[machine, column] = node.number
    return node


@inline
def most_load(table: RouteTimetable, operation: Row, machine: int) -> int:
    """0 on a machine without a capacity."""
    most: int = min(operation.most, at(table.capacities, machine))
    return most


@inline
def may_join(table: RouteTimetable, operation: Row, node: Row) -> bool:
    if node.head == NONE or node.is_pinned:
        return False
    if node.load + operation.size > most_load(table, operation, node.machine):
        return False
    return bool(at(table.operations, node.head).batch_recipe == operation.batch_recipe)


@inline
def _cost_behind(
    arrays: Arrays, table: RouteTimetable, operation: Row, before: Row, time: int, ready: int
) -> tuple[int, float]:
    """The end of an operation that runs alone behind a node, and about what it costs the others."""
    tally = table.tally[0]
    machine = at(arrays.machines, before.machine)
    setups = setup_time(arrays, machine, before.recipe, operation.recipe)
    missing = min(operation.least, most_load(table, operation, before.machine)) - operation.size
    end = max(ready, before.end + setups, operation.fill_until * (missing > 0)) + time
    cost = 0.0
    if before.after != NONE:
        after = at(table.nodes, before.after)
        setup = setup_time(arrays, machine, operation.recipe, after.recipe)
        setups += setup - setup_time(arrays, machine, before.recipe, after.recipe)
        cost = max(0, end + setup - after.start) * (after.flow + operation.urgency / 2)
    cost += tally.shortfall_rate * max(0, missing) * time
    cost += tally.batch_rate * time * (at(table.capacities, before.machine) > 0)
    return end, cost + tally.setup_rate * setups + tally.load_rate * time


@inline
def cheapest_place(
    arrays: Arrays, table: RouteTimetable, operation: Row, directive: Row
) -> tuple[int, bool]:
    """A node near the directive's time to run behind or to join, and whether to join it.

    The flows say what it costs to push a node. Some noise keeps the choice from repeating.
    """
    temperature = table.tally[0].temperature
    ready = directive.time
    best = (NONE, False)
    least = 1e300
    first = below(table.rng, operation.options)
    for turn in range(min(operation.options, _MOST_MACHINES)):
        rank = first + turn - operation.options * (first + turn >= operation.options)
        option = at(arrays.options, operation.first_option + rank)
        noise = temperature * at(table.exponentials, random_bits(table.rng) >> 53)
        is_change = (operation.previous_machine >= 0) & (
            operation.previous_machine != option.machine
        )
        fixed = noise + arrays.change_cost * is_change
        node = node_at(table, option.machine, ready)
        for _ in range(_MOST_POSITIONS):
            end, cost = _cost_behind(arrays, table, operation, node, option.time, ready)
            cost += fixed + operation.urgency * max(end, directive.wanted_end)
            if cost < least:
                least = cost
                best = (node.number, False)
            if node.after == NONE:
                break
            node = at(table.nodes, node.after)
            if node.number != directive.node and may_join(table, operation, node):
                end = max(ready, node.start) + max(option.time, node.length)
                cost = fixed + (end - node.end) * (node.flow + operation.urgency / 2)
                cost += operation.urgency * max(end, directive.wanted_end)
                if cost <= least:
                    least = cost
                    best = (node.number, True)
    return best
