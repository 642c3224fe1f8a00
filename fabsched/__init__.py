"""Schedules wafer lots on unrelated parallel machines, under waiting-time (Q-time) limits.

Only the names in `__all__`, and those of `fabsched.extend`, are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from fabsched.shadowing import require_own_packages
from fabsched.version import __version__ as __version__

require_own_packages()

if TYPE_CHECKING:
    from configs.input.errors import InputError
    from coordinator.messages import SearchError
    from fabsched.api import compare, read, solve, what_if
    from fabsched.cluster import Cluster
    from fabsched.comparing import PlanAgainstActual, ShiftFigures
    from fabsched.output.result_data import RuleResult
    from fabsched.result import Result
    from fabsched.solving.progress import Progress
    from problem.changes.previous import MovedJob
    from problem.model.instance import Instance
    from problem.model.job import Job, LeftOutJob
    from problem.model.machine import BatchLimits, Machine, Setup
    from problem.model.objective import Objective
    from problem.model.route import QTime, Reticle, Step
    from problem.model.running import RunningJob
    from problem.model.schedule import ScheduledJob

__all__ = [
    "BatchLimits",
    "Cluster",
    "InputError",
    "Instance",
    "Job",
    "LeftOutJob",
    "Machine",
    "MovedJob",
    "Objective",
    "PlanAgainstActual",
    "Progress",
    "QTime",
    "Result",
    "Reticle",
    "RuleResult",
    "RunningJob",
    "ScheduledJob",
    "SearchError",
    "Setup",
    "ShiftFigures",
    "Step",
    "compare",
    "read",
    "solve",
    "what_if",
]

# Imported on first use, so that the command's --help does not wait for numpy and pydantic.
_MODULES = {
    "BatchLimits": "problem.model.machine",
    "Cluster": "fabsched.cluster",
    "InputError": "configs.input.errors",
    "Instance": "problem.model.instance",
    "Job": "problem.model.job",
    "LeftOutJob": "problem.model.job",
    "Machine": "problem.model.machine",
    "MovedJob": "problem.changes.previous",
    "Objective": "problem.model.objective",
    "ShiftFigures": "fabsched.comparing",
    "PlanAgainstActual": "fabsched.comparing",
    "Progress": "fabsched.solving.progress",
    "QTime": "problem.model.route",
    "Result": "fabsched.result",
    "Reticle": "problem.model.route",
    "RuleResult": "fabsched.output.result_data",
    "RunningJob": "problem.model.running",
    "ScheduledJob": "problem.model.schedule",
    "SearchError": "coordinator.messages",
    "Setup": "problem.model.machine",
    "Step": "problem.model.route",
    "compare": "fabsched.api",
    "read": "fabsched.api",
    "solve": "fabsched.api",
    "what_if": "fabsched.api",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module 'fabsched' has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
