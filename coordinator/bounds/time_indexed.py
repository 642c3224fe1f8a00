"""The volume algorithm on a time-indexed relaxation. For single jobs, it is only a first stage."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from coordinator.bounds.batch.relaxation import BatchRelaxation
from coordinator.bounds.serial.oracle import Oracle
from coordinator.bounds.volume import Volume
from problem.encoding.arrays import Arrays, Floats

# Where sequences are short, labelling gives a much better bound, and only needs a start from here.
_SHORT_SEQUENCE = 10
_STEPS_FOR_A_START = 100
_MAX_STEPS = 5000
# A coarse grid makes quick steps but a weak bound. It is refined when the steps have become short.
_GRIDS = ((512, 0.02), (2048, 0.005), (16384, 0.0001))  # buckets, and the pace at which to leave
_BATCH_GRIDS = ((96, 0.02), (384, 0.01), (1536, 0.002), (6144, 0.0005))
_PACE_AFTER_REFINING = 0.05


def time_indexed_steps(
    arrays: Arrays, oracle: Oracle, duals: Floats, upper: Callable[[], float], done: int = 0
) -> Iterator[Volume]:
    """Yield the state after each step. Its `value` is a valid bound on the cost without makespan.

    `done` is the number of steps that have led to `duals`.
    """
    is_short = len(arrays.jobs) <= _SHORT_SEQUENCE * (arrays.machines["qualified_jobs"] > 0).sum()
    left = (_STEPS_FOR_A_START if is_short else _MAX_STEPS) - done
    return _volume_steps(arrays, oracle.price_paths, _GRIDS, duals, upper, left)


def batch_steps(
    arrays: Arrays,
    relaxation: BatchRelaxation,
    duals: Floats,
    upper: Callable[[], float],
    done: int,
) -> Iterator[Volume]:
    """As `time_indexed_steps`, for an instance with batch machines."""
    grids = _BATCH_GRIDS[done > _STEPS_FOR_A_START :]
    return _volume_steps(arrays, relaxation.price, grids, duals, upper, _MAX_STEPS - done)


def _volume_steps(
    arrays: Arrays,
    price: Callable[..., tuple[float, Floats]],
    grids: Sequence[tuple[int, float]],
    duals: Floats,
    upper: Callable[[], float],
    left: int,
) -> Iterator[Volume]:
    volume: Volume | None = None
    for buckets, last_pace in grids:
        if left <= 0:
            return
        coarser = volume
        volume = Volume(arrays, partial(price, buckets=buckets), duals)
        if coarser and math.isclose(volume.value, coarser.value):  # the grid was fine enough
            volume.pace = coarser.pace
            volume.mean_uses = coarser.mean_uses
        elif coarser:
            volume.pace = _PACE_AFTER_REFINING
        while volume.pace > last_pace and left > 0:
            volume.step(upper())
            left -= 1
            yield volume
        duals = volume.centre
