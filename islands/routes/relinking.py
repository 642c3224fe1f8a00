"""Carrying out a move, which is a list of directives: each says where one operation goes.

A node that has been emptied stays in its sequence until all operations are placed, so that a
directive can name it. That makes a swap two plain directives.
"""

from islands.jit import at, inline
from islands.rng import below
from islands.routes.journal import changed_node, changed_operation, changed_qtime, touch
from islands.routes.places import cheapest_place, may_join, most_load
from islands.routes.state import NOT_QUEUED, RouteTimetable
from islands.timing import setup_time, time_on
from problem.encoding.arrays import NONE, Arrays, Row

# How an operation is placed. It starts no earlier than about the directive's `time`.
BEHIND = 0  # alone, behind the directive's node
JOIN = 1  # in that node
CHEAPEST = 2  # wherever that seems to cost least, but not in that node. These must come last
LAST_PLACED = -2  # as the node: that of the directive before
# When an operation that has moved gets its reticle. With 1, that is at its new start.
AS_BEFORE = 0  # at about its old start
WITH_NEIGHBOUR = 2  # or higher: next to a neighbour on its machine that uses it too


@inline
def direct(
    table: RouteTimetable, operation: Row, how: int, node: int, time: int, wanted_end: int
) -> None:
    tally = table.tally[0]
    is_full = tally.directives == len(table.directives)
    if is_full or operation.pin or operation.moved_at == tally.stamp:
        tally.is_broken = 1
        return
    operation.moved_at = tally.stamp
    directive = at(table.directives, tally.directives)
    tally.directives += 1
    directive.operation = operation.number
    directive.how = how
    directive.node = node
    directive.time = time
    directive.wanted_end = wanted_end


@inline
def reshape(table: RouteTimetable, node: Row) -> None:
    """Work out what follows from a node's operations alone."""
    node.length = node.load = node.arrival = node.opens = node.fixed_cost = 0
    link = node.head
    while link != NONE:
        operation = at(table.operations, link)
        link = operation.next_member
        node.length = max(node.length, operation.time)
        node.load += operation.size
        node.arrival = max(node.arrival, operation.arrival)
        node.opens |= operation.opens > 0
        if link == NONE:
            node.recipe = operation.recipe
            missing = min(operation.least, most_load(table, operation, node.machine)) - node.load
            node.fixed_cost = node.length * int(table.tally[0].shortfall_rate * max(0, missing))
            if at(table.capacities, node.machine):
                node.fixed_cost += node.length * table.tally[0].batch_rate
            if missing > 0:
                node.arrival = max(node.arrival, operation.fill_until)


@inline
def new_node(table: RouteTimetable, behind: int) -> Row:
    tally = table.tally[0]
    tally.spare -= 1
    node = changed_node(table, at(table.spare, tally.spare))
    before = changed_node(table, behind)
    node.machine = before.machine
    node.before = behind
    node.after = before.after
    node.head = node.parent = NONE
    node.next_queued = NOT_QUEUED
    node.cost = node.lag = node.is_pinned = 0
    node.steering = node.flow = 0.0
    before.after = node.number
    if node.after != NONE:
        after = changed_node(table, node.after)
        after.before = node.number
        node.flow = after.flow
    return node


@inline
def _prune(table: RouteTimetable, node: Row) -> None:
    """Take a node out of its sequence, if it is empty."""
    if node.head != NONE or node.machine == NONE:
        return
    tally = table.tally[0]
    tally.cost_delta -= node.cost
    tally.steering_delta -= node.steering
    node.machine = NONE
    changed_node(table, node.before).after = node.after
    if node.after != NONE:
        changed_node(table, node.after).before = node.before
        touch(table, node.after)


@inline
def _lift(table: RouteTimetable, operation: Row) -> Row:
    """Take an operation out of its node, and return that."""
    node = changed_node(table, operation.node)
    if node.head == operation.number:
        node.head = operation.next_member
    else:
        member = at(table.operations, node.head)
        while member.next_member != operation.number:
            member = at(table.operations, member.next_member)
        changed_operation(table, member.number).next_member = operation.next_member
    reshape(table, node)
    touch(table, node.number)
    table.tally[0].settled_from = max(table.tally[0].settled_from, node.start)
    return node


@inline
def _touch_operation(table: RouteTimetable, number: int) -> None:
    if number != NONE:
        touch(table, at(table.operations, number).node)


@inline
def _start_of(table: RouteTimetable, operation: int) -> int:
    start: int = at(table.nodes, at(table.operations, operation).node).start
    return start


@inline
def _leave_reticle(table: RouteTimetable, operation: Row) -> None:
    changed_operation(table, operation.reticle_before).reticle_after = operation.reticle_after
    if operation.reticle_after != NONE:
        changed_operation(table, operation.reticle_after).reticle_before = operation.reticle_before
        _touch_operation(table, operation.reticle_after)


@inline
def _take_reticle_after(table: RouteTimetable, operation: Row, number: int) -> None:
    before = changed_operation(table, number)
    operation.reticle_before = number
    operation.reticle_after = before.reticle_after
    before.reticle_after = operation.number
    if operation.reticle_after != NONE:
        changed_operation(table, operation.reticle_after).reticle_before = operation.number
        _touch_operation(table, operation.reticle_after)


@inline
def pass_reticle(table: RouteTimetable, number: int) -> None:
    """Let the next user of an operation's reticle go first."""
    operation = changed_operation(table, number)
    _leave_reticle(table, operation)
    _take_reticle_after(table, operation, operation.reticle_after)
    touch(table, operation.node)


@inline
def _shares_reticle(table: RouteTimetable, node: Row, operation: Row) -> bool:
    return bool(node.head != NONE and at(table.operations, node.head).reticle == operation.reticle)


@inline
def _queue_for_reticle(table: RouteTimetable, operation: Row, before: Row, node: Row) -> None:
    """Give an operation that now runs behind `before` its turn at its reticle.

    The nodes behind it have yet to make room, so it must not wait for any of them.
    """
    _leave_reticle(table, operation)
    after = node
    while after.after != NONE and (after.number == node.number or after.head == NONE):
        after = at(table.nodes, after.after)
    has_after = after.number != node.number and after.head != NONE
    use = at(table.operations, operation.reticle_before)
    is_beside = table.tally[0].turn >= WITH_NEIGHBOUR
    if is_beside and _shares_reticle(table, before, operation):
        use = at(table.operations, before.head)
    elif is_beside and has_after and _shares_reticle(table, after, operation):
        use = at(table.operations, at(table.operations, after.head).reticle_before)
    else:
        start = min(node.start, after.start) if has_after else node.start
        while use.reticle_before != NONE and _start_of(table, use.number) >= start:
            use = at(table.operations, use.reticle_before)
        while use.reticle_after != NONE and _start_of(table, use.reticle_after) < start:
            use = at(table.operations, use.reticle_after)
    _take_reticle_after(table, operation, use.number)


@inline
def _place(
    arrays: Arrays, table: RouteTimetable, operation: Row, target: int, joins: bool, time: int
) -> bool:
    """Put an operation into or behind a node, with about its new times. False if it cannot be."""
    tally = table.tally[0]
    before = node = at(table.nodes, target)
    operation.time = time_on(arrays, operation, node.machine)
    if not operation.time:
        return False
    if joins:
        if not may_join(table, operation, node):
            return False
        changed_node(table, target)
    else:
        if node.after != NONE and at(table.nodes, node.after).is_pinned:
            return False
        while before.head == NONE and before.before != NONE:
            before = at(table.nodes, before.before)
        setup = setup_time(
            arrays, at(arrays.machines, node.machine), before.recipe, operation.recipe
        )
        start = max(time, before.end + setup, operation.arrival)
        node = new_node(table, target)
        node.start = start
        node.end = start + operation.time
        touch(table, node.after)
    operation.node = tally.placed = node.number
    operation.next_member = node.head
    node.head = operation.number
    reshape(table, node)
    tally.settled_from = max(tally.settled_from, node.start)
    touch(table, node.number)
    _touch_operation(table, operation.next)
    for index in range(operation.first_limit, operation.first_limit + operation.limits):
        _touch_operation(table, changed_qtime(table, index).opener)
        at(table.qtimes, index).tolerance = 0
    for index in range(operation.first_opened, operation.first_opened + operation.opens):
        changed_qtime(table, at(table.opened, index)).tolerance = 0
    if operation.reticle != NONE:
        _queue_for_reticle(table, operation, before, node)
    return True


@inline
def _may_follow(table: RouteTimetable, number: int) -> bool:
    tally = table.tally[0]
    if number == NONE or tally.directives == len(table.directives):
        return False
    operation = at(table.operations, number)
    return bool(operation.moved_at != tally.stamp and not operation.pin)


@inline
def _take_along(table: RouteTimetable, operation: Row, old_end: int) -> None:
    """Direct the steps before and after one that has moved, if they no longer suit its times."""
    node = at(table.nodes, operation.node)
    if _may_follow(table, operation.next):
        following = at(table.operations, operation.next)
        ready = node.end + following.transport
        if ready > at(table.nodes, following.node).start or node.end < old_end:
            direct(table, following, CHEAPEST, NONE, ready, 0)
    if _may_follow(table, operation.previous):
        earlier = at(table.operations, operation.previous)
        wanted_end = node.start - operation.transport
        wait = node.start - at(table.nodes, earlier.node).end
        longest = 2 * earlier.time
        is_unsuited = wait < operation.transport
        if earlier.opens:
            most = at(table.qtimes, at(table.opened, earlier.first_opened)).most
            longest = min(longest, max(0, most - operation.transport))
            is_unsuited |= wait > most and node.end > old_end
        if is_unsuited:
            early = longest * below(table.rng, 16) // 16
            ready = max(earlier.arrival, wanted_end - earlier.time - early)
            direct(table, earlier, CHEAPEST, NONE, ready, wanted_end)


@inline
def carry_out(arrays: Arrays, table: RouteTimetable) -> bool:
    """Relink the nodes as the directives say. Returns False if one of them cannot be followed."""
    tally = table.tally[0]
    lifted = 0
    pruned = 0
    index = 0
    while index < tally.directives:
        # Those that name their place are all lifted first, to make room for each other.
        while lifted < tally.directives:
            directive = at(table.directives, lifted)
            if directive.how == CHEAPEST and lifted > index:
                break
            operation = changed_operation(table, directive.operation)
            node = _lift(table, operation)
            directive.old_node = node.number
            directive.old_machine = node.machine
            directive.old_end = node.end
            lifted += 1

        directive = at(table.directives, index)
        operation = at(table.operations, directive.operation)
        target = tally.placed if directive.node == LAST_PLACED else directive.node
        joins = directive.how == JOIN
        if directive.how == CHEAPEST:
            _prune(table, at(table.nodes, directive.old_node))
            target, joins = cheapest_place(arrays, table, operation, directive)
            tally.work += operation.options
        if not _place(arrays, table, operation, target, joins, directive.time):
            return False
        index += 1
        if index == lifted:
            for done in range(pruned, index):
                directive = at(table.directives, done)
                _prune(table, at(table.nodes, directive.old_node))
                if tally.follows:
                    _take_along(table, at(table.operations, directive.operation), directive.old_end)
            pruned = index
    return True
