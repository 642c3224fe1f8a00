"""The machines and jobs on which a rule is followed, step by step."""

import numpy as np

from coordinator.dispatching.kernel import dispatch
from coordinator.dispatching.state import (
    ARRIVAL,
    EVENT,
    JOB_STATE,
    MACHINE_STATE,
    QUEUED,
    RECIPE_STATE,
    TALLY,
    FloorState,
    Priorities,
)
from problem.encoding.arrays import (
    BATCH_JOB,
    BATCH_RECIPE,
    LIMIT,
    NONE,
    RETICLE,
    RUN,
    STEP,
    Arrays,
    Batching,
    Ints,
    Plan,
    Routing,
    Rows,
)

_WORK_PER_STEP = 1_000_000  # about 10 ms
_EVENTS_PER_STEP = 3


def events_at(moments: Ints, jobs: Ints, kind: int) -> Rows:
    events = np.zeros(len(jobs), EVENT)
    events["moment"] = moments[jobs]
    events["job"] = jobs
    events["kind"] = kind
    return events


class Floor:
    """To the kernel, machines that run one job at a time are batch machines without a capacity."""

    def __init__(self, arrays: Arrays, rule: Priorities) -> None:
        jobs = len(arrays.jobs)
        self._rule = rule
        self._loads = self._loads_of(arrays)
        # Without the arrays of their kind they have one type, so the kernel is compiled only once.
        self._arrays = arrays._replace(batching=None, routing=None)
        machines = np.zeros(len(arrays.machines), MACHINE_STATE)
        machines["free"] = machines["next_event"] = arrays.machines["ready"]
        machines["recipe"] = arrays.machines["recipe"]
        machines["choice"] = NONE
        recipes = np.zeros(len(self._loads.recipes), RECIPE_STATE)
        recipes["to_come"] = np.bincount(self._loads.jobs["recipe"])
        routing = self._routing_of(arrays)
        events = self._events_of(arrays)
        later_events = np.zeros(_EVENTS_PER_STEP * len(routing.steps), EVENT)
        states = np.zeros(jobs, JOB_STATE)
        states["arrival"] = arrays.jobs["arrival"]
        states["deadline"] = arrays.jobs["deadline"]
        states["has_limit"] = arrays.jobs["excess_weight"] > 0
        self._state = FloorState(
            machines=machines,
            queues=np.zeros(arrays.slots, QUEUED),
            jobs=states,
            recipes=recipes,
            routing=routing,
            queue_lengths=np.zeros(arrays.recipes, np.int64),
            events=np.append(events[np.argsort(events["moment"], kind="stable")], later_events),
            started=np.zeros(jobs, np.int32),
            tally=np.zeros(1, TALLY),
        )
        self._state.tally["events"] = len(events)

    @property
    def is_done(self) -> bool:
        return bool(self._state.tally["started"][0] == len(self._state.jobs))

    def step(self) -> None:
        dispatch(self._arrays, self._loads, self._rule, self._state, _WORK_PER_STEP)

    def plan(self) -> Plan:
        started = self._state.started
        machines = self._state.jobs["machine"][np.maximum(started, ~started)]
        counts = np.bincount(machines, minlength=len(self._state.machines))
        return Plan(started[np.argsort(machines, kind="stable")], counts.astype(np.int32))

    def _loads_of(self, arrays: Arrays) -> Batching:
        return Batching(
            jobs=np.zeros(len(arrays.jobs), BATCH_JOB),
            recipes=np.zeros(1, BATCH_RECIPE),
            capacities=np.zeros(len(arrays.machines), np.int64),
            shortfall_rate=0.0,
        )

    def _routing_of(self, arrays: Arrays) -> Routing:
        rows = (np.zeros(0, row) for row in (STEP, LIMIT, np.int64, RETICLE, RUN))
        return Routing._make([*rows, 0, 0, 0, 0, 0])

    def _events_of(self, arrays: Arrays) -> Rows:
        return events_at(arrays.jobs["arrival"], np.arange(len(arrays.jobs)), ARRIVAL)
