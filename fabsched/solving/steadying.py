"""Taking back those changes of a re-plan that gain nothing.

Among identical machines, many schedules have the same objective, and a search ends at any of them.
"""

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, cast

from coordinator.kinds import ROUTES, encode, first_plan, kind_of, scorer
from fabsched.solving.timed_plan import TimedPlan
from problem.encoding.encoding import Encoding

if TYPE_CHECKING:
    from islands.routes.island import RouteIsland

# Only these compare a whole schedule with the previous one. They take any instance.
STEADYING_KERNELS = ROUTES.kernels


@cache
def load_steadying() -> None:
    arrays = encode(ROUTES.warm_up_instance()).arrays
    cast("RouteIsland", scorer(arrays)).undo_changes(first_plan(arrays), lambda: True)


def steadied(encoding: Encoding, timed: TimedPlan, give_up: Callable[[], bool]) -> TimedPlan:
    """With fewer changes, and no higher cost as far as the kernels' numbers show."""
    plan = timed.plan
    if kind_of(encoding.arrays) is not ROUTES:
        sequences = encoding.sequences(plan)
        encoding = encode(encoding.instance, encoding.previous, prices_order=True)
        plan = first_plan(encoding.arrays, encoding.numbered(sequences))
    island = cast("RouteIsland", scorer(encoding.arrays))
    return TimedPlan.of(encoding, island.undo_changes(plan, give_up))
