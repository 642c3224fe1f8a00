"""What holds only under a fab's own rule: no tool idles for nothing, and priority goes first."""

import math
from collections import defaultdict
from collections.abc import Iterable

from .maintenance import maybe_due_at
from .setups import breaks_run
from .site import TOLERANCE, CheckedSite
from .state import Faults, LoggedLot, LoggedTool


class BaseRuleCheck:
    def __init__(self, site: CheckedSite, tools: Iterable[LoggedTool]) -> None:
        self._site = site
        self._tools: dict[str, list[LoggedTool]] = defaultdict(list)
        for tool in tools:
            self._tools[tool.spec.group].append(tool)
        self._queues: dict[str, list[LoggedLot]] = defaultdict(list)
        self._changed: set[str] = set()
        # For each group: when a tool must take a lot unless something happens, and those two.
        self._owed: dict[str, tuple[float, str, str]] = {}

    def note_change(self, tool: LoggedTool) -> None:
        self._changed.add(tool.spec.group)

    def arrive(self, lot: LoggedLot) -> None:
        for group in lot.step.times:
            self._queues[group].append(lot)
            self._changed.add(group)

    def _permitted(self, tool: LoggedTool, time: float) -> list[LoggedLot]:
        name = tool.spec.name
        return [
            lot
            for lot in self._queues[tool.spec.group]
            if lot.bound_tools.get(lot.step.name, name) == name
            and not breaks_run(self._site, tool, [lot], time)
        ]

    def start(self, tool: LoggedTool, lots: list[LoggedLot], time: float) -> Faults:
        if tool.spec.capacity is None and tool.spec.ranks_by_priority:
            waiting = self._permitted(tool, time)
            best = max(waiting, key=lambda lot: lot.order.priority, default=lots[0])
            if best.order.priority > lots[0].order.priority:
                yield f"{tool.spec.name} passes over {best.name}, which has a higher priority"
        queue = self._queues[tool.spec.group]
        queue[:] = [lot for lot in queue if lot not in lots]

    def _startable(self, tool: LoggedTool, time: float) -> LoggedLot | None:
        """A lot that it may run, with enough company for a batch."""
        loads: dict[str, float] = defaultdict(float)
        for lot in self._permitted(tool, time):
            loads[lot.step.family] += lot.order.size
            if tool.spec.capacity is None or loads[lot.step.family] >= lot.step.least_load:
                return lot
        return None

    def _starts_owed(self, group: str, now: float) -> Iterable[tuple[float, str, str]]:
        for tool in self._tools[group] if self._queues[group] else []:
            time = max(now, tool.next_entry())
            if tool.stop or time == math.inf or time >= maybe_due_at(tool) - TOLERANCE:
                continue
            if lot := self._startable(tool, time):
                yield time, tool.spec.name, lot.name

    def advance(self, now: float, later: float) -> Faults:
        """Tools are judged only once all events of a moment are in."""
        for group in self._changed:
            self._owed.pop(group, None)
            if first := min(self._starts_owed(group, now), default=None):
                self._owed[group] = first
        self._changed.clear()
        for group, (time, tool, lot) in list(self._owed.items()):
            if time < later - TOLERANCE:
                del self._owed[group]
                yield f"{tool} stays idle at {time:g} while {lot} waits"
