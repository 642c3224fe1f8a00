"""What ties one machine's operations to another's: routes, Q-times and reticles."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

from problem.model.batches import Sequences, batches_in
from problem.model.features import is_linked
from problem.model.instance import Instance
from problem.model.operation import (
    Operation,
    ReticleUse,
    TimedBatch,
    TimedOperation,
    TimedWait,
    operations_by_name,
)
from problem.model.quantities import Exact, exact
from problem.model.schedule import ScheduledJob, batches_by_machine, name_of
from problem.rules.timing import MachineTimer


class _Links:
    """Follows the jobs and the reticles through a schedule, whose batches it is given by start."""

    def __init__(self, instance: Instance) -> None:
        self.ends: dict[str, Exact] = {}
        self._transport = exact(instance.reticle_transport)
        self._reticles = {
            each.id: (each.machine, max(0, exact(each.recovery))) for each in instance.reticles
        }

    def ready(self, operation: Operation, machine: str) -> Exact:
        """When both the job and its reticle can be at the machine."""
        use = self._reticle_use(operation, machine)
        return max(self._arrival(operation), use.ready if use else 0)

    def follow(self, timed: TimedOperation) -> TimedOperation:
        """Note an operation, and return it with what its route and its reticle add."""
        operation = timed.operation
        waits = []
        for limit in operation.limits:
            since = self.ends[limit.opener]
            waits.append(TimedWait(limit, since, max(0, timed.start - since - exact(limit.most))))
        weighted = sum(wait.excess * exact(wait.limit.excess_weight) for wait in waits)
        linked = timed._replace(
            excess=timed.excess + sum(wait.excess for wait in waits),
            weighted_excess=timed.weighted_excess + weighted,
            ready=self._arrival(operation),
            waits=tuple(waits),
            reticle=self._reticle_use(operation, timed.machine.id),
        )
        self.ends[operation.name] = timed.end
        if operation.reticle:
            self._reticles[operation.reticle] = timed.machine.id, timed.end
        return linked

    def _arrival(self, operation: Operation) -> Exact:
        left = self.ends[operation.previous] if operation.previous else exact(operation.arrival)
        return left + exact(operation.transport)

    def _reticle_use(self, operation: Operation, machine: str) -> ReticleUse | None:
        if not operation.reticle:
            return None
        origin, free = self._reticles.get(operation.reticle, (None, 0))
        is_moved = origin != machine
        return ReticleUse(origin, free, free + self._transport * is_moved, is_moved)


def time_linked(
    instance: Instance, sequences: Sequences, ranks: Mapping[str, int], holds: Mapping[str, Exact]
) -> list[TimedOperation]:
    """Start each batch as early as it can, but not before the hold of any of its operations.

    `ranks` gives an order in which all operations can run, which decides who gets a reticle first.
    """
    operations = operations_by_name(instance.jobs)
    timers = {machine.id: MachineTimer(instance, machine) for machine in instance.machines}
    batches = [
        (machine, names) for machine, entries in sequences.items() for names in batches_in(entries)
    ]
    batches.sort(key=lambda batch: ranks[batch[1][0]])
    links = _Links(instance)
    timed: dict[str, list[TimedOperation]] = {machine: [] for machine in timers}
    for machine, names in batches:
        batch = [operations[name] for name in names]
        ready = max(max(links.ready(each, machine), holds.get(each.name, 0)) for each in batch)
        earlier = timed[machine]
        started = timers[machine].earliest(batch, earlier[-1] if earlier else None, ready)
        earlier.extend(map(links.follow, started))
    return [each for own in timed.values() for each in own]


def link(instance: Instance, batches: Sequence[TimedBatch]) -> None:
    """Add what routes and reticles mean for batches at any times, whether the rules allow them."""
    links = _Links(instance)
    links.ends = {timed.operation.name: timed.end for batch in batches for timed in batch}
    for batch in sorted(batches, key=lambda batch: batch[0].start):
        batch[:] = map(links.follow, batch)


def restated(
    instance: Instance, timed_operations: Iterable[TimedOperation]
) -> list[TimedOperation]:
    """The operations at the same times, in an instance that differs from theirs only in limits."""
    operations = operations_by_name(instance.jobs)
    timers = {machine.id: MachineTimer(instance, machine) for machine in instance.machines}
    last: dict[str, TimedOperation] = {}
    batches = []
    runs = groupby(timed_operations, lambda timed: (timed.machine.id, timed.start, timed.end))
    for (machine, start, end), members in runs:
        batch = [operations[timed.operation.name] for timed in members]
        batches.append(timers[machine].at(batch, last.get(machine), start, end))
        last[machine] = batches[-1][-1]
    if is_linked(instance):
        link(instance, batches)
    return [timed for batch in batches for timed in batch]


def stated_batches(
    instance: Instance, rows: Iterable[ScheduledJob]
) -> list[tuple[list[ScheduledJob], TimedBatch]]:
    """Each batch of a schedule: its rows, and its operations at the times of the first row.

    There must be one row for each operation, on a machine that is qualified for it.
    """
    operations = operations_by_name(instance.jobs)
    rows_by_machine = batches_by_machine(rows)
    stated = []
    for machine in instance.machines:
        groups = rows_by_machine.get(machine.id, [])
        if machine.capacity is None:  # a batch number means nothing here
            groups = [[row] for group in groups for row in group]
        timer = MachineTimer(instance, machine)
        after = None
        for group in groups:
            batch = [operations[name_of(row)] for row in group]
            timed = timer.at(batch, after, exact(group[0].start), exact(group[0].end))
            stated.append((group, timed))
            after = timed[-1]
    if is_linked(instance):
        link(instance, [timed for _, timed in stated])
    return stated
