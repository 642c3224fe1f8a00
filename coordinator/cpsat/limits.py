"""Checks that the CP-SAT model is small enough and OR-Tools is installed, without importing it."""

from importlib.util import find_spec

from configs.input.errors import error_at
from coordinator.kinds import kind_of
from problem.encoding.arrays import Arrays

_MAX_VARIABLES = 200_000


def serial_variables(arrays: Arrays) -> int:
    job_counts = arrays.machines["qualified_jobs"]
    return int(job_counts @ job_counts if arrays.setups.any() else 4 * job_counts.sum())


def require_exact_is_possible(name: str, arrays: Arrays) -> None:
    variables = kind_of(arrays).exact_variables(arrays)
    if variables > _MAX_VARIABLES:
        raise error_at(
            name,
            f"is too large for the algorithm 'exact': its model would have {variables:,} "
            f"variables, and the limit is {_MAX_VARIABLES:,}; use 'hybrid'",
            kind="too_large",
        )
    if find_spec("ortools") is None:
        raise error_at(
            None,
            "the algorithm 'exact' needs OR-Tools; install the extra fabsched[exact], "
            "or run `pip install ortools`",
            kind="missing",
        )
