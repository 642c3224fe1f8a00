"""Each order releases its lots, under their names and at their times."""

from collections import Counter

from .log import LogRow
from .site import TOLERANCE, SiteOrder, TimeRange
from .state import Faults


class ReleaseCheck:
    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._last: dict[str, float] = {}

    def _next_time(self, order: SiteOrder) -> TimeRange:
        count = self._counts[order.name]
        repeats, within_repeat = divmod(count, order.lots_at_once)
        if within_repeat:
            return TimeRange().plus(self._last[order.name])
        if repeats and order.repeat.low < order.repeat.high:
            return order.repeat.plus(self._last[order.name])
        return TimeRange().plus(max(0, order.start + repeats * order.repeat.low))

    def release(self, row: LogRow, order: SiteOrder) -> Faults:
        number = self._counts[order.name] + 1
        name = f"{order.name}#{number}" if order.lots > 1 else order.name
        time = self._next_time(order)
        if number > order.lots:
            yield f"{order.name} releases more than its {order.lots} lots"
        elif row.lot != name:
            yield f"the next lot of {order.name} is {name}, not {row.lot}"
        elif not time.holds(row.time):
            yield f"{row.lot} is released at {row.time:g}, but ordered for {time}"
        self._counts[order.name] = number
        self._last[order.name] = row.time

    def missing(self, order: SiteOrder, end: float) -> Faults:
        time = self._next_time(order)
        if self._counts[order.name] < order.lots and time.high < end - TOLERANCE:
            yield f"the lot that {order.name} orders for {time} is never released"
