"""The moves that take an operation back to where the previous schedule had it."""

from islands.jit import at, inline
from islands.rng import below
from islands.routes.directing import direct_at, send_run, take_place_of
from islands.routes.draws import few, neighbour, node_of
from islands.routes.places import may_join, node_at
from islands.routes.relinking import BEHIND, JOIN
from islands.routes.state import RouteTimetable
from problem.encoding.arrays import NONE, Row


@inline
def _old_place(table: RouteTimetable, operation: Row) -> tuple[int, bool]:
    """The node of the last that ran before or with it, and whether that ran with it."""
    place = operation.previous_machine
    node = at(table.nodes, place)
    nearest = 0
    while node.after != NONE:
        node = at(table.nodes, node.after)
        link = node.head if node.number != operation.node else NONE
        while link != NONE:
            other = at(table.operations, link)
            link = other.next_member
            is_home = other.previous_machine == node.machine
            if is_home and nearest < other.previous_position <= operation.previous_position:
                nearest = other.previous_position
                place = node.number
    return place, nearest == operation.previous_position


@inline
def _random_member(table: RouteTimetable, node: Row) -> Row:
    member = chosen = at(table.operations, node.head)
    count = 1
    while member.next_member != NONE:
        member = at(table.operations, member.next_member)
        count += 1
        if not below(table.rng, count):
            chosen = member
    return chosen


@inline
def _nodes_after(table: RouteTimetable, node: Row) -> int:
    count = 0
    while node.after != NONE:
        node = at(table.nodes, node.after)
        count += 1
    return count


@inline
def _swap_tails(table: RouteTimetable, one: Row, other: Row) -> None:
    """Two machines swap all that they run behind these nodes."""
    if one.after != NONE:
        send_run(table, at(table.nodes, one.after), _nodes_after(table, one), other.number)
    if other.after != NONE:
        send_run(table, at(table.nodes, other.after), _nodes_after(table, other), one.number)


@inline
def take_back(table: RouteTimetable, operation: Row, with_tails: bool) -> None:
    """Alone or with its batch, and either into a gap or in exchange for what is there."""
    if operation.previous_machine < 0:
        return
    node = node_of(table, operation)
    number, has_mate = _old_place(table, operation)
    place = at(table.nodes, number)
    if not has_mate and below(table.rng, 2):  # new jobs may have come in between
        place = neighbour(table, place, few(table))
    elif not has_mate and not below(table.rng, 3):
        place = node_at(table, operation.previous_machine, node.start)
    if with_tails:
        if place.machine != node.machine:
            before = at(table.nodes, place.before) if has_mate else place
            _swap_tails(table, at(table.nodes, node.before), before)
        return
    other = place if has_mate else neighbour(table, place, 1)
    is_swap = below(table.rng, 2) and other.head != NONE and other.number != node.number
    is_whole = not has_mate and below(table.rng, 2)
    if is_swap and is_whole:
        send_run(table, node, 1, other.number)
        send_run(table, other, 1, node.number)
    elif is_swap:
        member = _random_member(table, other)
        take_place_of(table, operation, member)
        take_place_of(table, member, operation)
    elif has_mate and may_join(table, operation, place):
        direct_at(table, operation, JOIN, place.number)
    elif is_whole and place.number not in (node.number, node.before):
        send_run(table, node, 1, place.number)
    elif not is_whole:
        direct_at(table, operation, BEHIND, place.number)
