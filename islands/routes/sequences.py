"""The costs that go by a machine's order alone: its short runs, and its changes in a re-plan.

They need no times, so a move knows them before it has timed anything.
"""

from islands.jit import at, inline, routine
from islands.routes.journal import changed_node
from islands.routes.state import RouteTimetable
from problem.encoding.arrays import NONE, Arrays, Ints, Row


@inline
def _short_runs(table: RouteTimetable, machine: int) -> int:
    """The jobs that its runs lack in all. The last run may yet go on."""
    recipe = at(table.sequences, machine).recipe
    owed = at(table.sequences, machine).owed
    lacking = 0
    node = at(table.nodes, machine)
    while node.after != NONE:
        node = at(table.nodes, node.after)
        link = node.head
        while link != NONE:
            operation = at(table.operations, link)
            link = operation.next_member
            if operation.batch_recipe != recipe:
                lacking += max(0, owed)
                recipe = operation.batch_recipe
                owed = operation.min_run
            owed -= 1
    return lacking


@inline
def _most_up_to(tree: Ints, position: int) -> int:
    most = 0
    while position > 0:
        most = max(most, at(tree, position))
        position &= position - 1
    return most


@inline
def _raise_from(tree: Ints, position: int, last: int, value: int) -> None:
    while position <= last:
        tree[position] = max(at(tree, position), value)
        position += position & -position


@inline
def _mates(table: RouteTimetable, node: Row, position: int) -> int:
    """How many of a node's operations were in the batch at this position of its machine."""
    count = 0
    link = node.head
    while link != NONE:
        operation = at(table.operations, link)
        link = operation.next_member
        is_home = operation.previous_machine == node.machine
        count += is_home & (operation.previous_position == position)
    return count


@inline
def _kept(table: RouteTimetable, machine: int) -> int:
    """The most operations that were on this machine, in this order and in these batches."""
    tree = table.most_kept
    last = at(table.sequences, machine).positions
    for position in range(last + 1):
        tree[position] = 0
    node = at(table.nodes, machine)
    while node.after != NONE:
        node = at(table.nodes, node.after)
        # A node counts for one previous batch alone, so those are taken from the last to the first.
        position = _position_before(table, node, last + 1)
        while position:
            kept = _most_up_to(tree, position - 1) + _mates(table, node, position)
            _raise_from(tree, position, last, kept)
            position = _position_before(table, node, position)
    return _most_up_to(tree, last)


@inline
def _position_before(table: RouteTimetable, node: Row, limit: int) -> int:
    """The highest previous position below `limit` that is in a node, or 0."""
    position = 0
    link = node.head
    while link != NONE:
        operation = at(table.operations, link)
        link = operation.next_member
        if operation.previous_machine == node.machine and operation.previous_position < limit:
            position = max(position, operation.previous_position)
    return position


@routine
def reprice_sequence(table: RouteTimetable, machine: int, change_cost: int) -> None:
    """Loading charges each operation for a change. Those that are kept are repaid here."""
    tally = table.tally[0]
    sequence = at(table.sequences, machine)
    if sequence.stamp == tally.stamp:
        return
    sequence.stamp = tally.stamp
    kept = _kept(table, machine) if tally.counts_changes else 0
    short_runs = _short_runs(table, machine) if tally.short_run_cost else 0
    cost = tally.short_run_cost * short_runs - change_cost * kept
    node = changed_node(table, machine)
    tally.cost_delta += cost - node.cost
    tally.kept_delta += kept - node.kept
    node.cost = cost
    node.kept = kept


@inline
def reprice_sequences(arrays: Arrays, table: RouteTimetable) -> None:
    """Those of the machines from and to which the move has taken an operation."""
    tally = table.tally[0]
    if not (tally.counts_changes or tally.short_run_cost):
        return
    for index in range(tally.directives):
        directive = at(table.directives, index)
        node = at(table.nodes, at(table.operations, directive.operation).node)
        reprice_sequence(table, directive.old_machine, arrays.change_cost)
        reprice_sequence(table, node.machine, arrays.change_cost)
