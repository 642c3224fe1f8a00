"""Having the simulation's kernels compiled, once for each machine."""

from collections.abc import Callable
from functools import cache

from filelock import FileLock

from configs.policies import PlanParameters
from configs.simulation import AreaSettings
from coordinator.kinds import ROUTES
from coordinator.search.compilation import (
    MAX_COMPILING_SECONDS,
    is_compiled,
    mark_compiled,
    marker_of,
)
from fabsched.simulation.area import area_of
from fabsched.simulation.floor import FabFloor
from fabsched.simulation.planning.look_ahead import LookAhead
from fabsched.simulation.planning.rolling import RollingPlan
from fabsched.simulation.snapshot import instance_of

_ENGINE = "fabsched.simulation.engine"
_PLANNING = "fabsched.simulation.planning"


def _tiny_floor() -> FabFloor:
    return FabFloor(area_of(ROUTES.warm_up_instance(), AreaSettings()), seed=0)


def _call_engine() -> None:
    floor = _tiny_floor()
    floor.instruct(floor.state.instructions, expires=0)


def _call_planning() -> None:
    floor = _tiny_floor()
    instance_of(floor, [0], horizon=1)
    LookAhead(floor.state, horizon=1.0, long_queue=1.0).apply(floor.state)
    RollingPlan(floor, [0], PlanParameters(moves=1), seed=0).plan()


@cache
def _load(package: str) -> None:
    call = _call_engine if package == _ENGINE else _call_planning
    if is_compiled(package):
        call()
        return
    lock = marker_of(package).with_name("lock")
    lock.parent.mkdir(parents=True, exist_ok=True)
    # numba does not protect its cache against concurrent writers.
    with FileLock(lock, timeout=MAX_COMPILING_SECONDS):
        call()
        mark_compiled(package)


def load_kernels(with_planning: bool, announce: Callable[[], None] = lambda: None) -> None:
    """`announce` is called first, if any has to be compiled."""
    packages = [_ENGINE, _PLANNING] if with_planning else [_ENGINE]
    if not all(map(is_compiled, packages)):
        announce()
    for package in packages:
        _load(package)
