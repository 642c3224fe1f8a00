"""The recovery and the downtime of an instance's machines, which are logged as maintenance."""

from .site import TOLERANCE, TimeRange
from .state import Faults, LoggedTool


def start_faults(tool: LoggedTool, time: float, setup: float, processing: TimeRange) -> Faults:
    time_in_file = (processing.low + processing.high) / 2
    end = time + setup + time_in_file
    for window in tool.spec.downtime:
        if time < window.high - TOLERANCE and end > window.low + TOLERANCE:
            yield f"{tool.spec.name} takes a lot that would run into its downtime of {window}"


def begin(tool: LoggedTool, time: float) -> Faults:
    """It begins on time, or as soon as the lot or the repair that it waits for has ended."""
    begins = [max(window.low, tool.free_since) for window in tool.spec.downtime]
    if not any(abs(time - each) <= TOLERANCE for each in begins):
        yield f"no downtime of {tool.spec.name} begins at {time:g}"


def end(tool: LoggedTool, time: float) -> Faults:
    """One that had to wait past its end takes no time."""
    ends = [max(window.high, tool.stopped_at) for window in tool.spec.downtime]
    if not any(abs(time - each) <= TOLERANCE for each in ends):
        yield f"no downtime of {tool.spec.name} ends at {time:g}"
