"""Why each batch of a schedule with routes or reticles starts no earlier than it does."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

from problem.model.instance import Instance
from problem.model.operation import TimedBatch, TimedOperation, TimedWait
from problem.model.quantities import Exact, exact
from problem.rules.timing import MachineTimer

_ROUNDING = Fraction(1, 10**6)  # a stored time is a binary float


class Cause(NamedTuple):
    kind: Literal["hold", "arrival", "reticle", "busy", "down", "fill"]
    # The job that arrives last, the one before it on the machine, or the end of the Q-time.
    other: TimedOperation | None = None
    wait: TimedWait | None = None  # the Q-time that a hold is for


def _looseness(closing: tuple[TimedOperation, TimedWait]) -> tuple[bool, Exact]:
    """No lot is held for a Q-time whose excess costs nothing."""
    closer, wait = closing
    return not wait.limit.excess_weight, wait.since + exact(wait.limit.most) - closer.start


def _cause(
    timer: MachineTimer,
    batch: TimedBatch,
    after: TimedOperation | None,
    closings: Sequence[tuple[TimedOperation, TimedWait]],
) -> Cause:
    first = batch[0]
    last_arrival = max(batch, key=lambda timed: timed.ready)
    free = timer.free_at(after) + first.setup
    reticle = first.reticle.ready if first.reticle else 0
    filled = timer.filled_until([timed.operation for timed in batch], after)
    ready = max(free, last_arrival.ready, reticle, filled)
    if first.start - ready <= _ROUNDING:
        if last_arrival.ready == ready:
            return Cause("arrival", last_arrival)
        if free == ready:
            return Cause("busy", after) if after or first.setup else Cause("down")
        return Cause("reticle" if reticle == ready else "fill")
    earliest = timer.first_start(ready, first.end - first.start - _ROUNDING)
    if first.start - earliest > _ROUNDING and closings:
        return Cause("hold", *min(closings, key=_looseness))
    return Cause("down")


def causes_of_starts(instance: Instance, batches: Iterable[TimedBatch]) -> dict[str, Cause]:
    """By the name of each operation. `batches` must be in running order on each machine."""
    batches = list(batches)
    closings: dict[str, list[tuple[TimedOperation, TimedWait]]] = {}
    for timed in (timed for batch in batches for timed in batch):
        for wait in timed.waits:
            closings.setdefault(wait.limit.opener, []).append((timed, wait))
    timers = {machine.id: MachineTimer(instance, machine) for machine in instance.machines}
    last: dict[str, TimedOperation] = {}
    causes: dict[str, Cause] = {}
    for batch in batches:
        machine = batch[0].machine.id
        names = [timed.operation.name for timed in batch]
        own = [closing for name in names for closing in closings.get(name, ())]
        causes |= dict.fromkeys(names, _cause(timers[machine], batch, last.get(machine), own))
        last[machine] = batch[-1]
    return causes
