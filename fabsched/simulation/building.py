"""Laying a `Fab` out as the arrays of the kernels, at time 0."""

import hashlib
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from configs.input.errors import error_at
from fabsched.simulation.engine import state as rows
from fabsched.simulation.engine.events import BUCKETS
from fabsched.simulation.engine.loop import schedule_first_events
from fabsched.simulation.engine.state import FabState
from fabsched.simulation.model import Fab, FabGroup, FabTool, RandomTime
from fabsched.simulation.steps import MAX_ENTRIES, StepTables, distribution_of, rows_from
from problem.encoding.arrays import NONE, Floats, Rows

_EVENTS_PER_BUCKET = 2
_EVENTS_PER_STEP = 3
_RECHECKS_PER_STEP = 12  # of a lot that is held, in the time of a typical step
_SHORTEST_RECHECK = 0.01
_STOP_KINDS = {
    "failure": rows.FAILURE,
    "by_calendar": rows.BY_CALENDAR,
    "by_wafers": rows.BY_WAFERS,
}


def _key(seed: int, *names: str) -> int:
    """By name, so that a change to the fab leaves the random numbers of the rest as they are."""
    return int.from_bytes(hashlib.blake2b(repr((seed, names)).encode(), digest_size=8).digest())


def empty_lists(count: int) -> Rows:
    return np.array([(NONE, NONE, 0)] * count, rows.LIST)


def blank_events(count: int) -> Rows:
    return np.array([(NONE, NONE, 0.0)] * count, rows.EVENT)


def _numbers(names: Iterable[str]) -> dict[str, int]:
    return {name: number for number, name in enumerate(dict.fromkeys(names))}


class FabLayout:
    """The numbers of a fab's parts, and a maker of its first state."""

    def __init__(self, fab: Fab) -> None:
        self.fab = fab
        self.steps = StepTables(fab)
        self.tools = [tool for group in fab.groups for tool in group.tools]
        self.products = _numbers(order.product for order in fab.orders)
        self._locations = _numbers(group.location for group in fab.groups)
        ways = ((origin, goal) for origin in self._locations for goal in self._locations)
        self._draws = [fab.transports.get(way, RandomTime(0.0)) for way in ways]
        self._draw_numbers: dict[RandomTime, int] = {}
        self._setups: list[Floats] = []
        self._setup_offsets: dict[object, int] = {}
        self._setup_entries = 0

    def first_state(self, seed: int, keeps_log: bool) -> FabState:
        """It has no rows for lots yet."""
        fab = self.fab
        steps = self.steps
        tools, stops = self._tools_and_stops(seed)
        orders = self._orders(seed)
        draws = [(distribution_of(draw), draw.mean, draw.spread) for draw in self._draws]
        clock = self._clock(len(stops))
        state = FabState(
            clock=clock,
            rule=np.zeros(1, rows.RULE),
            steps=steps.rows,
            qtimes=steps.qtimes,
            covers=steps.covers,
            paces=steps.paces,
            setups=np.concatenate([np.zeros(0), *self._setups]),
            draws=np.array(draws, rows.DRAW),
            groups=self._groups(),
            tools=rows_from(tools, rows.TOOL),
            stops=rows_from(stops, rows.STOP),
            orders=orders,
            products=np.zeros(len(self.products), rows.PRODUCT),
            families=np.zeros(len(steps.families), rows.FAMILY),
            reticles=self._reticles(),
            reticle_transport=float(fab.reticle_transport),
            lots=np.zeros(0, rows.LOT),
            opened=np.zeros((0, steps.qtime_slots)),
            saved_tools=np.zeros((0, steps.tool_slots), np.int32),
            unused=empty_lists(1),
            queues=empty_lists(len(fab.groups)),
            idle=empty_lists(len(fab.groups)),
            loads=empty_lists(len(tools)),
            picked=np.zeros(0, np.int32),
            instructions=np.zeros(0, rows.INSTRUCTION),
            events=blank_events(int(clock["lot_events"][0])),
            buckets=np.full(BUCKETS, NONE, np.int32),
            log=np.zeros(len(tools) if keeps_log else 0, rows.LOG),
        )
        schedule_first_events(state, np.array([stop.get("first", 0) for stop in stops], np.int64))
        return state

    def _draw(self, draw: RandomTime) -> int:
        if draw not in self._draw_numbers:
            self._draw_numbers[draw] = len(self._draws)
            self._draws.append(draw)
        return self._draw_numbers[draw]

    def _groups(self) -> Rows:
        groups = []
        first_tool = 0
        cascading = {step.group for step in self.steps.named if step.interval}
        for group, states in zip(self.fab.groups, self.steps.states, strict=True):
            facts = {
                "first_tool": first_tool,
                "tools": len(group.tools),
                "tools_up": len(group.tools),
                "location": self._locations[group.location],
                "states": len(states),
                "rechecks": self.fab.is_area,
                "cascades": group.name in cascading,
            }
            groups.append(vars(group) | facts)
            first_tool += len(group.tools)
        return rows_from(groups, rows.GROUP)

    def _first_setup(self, group: FabGroup, tool: FabTool, states: Mapping[str, int]) -> int:
        """Where the tool's matrix begins. Its last row is for a tool without a state."""
        table = group.name, id(tool.setup)
        if table not in self._setup_offsets:
            self._setup_offsets[table] = self._setup_entries
            self._setup_entries += (len(states) + 1) * len(states)
            if self._setup_entries > MAX_ENTRIES:
                text = f"has over {MAX_ENTRIES:,} setup times; give alike steps one recipe"
                raise error_at(self.fab.name, text, kind="too_large")
            matrix = np.zeros((len(states) + 1, len(states)))
            if tool.setup:
                for before, number in states.items():
                    matrix[number] = [tool.setup.time(before, after) for after in states]
            matrix[-1] = [group.first_setups.get(after, 0.0) for after in states]
            self._setups.append(matrix.ravel())
        return self._setup_offsets[table]

    def _stops(self, seed: int, group: FabGroup, rank: int) -> list[dict[str, Any]]:
        tool = group.tools[rank]
        stops = [
            {
                "key": _key(seed, tool.name, calendar.name),
                "kind": _STOP_KINDS[calendar.kind],
                "first": self._draw(calendar.first),
                "between": self._draw(calendar.between),
                "length": self._draw(calendar.length),
                "due_at": calendar.first.mean * (rank + 1) / len(group.tools),
            }
            for calendar in group.calendars
        ]
        windows = (
            {"kind": rows.WINDOW, "due_at": low, "until": high} for low, high in tool.downtime
        )
        return [*stops, *windows]

    def _tools_and_stops(self, seed: int) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
        tools: list[dict[str, Any]] = []
        stops: list[dict[str, Any]] = []
        for number, group in enumerate(self.fab.groups):
            states = self.steps.states[number]
            for rank, tool in enumerate(group.tools):
                own = [stop | {"tool": len(tools)} for stop in self._stops(seed, group, rank)]
                facts = {
                    "number": len(tools),
                    "group": number,
                    "rank": rank,
                    "capacity": tool.capacity,
                    "first_setup": self._first_setup(group, tool, states),
                    "state": states.get(tool.state or "", len(states)),
                    "owed": tool.owed,
                    "stop": NONE,
                    "first_stop": len(stops),
                    "stops": len(own),
                }
                tools.append(facts)
                stops += own
        return tools, stops

    def _orders(self, seed: int) -> Rows:
        orders = [
            vars(order)
            | {
                "key": _key(seed, order.name),
                "step": self.steps.first_steps[order.route] + order.position,
                "left": order.repeats,
                "between": self._draw(order.between),
                "product": self.products[order.product],
            }
            for order in self.fab.orders
        ]
        return rows_from(orders, rows.ORDER)

    def _reticles(self) -> Rows:
        tools = _numbers(tool.name for tool in self.tools)
        listed = {
            each.id: (tools.get(each.machine or "", NONE), 0, each.recovery)
            for each in self.fab.reticles
        }
        return np.array(
            [listed.get(name, (NONE, 0, 0)) for name in self.steps.reticles], rows.RETICLE
        )

    def _steps_per_minute(self) -> float:
        """About how many end: as many as are released, or as all tools can do."""
        fab = self.fab
        time = max(self.steps.typical_time, 0.01)
        span = max(order.release for order in fab.orders) + time
        repeated = [order for order in fab.orders if order.repeats > 1]
        released = sum(
            order.lots * len(fab.routes[order.route].steps) / (order.between.mean or span)
            for order in repeated or fab.orders
        )
        return min(released, len(self.tools) / time)

    def _clock(self, stops: int) -> Rows:
        fab = self.fab
        tools = len(self.tools)
        facts = {
            "locations": len(self._locations),
            "stop_ends": tools,
            "stops_due": 2 * tools,
            "releases": 2 * tools + stops,
            "wake_ups": 2 * tools + stops + len(fab.orders),
            "lot_events": 2 * tools + stops + len(fab.orders) + len(fab.groups),
            "buckets_per_minute": _EVENTS_PER_STEP * self._steps_per_minute() / _EVENTS_PER_BUCKET,
            "recheck": max(_SHORTEST_RECHECK, self.steps.typical_time / _RECHECKS_PER_STEP),
            "last_lot": math.inf,
        }
        return rows_from([vars(fab) | facts], rows.CLOCK)
