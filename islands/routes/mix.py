"""How often each way of moving is tried. It follows what each has lately achieved for its work.

No fixed shares suit a job shop, furnaces with Q-times and steppers alike.
"""

from typing import Any

import numpy as np

from islands.jit import at, inline
from islands.routes import moves
from islands.routes.state import TINY
from problem.encoding.arrays import NONE, Arrays, Rows

WAY: np.dtype[Any] = np.dtype(
    [
        ("kind", np.int64),
        ("follows", np.int64),  # whether the other steps of the moved jobs are taken along
        ("is_lenient", np.int64),  # whether it pays for excess, rather than hold a job longer
        ("tries", np.float64),
        ("work", np.float64),
        ("gain", np.float64),
        ("threshold", np.float64),  # the sum of the chances of the ways up to this one
    ],
    align=True,
)
_DEAR_EXCESS = 20  # times the cost of delaying any job. A hold is then nearly always cheaper
_MEMORY = 0.998  # per chunk
_EVEN_SHARE = 0.2  # of the work, which is spread over all ways alike


def ways_for(arrays: Arrays, only_undoes: bool = False) -> Rows:
    """Those that can do anything on an instance, or just those that take changes back."""
    routing = arrays.routing
    assert routing
    assert arrays.batching
    has_routes = bool((routing.steps["next"] != NONE).any())
    has_batches = bool(arrays.batching.capacities.any())
    has_runs = arrays.recipes > 1 or len(routing.reticles) > 0
    has_qtimes = len(routing.limits) > 0
    is_useful = {
        moves.MOVE_RUN: has_runs,
        moves.SWAP_RUNS: has_runs,
        moves.SWAP_ROUTES: has_routes,
        moves.REBATCH: has_batches,
        moves.DISSOLVE: has_batches,
        moves.RETURN: arrays.change_cost > 0,
        moves.RETURN_TAIL: arrays.change_cost > 0,
        moves.SHIFT_HOLD: has_qtimes,
        moves.PASS_RETICLE: len(routing.reticles) > 0,
    }
    kinds = [kind for kind in range(moves.KINDS) if is_useful.get(kind, True)]
    if only_undoes:
        kinds = [moves.RETURN, moves.RETURN_TAIL]
    ways = [(kind, 0, 0) for kind in kinds]
    ways += [(kind, 1, 0) for kind in kinds if has_routes and kind < moves.SHIFT_HOLD]
    job_rate = (arrays.jobs["weight"] + routing.steps["due_rate"]).max() + arrays.makespan_weight
    may_excess_pay = (routing.limits["rate"] < _DEAR_EXCESS * job_rate).any()
    if has_qtimes and (may_excess_pay or len(arrays.jobs) <= TINY):
        ways += [(kind, follows, 1) for kind, follows, _ in ways if kind < moves.SHIFT_HOLD]
    return np.array([(*way, 1.0, 1.0, 0.0, 0.0) for way in ways], WAY)


@inline
def renew_chances(ways: Rows) -> None:
    total_yield = 1e-300
    for way in ways:
        total_yield += way.gain / way.work
    total = 0.0
    for way in ways:
        share = _EVEN_SHARE / len(ways) + (1 - _EVEN_SHARE) * way.gain / way.work / total_yield
        total += share * way.tries / way.work
        way.threshold = total
        way.tries = _MEMORY * way.tries + 0.01
        way.work = _MEMORY * way.work + 0.1
        way.gain *= _MEMORY


@inline
def draw_way(ways: Rows, fraction: float) -> Any:
    threshold = fraction * at(ways, len(ways) - 1).threshold
    number = 0
    for index in range(len(ways) - 1):
        number += at(ways, index).threshold < threshold
    return at(ways, number)
