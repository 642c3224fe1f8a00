"""Goes through a log, and hands each event to the checks that it concerns."""

import math

from . import downtime, loads, maintenance, routes, setups, stops
from .base_rule import BaseRuleCheck
from .figures import LogFigures
from .log import LogRow
from .releases import ReleaseCheck
from .site import CheckedSite
from .state import Faults, LoggedLot, LoggedTool, tool_at_time_0

_MAY_FOLLOW = {
    "arrive": ("release", "finish"),
    "start": ("arrive",),
    "finish": ("start",),
    "complete": ("release", "finish"),
}
_STOPS = ("fail", "maintain")
_AT_A_TOOL = ("start", "finish", "resume", *_STOPS)


class LogReplay:
    def __init__(self, site: CheckedSite, figures: LogFigures, checks_rule: bool) -> None:
        self.now = 0.0
        self._site = site
        self._figures = figures
        self._lots: dict[str, LoggedLot] = {}
        self._tools = {name: tool_at_time_0(spec) for name, spec in site.tools.items()}
        self._releases = ReleaseCheck()
        self._rule = BaseRuleCheck(site, self._tools.values()) if checks_rule else None

    def take(self, rows: list[LogRow]) -> Faults:
        """One row, or the starts of one batch."""
        yield from self._advance(rows[0].time)
        unreadable = [fault for row in rows for fault in self._sequence_faults(row)]
        yield from unreadable or self._apply(rows)

    def _advance(self, time: float) -> Faults:
        if time < self.now:
            yield f"time goes back from {self.now:g} to {time:g}"
        elif time > self.now and self._rule:
            yield from self._rule.advance(self.now, time)
        self.now = time

    def _sequence_faults(self, row: LogRow) -> Faults:
        """Those after which nothing more can be said of the row."""
        if row.event in _AT_A_TOOL and row.tool not in self._tools:
            yield f"there is no tool {row.tool}"
        if row.event in _MAY_FOLLOW:
            yield from self._lot_faults(row)
        elif row.event == "release":
            if row.order not in self._site.orders:
                yield f"there is no order {row.order}"
        elif row.event not in _AT_A_TOOL:
            yield f"there is no event {row.event}"

    def _lot_faults(self, row: LogRow) -> Faults:
        lot = self._lots.get(row.lot)
        if lot is None:
            yield f"{row.lot} is not in the fab"
        elif lot.last_event not in _MAY_FOLLOW[row.event]:
            yield f"{row.lot} cannot {row.event} after its {lot.last_event}"
        elif row.order != lot.order.name:
            yield f"{row.lot} is of the order {lot.order.name}, not {row.order}"
        elif row.event in _AT_A_TOOL and row.step != lot.step.name:
            yield f"{row.lot} is at step {lot.step.name}, not {row.step}"

    def _apply(self, rows: list[LogRow]) -> Faults:
        row = rows[0]
        if row.event == "release":
            yield from self._release(row)
        elif row.event == "arrive":
            yield from self._arrive(self._lots[row.lot], row)
        elif row.event == "complete":
            yield from self._complete(self._lots.pop(row.lot))
        else:
            yield from self._apply_at(self._tools[row.tool], rows)

    def _apply_at(self, tool: LoggedTool, rows: list[LogRow]) -> Faults:
        row = rows[0]
        if row.event == "start":
            yield from self._start(tool, rows)
        elif row.event == "finish":
            yield from self._finish(tool, self._lots[row.lot])
        elif row.event in _STOPS:
            yield from stops.stop(self._site, tool, row.event, self.now)
        else:
            yield from stops.resume(self._site, tool, self.now)
        if self._rule:
            self._rule.note_change(tool)

    def _release(self, row: LogRow) -> Faults:
        order = self._site.orders[row.order]
        yield from self._releases.release(row, order)
        position = routes.first_position(order)
        if row.step != order.steps[position].name:
            yield f"{row.lot} may not begin at step {row.step}"
        since = order.start if self._site.is_instance else self.now
        self._lots[row.lot] = LoggedLot(row.lot, order, self.now, position, since)
        self._figures.release(self.now)

    def _arrive(self, lot: LoggedLot, row: LogRow) -> Faults:
        yield from routes.arrive(self._site, lot, row.step, self.now)
        lot.last_event = "arrive"
        if self._rule:
            self._rule.arrive(lot)

    def _start_faults(self, tool: LoggedTool, lots: list[LoggedLot], setup: float) -> Faults:
        if tool.stop:
            yield f"{tool.spec.name} takes a lot while it is stopped"
        if len(set(lots)) < len(lots):
            yield f"a lot starts twice on {tool.spec.name}"
        for lot in lots:
            yield from loads.qualification_faults(tool, lot)
        yield from loads.room_faults(tool, self.now)
        yield from loads.batch_faults(self._site, tool, lots, self.now)
        yield from maintenance.start_faults(tool, self.now)
        yield from downtime.start_faults(tool, self.now, setup, loads.processing_time(tool, lots))

    def _start(self, tool: LoggedTool, rows: list[LogRow]) -> Faults:
        lots = [self._lots[row.lot] for row in rows]
        setup = rows[0].setup
        yield from self._start_faults(tool, lots, setup)
        if self._rule:
            yield from self._rule.start(tool, lots, self.now)
        yield from setups.set_up(self._site, tool, lots, rows)
        for lot in lots:
            yield from setups.take_reticle(self._site, tool, lot, self.now)
            lot.last_event = "start"
        loads.load_tool(tool, lots, self.now, setup)
        self._figures.start(tool, lots, self.now, setup)

    def _finish(self, tool: LoggedTool, lot: LoggedLot) -> Faults:
        yield from loads.finish(tool, lot, self.now)
        setups.free_reticle(self._site, lot, self.now)
        self._figures.finish(lot, self.now)
        lot.last_event = "finish"
        lot.since = self.now

    def _complete(self, lot: LoggedLot) -> Faults:
        yield from routes.complete(lot, self.now)
        self._figures.complete(lot, self.now)

    def close(self, end: float, must_be_empty: bool) -> Faults:
        """What should have happened by the end of the run, and is not in the log."""
        for order in self._site.orders.values():
            yield from self._releases.missing(order, math.inf if must_be_empty else end)
        for lot in self._lots.values():
            yield from routes.lost(self._site, lot, end)
            if must_be_empty:
                yield f"{lot.name} never completes"
        for tool in self._tools.values():
            yield from loads.unfinished(tool, end)
            yield from maintenance.left_undone(tool, end)
        if self._rule:
            yield from self._rule.advance(self.now, end)
