"""Sentences that the terminal and the report share, so that they cannot disagree."""

import math

from fabsched.output.result_data import ResultData


def what_is_proven_of_excess(result: ResultData) -> str:
    """Empty if the schedule has no excess."""
    if not result.excess:
        return ""
    if result.unavoidable_excess >= result.excess:
        return "no schedule has less"
    # Rounded down, so that it stays true.
    least = math.floor(result.unavoidable_excess * 100 + 1e-9) / 100
    proven = f"no schedule has less than {least:.12g}" if least else "none is proven unavoidable"
    if result.gap == 0:
        return f"{proven}; this one is optimal, so less excess would cost at least what it saves"
    return proven
