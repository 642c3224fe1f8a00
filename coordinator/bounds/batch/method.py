"""The steps of the bound: the volume algorithm on ever finer grids."""

import math
from collections.abc import Callable, Iterator

from coordinator.bounds.batch.relaxation import BatchRelaxation
from coordinator.bounds.progress import BoundProgress
from coordinator.bounds.volume import Volume, volume_steps
from problem.encoding.arrays import Arrays, Floats

_HORIZON = 1.5  # times the last end of the first schedule
_GRIDS = ((96, 0.02), (384, 0.01), (1536, 0.002), (6144, 0.0005))
_MAX_STEPS = 5000
_STEPS_ON_THE_FIRST_GRID = 100  # a resumed bound that has made more begins with the second


def load_kernels(arrays: Arrays) -> None:
    relaxation = BatchRelaxation(arrays, arrays.horizon, pause=lambda: None)
    relaxation.price(arrays.jobs["weight"].astype(float))


def batch_steps(
    arrays: Arrays,
    relaxation: BatchRelaxation,
    duals: Floats,
    upper: Callable[[], float],
    done: int,
) -> Iterator[Volume]:
    """Yield the state after each step. `done` is the number of steps that have led to `duals`."""
    grids = _GRIDS[1:] if done > _STEPS_ON_THE_FIRST_GRID else _GRIDS
    return volume_steps(arrays, relaxation.price, grids, duals, upper, _MAX_STEPS - done)


def raise_bound(progress: BoundProgress) -> None:
    if not progress.has_job_costs:
        return
    arrays = progress.arrays
    duals, upper, ends = progress.starting_point()
    relaxation = BatchRelaxation(arrays, math.ceil(_HORIZON * ends.max()), progress.pause)
    if not relaxation.is_possible:
        return
    for volume in batch_steps(arrays, relaxation, duals, upper, progress.state.path_steps):
        progress.note_step(volume)
