"""Simulated annealing on batches."""

from islands.annealing.acceptance import allowed_delta
from islands.annealing.costs import last_two_ends, true_cost
from islands.batch.moves import BatchTuning, propose
from islands.batch.state import BatchTimetable, BatchWorkspace
from islands.batch.timetable import note_if_best, sort_recipes
from islands.batch.trial import apply, clear, delta
from islands.jit import inline, kernel
from islands.rng import random_bits, uniform
from problem.encoding.arrays import Arrays

MOVES_PER_CHUNK = 500
_MOVES_PER_KIND = 4  # in a row, which the processor predicts better
# With more jobs, looking for a new best schedule after each move would cost too much.
_FEW_JOBS = 40


@inline
def _set_makespan_target(arrays: Arrays, table: BatchTimetable, tuning: BatchTuning) -> None:
    """Set the time after which a machine's end is charged, as in the annealing of single jobs."""
    tally = table.tally[0]
    last, second = last_two_ends(arrays, table)
    tally.target = min(tally.target, last - 1) if tuning.targets_makespan else second


@kernel
def anneal(
    arrays: Arrays,
    table: BatchTimetable,
    space: BatchWorkspace,
    tuning: BatchTuning,
    chunks: int,
    last_evaluation: int,
) -> None:
    tally = table.tally[0]
    kind = 0.0
    for _ in range(chunks):
        size = min(MOVES_PER_CHUNK, last_evaluation - tally.evaluations)
        if size <= 0:
            return
        if arrays.makespan_weight:
            _set_makespan_target(arrays, table, tuning)
        sort_recipes(arrays, table, 1)
        for tried in range(size):
            if not tried % _MOVES_PER_KIND:
                kind = uniform(space.rng)
            limit = allowed_delta(tally.temperature, space.exponentials, random_bits(space.rng))
            is_proposed = propose(arrays, table, space, tuning, kind, limit)
            if is_proposed and delta(arrays, table, limit) <= limit:
                apply(arrays, table)
                if len(arrays.jobs) <= _FEW_JOBS:
                    note_if_best(arrays, table, space)
            clear(table)
        note_if_best(arrays, table, space)
        tally.evaluations += size
        tally.cost_sum += true_cost(arrays, table)
        tally.chunks += 1
        tally.temperature *= tally.cooling
