"""Drawing the operations, machines and times that a move works on."""

from islands.jit import at, inline
from islands.rng import below, random_bits, uniform
from islands.routes.places import node_at
from islands.routes.state import RouteTimetable
from problem.encoding.arrays import NONE, Arrays, Row

DRAWS = 4  # to find an operation or a Q-time that costs something
_LONGEST_RUN = 12


@inline
def few(table: RouteTimetable) -> int:
    """1 in half of all draws, and seldom more than 8."""
    size = at(table.exponentials, random_bits(table.rng) >> 53)
    return 1 + int(size * (0.8 + 0.55 * size))


@inline
def node_of(table: RouteTimetable, operation: Row) -> Row:
    return at(table.nodes, operation.node)


@inline
def pick_late_operation(table: RouteTimetable) -> None:
    """One end of a missed Q-time, if there is any. Flows do not show these, and they cost most."""
    tally = table.tally[0]
    tally.late_operation = NONE
    missed = 0
    for qtime in table.qtimes:
        if qtime.excess:
            missed += 1
            if not below(table.rng, missed):
                tally.late_operation = qtime.opener if below(table.rng, 2) else qtime.closer


@inline
def random_operation(arrays: Arrays, table: RouteTimetable) -> Row:
    """Preferred are those whose delay costs something, and the long ones of batch machines."""
    late = table.tally[0].late_operation
    if late != NONE and not below(table.rng, 8):
        return at(table.operations, late)
    operation = at(table.operations, below(table.rng, len(arrays.jobs)))
    if table.tally[0].has_batches and below(table.rng, 2):
        for _ in range(DRAWS - 1):
            other = at(table.operations, below(table.rng, len(arrays.jobs)))
            if other.time > operation.time:
                operation = other
        return operation
    for _ in range(DRAWS - 1):
        if node_of(table, operation).flow:
            break
        operation = at(table.operations, below(table.rng, len(arrays.jobs)))
    return operation


@inline
def random_partner(table: RouteTimetable, operation: Row) -> Row:
    """One that runs at about the same time, with the same reticle or else of the same family."""
    steps = few(table)
    is_later = below(table.rng, 2)
    if operation.reticle != NONE and below(table.rng, 4):
        partner = operation
        for _ in range(steps):
            number = partner.reticle_after if is_later else partner.reticle_before
            if number == NONE or at(table.operations, number).reticle_before == NONE:
                break
            partner = at(table.operations, number)
        return partner
    node = node_of(table, operation)
    if node.load > operation.size:  # its neighbours in time are its own batch
        steps += below(table.rng, 2 * min(8, node.load // operation.size))
    rank = at(table.family_ranks, operation.number) + (steps if is_later else -steps)
    partner = at(table.operations, at(table.by_family, min(max(0, rank), len(table.by_family) - 1)))
    return partner if partner.family == operation.family else operation


@inline
def arrival_of(table: RouteTimetable, operation: Row) -> int:
    arrival: int = operation.arrival
    if operation.previous == NONE:
        return arrival
    earlier = node_of(table, at(table.operations, operation.previous))
    transported: int = earlier.end + operation.transport
    return max(arrival, transported)


@inline
def time_near(table: RouteTimetable, operation: Row) -> int:
    """A start near the present one. Unless the other steps follow, it is between theirs."""
    node = node_of(table, operation)
    reach = node.length * few(table)
    if not below(table.rng, 16):
        reach = max(reach, table.tally[0].span // few(table))
    low = max(operation.arrival, node.start - reach)
    high = node.start + reach
    if not table.tally[0].follows:
        arrival = arrival_of(table, operation)
        low = max(low, arrival) if below(table.rng, 8) else arrival
        if operation.next != NONE:
            high = min(high, node_of(table, at(table.operations, operation.next)).start)
    time: int = low + int(uniform(table.rng) * (high - low))
    return time


@inline
def random_machine(arrays: Arrays, table: RouteTimetable, operation: Row) -> int:
    """Half of the time, the faster of two."""
    one = at(arrays.options, operation.first_option + below(table.rng, operation.options))
    other = at(arrays.options, operation.first_option + below(table.rng, operation.options))
    machine: int = other.machine if other.time < one.time and below(table.rng, 2) else one.machine
    return machine


@inline
def place_near(arrays: Arrays, table: RouteTimetable, operation: Row) -> Row:
    return node_at(table, random_machine(arrays, table, operation), time_near(table, operation))


@inline
def _is_of_run(table: RouteTimetable, number: int, leader: Row, by_reticle: bool) -> bool:
    if number == NONE or at(table.nodes, number).head == NONE or at(table.nodes, number).is_pinned:
        return False
    other = at(table.operations, at(table.nodes, number).head)
    if by_reticle:
        return bool(other.reticle == leader.reticle)
    return bool(other.recipe == leader.recipe)


@inline
def run_around(table: RouteTimetable, node: Row) -> tuple[int, int]:
    """The first node and the length of a run that has this one, and needs no setup within."""
    leader = at(table.operations, node.head)
    by_reticle = leader.reticle != NONE and below(table.rng, 4) > 0
    longest = _LONGEST_RUN if leader.reticle != NONE or below(table.rng, 2) else 1 + few(table)
    sides = below(table.rng, 4)  # 0 and 1 leave out one side
    first = last = node
    count = 1
    while sides != 0 and count < longest and _is_of_run(table, first.before, leader, by_reticle):
        first = at(table.nodes, first.before)
        count += 1
    while sides != 1 and count < longest and _is_of_run(table, last.after, leader, by_reticle):
        last = at(table.nodes, last.after)
        count += 1
    return first.number, count


@inline
def neighbour(table: RouteTimetable, node: Row, steps: int) -> Row:
    """The node that many places later on its machine, or earlier if `steps` is negative."""
    for _ in range(abs(steps)):
        number = node.after if steps > 0 else node.before
        if number == NONE:
            break
        node = at(table.nodes, number)
    return node
