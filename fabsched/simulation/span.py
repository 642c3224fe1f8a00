"""How long a simulation runs, and the periods into which that time is cut."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from configs.input.errors import error_at
from configs.simulation import Conditions
from fabsched.simulation.model import DAY, Fab

_USUAL_DAYS = 120
_WARM_UP_SHARE = 0.25
_PERIODS = 180  # of the measured time. WIP is noted for each
_LONGEST_OVERRUN = 30  # an area that has not emptied in this many times its span never will


class Span(NamedTuple):
    """In minutes. An area without stated days goes on until its last lot has left."""

    warm_up: float
    end: float  # without stated days, a guess
    is_open: bool

    @classmethod
    def of(cls, fab: Fab, conditions: Conditions) -> "Span":
        warm_up = None if conditions.warm_up is None else conditions.warm_up * DAY
        if conditions.days:
            end = conditions.days * DAY
            usual = 0.0 if fab.is_area else _WARM_UP_SHARE * end
            return cls(usual if warm_up is None else warm_up, end, False)
        if not fab.is_area:
            warm_up = _WARM_UP_SHARE * _USUAL_DAYS * DAY if warm_up is None else warm_up
            return cls(warm_up, warm_up + (1 - _WARM_UP_SHARE) * _USUAL_DAYS * DAY, False)
        lengths = [sum(step.time.mean + step.transport for step in r.steps) for r in fab.routes]
        tools = sum(len(group.tools) for group in fab.groups)
        last = max(order.release + lengths[order.route] for order in fab.orders)
        if warm_up and warm_up >= last:
            text = f"its lots take about {last / DAY:.3g} days; give a shorter warm-up"
            raise error_at(fab.name, text, kind="conflict")
        return cls(warm_up or 0.0, max(last, sum(lengths) / tools), True)

    def period_ends(self) -> Iterator[float]:
        length = (self.end - self.warm_up) / _PERIODS
        early = min(_PERIODS, math.ceil(self.warm_up / length))
        yield from np.linspace(0, self.warm_up, early + 1)[1:].tolist()
        yield from np.linspace(self.warm_up, self.end, _PERIODS + 1)[1:].tolist()
        if self.is_open:
            latest = _LONGEST_OVERRUN * max(self.end, DAY)
            end = self.end
            while end < latest:
                end += max(length, end / _PERIODS)
                yield end
