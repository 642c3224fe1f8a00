"""What a tool may hold, and for how long."""

import math

from .site import TOLERANCE, CheckedSite, SiteStep, TimeRange
from .state import Faults, LoggedLoad, LoggedLot, LoggedTool


def has_waited_longest(site: CheckedSite, lots: list[LoggedLot], time: float) -> bool:
    return any(time - lot.since >= site.longest_wait - TOLERANCE for lot in lots)


def most_load(tool: LoggedTool, step: SiteStep) -> float:
    return min(tool.spec.capacity or math.inf, step.most_load)


def qualification_faults(tool: LoggedTool, lot: LoggedLot) -> Faults:
    name = tool.spec.name
    bound = lot.bound_tools.get(lot.step.name, name)
    if tool.spec.group not in lot.step.times:
        yield f"{name} is not qualified for step {lot.step.name} of {lot.name}"
    elif bound != name:
        yield f"{lot.name} must use the same tool as before, {bound}, not {name}"


def room_faults(tool: LoggedTool, time: float) -> Faults:
    entry = tool.next_entry()
    if entry == math.inf:
        yield f"{tool.spec.name} has no room for another lot"
    elif time < entry - TOLERANCE:
        yield f"{tool.spec.name} takes a lot before its interval ends at {entry:g}"


def batch_faults(site: CheckedSite, tool: LoggedTool, lots: list[LoggedLot], time: float) -> Faults:
    name = tool.spec.name
    if tool.spec.capacity is None:
        if len(lots) > 1:
            yield f"{name} runs no batches, but starts {len(lots)} lots at once"
        return
    families = sorted({lot.step.family for lot in lots})
    load = sum(lot.order.size for lot in lots)
    most = most_load(tool, lots[0].step)
    least = min(lots[0].step.least_load, most)
    if len(families) > 1:
        yield f"the batch on {name} mixes {' and '.join(families)}"
    if load > most + TOLERANCE:
        yield f"the batch on {name} has {load:g}, above its maximum of {most:g}"
    if load < least - TOLERANCE and not has_waited_longest(site, lots, time):
        yield f"the batch on {name} has {load:g}, below its minimum of {least:g}"


def processing_time(tool: LoggedTool, lots: list[LoggedLot]) -> TimeRange:
    """A batch takes the longest of its lots' times."""
    return max(lot.step.times.get(tool.spec.group, TimeRange(0, math.inf)) for lot in lots)


def load_tool(tool: LoggedTool, lots: list[LoggedLot], time: float, setup: float) -> None:
    setup_end = tool.clock(time) + setup
    interval = lots[0].step.interval
    next_entry = math.inf if interval is None else setup_end + interval
    load = LoggedLoad(list(lots), setup_end, processing_time(tool, lots), next_entry)
    if tool.loads:
        load.ahead = tool.loads[-1]
    tool.loads.append(load)
    for lot in lots:
        tool.wafers += lot.order.size
        lot.begun = time + setup
        if lot.step.binds:
            lot.bound_tools[lot.step.binds] = tool.spec.name


def delay_setups(tool: LoggedTool, time: float) -> None:
    """At a repair's end: a setup that the failure interrupted ends that much later."""
    for load in tool.loads:
        if load.setup_end > tool.clock(time):
            for lot in load.lots:
                lot.begun += time - tool.stopped_at


def _allowed_end(load: LoggedLoad) -> TimeRange:
    """A lot that is done before the one ahead leaves with it."""
    own = load.time.plus(load.setup_end)
    ahead = (load.ahead and load.ahead.end) or 0
    return TimeRange(max(own.low, ahead), max(own.high, ahead))


def finish(tool: LoggedTool, lot: LoggedLot, time: float) -> Faults:
    name = tool.spec.name
    load = next((load for load in tool.loads if lot in load.lots), None)
    if load is None:
        yield f"{lot.name} finishes on {name}, where it did not start"
        return
    clock = tool.clock(time)
    if tool.stop:
        yield f"{lot.name} finishes while {name} is stopped"
    if load is not tool.loads[0]:
        yield f"{lot.name} passes the lot ahead on {name}"
    if load.end is not None and abs(clock - load.end) > TOLERANCE:
        yield f"{lot.name} does not end with its batch"
    if not _allowed_end(load).holds(clock):
        yield f"{lot.name} is processed for {clock - load.setup_end:g}, not {load.time}"
    load.end = clock
    load.lots.remove(lot)
    if not load.lots:
        load.ahead = None  # or a busy tool would keep its whole history in memory
        tool.loads.remove(load)
    tool.free_since = time


def unfinished(tool: LoggedTool, end: float) -> Faults:
    if tool.loads and _allowed_end(tool.loads[0]).high < tool.clock(end) - TOLERANCE:
        yield f"{tool.loads[0].lots[0].name} never finishes on {tool.spec.name}"
