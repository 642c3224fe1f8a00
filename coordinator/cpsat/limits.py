"""Checks that the CP-SAT model is small enough and OR-Tools is installed, without importing it."""

from importlib.util import find_spec

import numpy as np

from configs.input.errors import InputError
from problem.encoding.arrays import Arrays

_MAX_VARIABLES = 200_000
_VARIABLES_PER_PAIR = 5  # one Boolean, which counts for more because of its many constraints


def require_exact_is_possible(name: str, arrays: Arrays) -> None:
    job_counts = arrays.machines["qualified_jobs"]
    variables = int(job_counts @ job_counts if arrays.setups.any() else 4 * job_counts.sum())
    if arrays.batching:  # any two jobs of a recipe may share a batch
        recipes = np.repeat(arrays.batching.jobs["recipe"], arrays.jobs["options"])
        keys = arrays.options["machine"] * len(arrays.jobs) + recipes
        counts = np.unique(keys, return_counts=True)[1]
        variables += _VARIABLES_PER_PAIR * int(counts @ counts) // 2
    if variables > _MAX_VARIABLES:
        raise InputError(
            f"{name}: is too large for the algorithm 'exact': its model would have {variables:,} "
            f"variables, and the limit is {_MAX_VARIABLES:,}; use 'hybrid'"
        )
    if find_spec("ortools") is None:
        raise InputError(
            "the algorithm 'exact' needs OR-Tools; install the extra fabsched[exact], "
            "or run `pip install ortools`"
        )
