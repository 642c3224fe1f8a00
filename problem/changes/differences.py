"""Which operations differ between two plans, in their machine, their order or their batch.

They are the fewest without which the plans agree. So a job that jumps ahead has changed its order,
and those that it passes have not. Likewise a job that leaves a batch has changed, and the rest of
the batch has not.
"""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from problem.model.batches import Sequences, batches_in

Difference = Literal["machine", "order", "batch"]


class Slot(NamedTuple):
    machine: str
    position: int  # of its batch on that machine, from 1
    mates: frozenset[str]  # all of that batch


class _Agreement(NamedTuple):
    """Operations that are in the same order and batches in both plans."""

    position: int  # the earlier one of its last batch
    length: int
    last: Sequence[str]
    rest: "_Agreement | None"


def slots_in(sequences: Sequences) -> dict[str, Slot]:
    slots: dict[str, Slot] = {}
    for machine, entries in sequences.items():
        for position, batch in enumerate(batches_in(entries), 1):
            slots |= dict.fromkeys(batch, Slot(machine, position, frozenset(batch)))
    return slots


def _longest_agreement(batches: Sequence[Mapping[int, Sequence[str]]]) -> set[str]:
    """Each of a machine's batches comes with its operations by their earlier position."""
    agreements = [_Agreement(0, 0, (), None)]  # one that ends later is kept only if it is longer
    for batch in batches:
        for position in sorted(batch, reverse=True):  # so that none takes two of them
            index = stop = bisect_left(agreements, position, key=lambda each: each.position)
            rest = agreements[index - 1]
            new = _Agreement(position, rest.length + len(batch[position]), batch[position], rest)
            while stop < len(agreements) and agreements[stop].length <= new.length:
                stop += 1
            if stop > index or index == len(agreements) or agreements[index].position > position:
                agreements[index:stop] = [new]
    names: set[str] = set()
    agreement: _Agreement | None = agreements[-1]
    while agreement:
        names.update(agreement.last)
        agreement = agreement.rest
    return names


def differences(earlier: Mapping[str, Slot], later: Sequences) -> dict[str, Difference]:
    """By the name of each operation that has changed. One that only one plan has is not."""
    kept: set[str] = set()
    for machine, entries in later.items():
        batches = []
        for batch in batches_in(entries):
            by_position: dict[int, list[str]] = {}
            for name in batch:
                if name in earlier and earlier[name].machine == machine:
                    by_position.setdefault(earlier[name].position, []).append(name)
            batches.append(by_position)
        kept |= _longest_agreement(batches)
    slots = slots_in(later)
    shared = earlier.keys() & slots.keys()
    found: dict[str, Difference] = {}
    for name, slot in slots.items():
        if name in kept or name not in earlier:
            continue
        if earlier[name].machine != slot.machine:
            found[name] = "machine"
        elif earlier[name].mates & shared != slot.mates & shared:
            found[name] = "batch"
        else:
            found[name] = "order"
    return found
