"""The floor with routes. A step arrives when the one before it has ended, and is never held.

A step's deadline is its latest start: for a running Q-time or a deadline on its route if there is
one, and otherwise for its job's due date.
"""

from copy import copy

import numpy as np

from coordinator.dispatching.batch_floor import BatchFloor
from coordinator.dispatching.floor import events_at
from coordinator.dispatching.route_events import pass_on
from coordinator.dispatching.state import ARRIVAL, DUE, FILLED, RETICLE_FREE, Priorities
from islands.annealing.scales import fastest_times
from islands.routes.dispatch import Shop, dispatch_routes, pins_in_order
from problem.encoding.arrays import NONE, Arrays, Ints, Plan, Routing, Rows, batches_of


def _excess_limits(arrays: Arrays, routing: Routing, remaining: Ints) -> tuple[Ints, Ints]:
    """Each step's latest start for the deadlines ahead of it, and the highest rate of a limit."""
    jobs = arrays.jobs
    steps = routing.steps
    on_end = jobs["deadline"] - fastest_times(arrays) * (1 - arrays.deadline_on_start)
    own = np.minimum(
        np.where(jobs["excess_weight"] > 0, on_end, arrays.horizon),
        np.where(steps["start_rate"] > 0, steps["latest_start"], arrays.horizon),
    )
    latest = own.tolist()
    rates = np.maximum(jobs["excess_weight"], steps["start_rate"]).tolist()
    for job in np.flatnonzero(steps["next"] != NONE)[::-1].tolist():
        if rates[job + 1]:
            latest[job] = min(latest[job], latest[job + 1] - remaining[job] + remaining[job + 1])
            rates[job] = max(rates[job], rates[job + 1])
    for opener, closer, _, rate in routing.limits.tolist():
        for job in range(opener + 1, closer + 1):
            rates[job] = max(rates[job], rate)
    return np.array(latest), np.array(rates)


class RouteFloor(BatchFloor):
    def __init__(self, arrays: Arrays, rule: Priorities) -> None:
        assert arrays.routing
        self._whole = arrays
        steps = arrays.routing.steps
        remaining = steps["tail"] + fastest_times(arrays)
        latest, rates = _excess_limits(arrays, arrays.routing, remaining)
        self._has_limit = rates > 0
        lasts = steps["last"]
        self._deadlines = np.where(self._has_limit, latest, steps["due"][lasts] - remaining)
        rates = np.where(self._has_limit, rates, steps["due_rate"][lasts])
        weights = arrays.jobs["weight"][lasts]
        if not len(rule.ranks):
            with np.errstate(divide="ignore"):
                rule = rule._replace(
                    log_weights=np.log(weights + (not (weights.any() or rates.any()))),
                    log_excess_weights=np.log(rates),
                )
        super().__init__(arrays._replace(deadline_on_start=1), rule)
        jobs = self._state.jobs
        jobs["deadline"] = self._deadlines
        jobs["remaining"] = remaining
        jobs["has_limit"] = self._has_limit
        self._start_pins()

    def plan(self) -> Plan:
        return dispatch_routes(self._whole, batches_of(super().plan()), self._state.jobs["start"])

    def _routing_of(self, arrays: Arrays) -> Routing:
        assert arrays.routing
        return Routing._make(map(copy, arrays.routing))

    def _events_of(self, arrays: Arrays) -> Rows:
        assert arrays.routing
        steps = arrays.routing.steps
        is_first = (steps["previous"] == NONE) & (steps["pin"] == 0)
        arrivals = arrays.jobs["arrival"]
        moments = np.maximum(arrivals, self._deadlines)
        reticles = arrays.routing.reticles
        fill_until = steps["fill_until"]
        return np.concatenate(
            [
                events_at(arrivals, np.flatnonzero(is_first), ARRIVAL),
                events_at(moments, np.flatnonzero(is_first & self._has_limit), DUE),
                events_at(reticles["ready"], np.arange(len(reticles)), RETICLE_FREE),
                events_at(fill_until, np.flatnonzero(fill_until)[:1], FILLED),
            ]
        )

    def _start_pins(self) -> None:
        floor = self._state
        tally = floor.tally[0]
        shop = Shop(self._whole)
        for machine, batch in pins_in_order(self._whole):
            shop.append(machine, batch)
            for job in batch:
                floor.started[tally["started"]] = job if job == batch[0] else ~job
                tally["started"] += 1
                floor.jobs[job]["machine"] = machine
                floor.jobs[job]["start"] = shop.starts[job]
                recipe = self._loads.jobs[job]["recipe"]
                floor.recipes[recipe]["to_come"] -= 1
                pass_on(floor, job, recipe, machine, shop.ends[job])
        tally["started_before_now"] = tally["started"]
        floor.machines["free"] = floor.machines["next_event"] = shop.free
        floor.machines["recipe"] = shop.loaded
