"""A tool stops for one reason at a time, and then resumes."""

from . import downtime, maintenance
from .loads import delay_setups
from .site import CheckedSite
from .state import Faults, LoggedTool


def stop(site: CheckedSite, tool: LoggedTool, event: str, time: float) -> Faults:
    name = tool.spec.name
    if tool.stop:
        yield f"{name} stops while it is already stopped"
        return
    if event == "maintain":
        if tool.loads:
            yield f"{name} is maintained while it holds a lot"
        yield from downtime.begin(tool, time) if site.is_instance else maintenance.begin(tool, time)
    elif not tool.spec.repairs:
        yield f"{name} fails, but has no calendar of failures"
    tool.stop = event
    tool.stopped_at = time


def _repair_faults(tool: LoggedTool, time: float) -> Faults:
    length = time - tool.stopped_at
    repairs = tool.spec.repairs
    if repairs and not any(repair.holds(length) for repair in repairs):
        allowed = " or ".join(map(str, repairs))
        yield f"the repair of {tool.spec.name} lasts {length:g}, not {allowed}"


def resume(site: CheckedSite, tool: LoggedTool, time: float) -> Faults:
    if not tool.stop:
        yield f"{tool.spec.name} resumes without having stopped"
        return
    if tool.stop == "fail":
        yield from _repair_faults(tool, time)
    else:
        yield from downtime.end(tool, time) if site.is_instance else maintenance.end(tool, time)
    delay_setups(tool, time)
    tool.stopped_time += time - tool.stopped_at
    tool.stop = ""
    tool.free_since = time
