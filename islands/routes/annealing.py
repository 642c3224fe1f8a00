"""Simulated annealing on routes."""

import math
from typing import NamedTuple

from islands.annealing.acceptance import allowed_delta
from islands.annealing.costs import NEVER
from islands.jit import inline, kernel
from islands.rng import random_bits, uniform
from islands.routes.draws import pick_late_operation
from islands.routes.journal import begin_move, commit, undo
from islands.routes.mix import draw_way, renew_chances
from islands.routes.moves import propose
from islands.routes.relinking import carry_out
from islands.routes.retiming import renew_flows, settle
from islands.routes.sequences import reprice_sequences
from islands.routes.state import RouteTimetable
from islands.routes.timetable import (
    first_node,
    makespan,
    retime_all,
    sort_families,
    true_cost,
    unload,
)
from problem.encoding.arrays import Arrays, Ints, Plan, Row, Rows

_MOVES_PER_WAY = 4  # in a row, which the processor predicts better
# With more operations, looking for a new best schedule after each move would cost too much.
_FEW_OPERATIONS = 300
_WORK_PER_RENEWAL = 4  # of the flows, for each operation
_LONGEST_JUMP = 4.0  # in temperatures. A way earns the changes of cost that it has had accepted


class RouteTuning(NamedTuple):
    moves_per_chunk: int  # what is done for each chunk takes time for every operation
    margin: float  # see `settle`. If it is infinite, no move is given up early
    length: float  # of a typical operation
    targets_makespan: int


class Best(NamedTuple):
    plan: Plan
    starts: Ints


@inline
def _note_if_best(arrays: Arrays, table: RouteTimetable, best: Best) -> None:
    tally = table.tally[0]
    if tally.cost < tally.best and true_cost(arrays, table) < tally.best:
        tally.best = unload(arrays, table, best.plan, best.starts)


@inline
def _makespan_charged_from(arrays: Arrays, table: RouteTimetable, tuning: RouteTuning) -> int:
    """In place of the makespan, each job's end is charged beyond a moment a little before it."""
    tally = table.tally[0]
    last = makespan(arrays, table)
    if tally.only_undoes:
        return last
    if not tuning.targets_makespan:
        return last - 1 - int(uniform(table.rng) ** 2 * tuning.length)
    tally.target = min(tally.target, last - 1)
    target: int = tally.target
    return target


@inline
def try_move(arrays: Arrays, table: RouteTimetable, way: Row, limit: float, margin: float) -> bool:
    """Make a move if it costs at most `limit`. Returns whether it was made."""
    tally = table.tally[0]
    begin_move(table)
    tally.follows = way.follows
    tally.is_lenient = way.is_lenient
    is_linked = propose(arrays, table, way.kind) and carry_out(arrays, table)
    tally.work += 1 + 2 * tally.saved_operations
    if is_linked:
        reprice_sequences(arrays, table)
        is_linked = tally.kept_delta > 0 or not tally.only_undoes
    if margin == math.inf:
        tally.settled_from = NEVER
    if is_linked and settle(arrays, table, limit, margin):
        commit(table)
        return True
    undo(table)
    return False


@kernel
def anneal(
    arrays: Arrays,
    table: RouteTimetable,
    ways: Rows,
    best: Best,
    tuning: RouteTuning,
    chunks: int,
    last_evaluation: int,
) -> None:
    tally = table.tally[0]
    way = ways[0]
    for _ in range(chunks):
        size = min(tuning.moves_per_chunk, last_evaluation - tally.evaluations)
        if size <= 0:
            return
        charged_from = (
            _makespan_charged_from(arrays, table, tuning) if arrays.makespan_weight else 0
        )
        if charged_from != tally.charged_from or not tally.chunks:
            tally.charged_from = charged_from
            retime_all(arrays, table)
        sort_families(table)
        pick_late_operation(table)
        renew_chances(ways)
        is_stale = True
        for tried in range(size):
            if is_stale and tally.work >= tally.refreshed_at + _WORK_PER_RENEWAL * len(arrays.jobs):
                renew_flows(table, first_node(arrays, table))
                tally.refreshed_at = tally.work
                is_stale = False
            if not tried % _MOVES_PER_WAY:
                way = draw_way(ways, uniform(table.rng))
            limit = allowed_delta(tally.temperature, table.exponentials, random_bits(table.rng))
            work = tally.work
            if try_move(arrays, table, way, limit, tuning.margin):
                is_stale = True
                jump = abs(tally.cost_delta + tally.steering_delta) / tally.temperature
                way.gain += min(jump, _LONGEST_JUMP)
                if len(arrays.jobs) <= _FEW_OPERATIONS:
                    _note_if_best(arrays, table, best)
            way.tries += 1
            way.work += tally.work - work
        _note_if_best(arrays, table, best)
        tally.evaluations += size
        tally.cost_sum += true_cost(arrays, table)
        tally.chunks += 1
        tally.temperature *= tally.cooling
