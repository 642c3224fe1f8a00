"""Writing a trial, pricing it, and applying it. Every move is made of these few steps."""

import math

from islands.annealing.costs import NEVER, machine_end
from islands.batch.batches import add_member, cost_and_rate, empty, placement
from islands.batch.state import NONE, BatchTimetable
from islands.batch.timetable import delist, enlist, install
from islands.jit import at, inline, routine, wide
from islands.timing import earliest_start, setup_time
from problem.encoding.arrays import Arrays, Row


@inline
def clear(table: BatchTimetable) -> None:
    tally = table.tally[0]
    for index in range(tally.edits):
        at(table.sequences, at(table.edits, index).machine).edit = NONE
    for index in range(tally.drafts):
        at(table.batches, at(table.drafts, index)).is_drafted = False
    tally.edits = tally.drafts = tally.staged = tally.refills = 0


@inline
def _edit(table: BatchTimetable, machine: int, low: int, high: int) -> Row:
    """The machine's edit, widened to cover the slots from `low` up to `high`."""
    sequence = at(table.sequences, machine)
    tally = table.tally[0]
    if sequence.edit == NONE:
        sequence.edit = tally.edits
        edit = at(table.edits, tally.edits)
        tally.edits += 1
        edit.machine = machine
        edit.low = low
        edit.high = high
        edit.first = NEVER
        edit.stop = NEVER
        edit.count = 0
    edit = at(table.edits, sequence.edit)
    edit.low, edit.high = min(edit.low, low), max(edit.high, high)
    return edit


@inline
def stage(table: BatchTimetable, first: int, stop: int) -> None:
    """Append the batches in the slots from `first` up to `stop` to `table.staged`."""
    tally = table.tally[0]
    for index in range(first, stop):
        table.staged[tally.staged] = at(table.slots, index).batch
        tally.staged += 1


@inline
def splice(table: BatchTimetable, machine: int, first: int, stop: int, staged: int) -> None:
    """Replace the slots from `first` up to `stop` by the batches staged from `staged` on.

    A trial can do this once for each machine.
    """
    edit = _edit(table, machine, first, stop)
    edit.first, edit.stop = first, stop
    edit.staged = staged
    edit.count = table.tally[0].staged - staged


@inline
def draft_of(table: BatchTimetable, number: int) -> Row:
    return at(table.batches, len(table.spare) + number)


@inline
def _begin_draft(table: BatchTimetable, number: int) -> Row:
    batch = at(table.batches, number)
    draft = draft_of(table, number)
    tally = table.tally[0]
    table.drafts[tally.drafts] = number
    tally.drafts += 1
    batch.is_drafted = True
    empty(draft)
    draft.recipe = batch.recipe
    draft.setup_recipe = batch.setup_recipe
    return draft


@inline
def redraft(table: BatchTimetable, number: int) -> Row:
    """Begin an empty draft of a batch. If it stays empty, the batch is removed."""
    batch = at(table.batches, number)
    _edit(table, batch.machine, batch.slot, batch.slot + 1)
    return _begin_draft(table, number)


@inline
def open_batch(table: BatchTimetable, like: Row, machine: int, slot: int) -> int:
    """Insert a new batch of the recipe of `like` before `slot`, with an empty draft.

    A trial can do this once. Returns the batch's number.
    """
    tally = table.tally[0]
    number = wide(at(table.spare, tally.spare - 1))
    batch = at(table.batches, number)
    batch.recipe = like.recipe
    batch.setup_recipe = like.setup_recipe
    batch.rank = like.rank
    batch.count = 0
    _begin_draft(table, number)
    table.staged[tally.staged] = number
    tally.staged += 1
    splice(table, machine, slot, slot, tally.staged - 1)
    return number


@inline
def put(table: BatchTimetable, draft: Row, job: int) -> None:
    add_member(table, draft, len(table.batch_of) + job)


@inline
def put_all_but(table: BatchTimetable, draft: Row, batch: Row, leaving: int) -> None:
    job = batch.head
    while job != NONE:
        if job != leaving:
            put(table, draft, job)
        job = at(table.members, job).next


@inline
def _growth(edit: Row) -> int:
    growth: int = edit.count - (edit.stop - edit.first)
    return growth


@inline
def _batch_at(table: BatchTimetable, edit: Row, index: int) -> int:
    """The batch in a slot of the edited sequence, counting batches that have become empty."""
    if index < edit.first:
        number: int = at(table.slots, index).batch
    elif index < edit.first + edit.count:
        number = at(table.staged, edit.staged + index - edit.first)
    else:
        number = at(table.slots, index - _growth(edit)).batch
    return number


@inline
def _tail_first(table: BatchTimetable, edit: Row) -> int:
    """The first slot whose batch can only shift in time. The one before may change its setup."""
    first: int = min(edit.high + 1, at(table.sequences, edit.machine).stop)
    return first


@inline
def end_charge(arrays: Arrays, table: BatchTimetable, end: int) -> float:
    """What a machine that ends at `end` adds to the search's energy for the makespan."""
    tally = table.tally[0]
    charge: float = arrays.makespan_weight * max(0, end - tally.target) + tally.load_rate * end
    return charge


@inline
def _stretch_delta(arrays: Arrays, table: BatchTimetable, edit: Row) -> int:
    """The change in cost up to the tail, or NEVER if a batch cannot run there. Sets `edit.free`."""
    machine = at(arrays.machines, edit.machine)
    before = at(table.slots, edit.low - 1)
    stop = _tail_first(table, edit)
    free = before.end
    recipe = before.recipe
    change: int = before.cost - at(table.slots, stop - 1).cost
    for index in range(edit.low, stop + _growth(edit)):
        number = _batch_at(table, edit, index)
        batch = at(table.batches, number)
        length = batch.length
        fixed_cost = batch.fixed_cost
        if batch.is_drafted | (batch.machine != edit.machine):
            batch = at(table.batches, number + batch.is_drafted * len(table.spare))
            if not batch.count:
                continue
            length, fixed_cost = placement(arrays, table, batch, edit.machine)
            if not length:
                return NEVER
        ready = free + setup_time(arrays, machine, recipe, batch.setup_recipe)
        start = earliest_start(arrays, machine, batch, ready, length)
        change += cost_and_rate(arrays, table, batch, start, length)[0] + fixed_cost
        free = start + length
        recipe = batch.setup_recipe
    edit.free = free
    return change


@inline
def _tail_bound(arrays: Arrays, table: BatchTimetable, edit: Row) -> int:
    """A lower bound on the change in the tail's cost, which is convex in its shift."""
    first, stop = _tail_first(table, edit), at(table.sequences, edit.machine).stop
    if first == stop:
        return 0
    before = at(table.slots, first - 1)
    bound: int = (edit.free - before.end) * at(table.slots, first).rate
    # An earlier start may let a batch jump to before a downtime.
    if (edit.free < before.end) & (at(arrays.machines, edit.machine).downtimes > 0):
        bound = before.cost - at(table.slots, stop - 1).cost
    return bound


@inline
def _tail_delta(arrays: Arrays, table: BatchTimetable, edit: Row) -> tuple[int, int]:
    """The change in the tail's cost, and the machine's new end."""
    machine = at(arrays.machines, edit.machine)
    sequence = at(table.sequences, edit.machine)
    change = 0
    free = edit.free
    for index in range(_tail_first(table, edit), sequence.stop):
        before = at(table.slots, index - 1)
        slot = at(table.slots, index)
        if free == before.end:
            return change, at(table.slots, sequence.stop - 1).end
        batch = at(table.batches, slot.batch)
        ready = free + setup_time(arrays, machine, before.recipe, slot.recipe)
        start = earliest_start(arrays, machine, batch, ready, batch.length)
        cost = cost_and_rate(arrays, table, batch, start, batch.length)[0] + batch.fixed_cost
        change = change + cost - (slot.cost - before.cost)
        free = start + batch.length
    return change, free if free > machine.ready else 0


@inline
def delta(arrays: Arrays, table: BatchTimetable, limit: float) -> float:
    """The trial's change in energy if that is at most `limit`, and else some larger number.

    The energy is the cost without the makespan, plus each machine's `end_charge`.
    """
    edits = table.tally[0].edits
    change = 0
    charges = 0.0
    for index in range(edits):
        edit = at(table.edits, index)
        stretch = _stretch_delta(arrays, table, edit)
        if stretch == NEVER:
            return math.inf
        edit.tail_bound = _tail_bound(arrays, table, edit)
        change += stretch + edit.tail_bound
        if arrays.makespan_weight:
            charges -= end_charge(arrays, table, machine_end(table, edit.machine))
    for index in range(edits):
        if change + charges > limit:
            break
        edit = at(table.edits, index)
        tail, end = _tail_delta(arrays, table, edit)
        change += tail - edit.tail_bound
        if arrays.makespan_weight:
            charges += end_charge(arrays, table, end)
    return change + charges


@routine
def apply(arrays: Arrays, table: BatchTimetable) -> None:
    tally = table.tally[0]
    opened = NONE
    for index in range(tally.drafts):
        number = at(table.drafts, index)
        batch = at(table.batches, number)
        link = draft_of(table, number).head
        if not batch.count:
            opened = number
        empty(batch)
        batch.length = 0
        while link != NONE:
            member = at(table.members, link)
            add_member(table, batch, member.job)
            table.batch_of[member.job] = number
            link = member.next
    if opened != NONE:
        tally.spare -= 1
    for index in range(tally.drafts):
        number = at(table.drafts, index)
        if (number != opened) & (at(table.batches, number).count == 0):
            delist(arrays, table, number)
    if opened != NONE:  # only now, because the recipe's list has no room for more than its jobs
        batch = at(table.batches, opened)
        if batch.count:
            batch.rank = min(batch.rank, table.batch_counts[batch.recipe])
            enlist(arrays, table, opened)
        else:
            table.spare[tally.spare] = opened
            tally.spare += 1

    for index in range(tally.edits):
        edit = at(table.edits, index)
        count = 0
        for slot in range(edit.low, at(table.sequences, edit.machine).stop + _growth(edit)):
            number = _batch_at(table, edit, slot)
            table.scratch[count] = number
            count += at(table.batches, number).count > 0
        install(arrays, table, edit.machine, edit.low, count)
