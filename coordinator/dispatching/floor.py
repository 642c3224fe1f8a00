"""The machines and jobs on which a rule is followed, step by step."""

import numpy as np

from coordinator.dispatching.kernel import dispatch
from coordinator.dispatching.state import (
    EVENT,
    JOB_STATE,
    MACHINE_STATE,
    NONE,
    QUEUED,
    RECIPE_STATE,
    TALLY,
    FloorState,
    Priorities,
)
from problem.encoding.arrays import BATCH_JOB, BATCH_RECIPE, Arrays, Batching, Ints, Plan, Rows

_WORK_PER_STEP = 1_000_000  # about 10 ms


def events_at(moments: Ints, jobs: Ints, is_arrival: bool) -> Rows:
    events = np.zeros(len(jobs), EVENT)
    events["moment"] = moments[jobs]
    events["job"] = jobs
    events["is_arrival"] = is_arrival
    return events


class Floor:
    """To the kernel, machines that run one job at a time are batch machines without a capacity."""

    def __init__(self, arrays: Arrays, rule: Priorities) -> None:
        jobs = len(arrays.jobs)
        self._rule = rule
        self._loads = self._loads_of(arrays)
        # Without the batches' arrays they have one type, so the kernel is compiled only once.
        self._arrays = arrays._replace(batching=None)
        machines = np.zeros(len(arrays.machines), MACHINE_STATE)
        machines["free"] = machines["next_event"] = arrays.machines["ready"]
        machines["recipe"] = arrays.machines["recipe"]
        machines["choice"] = NONE
        recipes = np.zeros(len(self._loads.recipes), RECIPE_STATE)
        recipes["to_come"] = np.bincount(self._loads.jobs["recipe"])
        events = self._events_of(arrays)
        self._state = FloorState(
            machines=machines,
            queues=np.zeros(arrays.slots, QUEUED),
            jobs=np.zeros(jobs, JOB_STATE),
            recipes=recipes,
            events=events[np.argsort(events["moment"], kind="stable")],
            started=np.zeros(jobs, np.int32),
            tally=np.zeros(1, TALLY),
        )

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

    def _events_of(self, arrays: Arrays) -> Rows:
        return events_at(arrays.jobs["arrival"], np.arange(len(arrays.jobs)), is_arrival=True)
