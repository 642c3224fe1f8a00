"""When each operation runs: as early as the rules allow, or when a schedule says."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence

from problem.model.batches import Sequences, batches_in, missing_load
from problem.model.instance import Instance
from problem.model.machine import Machine
from problem.model.operation import Operation, TimedBatch, TimedOperation, operations_by_name
from problem.model.quantities import Exact, exact, plain
from problem.model.schedule import ScheduledJob


def merged_downtime(machine: Machine) -> list[tuple[Exact, Exact]]:
    """A machine's downtime as windows that are sorted and do not touch."""
    windows: list[tuple[Exact, Exact]] = []
    for low, high in sorted(machine.downtime):
        if windows and exact(low) <= windows[-1][1]:
            windows[-1] = windows[-1][0], max(windows[-1][1], exact(high))
        else:
            windows.append((exact(low), exact(high)))
    return windows


def excess_at(instance: Instance, operation: Operation, start: Exact, end: Exact) -> Exact:
    """By how much an operation that runs from `start` to `end` misses its deadlines."""
    excess: Exact = 0
    if operation.deadline is not None:
        moment = start if instance.deadline_on == "start" else end
        excess += max(0, moment - exact(operation.deadline))
    if operation.latest_start is not None:
        excess += max(0, start - exact(operation.latest_start))
    return excess


class MachineTimer:
    """Times batches on one machine. On a machine without a capacity, a batch is one operation.

    In every method, `after` is the last operation before the batch, or None for the first batch.
    """

    def __init__(self, instance: Instance, machine: Machine) -> None:
        self.machine = machine
        self._instance = instance
        self._setup = instance.setup_of(machine)
        self._downtime = merged_downtime(machine)
        self._downtime_ends = [high for _, high in self._downtime]

    def free_at(self, after: TimedOperation | None) -> Exact:
        return after.end if after else max(0, exact(self.machine.recovery))

    def setup_for(self, recipe: str, after: TimedOperation | None) -> Exact:
        return exact(self._setup.time(self._loaded(after), recipe))

    def owed_after(self, after: TimedOperation | None) -> int:
        """The jobs that the machine's run lacks of its minimum."""
        if after:
            return after.owed
        machine = self.machine
        if machine.recipe is None or machine.run_count is None:
            return 0
        return max(0, self._instance.min_run.get(machine.recipe, 0) - machine.run_count)

    def filled_until(self, batch: Sequence[Operation], after: TimedOperation | None) -> Exact:
        """Until when a batch has to wait for more jobs, or 0 if it need not."""
        instance = self._instance
        earlier_batches = (after.batch or 0) if after else 0
        if not instance.fill_until or earlier_batches < len(self.machine.pinned):
            return 0
        is_short = missing_load(instance.batch_limits, self.machine, batch)
        return exact(instance.fill_until) if is_short else 0

    def length_of(self, batch: Iterable[Operation]) -> Exact:
        return exact(max(operation.times[self.machine.id] for operation in batch))

    def first_start(self, ready: Exact, length: Exact) -> Exact:
        """The earliest start from `ready` on at which this length overlaps no downtime."""
        for index in range(bisect_right(self._downtime_ends, ready), len(self._downtime)):
            low, high = self._downtime[index]
            if ready + length <= low:
                break
            ready = high
        return ready

    def earliest(
        self, batch: Sequence[Operation], after: TimedOperation | None, not_before: Exact = 0
    ) -> TimedBatch:
        """Start a batch as early as it can. That is best for every term but a Q-time's excess."""
        ready = self.free_at(after) + self.setup_for(batch[0].recipe, after)
        arrival = exact(max(operation.arrival for operation in batch))
        length = self.length_of(batch)
        filled = self.filled_until(batch, after)
        start = self.first_start(max(ready, arrival, filled, not_before), length)
        return self.at(batch, after, start, start + length)

    def at(
        self, batch: Sequence[Operation], after: TimedOperation | None, start: Exact, end: Exact
    ) -> TimedBatch:
        """Give a batch these times, whether or not the rules allow them."""
        machine = self.machine
        recipe = batch[0].recipe
        setup = self.setup_for(recipe, after)
        short_run = 0
        owed = self.owed_after(after)
        if recipe != self._loaded(after):
            short_run = owed
            owed = self._instance.min_run.get(recipe, 0)
        owed = max(0, owed - len(batch))
        shortfall: Exact = 0
        number = None
        if machine.capacity is not None:
            missing = missing_load(self._instance.batch_limits, machine, batch)
            shortfall = self.length_of(batch) * missing
            number = after.batch + 1 if after and after.batch else 1
        timed = []
        for operation in batch:
            excess = excess_at(self._instance, operation, start, end)
            weighted = excess and exact(operation.excess_weight) * excess
            ready = exact(operation.arrival)
            timed.append(
                TimedOperation(
                    operation,
                    machine,
                    setup,
                    start,
                    end,
                    excess,
                    weighted,
                    number,
                    shortfall,
                    ready,
                    short_run,
                    owed,
                )
            )
            setup = shortfall = short_run = 0
        return timed

    def in_order(
        self, batches: Iterable[Sequence[Operation]], after: TimedOperation | None = None
    ) -> Iterator[TimedBatch]:
        """Start each batch as early as it can, one after the other."""
        for batch in batches:
            timed = self.earliest(batch, after)
            yield timed
            after = timed[-1]

    def _loaded(self, after: TimedOperation | None) -> str | None:
        return after.operation.recipe if after else self.machine.recipe


def time_batches(instance: Instance, sequences: Sequences) -> Iterator[TimedBatch]:
    """Work out the start and end of every batch, from each machine's names in running order.

    Each machine is timed by itself. With routes or reticles, see `time_linked`.
    """
    operations = operations_by_name(instance.jobs)
    for machine in instance.machines:
        if entries := sequences.get(machine.id):
            batches = ([operations[name] for name in names] for names in batches_in(entries))
            yield from MachineTimer(instance, machine).in_order(batches)


def time_sequences(instance: Instance, sequences: Sequences) -> list[TimedOperation]:
    return [timed for batch in time_batches(instance, sequences) for timed in batch]


def rows_of(timed_operations: Iterable[TimedOperation]) -> tuple[ScheduledJob, ...]:
    return tuple(
        ScheduledJob(
            job=timed.job.id,
            machine=timed.machine.id,
            start=plain(timed.start),
            end=plain(timed.end),
            setup=plain(timed.setup),
            excess=plain(timed.excess),
            batch=timed.batch,
            step=timed.operation.step,
        )
        for timed in timed_operations
    )
