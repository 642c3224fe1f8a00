"""Schedules wafer lots on unlike tools, under waiting-time limits.

Only the names in `__all__` are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from fabsched.shadowing import require_own_packages
from fabsched.version import __version__ as __version__

require_own_packages()

if TYPE_CHECKING:
    from configs.input.errors import InputError
    from coordinator.messages import SearchError
    from fabsched.api import read, solve
    from fabsched.result import Result
    from problem.instance import Instance
    from problem.replanning import MovedJob
    from problem.schedule import ScheduledJob

__all__ = [
    "InputError",
    "Instance",
    "MovedJob",
    "Result",
    "ScheduledJob",
    "SearchError",
    "read",
    "solve",
]

# Imported on first use, so that the command's --help does not wait for numpy and pydantic.
_HOMES = {
    "InputError": "configs.input.errors",
    "Instance": "problem.instance",
    "MovedJob": "problem.replanning",
    "Result": "fabsched.result",
    "ScheduledJob": "problem.schedule",
    "SearchError": "coordinator.messages",
    "read": "fabsched.api",
    "solve": "fabsched.api",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'fabsched' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
