"""The steps of the bound: the makespan, a time-indexed relaxation, and then column generation."""

from collections.abc import Callable, Iterator

import numpy as np

from coordinator.bounds.progress import BoundProgress
from coordinator.bounds.serial.generation import ColumnGeneration, uses_simplex
from coordinator.bounds.serial.makespan import assignment_bound
from coordinator.bounds.serial.oracle import Oracle
from coordinator.bounds.volume import Volume, volume_steps
from coordinator.messages import Column
from problem.encoding.arrays import Arrays, Floats, Plan

# Where sequences are short, labelling gives a much better bound, and only needs a start from the
# time-indexed relaxation.
_SHORT_SEQUENCE = 10
# Above the simplex method's size, that start takes too long, and labelling makes its own.
_SHORT_SEQUENCE_WITHOUT_SIMPLEX = 20
_STEPS_FOR_A_START = 100
_MAX_STEPS = 5000
_STEPS_BEFORE_GUIDANCE = 40
_GRIDS = ((512, 0.02), (2048, 0.005), (16384, 0.0001))


def load_kernels(arrays: Arrays) -> None:
    oracle = Oracle(arrays, pause=lambda: None)
    duals = arrays.jobs["weight"].astype(float)
    oracle.price(duals, 1, 1)
    oracle.price_paths(duals, 16)


def _jobs_per_machine(arrays: Arrays) -> float:
    return len(arrays.jobs) / int(np.count_nonzero(arrays.machines["qualified_jobs"]))


def time_indexed_steps(
    arrays: Arrays, oracle: Oracle, duals: Floats, upper: Callable[[], float], done: int = 0
) -> Iterator[Volume]:
    """Yield the state after each step. Its `value` is a valid bound on the job cost.

    `done` is the number of steps that have led to `duals`.
    """
    is_short = _jobs_per_machine(arrays) <= _SHORT_SEQUENCE
    steps = _STEPS_FOR_A_START if is_short else _MAX_STEPS
    return volume_steps(arrays, oracle.price_paths, _GRIDS, duals, upper, steps - done)


def raise_bound(progress: BoundProgress) -> None:
    arrays = progress.arrays
    if arrays.makespan_weight:
        progress.raise_makespan(assignment_bound(arrays, progress.pause))
    if not progress.has_job_costs:
        return
    oracle = Oracle(arrays, progress.pause)
    duals, upper, _ = progress.starting_point()
    if not uses_simplex(arrays) and _jobs_per_machine(arrays) <= _SHORT_SEQUENCE_WITHOUT_SIMPLEX:
        if progress.state.duals is None:
            duals += progress.delay_costs()
    elif progress.state.columns is None:
        for volume in time_indexed_steps(arrays, oracle, duals, upper, progress.state.path_steps):
            duals = volume.centre
            progress.note_step(volume)
            if not uses_simplex(arrays) and progress.state.path_steps >= _STEPS_BEFORE_GUIDANCE:
                progress.update(lp_assignment=volume.mean_uses.copy())
        progress.update(columns=())
    generation = ColumnGeneration(arrays, oracle, duals, upper, progress.pause)
    state = progress.state
    for bound in generation.bounds(progress.proven_job_cost, state.columns or (), state.path_steps):
        progress.update(
            duals=generation.duals, columns=generation.columns, path_steps=generation.steps
        )
        if generation.solution:
            _publish(progress, generation.solution)
        elif generation.mean_uses is not None:
            progress.update(lp_assignment=generation.mean_uses)
        progress.raise_job_cost(bound)


def _publish(progress: BoundProgress, solution: list[tuple[Column, float]]) -> None:
    """Pass the LP's solution on. It is a schedule if its columns above 0.5 have each job once.

    Diving on the LP to get a schedule more often does not help the search.
    """
    arrays = progress.arrays
    lp_assignment = np.zeros(len(arrays.options))
    sequences: list[list[int]] = [[] for _ in arrays.machines]
    for column, share in solution:
        jobs = arrays.jobs[list(column.jobs)]
        ranks = arrays.ranks[jobs["first_rank"] + column.machine]
        # A column may hold a job twice, which an indexed += would count once.
        np.add.at(lp_assignment, jobs["first_option"] + ranks, share)
        if share > 0.5:
            sequences[column.machine] = list(column.jobs)
    progress.update(lp_assignment=lp_assignment)
    plan = Plan.of(sequences)
    if np.array_equal(np.sort(plan.order), np.arange(len(arrays.jobs))):
        progress.offer_schedule(plan)
