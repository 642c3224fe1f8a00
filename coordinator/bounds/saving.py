"""The lower bound's progress as plain arrays, for a checkpoint."""

from itertools import chain

import numpy as np

from coordinator.messages import BoundState, Column
from islands.protocol import State

_NUMBERS = ("bound", "path_steps", "cpu_seconds", "finished")
_ARRAYS = ("duals", "lp_assignment")


def bound_to_arrays(bound: BoundState) -> State:
    values = {name: getattr(bound, name) for name in (*_NUMBERS, *_ARRAYS)}
    if (columns := bound.columns) is not None:
        values |= {
            "machines": [column.machine for column in columns],
            "costs": [column.cost for column in columns],
            "lengths": np.array([len(column.jobs) for column in columns], np.int32),
            "jobs": np.fromiter(chain.from_iterable(column.jobs for column in columns), np.int32),
        }
    return {name: np.array(value) for name, value in values.items() if value is not None}


def bound_from_arrays(state: State) -> BoundState:
    columns = None
    if "jobs" in state:
        sequences = np.split(state["jobs"], np.cumsum(state["lengths"]))[:-1]
        columns = tuple(
            Column(int(machine), tuple(jobs.tolist()), float(cost))
            for machine, jobs, cost in zip(
                state["machines"], sequences, state["costs"], strict=True
            )
        )
    return BoundState(
        **{name: state[name].item() for name in _NUMBERS},
        duals=state.get("duals"),
        lp_assignment=state.get("lp_assignment"),
        columns=columns,
    )
