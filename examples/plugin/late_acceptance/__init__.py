"""Late acceptance hill climbing (after Burke and Bykov), as an algorithm for fabsched.

A move puts one job in a random place. It is kept if the schedule is then no worse than it is now,
or than it was `history` moves ago. A longer history converges later, and to a better schedule.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from fabsched import extend
from fabsched.extend import Arrays, Plan, kernel, makespan_cost, random_below, sequence_cost

Ints = NDArray[np.integer]


class LateAcceptanceParameters(extend.Parameters):
    history: int = Field(default=100, ge=1, le=10**7)


class State(NamedTuple):
    """Kernels cannot allocate, so all that they work on is made in Python, and passed in."""

    jobs: Ints  # a row for each machine, with its jobs in running order
    counts: Ints  # how many jobs each row has
    machine_of: Ints
    costs: Ints  # of each machine
    ends: Ints
    history: Ints  # the schedule's cost after each of the last moves, as a ring


@kernel
def move(state: State, source: int, old_position: int, target: int, new_position: int) -> None:
    job = state.jobs[source, old_position]
    state.counts[source] -= 1
    for position in range(old_position, state.counts[source]):
        state.jobs[source, position] = state.jobs[source, position + 1]
    for position in range(state.counts[target], new_position, -1):
        state.jobs[target, position] = state.jobs[target, position - 1]
    state.jobs[target, new_position] = job
    state.machine_of[job] = target
    state.counts[target] += 1


@kernel
def recost(arrays: Arrays, state: State, source: int, target: int) -> int:
    """Time the two machines that a move has changed, and return the whole schedule's cost."""
    for machine in (source, target):
        jobs = state.jobs[machine, : state.counts[machine]]
        state.costs[machine], state.ends[machine] = sequence_cost(arrays, machine, jobs)
    total = last_end = 0
    for machine in range(len(state.costs)):
        total = total + state.costs[machine]
        last_end = max(last_end, state.ends[machine])
    return total + makespan_cost(arrays, last_end)


@kernel
def climb(arrays: Arrays, state: State, rng: Ints, first_move: int, moves: int) -> int:
    """Try `moves` moves, and return the cost that the schedule then has."""
    current = recost(arrays, state, 0, 0)
    for number in range(first_move, first_move + moves):
        job = random_below(rng, len(arrays.jobs))
        source = state.machine_of[job]
        target = extend.random_machine(arrays, rng, job)
        old = 0
        while state.jobs[source, old] != job:
            old += 1
        new = random_below(rng, state.counts[target] + (target != source))
        move(state, source, old, target, new)
        candidate = recost(arrays, state, source, target)
        slot = number % len(state.history)
        if candidate <= max(current, state.history[slot]):
            current = candidate
        else:
            move(state, target, new, source, old)
            recost(arrays, state, source, target)
        state.history[slot] = current
    return current


class LateAcceptanceIsland(extend.MigratingIsland):
    def start_from(self, plan: Plan) -> None:
        arrays = self.arrays
        machines = len(self.arrays.machines)
        self._best = extend.Scored(extend.plan_cost(arrays, plan), plan)
        self._moves = 0
        state = State(
            jobs=np.zeros((machines, arrays.machines["qualified_jobs"].max()), np.int32),
            counts=plan.counts.astype(np.int64),
            machine_of=plan.machines(),
            costs=np.zeros(machines, np.int64),
            ends=np.zeros(machines, np.int64),
            history=np.full(self.parameters.history, self._best.cost),
        )
        self._state = state
        for machine, jobs in enumerate(plan.sequences()):
            state.jobs[machine, : len(jobs)] = jobs
            recost(arrays, state, machine, machine)

    def search(self, evaluations: int) -> None:
        cost = climb(self.arrays, self._state, self.rng, self._moves, evaluations)
        self._moves += evaluations
        if cost < self._best.cost:
            rows = zip(self._state.jobs, self._state.counts, strict=True)
            self._best = extend.Scored(cost, Plan.of([row[:count].tolist() for row, count in rows]))

    def best(self) -> Plan:
        return self._best.plan


FAMILY = extend.Family(
    name="late-acceptance",
    island=LateAcceptanceIsland,
    parameters=LateAcceptanceParameters,
    presets={"late-acceptance": extend.Preset(spread=({"history": 50}, {"history": 500}))},
    kernels=["late_acceptance"],
)
