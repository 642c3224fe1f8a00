"""The lower bound's progress as plain arrays, for a checkpoint."""

from collections.abc import Sequence
from itertools import chain, count, takewhile

import numpy as np

from coordinator.messages import BoundState, Column
from islands.protocol import State, joined_states, state_of_part

_NUMBERS = ("bound", "path_steps", "cpu_seconds", "finished")
_ARRAYS = ("duals", "lp_assignment")


def bounds_to_arrays(bounds: Sequence[BoundState]) -> State:
    """`bounds` has one for each independent part."""
    return joined_states(list(map(_bound_to_arrays, bounds)))


def bounds_from_arrays(state: State) -> tuple[BoundState, ...]:
    if "bound" in state:  # version 1 of the file knew no parts
        return (_bound_from_arrays(state),)
    parts = takewhile(bool, (state_of_part(state, number) for number in count()))
    return tuple(map(_bound_from_arrays, parts))


def _bound_to_arrays(bound: BoundState) -> State:
    values = {name: getattr(bound, name) for name in (*_NUMBERS, *_ARRAYS)}
    if (columns := bound.columns) is not None:
        values |= {
            "machines": [column.machine for column in columns],
            "costs": [column.cost for column in columns],
            "lengths": np.array([len(column.jobs) for column in columns], np.int32),
            "jobs": np.fromiter(chain.from_iterable(column.jobs for column in columns), np.int32),
        }
    return {name: np.array(value) for name, value in values.items() if value is not None}


def _bound_from_arrays(state: State) -> BoundState:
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
