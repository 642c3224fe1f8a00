"""Doubly linked lists of rows, which have a `number`, a `before` and an `after`."""

from islands.jit import at, inline
from problem.encoding.arrays import NONE, Row, Rows


@inline
def append(rows: Rows, holder: Row, row: Row) -> None:
    row.before = holder.last
    row.after = NONE
    if holder.last == NONE:
        holder.first = row.number
    else:
        at(rows, holder.last).after = row.number
    holder.last = row.number
    holder.count += 1


@inline
def remove(rows: Rows, holder: Row, row: Row) -> None:
    if row.before == NONE:
        holder.first = row.after
    else:
        at(rows, row.before).after = row.after
    if row.after == NONE:
        holder.last = row.before
    else:
        at(rows, row.after).before = row.before
    holder.count -= 1
