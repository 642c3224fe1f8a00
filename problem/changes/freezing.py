"""The frozen zone: what the previous schedule starts soon keeps its machine, order and batch."""

from collections import deque
from typing import NamedTuple

from problem.changes.previous import PreviousSchedule
from problem.model.batches import (
    batches_in,
    fitting_together,
    jobs_in,
    missing_load,
    pinned_sequences,
)
from problem.model.instance import Instance
from problem.model.machine import Machine
from problem.model.operation import Operation, operations_by_name
from problem.model.schedule import name_of


class FrozenZone(NamedTuple):
    # Each with its machine, where it runs behind any pins. None of them waits for a later one.
    batches: list[tuple[str, list[str]]]
    released: dict[str, str]  # why each operation that should be frozen cannot be, by its name

    @property
    def names(self) -> list[str]:
        return [name for _, batch in self.batches for name in batch]


class _Freezer:
    def __init__(self, instance: Instance, previous: PreviousSchedule) -> None:
        self._instance = instance
        self._previous = previous
        self._operations = operations_by_name(instance.jobs)
        self._machines = {machine.id: machine for machine in instance.machines}
        pins = pinned_sequences(instance.machines, instance.jobs)
        self._pinned_to = {name: machine for machine, row in pins.items() for name in jobs_in(row)}
        self.zone = FrozenZone([], {})

    def freeze(self) -> None:
        starts = {name_of(row): row.start for row in self._previous.rows}
        queues: dict[str, deque[list[Operation]]] = {}
        for machine, entries in self._previous.sequences.items():
            batches = batches_in(entries)
            while batches and min(starts[name] for name in batches[-1]) >= self._previous.freeze:
                batches.pop()
            queues[machine] = deque(self._still_valid(machine, batch) for batch in batches)
        # A step can be frozen only if the one before it is, or it could wait for what it blocks.
        placed = set(self._pinned_to)
        while waiting := [machine for machine, queue in queues.items() if queue]:
            waiting.sort(key=lambda m: min((starts[each.name] for each in queues[m][0]), default=0))
            ready = (m for m in waiting if all(_may_follow(each, placed) for each in queues[m][0]))
            machine = next(ready, waiting[0])
            batch = queues[machine].popleft()
            kept = [each for each in batch if _may_follow(each, placed)]
            self._release(batch, kept, "the step before it is not frozen")
            if kept and self._has_to_fill(self._machines[machine], kept):
                self._release(kept, [], "its batch is short, and has to wait to fill")
            elif kept:
                self.zone.batches.append((machine, [each.name for each in kept]))
                placed.update(each.name for each in kept)

    def _still_valid(self, machine: str, names: tuple[str, ...]) -> list[Operation]:
        """A job that is gone has mostly started, as it should."""
        present = [self._operations[name] for name in names if name in self._operations]
        present = [each for each in present if self._pinned_to.get(each.name) != machine]
        unpinned = [each for each in present if each.name not in self._pinned_to]
        self._release(present, unpinned, "it is pinned to another machine")
        qualified = [each for each in unpinned if machine in each.times]
        self._release(unpinned, qualified, f"{machine} can no longer run it")
        if not qualified:
            return []
        kept = fitting_together(self._instance.batch_limits, self._machines[machine], qualified)
        self._release(qualified, kept, "it no longer fits its batch")
        return kept

    def _has_to_fill(self, machine: Machine, batch: list[Operation]) -> bool:
        """Frozen, such a batch would stand in the machine's way, and no job could join it."""
        is_beyond = (self._instance.fill_until or 0) >= self._previous.freeze
        return is_beyond and bool(missing_load(self._instance.batch_limits, machine, batch))

    def _release(self, batch: list[Operation], kept: list[Operation], reason: str) -> None:
        names = {each.name for each in kept}
        self.zone.released.update({each.name: reason for each in batch if each.name not in names})


def _may_follow(operation: Operation, placed: set[str]) -> bool:
    return operation.previous is None or operation.previous in placed


def frozen_zone(instance: Instance, previous: PreviousSchedule | None) -> FrozenZone:
    if not (previous and previous.freeze):
        return FrozenZone([], {})
    freezer = _Freezer(instance, previous)
    freezer.freeze()
    return freezer.zone
