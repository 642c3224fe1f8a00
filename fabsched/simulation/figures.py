"""What is measured in a simulation: sums since time 0, and the figures between two of them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fabsched.simulation.engine.state import WAITING
from fabsched.simulation.floor import FabFloor
from fabsched.simulation.model import DAY
from fabsched.simulation.results import Values
from problem.encoding.arrays import Rows


class FabFigure(NamedTuple):
    label: str
    unit: str  # "days", "%", "minutes" or none
    sign: int = 1  # -1 if higher is better


FIGURES = {
    "qtime_missed_share": FabFigure("missed Q-times", "%"),
    "qtime_excess_minutes": FabFigure("excess for each Q-time", "minutes"),
    "cycle_time_days": FabFigure("cycle time", "days"),
    "weighted_cycle_time_days": FabFigure("cycle time, by the lots' weights", "days"),
    "lots_per_day": FabFigure("output in lots a day", "", -1),
    "mean_wip": FabFigure("WIP in lots", ""),
    "on_time_share": FabFigure("lots on time", "%", -1),
    "setups_per_day": FabFigure("setups a day", ""),
    "batch_fill": FabFigure("batch fill", "%", -1),
    "cycle_time_spread_days": FabFigure("spread of the cycle time", "days"),
    "next_lot_changed_share": FabFigure("next lots that a re-plan changes", "%"),
}
_GROUP_SUMS = ("closed", "missed", "excess", "setups", "batches", "fill")


class Sums(NamedTuple):
    """Only these few are kept for each period, so that a long run needs no more memory."""

    time: float
    totals: dict[str, float]
    products: Rows

    @classmethod
    def of(cls, floor: FabFloor, time: float) -> "Sums":
        state = floor.state
        totals = {name: float(state.groups[name].sum()) for name in _GROUP_SUMS}
        totals |= {
            name: float(state.clock[name][0]) for name in ("wip_area", "completed", "released")
        }
        totals |= {"compared": floor.tools_compared, "changed": floor.tools_changed}
        return cls(time, totals, state.products.copy())


def ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None


def figures_between(before: Sums, after: Sums) -> Values:
    days = (after.time - before.time) / DAY
    own = {name: after.totals[name] - before.totals[name] for name in after.totals}
    lots = {
        name: after.products[name] - before.products[name]
        for name in after.products.dtype.names or ()
    }
    counted = lots["completed"].sum()
    # Within each order, since products differ in the length of their routes.
    squares = lots["squares"] - lots["cycle_time"] ** 2 / np.maximum(1, lots["completed"])
    variance = ratio(max(0.0, squares.sum()), counted)
    closed = max(1.0, own["closed"]) if days else 0.0  # where none has closed, none is missed
    return {
        "lots_per_day": ratio(own["completed"], days),
        "cycle_time_days": ratio(lots["cycle_time"].sum() / DAY, counted),
        "mean_wip": ratio(own["wip_area"] / DAY, days),
        "on_time_share": ratio(lots["on_time"].sum(), lots["with_due"].sum()),
        "qtime_missed_share": ratio(own["missed"], closed),
        "qtime_excess_minutes": ratio(own["excess"], closed),
        "weighted_cycle_time_days": ratio(lots["weighted"].sum() / DAY, lots["weight"].sum()),
        "cycle_time_spread_days": None if variance is None else math.sqrt(variance) / DAY,
        "setups_per_day": ratio(own["setups"], days),
        "batch_fill": ratio(own["fill"], own["batches"]),
        "next_lot_changed_share": ratio(own["changed"], own["compared"]),
        "released_per_day": ratio(own["released"], days),
        "counted_lots": float(counted),
        "qtimes_closed": own["closed"],
    }


def cycle_times_between(before: Sums, after: Sums, names: Sequence[str]) -> dict[str, float]:
    counts = after.products["completed"] - before.products["completed"]
    sums = after.products["cycle_time"] - before.products["cycle_time"]
    return {name: sums[at] / counts[at] / DAY for at, name in enumerate(names) if counts[at]}


def group_sums(floor: FabFloor) -> Rows:
    """The groups' rows, with the waits of the lots that are still in their queues."""
    state = floor.state
    groups = state.groups.copy()
    lots = state.lots[state.lots["status"] == WAITING]
    np.add.at(groups["waited"], state.steps["group"][lots["step"]], floor.now - lots["arrival"])
    return groups


def group_figures(before: Rows, after: Rows, minutes: float) -> dict[str, float]:
    """Of some groups together. The shares are of their tools' time."""

    def own(name: str) -> float:
        return float((after[name] - before[name]).sum())

    tool_minutes = minutes * after["tools"].sum()
    return {
        "tools": float(after["tools"].sum()),
        "load": min(1.0, own("busy") / tool_minutes),
        "down": own("down") / tool_minutes,
        "maintenance": own("maintained") / tool_minutes,
        "setup": own("setup_time") / tool_minutes,
        "mean_queue": own("waited") / minutes,
        "qtimes_closed": own("closed"),
        "qtimes_missed": own("missed"),
        "excess_minutes": own("excess"),
        "planned_share": ratio(own("instructed"), own("starts")) or 0.0,
    }
