"""Writing the directives that several moves share."""

from islands.jit import at, inline
from islands.routes.draws import arrival_of, node_of
from islands.routes.relinking import AS_BEFORE, BEHIND, JOIN, LAST_PLACED, direct
from islands.routes.state import RouteTimetable
from problem.encoding.arrays import NONE, Row


@inline
def direct_at(table: RouteTimetable, operation: Row, how: int, node: int) -> None:
    time = 0 if table.tally[0].follows else arrival_of(table, operation)
    if operation.reticle != NONE and table.tally[0].turn == AS_BEFORE:
        time = node_of(table, operation).start
    direct(table, operation, how, node, time, 0)


@inline
def send_run(table: RouteTimetable, first: Row, count: int, behind: int) -> None:
    """Direct `count` nodes from `first` on, each with all its operations."""
    node = first
    for _ in range(count):
        link = node.head
        while link != NONE:
            operation = at(table.operations, link)
            direct_at(table, operation, BEHIND if link == node.head else JOIN, behind)
            behind = LAST_PLACED
            link = operation.next_member
        node = at(table.nodes, max(0, node.after))


@inline
def take_place_of(table: RouteTimetable, operation: Row, other: Row) -> None:
    is_alone = node_of(table, other).head == other.number and other.next_member == NONE
    direct_at(table, operation, BEHIND if is_alone else JOIN, other.node)
