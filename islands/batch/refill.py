"""Refilling: taking the jobs out of a few batches of one recipe, and dealing them out again.

A batch that moves in time seldom suits the jobs that it has. Refilling it together with its
neighbours makes one move of what would be many, each of them uphill.
"""

import numpy as np

from islands.annealing.costs import NEVER
from islands.batch.batches import batching_of, load_range, member_cost
from islands.batch.state import (
    MAX_REFILLED_BATCHES,
    MAX_REFILLED_JOBS,
    NONE,
    BatchTimetable,
    BatchWorkspace,
)
from islands.batch.trial import draft_of, put, redraft
from islands.jit import at, inline, wide
from islands.rng import below, random_bits, uniform
from islands.timing import time_on
from problem.encoding.arrays import Arrays, Row

_INDEX_BITS = 7  # enough for MAX_REFILLED_JOBS
_TAKEN = -NEVER


@inline
def _add_target(
    arrays: Arrays,
    table: BatchTimetable,
    space: BatchWorkspace,
    number: int,
    machine: int,
    start: int,
) -> None:
    """Add a batch to `space.targets`, which stay sorted by start."""
    tally = table.tally[0]
    batch = at(table.batches, number)
    index = tally.targets
    while index and at(space.targets, index - 1).start > start:
        space.targets[index] = space.targets[index - 1]
        index -= 1
    target = at(space.targets, index)
    target.batch = number
    target.machine = machine
    target.start = start
    target.least, target.most = load_range(arrays, batch.recipe, machine)
    tally.targets += 1


@inline
def _take_jobs(table: BatchTimetable, space: BatchWorkspace, number: int, loose: int) -> int:
    """Empty a batch into `space.loose`, and return how many jobs that then has."""
    job = at(table.batches, number).head
    redraft(table, number)
    while job != NONE:
        space.loose[loose] = job
        loose = loose + 1
        job = at(table.members, job).next
    return loose


@inline
def _urgency(arrays: Arrays, member: Row, start: int, later: int, length: int, scale: float) -> int:
    """What it costs to leave a job for a batch that starts `later`, and then how soon it is due.

    It is negative before the job's arrival. Its lowest `_INDEX_BITS` bits are 0.
    """
    regret = member_cost(arrays, member, later, length) - member_cost(arrays, member, start, length)
    level = int(min(2.0**36, regret * scale / member.size))
    slack = min(2**18 - 1, max(0, member.deadline - start) >> _slack_shift(length))
    waiting: int = start - member.arrival
    return (waiting if waiting < 0 else (level + 1 << 18) - slack - 1) << _INDEX_BITS


@inline
def _slack_shift(length: int) -> int:
    """Fine ticks are counted in larger steps, so that a slack fits its bits."""
    return 10 * (length >= 2**12) + 10 * (length >= 2**22) + 10 * (length >= 2**32)


@inline
def _deal(
    arrays: Arrays, table: BatchTimetable, space: BatchWorkspace, loose: int, length: int
) -> bool:
    """Fill the targets in order, each with the most urgent jobs. Returns whether all jobs fit."""
    last = table.tally[0].targets - 1
    bits = random_bits(space.rng)
    left = room = needed = 0
    rate = 1.0
    kind = at(table.members, at(space.loose, 0)).kind
    for index in range(loose):
        member = at(table.members, at(space.loose, index))
        left = left + member.size
        kind = kind if member.kind == kind else NONE
        rate = max(rate, member.weight + member.excess_weight)
    mean_size = left // loose  # what a machine without a capacity is expected to take
    for index in range(last + 1):
        room += at(space.targets, index).most or mean_size
        needed += at(space.targets, index).least
    if last < 0 or left > room + mean_size:
        return False
    scale = 2.0**28 * mean_size / (rate * length)
    # Vary the rule, since no single one gives the best batches.
    keeps_minimums = bits & 1
    looks_to_last = bits >> 1 & 1
    patience = int(length * uniform(space.rng) ** 2) * (bits >> 2 & 1)

    for index in range(last):
        target = at(space.targets, index)
        draft = draft_of(table, target.batch)
        start = target.start + patience
        room = room - (target.most or mean_size)
        needed = needed - target.least
        later = max(start + 1, at(space.targets, last if looks_to_last else index + 1).start)
        for n in range(loose):
            member = at(table.members, at(space.loose, n))
            space.urgencies[np.uintp(n)] = _urgency(arrays, member, start, later, length, scale) + n
        while (draft.load < target.most) | (draft.count == 0):
            urgency = _TAKEN
            for n in range(loose):  # with the index in the low bits, this needs no branch
                urgency = max(urgency, at(space.urgencies, n))
            if urgency == _TAKEN:
                break
            best = urgency & (1 << _INDEX_BITS) - 1
            job = at(space.loose, best)
            space.urgencies[best] = _TAKEN
            size = at(table.members, job).size
            is_needed_later = keeps_minimums & (left - size < needed) & (draft.load >= target.least)
            if (left <= room) & ((urgency < 0) | is_needed_later):
                break
            if (draft.count and draft.load + size > target.most) or (
                kind == NONE and not time_on(arrays, at(arrays.jobs, job), target.machine)
            ):
                continue
            put(table, draft, job)
            space.loose[best] = NONE
            left = left - size
        kept = 0
        for n in range(loose):
            job = at(space.loose, n)
            space.loose[np.uintp(kept)] = job
            kept += job != NONE
        loose = kept
    target = at(space.targets, last)
    for n in range(loose):
        put(table, draft_of(table, target.batch), at(space.loose, n))
    return loose <= 1 or left <= target.most


@inline
def _rank_at(table: BatchTimetable, first: int, count: int, moment: int) -> int:
    """How many of a recipe's batches start before `moment`."""
    low, high = 0, count
    while low < high:
        middle = (low + high) >> 1
        if at(table.batches, at(table.by_recipe, first + middle)).start < moment:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def ask_for_refill(
    table: BatchTimetable, space: BatchWorkspace, source: int, target: int, machine: int, start: int
) -> None:
    """Note that the jobs of the batch `source`, and of its neighbours in time, are to be dealt out.

    The batch `target` takes the place of `source`, and is expected on `machine` at `start`. It may
    be `source` itself, or NONE to do with one batch less. If it is a new batch, `source` stays too.
    """
    wish = at(space.refills, table.tally[0].refills)
    wish.source = source
    wish.target = target
    wish.machine = machine
    wish.start = start
    table.tally[0].refills += 1


@inline
def refill(arrays: Arrays, table: BatchTimetable, space: BatchWorkspace, wish: Row) -> bool:
    """Make a refill that was asked for. Returns False if the jobs do not fit."""
    source = wish.source
    target = wish.target
    machine = wish.machine
    start = wish.start
    batch = at(table.batches, source)
    tally = table.tally[0]
    if batch.is_drafted or batch.count > MAX_REFILLED_JOBS:
        return bool(batch.is_drafted)
    first = at(batching_of(arrays).recipes, batch.recipe).first_job
    count = at(table.batch_counts, batch.recipe)
    tally.targets = 0
    loose = _take_jobs(table, space, source, 0)
    if target != NONE:
        _add_target(arrays, table, space, target, machine, start)
        if target != source:
            _add_target(arrays, table, space, source, batch.machine, batch.start)

    # The neighbours are the batches that it passes on its way, and a few on either side.
    goal = _rank_at(table, first, count, start)
    extra = 1 + below(space.rng, 3) + (target == NONE)
    earlier = below(space.rng, extra + 1)
    low = max(0, min(batch.rank, goal) - earlier)
    high = min(count, max(batch.rank + 1, goal) + extra - earlier)
    if goal < batch.rank:
        high = min(high, low + MAX_REFILLED_BATCHES)
    else:
        low = max(low, high - MAX_REFILLED_BATCHES)
    for rank in range(low, high):
        number = wide(at(table.by_recipe, first + rank))
        other = at(table.batches, number)
        if not other.is_drafted and loose + other.count <= MAX_REFILLED_JOBS:
            loose = _take_jobs(table, space, number, loose)
            _add_target(arrays, table, space, number, other.machine, other.start)
    return _deal(arrays, table, space, loose, batch.length)
