"""Saving the rows that a move changes, so that it can be taken back in the time that it took."""

from typing import Any

from numba.core import cgutils, types
from numba.extending import intrinsic

from islands.jit import at, inline
from islands.routes.state import RouteTimetable
from problem.encoding.arrays import NONE, Row


def _row_copier(_context: Any, target: Any, source: Any) -> tuple[Any, Any]:
    def generate(context: Any, builder: Any, _signature: Any, rows: Any) -> None:
        cgutils.raw_memcpy(builder, *rows, context.get_constant(types.intp, target.size), 1)  # type: ignore[call-arg]

    return types.void(target, source), generate


# Assigning one row to another would copy it byte by byte, and take a third of a move's time.
_copy: Any = intrinsic(_row_copier)


@inline
def begin_move(table: RouteTimetable) -> None:
    tally = table.tally[0]
    tally.stamp += 1
    tally.saved_nodes = tally.saved_operations = tally.saved_qtimes = 0
    tally.saved_spare = tally.spare
    tally.touched = tally.directives = tally.settled_from = 0
    tally.is_lenient = tally.follows = tally.is_broken = 0
    tally.cost_delta = tally.kept_delta = 0
    tally.steering_delta = tally.promise = 0.0


@inline
def changed_node(table: RouteTimetable, number: int) -> Row:
    node = at(table.nodes, number)
    tally = table.tally[0]
    if node.stamp != tally.stamp:
        _copy(at(table.journal.nodes, tally.saved_nodes), node)
        tally.saved_nodes += 1
        node.stamp = tally.stamp
        node.visits = 0
        node.is_touched = 0
    return node


@inline
def changed_operation(table: RouteTimetable, number: int) -> Row:
    operation = at(table.operations, number)
    tally = table.tally[0]
    if operation.stamp != tally.stamp:
        _copy(at(table.journal.operations, tally.saved_operations), operation)
        tally.saved_operations += 1
        operation.stamp = tally.stamp
    return operation


@inline
def changed_qtime(table: RouteTimetable, number: int) -> Row:
    qtime = at(table.qtimes, number)
    tally = table.tally[0]
    if qtime.stamp != tally.stamp:
        _copy(at(table.journal.qtimes, tally.saved_qtimes), qtime)
        tally.saved_qtimes += 1
        qtime.stamp = tally.stamp
    return qtime


@inline
def touch(table: RouteTimetable, number: int) -> None:
    """Note that the arcs into a node have changed."""
    if number == NONE:
        return
    node = changed_node(table, number)
    if not node.is_touched:
        node.is_touched = 1
        tally = table.tally[0]
        table.touched[tally.touched] = number
        tally.touched += 1


@inline
def undo(table: RouteTimetable) -> None:
    tally = table.tally[0]
    journal = table.journal
    for index in range(tally.saved_nodes):
        node = at(journal.nodes, index)
        _copy(at(table.nodes, node.number), node)
    for index in range(tally.saved_operations):
        operation = at(journal.operations, index)
        _copy(at(table.operations, operation.number), operation)
    for index in range(tally.saved_qtimes):
        qtime = at(journal.qtimes, index)
        _copy(at(table.qtimes, qtime.number), qtime)
    tally.spare = tally.saved_spare


@inline
def commit(table: RouteTimetable) -> None:
    tally = table.tally[0]
    tally.cost += tally.cost_delta
    for index in range(tally.saved_nodes):
        number = at(table.journal.nodes, index).number
        if at(table.nodes, number).machine == NONE:
            table.spare[tally.spare] = number
            tally.spare += 1
    for index in range(tally.saved_qtimes):
        qtime = at(table.qtimes, at(table.journal.qtimes, index).number)
        qtime.tolerance = qtime.excess
