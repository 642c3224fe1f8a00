"""The coming visits and outages at one moment, for a plan or for an instance."""

from typing import NamedTuple

import numpy as np

from fabsched.simulation.engine.state import FabState
from fabsched.simulation.planning.forecast import (
    COUNTS,
    LONGEST_WAY,
    ON_TOOLS,
    VISIT,
    VISIT_LIMIT,
    FoundVisits,
    Reach,
    forecast_visits,
)
from fabsched.simulation.planning.tool_forecast import OUTAGE, forecast_tools
from problem.encoding.arrays import NONE, Floats, Ints, Rows


class Outlook(NamedTuple):
    visits: Rows
    limits: Rows
    ready: Floats  # of each tool
    outages: Rows  # by tool and start. They do not overlap

    def only(self, kept: Ints) -> "Outlook":
        """With those visits that the mask keeps, which must be each lot's first ones."""
        visits = self.visits[kept]
        visits["is_last"] = np.roll(visits["is_first"], -1)
        numbers = np.append(np.cumsum(kept) - 1, NONE)
        limits = self.limits[kept[self.limits["closer"]]]
        limits["opener"] = numbers[limits["opener"]]
        limits["closer"] = numbers[limits["closer"]]
        return self._replace(visits=visits, limits=limits)


def _merged(outages: Rows) -> Rows:
    merged: list[tuple[int, float, float]] = []
    for tool, start, end in np.sort(outages, order=["tool", "start"]).tolist():
        if merged and merged[-1][0] == tool and start <= merged[-1][2]:
            merged[-1] = tool, merged[-1][1], max(end, merged[-1][2])
        else:
            merged.append((tool, max(0.0, start), end))
    return np.array(merged, OUTAGE)


def _room_for(visits: int, fab: FabState) -> FoundVisits:
    slots = fab.opened.shape[1]
    return FoundVisits(
        visits=np.zeros(visits, VISIT),
        limits=np.zeros(visits * slots, VISIT_LIMIT),
        counts=np.zeros(1, COUNTS),
        opened=np.zeros(slots, VISIT_LIMIT),
    )


class Forecaster:
    """For the steps that `modes` brings into a plan, and the tools that they run on."""

    def __init__(self, fab: FabState, modes: Ints, reach: Reach, outages_within: float) -> None:
        self._modes = modes
        self._reach = reach
        self._outages_within = outages_within
        steps = fab.steps[modes == ON_TOOLS]
        self.tools = np.flatnonzero(np.isin(fab.tools["group"], steps["group"]))
        self._lengths = np.zeros(len(fab.groups))
        lengths = np.where(steps["interval"] > 0, steps["interval"], steps["time"] + steps["fixed"])
        np.maximum.at(self._lengths, steps["group"], lengths)
        self._found = _room_for(2 * LONGEST_WAY, fab)

    def visits(self, fab: FabState) -> tuple[Rows, Rows]:
        """With the limits between them."""
        while not forecast_visits(fab, self._modes, self._reach, self._found):
            self._found = _room_for(2 * len(self._found.visits), fab)
        visits, limits = self._found.counts[0].tolist()
        return self._found.visits[:visits].copy(), self._found.limits[:limits].copy()

    def outlook(self, fab: FabState) -> Outlook:
        ready = np.zeros(len(self.tools))
        outages = np.zeros(len(fab.stops), OUTAGE)
        outages = outages[: forecast_tools(fab, self.tools, self._lengths, ready, outages)]
        is_near = (outages["start"] < self._outages_within) & (outages["end"] > 0)
        return Outlook(
            *self.visits(fab),
            ready,
            _merged(outages[is_near]),
        )
