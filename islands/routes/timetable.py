"""Putting a plan into a `RouteTimetable`, and taking it out again."""

import math

import numpy as np

from islands.jit import at, inline, kernel, routine
from islands.routes.journal import begin_move, changed_node, commit, undo
from islands.routes.queue import dequeue, enqueue
from islands.routes.relinking import new_node, reshape
from islands.routes.retiming import retime, settle
from islands.routes.sequences import reprice_sequence
from islands.routes.state import BUCKETS, NOT_QUEUED, RouteTimetable
from islands.timing import time_on
from problem.encoding.arrays import NONE, Arrays, Ints, Plan, RoutePlan, Rows


@inline
def first_node(arrays: Arrays, table: RouteTimetable) -> int:
    """The nodes before this one stand for the machines and the reticles."""
    return len(arrays.machines) + len(table.operations) - len(arrays.jobs)


@inline
def makespan(arrays: Arrays, table: RouteTimetable) -> int:
    last = 0
    for number in range(len(arrays.jobs)):
        last = max(last, at(table.nodes, at(table.operations, number).node).end)
    return last


@inline
def true_cost(arrays: Arrays, table: RouteTimetable) -> int:
    cost: int = table.tally[0].cost
    if arrays.makespan_weight:
        cost += arrays.makespan_weight * makespan(arrays, table)
    return cost


@kernel
def unload(arrays: Arrays, table: RouteTimetable, plan: Plan, starts: Ints) -> int:
    """Write the schedule to `plan` and `starts`, and return its cost."""
    filled = 0
    for machine in range(len(arrays.machines)):
        before = filled
        node = table.nodes[machine]
        while node.after != NONE:
            node = at(table.nodes, node.after)
            link = node.head
            while link != NONE:
                plan.order[filled] = link if link == node.head else ~link
                starts[link] = node.start
                filled += 1
                link = at(table.operations, link).next_member
        plan.counts[machine] = filled - before
    return true_cost(arrays, table)


@routine
def retime_all(arrays: Arrays, table: RouteTimetable) -> None:
    """Time and price every node anew, which drops the holds that no Q-time needs."""
    begin_move(table)
    for number in range(first_node(arrays, table), len(table.nodes)):
        if at(table.nodes, number).machine != NONE:
            enqueue(table, number)
    table.tally[0].settled_from = arrays.horizon
    if settle(arrays, table, math.inf, math.inf):
        commit(table)
    else:
        undo(table)


@inline
def _link_machines(arrays: Arrays, table: RouteTimetable, plan: Plan, starts: Ints) -> None:
    position = 0
    for machine in range(len(arrays.machines)):
        node = table.nodes[machine]
        for _ in range(plan.counts[machine]):
            entry = plan.order[position]
            position += 1
            operation = table.operations[max(entry, ~entry)]
            if entry >= 0:
                node = new_node(table, node.number)
                node.start = starts[entry]
                node.is_pinned = operation.pin > 0
            operation.node = node.number
            operation.time = time_on(arrays, operation, machine)
            operation.next_member = node.head
            node.head = operation.number
            reshape(table, node)


@kernel
def _load(arrays: Arrays, table: RouteTimetable, plan: Plan, starts: Ints, by_start: Ints) -> int:
    begin_move(table)
    _link_machines(arrays, table, plan, starts)
    for machine in range(len(arrays.machines)):
        reprice_sequence(table, machine, arrays.change_cost)
    for job in arrays.jobs:
        table.tally[0].cost_delta += arrays.change_cost * (job.previous_machine >= 0)
    for number in by_start:
        operation = table.operations[number]
        if table.nodes[operation.node].head == number:
            node = changed_node(table, operation.node)
            retime(arrays, table, node, node.start * node.opens)
    # An excess is known only now that both of its ends are. Nothing moves in this second pass.
    for number in by_start:
        node = table.nodes[table.operations[number].node]
        if node.head == number and node.opens:
            retime(arrays, table, node, node.start)
    while dequeue(table) != NONE:
        pass
    for node in table.nodes:
        node.lag = 0
    table.tally[0].cost = table.tally[0].cost_delta
    for qtime in table.qtimes:
        qtime.tolerance = qtime.excess
    return true_cost(arrays, table)


def _reset_nodes(arrays: Arrays, reticles: Rows, table: RouteTimetable) -> None:
    nodes = table.nodes
    machines = len(arrays.machines)
    first = machines + len(reticles)
    for name in ("machine", "before", "after", "head", "parent"):
        nodes[name] = NONE
    nodes["next_queued"] = NOT_QUEUED
    nodes["cost"] = nodes["kept"] = 0
    nodes["machine"][:first] = np.append(np.arange(machines), reticles["machine"])
    nodes["end"][:first] = np.append(arrays.machines["ready"], reticles["ready"])
    nodes["recipe"][:machines] = arrays.machines["recipe"]
    table.operations["node"][len(arrays.jobs) :] = np.arange(machines, first)
    table.spare[: len(nodes) - first] = np.arange(len(nodes) - 1, first - 1, -1)
    table.tally["spare"] = len(nodes) - first
    table.hints[:] = np.arange(machines)[:, None]


def _link_reticles(table: RouteTimetable, starts: Ints) -> None:
    operations = table.operations
    count = len(starts)
    reticles = np.append(operations["reticle"][:count], np.arange(len(operations) - count))
    uses = np.lexsort((np.append(starts, np.full(len(operations) - count, NONE)), reticles))
    is_linked = (reticles[uses[1:]] == reticles[uses[:-1]]) & (reticles[uses[1:]] != NONE)
    operations["reticle_before"] = operations["reticle_after"] = NONE
    operations["reticle_before"][uses[1:][is_linked]] = uses[:-1][is_linked]
    operations["reticle_after"][uses[:-1][is_linked]] = uses[1:][is_linked]


def load(arrays: Arrays, reticles: Rows, table: RouteTimetable, plan: RoutePlan) -> int:
    """Put a plan into the timetable, and return its cost. Its arrays must be writable."""
    starts = plan.starts
    _reset_nodes(arrays, reticles, table)
    _link_reticles(table, starts)
    table.qtimes["tolerance"] = 2 * arrays.horizon
    table.by_family[:] = np.lexsort((starts, table.operations["family"][: len(starts)]))
    table.family_ranks[table.by_family] = np.arange(len(starts))
    span = int(starts.max()) + 1
    table.tally["span"] = span
    table.tally["shift"] = (3 * span // (2 * BUCKETS)).bit_length()
    table.tally["hint_scale"] = table.hints.shape[1] / span
    return _load(arrays, table, Plan(*plan), starts, np.argsort(starts))


@routine
def sort_families(table: RouteTimetable) -> None:
    """Moves do not keep this order. It only guides which operations they bring together."""
    for last in range(1, len(table.by_family)):
        operation = at(table.operations, at(table.by_family, last))
        start = at(table.nodes, operation.node).start
        rank = last
        while rank:
            earlier = at(table.operations, at(table.by_family, rank - 1))
            if earlier.family != operation.family or at(table.nodes, earlier.node).start <= start:
                break
            table.by_family[rank] = earlier.number
            table.family_ranks[earlier.number] = rank
            rank -= 1
        table.by_family[rank] = operation.number
        table.family_ranks[operation.number] = rank
