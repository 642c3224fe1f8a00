"""The result's figures, worked out again from the log."""

import math
from collections import defaultdict
from typing import Any

from .loads import most_load
from .site import DAY, TOLERANCE
from .state import Faults, LoggedLot, LoggedTool


def _mean(values: list[float]) -> float | None:
    return math.fsum(values) / len(values) if values else None


def _agree(stated: float | None, found: float | None) -> bool:
    if stated is None or found is None:
        return stated is found
    return math.isclose(stated, found, rel_tol=1e-6, abs_tol=1e-9)


class LogFigures:
    def __init__(self, begin: float, end: float) -> None:
        self._begin = begin
        self._end = end
        self._released = 0
        self._completed = 0
        self._setups = 0
        self._lot_minutes = 0.0
        self._cycle_days: dict[str, list[float]] = defaultdict(list)
        self._on_time: list[float] = []
        self._excesses: list[float] = []
        self._fills: list[float] = []

    def _time_left(self, time: float) -> float:
        return max(0, self._end - max(time, self._begin))

    def release(self, time: float) -> None:
        self._lot_minutes += self._time_left(time)
        self._released += time >= self._begin

    def start(self, tool: LoggedTool, lots: list[LoggedLot], time: float, setup: float) -> None:
        if time < self._begin:
            return
        self._setups += setup > 0
        if tool.spec.capacity is not None:
            load = sum(lot.order.size for lot in lots)
            self._fills.append(load / most_load(tool, lots[0].step))

    def finish(self, lot: LoggedLot, time: float) -> None:
        step = lot.step
        expiries = [*lot.expiries.pop(step.name, {}).values(), *step.start_deadlines]
        if time >= self._begin:
            self._excesses += [max(0, lot.begun - expiry) for expiry in expiries]
            self._excesses += [max(0, time - deadline) for deadline in step.end_deadlines]
        for number, (closing, limit) in enumerate(step.opens):
            lot.expiries.setdefault(closing, {})[lot.position, number] = time + limit

    def complete(self, lot: LoggedLot, time: float) -> None:
        self._lot_minutes -= self._time_left(time)
        if time < self._begin:
            return
        self._completed += 1
        order = lot.order
        if order.current_step:
            return
        self._cycle_days[order.label].append((time - lot.released) / DAY)
        if order.time_to_due is not None:
            ordered = order.start if order.lots == 1 else lot.released
            self._on_time.append(time <= ordered + order.time_to_due + TOLERANCE)

    def _figures(self) -> dict[str, float | None]:
        days = (self._end - self._begin) / DAY
        cycle_days = [each for values in self._cycle_days.values() for each in values]
        return {
            "lots_per_day": self._completed / days,
            "released_per_day": self._released / days,
            "counted_lots": len(cycle_days),
            "cycle_time_days": _mean(cycle_days),
            "mean_wip": self._lot_minutes / DAY / days,
            "on_time_share": _mean(self._on_time),
            "qtimes_closed": len(self._excesses),
            "qtime_missed_share": _mean([excess > TOLERANCE for excess in self._excesses]) or 0,
            "qtime_excess_minutes": _mean(self._excesses) or 0,
            "setups_per_day": self._setups / days,
            "batch_fill": _mean(self._fills),
        }

    def differences(self, result: dict[str, Any]) -> Faults:
        for key, found in self._figures().items():
            if not _agree(result[key], found):
                yield f"{key} is {result[key]}, but the log gives {found}"
        by_order = result["cycle_time_days_by_order"]
        for label in sorted({*by_order, *self._cycle_days}):
            stated = by_order.get(label)
            found = _mean(self._cycle_days[label])
            if not _agree(stated, found):
                yield f"the cycle time of {label} is {stated}, but the log gives {found}"
