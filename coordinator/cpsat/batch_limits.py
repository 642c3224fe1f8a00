"""The size of the model with batch machines, found without importing OR-Tools."""

import numpy as np

from coordinator.cpsat.limits import serial_variables
from problem.encoding.arrays import Arrays

_VARIABLES_PER_PAIR = 5  # one Boolean, which counts for more because of its many constraints


def batch_variables(arrays: Arrays) -> int:
    """Any two jobs of a recipe may share a batch."""
    assert arrays.batching
    recipes = np.repeat(arrays.batching.jobs["recipe"], arrays.jobs["options"])
    keys = arrays.options["machine"] * len(arrays.jobs) + recipes
    _, counts = np.unique(keys, return_counts=True)
    return serial_variables(arrays) + _VARIABLES_PER_PAIR * int(counts @ counts) // 2
