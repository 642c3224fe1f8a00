"""What it would cost to move one operation elsewhere, while all others keep their order."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

from problem.model.batches import batch_fault
from problem.model.features import weighted_terms
from problem.model.instance import Instance
from problem.model.machine import Machine
from problem.model.objective import TERMS
from problem.model.operation import Operation, TimedBatch, TimedOperation
from problem.model.quantities import Exact, exact
from problem.rules.timing import MachineTimer


@dataclass(frozen=True)
class Placement:
    machine: str
    position: int  # on a batch machine, the batch's number
    joins: bool  # whether it joins a batch, and does not run alone
    cost: Exact  # the change of the objective
    excess: Exact  # the moved operation's excess in that position


def _operations_in(batch: TimedBatch) -> list[Operation]:
    return [timed.operation for timed in batch]


class PlacementSearch:
    """A schedule as each machine's batches, in which one operation at a time is tried elsewhere."""

    def __init__(self, instance: Instance, batches: Iterable[TimedBatch]) -> None:
        self._instance = instance
        weights = weighted_terms(instance).items()
        self._terms = [(weight, TERMS[name]) for name, weight in weights if TERMS[name].additive]
        self._timers = {each.id: MachineTimer(instance, each) for each in instance.machines}
        self.sequences: dict[str, list[TimedBatch]] = {name: [] for name in self._timers}
        for batch in batches:
            self.sequences[batch[0].machine.id].append(batch)

    def placements(self, moved: TimedOperation, index: int) -> Iterator[Placement]:
        """Every other place for an operation. `index` is that of its batch on its machine."""
        home = moved.machine.id
        before = self.sequences[home]
        remaining = ([each.operation for each in batch if each is not moved] for batch in before)
        after = list(self._timers[home].in_order(filter(None, remaining)))
        saving = self._cost(before) - self._cost(after)
        sequences = self.sequences | {home: after}
        shares_its_batch = len(before[index]) > 1
        present_place = home, index, index + shares_its_batch
        makespan = max(own[-1][0].end for own in self.sequences.values() if own)
        makespan_weight = exact(self._instance.objective.makespan)
        for name in moved.operation.times:
            timer = self._timers[name]
            others_end = _last_end_without(sequences, name) if makespan_weight else 0
            for first, stop, batch in self._places(timer.machine, sequences[name], moved.operation):
                if (name, first, stop) != present_place:
                    timed, rise, end = self._replaced(timer, sequences[name], first, stop, batch)
                    cost = rise - saving + makespan_weight * (max(end, others_end) - makespan)
                    yield Placement(name, first + 1, stop > first, cost, timed.excess)

    def _cost(self, batches: Iterable[TimedBatch]) -> Exact:
        """What batches add to the objective, without the makespan."""
        return sum(
            weight * term.of_operation(timed)
            for batch in batches
            for timed in batch
            for weight, term in self._terms
        )

    def _places(
        self, machine: Machine, sequence: Sequence[TimedBatch], operation: Operation
    ) -> Iterator[tuple[int, int, list[Operation]]]:
        """Each batch with the operation in it that may take the place of `sequence[first:stop]`."""
        for first in range(len(machine.pinned), len(sequence) + 1):
            choices = [(first, [operation])]
            if first < len(sequence):
                choices.append((first + 1, [*_operations_in(sequence[first]), operation]))
            for stop, batch in choices:
                if not batch_fault(self._instance.batch_limits, machine, batch):
                    yield first, stop, batch

    def _replaced(
        self,
        timer: MachineTimer,
        sequence: Sequence[TimedBatch],
        first: int,
        stop: int,
        batch: list[Operation],
    ) -> tuple[TimedOperation, Exact, Exact]:
        """Evaluate running `batch` in place of `sequence[first:stop]`, which may be empty.

        Returns its last operation with its times, the rise in cost, and the machine's end.
        """
        later = (_operations_in(sequence[index]) for index in range(stop, len(sequence)))
        after = sequence[first - 1][-1] if first else None
        retimed = timer.in_order(chain([batch], later), after)
        own = last = next(retimed)
        rise = self._cost([own]) - self._cost(sequence[first:stop])
        for index, last in enumerate(retimed, stop):
            rise += self._cost([last]) - self._cost([sequence[index]])
            before = sequence[index][0]
            if (last[0].end, last[0].owed) == (before.end, before.owed):  # the rest is as it was
                return own[-1], rise, sequence[-1][0].end
        return own[-1], rise, last[0].end


def _last_end_without(sequences: dict[str, list[TimedBatch]], machine: str) -> Exact:
    ends = (own[-1][0].end for name, own in sequences.items() if own and name != machine)
    return max(ends, default=0)
