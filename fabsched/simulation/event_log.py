"""The log of a simulation's events, as CSV. It is written piece by piece, as it is large."""

import csv
from typing import TextIO

from fabsched.simulation.engine.log import EVENT_NAMES, START
from fabsched.simulation.model import Fab
from problem.encoding.arrays import NONE, Rows

_HEADER = ("time", "event", "lot", "order", "step", "tool", "setup")


class EventLog:
    def __init__(self, fab: Fab, file: TextIO) -> None:
        self._orders = fab.orders
        self._steps = [step.name for route in fab.routes for step in route.steps]
        self._tools = [*(tool.name for group in fab.groups for tool in group.tools), ""]
        self._writer = csv.writer(file, lineterminator="\n")
        self._writer.writerow(_HEADER)

    def write(self, events: Rows) -> None:
        for kind, number, serial, step, tool, time, setup in events.tolist():
            lot = ("", "", "")
            if number != NONE:
                order = self._orders[number]
                lot = order.lot_name(serial), order.name, self._steps[step]
            place = self._tools[tool], setup if kind == START else ""
            self._writer.writerow((time, EVENT_NAMES[kind], *lot, *place))
