"""The independent parts of an instance with batch machines. One with none is of a simpler kind."""

import numpy as np

from problem.encoding.arrays import Arrays, Batching
from problem.encoding.parts import Part, offsets_of, parts_of_arrays


def _batching_of(part: Part, whole: Batching) -> Batching | None:
    capacities = whole.capacities[part.machines]
    if not capacities.any():
        return None
    jobs = whole.jobs[part.jobs]
    numbers, jobs["recipe"] = np.unique(jobs["recipe"], return_inverse=True)
    recipes = whole.recipes[numbers]
    recipes["first_job"] = offsets_of(np.bincount(jobs["recipe"]))
    return Batching(jobs, recipes, capacities, whole.shortfall_rate)


def parts_with_batches(arrays: Arrays) -> list[Part]:
    whole = arrays.batching
    assert whole
    parts = parts_of_arrays(arrays, is_special=whole.capacities > 0)
    if len(parts) == 1:
        return parts
    return [
        part._replace(arrays=part.arrays._replace(batching=_batching_of(part, whole)).frozen())
        for part in parts
    ]
