"""Maintenance by the calendars of a fab's folder."""

import math

from .site import TOLERANCE, MaintenanceCalendar, TimeRange
from .state import Faults, LoggedTool


def _due_time(tool: LoggedTool, calendar: MaintenanceCalendar, served: int) -> TimeRange:
    """One by wafers is due either already or not at all, until the next lot starts."""
    due = calendar.first.plus(served * calendar.period)
    if not calendar.by_wafers:
        return due
    return TimeRange(*(0 if tool.wafers >= wafers - TOLERANCE else math.inf for wafers in due))


def _due_times(tool: LoggedTool, reading: tuple[int, ...]) -> list[TimeRange]:
    pairs = zip(tool.spec.calendars, reading, strict=True)
    return [_due_time(tool, calendar, served) for calendar, served in pairs]


def surely_due_at(tool: LoggedTool) -> float:
    """The moment from which some maintenance is due, however the log is read."""
    return max(
        min((due.high for due in _due_times(tool, reading)), default=math.inf)
        for reading in tool.readings
    )


def maybe_due_at(tool: LoggedTool) -> float:
    dues = (due.low for reading in tool.readings for due in _due_times(tool, reading))
    return min(dues, default=math.inf)


def start_faults(tool: LoggedTool, time: float) -> Faults:
    if time > surely_due_at(tool) + TOLERANCE:
        yield f"{tool.spec.name} takes a lot although its maintenance is due"


def _is_late(tool: LoggedTool, time: float) -> bool:
    return time > max(surely_due_at(tool), tool.free_since) + TOLERANCE


def begin(tool: LoggedTool, time: float) -> Faults:
    if time < maybe_due_at(tool) - TOLERANCE:
        yield f"the maintenance of {tool.spec.name} is not due"
    elif _is_late(tool, time):
        yield f"the maintenance of {tool.spec.name} begins later than it could"


def end(tool: LoggedTool, time: float) -> Faults:
    length = time - tool.stopped_at
    served = [
        (tool.spec.calendars[index], (*reading[:index], reading[index] + 1, *reading[index + 1 :]))
        for reading in tool.readings
        for index, due in enumerate(_due_times(tool, reading))
        if due.low <= tool.stopped_at + TOLERANCE
    ]
    fitting = {reading for calendar, reading in served if calendar.length.holds(length)}
    if served and not fitting:
        allowed = " or ".join(sorted({str(calendar.length) for calendar, _ in served}))
        yield f"the maintenance of {tool.spec.name} lasts {length:g}, not {allowed}"
    tool.readings = fitting or {reading for _, reading in served} or tool.readings


def left_undone(tool: LoggedTool, end: float) -> Faults:
    if not tool.loads and not tool.stop and _is_late(tool, end):
        yield f"the maintenance of {tool.spec.name} is due, but never begins"
    if tool.stop == "maintain" and tool.spec.calendars:
        longest = max(calendar.length.high for calendar in tool.spec.calendars)
        if end > tool.stopped_at + longest + TOLERANCE:
            yield f"the maintenance of {tool.spec.name} never ends"
