"""One batch: its members, whether it may run on a machine, and what it costs there."""

from typing import Any

from islands.annealing.costs import NEVER
from islands.batch.state import NONE, BatchTimetable
from islands.jit import at, inline
from islands.timing import time_on
from problem.encoding.arrays import Arrays, Row


@inline
def batching_of(arrays: Arrays) -> Any:
    """`arrays.batching`, which is never None in this package."""
    return arrays.batching


@inline
def empty(batch: Row) -> None:
    batch.head = NONE
    batch.first_deadline = NEVER
    batch.count = batch.load = batch.arrival = batch.weight = 0
    batch.excess_weight = batch.weighted_deadlines = batch.last_deadline = 0


@inline
def add_member(table: BatchTimetable, batch: Row, link: int) -> None:
    member = at(table.members, link)
    batch.kind = member.kind if (batch.count == 0) | (batch.kind == member.kind) else NONE
    member.next = batch.head
    batch.head = link
    batch.count += 1
    batch.load += member.size
    batch.arrival = max(batch.arrival, member.arrival)
    batch.weight += member.weight
    if member.excess_weight:
        batch.excess_weight += member.excess_weight
        batch.weighted_deadlines += member.excess_weight * member.deadline
        batch.first_deadline = min(batch.first_deadline, member.deadline)
        batch.last_deadline = max(batch.last_deadline, member.deadline)


@inline
def load_range(arrays: Arrays, recipe: int, machine: int) -> tuple[int, int]:
    """The least and the most load. Both are 0 on a machine without a capacity."""
    batching = batching_of(arrays)
    limits = at(batching.recipes, recipe)
    most = min(at(batching.capacities, machine), limits.most)
    return min(limits.least, most), most


@inline
def placement(arrays: Arrays, table: BatchTimetable, batch: Row, machine: int) -> tuple[int, int]:
    """A batch's length and `fixed_cost` on a machine. The length is 0 if it cannot run there."""
    least, most = load_range(arrays, batch.recipe, machine)
    if (batch.load > most) & (batch.count > 1):
        return 0, 0
    length = 0
    cost = 0
    link = batch.head
    while link != NONE:
        member = at(table.members, link)
        job = at(arrays.jobs, member.job)
        time = time_on(arrays, job, machine)
        if not time:
            return 0, 0
        length = max(length, time)
        if arrays.change_cost:
            has_moved = (job.previous_machine >= 0) & (job.previous_machine != machine)
            cost += arrays.change_cost * has_moved
        elif batch.kind != NONE:  # the others take as long
            break
        link = member.next
    if batch.load < least:
        cost += length * int(batching_of(arrays).shortfall_rate * (least - batch.load))
    return length, cost


@inline
def member_cost(arrays: Arrays, member: Row, start: int, length: int) -> int:
    late = start + length * (1 - arrays.deadline_on_start) - member.deadline
    cost: int = member.weight * (start + length) + member.excess_weight * max(0, late)
    return cost


@inline
def cost_and_rate(
    arrays: Arrays, table: BatchTimetable, batch: Row, start: int, length: int
) -> tuple[int, int]:
    """What a batch's completion and excess cost, and how much more with a tick's delay."""
    cost = batch.weight * (start + length)
    rate = batch.weight
    moment = start + length * (1 - arrays.deadline_on_start)
    if moment >= batch.last_deadline:
        excess = batch.excess_weight * moment - batch.weighted_deadlines
        return cost + excess, rate + batch.excess_weight
    link = batch.head if moment >= batch.first_deadline else NONE
    while link != NONE:
        member = at(table.members, link)
        excess_weight = member.excess_weight * (moment >= member.deadline)
        cost += excess_weight * (moment - member.deadline)
        rate += excess_weight
        link = member.next
    return cost, rate
