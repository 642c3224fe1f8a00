"""Why an operation is late in a schedule."""

import time
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain

from problem.model.batches import Sequences, jobs_in
from problem.model.instance import Instance
from problem.model.job import Job
from problem.model.operation import TimedBatch, TimedOperation
from problem.model.quantities import Exact, exact
from problem.rules.placements import Placement, PlacementSearch
from problem.rules.timing import time_batches
from problem.rules.unavoidable import certain_excesses

_MAX_NAMED = 12


@dataclass(frozen=True)
class LateOperation:
    timed: TimedOperation
    excess: Exact
    certain_excess: Exact  # the excess that it has on any machine, even if it runs first
    ahead: int  # how many jobs ran on its machine between its arrival and its start
    behind: tuple[str, ...]  # the ids of the last few of those jobs
    setup: Exact  # before its batch
    machine_was_down: bool
    is_pinned: bool
    waited_for: Job | None  # the job of its batch whose arrival held the batch up
    waited_to_fill: bool  # its batch is short, and could not start before `fill_until`
    ran_longer_for: Job | None  # the job of its batch whose longer time it had to share
    searched: bool  # whether there was time to look for other placements
    best_other: Placement | None
    best_on_time: Placement | None


def _waited_for(timed: TimedOperation, batch: TimedBatch) -> Job | None:
    last = max((each.operation for each in batch), key=lambda operation: operation.arrival)
    starts_on_arrival = exact(last.arrival) == timed.start
    if starts_on_arrival and last.arrival > max(0, timed.operation.arrival):
        return last.job
    return None


def _waited_to_fill(instance: Instance, batch: TimedBatch) -> bool:
    first = batch[0]
    return bool(first.shortfall) and 0 < first.start == exact(instance.fill_until or 0)


def _ran_longer_for(instance: Instance, timed: TimedOperation, batch: TimedBatch) -> Job | None:
    if instance.deadline_on == "start":
        return None
    machine = timed.machine.id
    longest = max((each.operation for each in batch), key=lambda each: each.times[machine])
    return longest.job if longest.times[machine] > timed.operation.times[machine] else None


def _waited_for_machine(timed: TimedOperation) -> bool:
    since = max(0, exact(timed.operation.arrival))
    windows = [(0, timed.machine.recovery), *timed.machine.downtime]
    return any(exact(low) < timed.start and exact(high) > since for low, high in windows)


def _all_by(placements: Iterable[Placement], given_up: float) -> list[Placement] | None:
    """All of the placements, or None if the clock passes `given_up` before the last."""
    if time.monotonic() >= given_up:
        return None
    found = []
    for placement in placements:
        if time.monotonic() >= given_up:
            return None
        found.append(placement)
    return found


def _cheapest(placements: Iterable[Placement]) -> Placement | None:
    return min(placements, key=lambda each: each.cost, default=None)


def _batches_ended_by(sequence: list[TimedBatch], moment: Exact) -> int:
    return bisect_right(sequence, moment, key=lambda batch: batch[0].end)


def explain_lateness(
    instance: Instance, sequences: Sequences, seconds: float
) -> list[LateOperation]:
    """Explain each late operation, in order of decreasing excess.

    The search for other placements stops after `seconds` in total.
    """
    batches = list(time_batches(instance, sequences))
    given_up = time.monotonic() + seconds
    timed_operations = list(chain.from_iterable(batches))
    search = PlacementSearch(instance, batches)
    certain = certain_excesses(instance, timed_operations)
    pinned = {name for machine in instance.machines for name in jobs_in(machine.pinned)}

    def explain(timed: TimedOperation) -> LateOperation:
        operation = timed.operation
        sequence = search.sequences[timed.machine.id]
        first = _batches_ended_by(sequence, exact(operation.arrival))
        own = _batches_ended_by(sequence, timed.start)
        nearest = chain.from_iterable(sequence[max(first, own - _MAX_NAMED) : own])
        is_pinned = operation.name in pinned
        others = _all_by([] if is_pinned else search.placements(timed, own), given_up)
        return LateOperation(
            timed=timed,
            excess=timed.excess,
            certain_excess=certain[operation.name].excess if operation.name in certain else 0,
            ahead=sum(map(len, sequence[first:own])),
            behind=tuple(each.job.id for each in nearest)[-_MAX_NAMED:],
            setup=sequence[own][0].setup,
            machine_was_down=_waited_for_machine(timed),
            is_pinned=is_pinned,
            waited_for=_waited_for(timed, sequence[own]),
            waited_to_fill=_waited_to_fill(instance, sequence[own]),
            ran_longer_for=_ran_longer_for(instance, timed, sequence[own]),
            searched=others is not None,
            best_other=_cheapest(others or ()),
            best_on_time=_cheapest(each for each in others or () if not each.excess),
        )

    late = [timed for timed in timed_operations if timed.excess]
    late.sort(key=lambda timed: -timed.excess)
    return [explain(timed) for timed in late]
