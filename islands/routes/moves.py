"""The moves. Each picks operations and places near each other in time, and writes directives."""

from islands.annealing.costs import NEVER
from islands.jit import at, inline
from islands.rng import below, uniform
from islands.routes.directing import direct_at, send_run, take_place_of
from islands.routes.draws import (
    DRAWS,
    arrival_of,
    few,
    neighbour,
    node_of,
    place_near,
    random_machine,
    random_operation,
    random_partner,
    run_around,
    time_near,
)
from islands.routes.journal import changed_qtime, touch
from islands.routes.places import may_join, node_at
from islands.routes.relinking import (
    BEHIND,
    CHEAPEST,
    JOIN,
    LAST_PLACED,
    WITH_NEIGHBOUR,
    direct,
    pass_reticle,
)
from islands.routes.returns import take_back
from islands.routes.state import RouteTimetable
from islands.timing import time_on
from problem.encoding.arrays import NONE, Arrays, Row

SHIFT = 0  # a node, along its machine
MOVE = 1  # a node, to about its time on another machine
SWAP = 2  # two nodes
MOVE_RUN = 3  # neighbouring nodes of one recipe
SWAP_RUNS = 4
REINSERT = 5  # an operation, where it seems to cost least
TO_PARTNER = 6  # an operation, into or beside the node of one of its family
SWAP_PARTNERS = 7
SWAP_ROUTES = 8  # two such operations, and the steps before and after them
REFILL = 9  # as TO_PARTNER, and another takes its place
REBATCH = 10  # an operation and some of its family, into a new batch
DISSOLVE = 11  # all operations of a batch, where they seem to cost least
RETURN = 12  # an operation, to its place in the previous schedule
RETURN_TAIL = 13  # with all that runs after it, in exchange for all that runs there
SHIFT_HOLD = 14
PASS_RETICLE = 15  # an operation lets the next user of its reticle go first
KINDS = 16

_TURN_DRAWS = 10  # all but two of which give WITH_NEIGHBOUR


@inline
def _move_nodes(arrays: Arrays, table: RouteTimetable, operation: Row, kind: int) -> None:
    """SHIFT, MOVE, SWAP, MOVE_RUN and SWAP_RUNS."""
    first = node_of(table, operation)
    count = 1
    has_runs = kind in (MOVE_RUN, SWAP_RUNS)
    if has_runs:
        number, count = run_around(table, first)
        first = at(table.nodes, number)
    is_swap = kind in (SWAP, SWAP_RUNS)
    if kind == SHIFT or (kind != MOVE and not below(table.rng, 4)):
        steps = few(table) * (count if has_runs else 1)
        is_later = below(table.rng, 2)
        other = neighbour(table, first, count - 1 + steps if is_later else is_swap - 1 - steps)
    elif has_runs and not is_swap and below(table.rng, 2):
        other = neighbour(
            table, node_of(table, random_partner(table, operation)), -below(table.rng, 2)
        )
    else:
        leader = at(table.operations, first.head)
        machine = random_machine(arrays, table, leader)
        other = node_at(table, machine, time_near(table, leader) + is_swap * first.length)
    if other.number == first.number:
        return
    if not is_swap:
        if other.number != first.before:
            send_run(table, first, count, other.number)
        return
    if other.head == NONE:
        return
    if not time_on(arrays, at(table.operations, other.head), first.machine):
        return
    other_count = 1
    if has_runs:
        number, other_count = run_around(table, other)
        other = at(table.nodes, number)
    send_run(table, first, count, other.number)
    send_run(table, other, other_count, first.number)


@inline
def _can_swap(arrays: Arrays, table: RouteTimetable, one: Row, other: Row) -> bool:
    if one.node == other.node or one.pin or other.pin:
        return False
    here = node_of(table, one)
    there = node_of(table, other)
    if one.batch_recipe != other.batch_recipe and (here.load > one.size or there.load > other.size):
        return False
    return bool(time_on(arrays, one, there.machine) and time_on(arrays, other, here.machine))


@inline
def _swap_partners(
    arrays: Arrays, table: RouteTimetable, one: Row, other: Row, with_routes: bool
) -> None:
    """With their routes, as far back and as far on as the steps can take each other's places."""
    if not _can_swap(arrays, table, one, other):
        return
    while with_routes and one.previous != NONE and other.previous != NONE:
        earlier = at(table.operations, one.previous)
        other_earlier = at(table.operations, other.previous)
        if not _can_swap(arrays, table, earlier, other_earlier):
            break
        one = earlier
        other = other_earlier
    while not table.tally[0].is_broken:
        take_place_of(table, one, other)
        take_place_of(table, other, one)
        if not with_routes or one.next == NONE or other.next == NONE:
            return
        one = at(table.operations, one.next)
        other = at(table.operations, other.next)
        if not _can_swap(arrays, table, one, other):
            return


@inline
def _to_partner(
    arrays: Arrays, table: RouteTimetable, operation: Row, partner: Row, refills: bool
) -> None:
    target = node_of(table, partner)
    if partner.node == operation.node or not time_on(arrays, operation, target.machine):
        return
    if may_join(table, operation, target):
        direct_at(table, operation, JOIN, target.number)
    elif at(table.capacities, target.machine) > operation.size:
        # The batch is full, so the partner makes room.
        take_place_of(table, operation, partner)
        ejected = random_partner(table, partner)
        if ejected.node != target.number and may_join(table, partner, node_of(table, ejected)):
            direct_at(table, partner, JOIN, ejected.node)
        else:
            direct_at(table, partner, BEHIND, place_near(arrays, table, partner).number)
    else:
        direct_at(table, operation, BEHIND, target.number if below(table.rng, 2) else target.before)
    if refills:
        third = random_partner(table, operation)
        if third.node == operation.node:
            table.tally[0].is_broken = 1
        take_place_of(table, third, operation)


@inline
def _rebatch(arrays: Arrays, table: RouteTimetable, operation: Row) -> None:
    before = place_near(arrays, table, operation)
    machine = before.machine
    direct_at(table, operation, BEHIND, before.number)
    room = min(operation.most, at(table.capacities, machine)) - operation.size
    for _ in range(few(table) - 1 + below(table.rng, 4)):
        step = few(table) * (2 * below(table.rng, 2) - 1)
        rank = min(
            max(0, at(table.family_ranks, operation.number) + step), len(table.by_family) - 1
        )
        other = at(table.operations, at(table.by_family, rank))
        is_free = other.moved_at != table.tally[0].stamp and not other.pin
        is_alike = other.batch_recipe == operation.batch_recipe
        if is_free and is_alike and other.size <= room and time_on(arrays, other, machine):
            direct_at(table, other, JOIN, LAST_PLACED)
            room -= other.size


@inline
def _dissolve(table: RouteTimetable, node: Row) -> None:
    link = node.head
    while link != NONE:
        operation = at(table.operations, link)
        direct(table, operation, CHEAPEST, node.number, time_near(table, operation), 0)
        link = operation.next_member


@inline
def _shift_hold(table: RouteTimetable) -> None:
    """Hold a node longer or less long, by tolerating the excess that this leaves."""
    qtime = at(table.qtimes, below(table.rng, len(table.qtimes)))
    for _ in range(DRAWS):
        if qtime.excess:
            break
        qtime = at(table.qtimes, below(table.rng, len(table.qtimes)))
    node = node_of(table, at(table.operations, qtime.opener))
    shift = int((2.0 * (node.length + qtime.excess)) ** uniform(table.rng))
    shift = shift if below(table.rng, 2) else NEVER // 2
    shift = shift if below(table.rng, 3) else -shift
    link = node.head
    while link != NONE:
        operation = at(table.operations, link)
        link = operation.next_member
        for index in range(operation.first_opened, operation.first_opened + operation.opens):
            qtime = at(table.qtimes, at(table.opened, index))
            closer = node_of(table, at(table.operations, qtime.closer))
            tolerance = max(0, closer.start - node.end - shift - qtime.most)
            if tolerance != qtime.tolerance:
                changed_qtime(table, qtime.number).tolerance = tolerance
                table.tally[0].settled_from = max(table.tally[0].settled_from, closer.start)
                touch(table, node.number)


@inline
def _pass_reticle(table: RouteTimetable, operation: Row) -> None:
    if operation.reticle != NONE and operation.reticle_after != NONE:
        later = node_of(table, at(table.operations, operation.reticle_after))
        if later.machine != node_of(table, operation).machine:
            table.tally[0].settled_from = later.start
            pass_reticle(table, operation.number)


@inline
def propose(arrays: Arrays, table: RouteTimetable, kind: int) -> bool:
    """Begin a move of this kind. Returns whether there is one."""
    tally = table.tally[0]
    operation = random_operation(arrays, table)
    tally.turn = WITH_NEIGHBOUR if operation.reticle == NONE else below(table.rng, _TURN_DRAWS)
    if kind <= SWAP_RUNS:
        _move_nodes(arrays, table, operation, kind)
    elif kind == REINSERT:
        time = time_near(table, operation) if below(table.rng, 2) else arrival_of(table, operation)
        direct(table, operation, CHEAPEST, operation.node, time, 0)
    elif kind in (TO_PARTNER, REFILL):
        _to_partner(arrays, table, operation, random_partner(table, operation), kind == REFILL)
    elif kind in (SWAP_PARTNERS, SWAP_ROUTES):
        _swap_partners(
            arrays, table, operation, random_partner(table, operation), kind == SWAP_ROUTES
        )
    elif kind == REBATCH:
        _rebatch(arrays, table, operation)
    elif kind == DISSOLVE:
        _dissolve(table, node_of(table, operation))
    elif kind in (RETURN, RETURN_TAIL):
        # The usual draw prefers what costs most, and would seldom reach all that have changed.
        operation = at(table.operations, below(table.rng, len(arrays.jobs)))
        take_back(table, operation, kind == RETURN_TAIL)
    elif kind == SHIFT_HOLD:
        _shift_hold(table)
    else:
        _pass_reticle(table, operation)
    return bool(tally.directives + tally.touched and not tally.is_broken)
