"""An event-driven dispatcher: whenever a machine is free and a job waits, a rule chooses.

It knows nothing of later arrivals, and never leaves a machine idle while it could run a job, except
that it does not start one that would run into downtime.
"""

import heapq

import numpy as np

from coordinator.dispatching.rules import Rule
from problem.encoding.arrays import Arrays, Batches, Floats, Ints, jobs_of_options

_NEVER = 2**62
# The kinds of event, in the order in which those of one moment are taken in.
ARRIVES, IS_DUE, IS_FREE = range(3)


class Floor:
    """The state of the machines and of the queue. Options are named by their index."""

    def __init__(self, arrays: Arrays, rule: Rule) -> None:
        jobs = arrays.jobs
        machines = arrays.machines
        self._arrays = arrays
        self._rule = rule
        self._owners = jobs_of_options(arrays)
        self._machines = arrays.options["machine"].copy()
        self._times = arrays.options["time"].copy()
        self._by_job = np.split(np.arange(len(self._owners)), jobs["first_option"][1:])
        order = np.argsort(self._machines, kind="stable")
        self._by_machine = np.split(order, np.cumsum(machines["qualified_jobs"])[:-1])
        self._recipes = jobs["recipe"].copy()
        self._free = machines["ready"].copy()
        self._setup_rows = machines["first_setup"] + machines["recipe"] * arrays.recipes
        self._next_down = np.full(len(machines), _NEVER)
        self._next_back = [0] * len(machines)  # the end of that downtime, once it is an event
        self._is_idle = np.zeros(len(machines), bool)
        self._is_waiting = np.zeros(len(jobs), bool)
        self.unplaced = len(jobs)
        self.batches: Batches = [[] for _ in machines]
        self._events = [(at, ARRIVES, job) for job, at in enumerate(jobs["arrival"].tolist())]
        self._events += [(at, IS_FREE, machine) for machine, at in enumerate(self._free.tolist())]
        heapq.heapify(self._events)

    def step(self) -> None:
        """Take in all events of the next moment, and start what can be started then."""
        now = self._events[0][0]
        # Only pairs that an event has touched can be new, since all others were turned down before.
        offers = []
        job_events = []
        while self._events and self._events[0][0] == now:
            _, kind, number = heapq.heappop(self._events)
            if kind == IS_FREE:
                offers += self._set_free(number, now)
            else:
                job_events.append((kind, number))
        offers += [self._by_job[job] for job in self._jobs_touched_by(job_events)]
        if not offers:
            return
        options = np.concatenate(offers)
        is_open = self._is_idle[self._machines[options]] & self._is_waiting[self._owners[options]]
        if is_open.any():
            self._dispatch(now, options[is_open])

    def _jobs_touched_by(self, events: list[tuple[int, int]]) -> list[int]:
        """Take in the events of jobs, and return the jobs that may now be worth starting."""
        arrived = [job for _, job in events]
        self._is_waiting[arrived] = True
        return arrived

    def _set_free(self, machine: int, now: int) -> list[Ints]:
        """The machine has ended a job, or a downtime. Return its options."""
        if self._free[machine] > now:  # it has started a job since this event was planned
            return []
        row = self._arrays.machines[machine]
        windows = self._arrays.downtime[row["first_downtime"] :][: row["downtimes"]]
        ahead = windows[windows["end"] > now]
        self._next_down[machine] = _NEVER
        if len(ahead):
            self._next_down[machine], back = ahead[0].tolist()
            if back != self._next_back[machine]:
                self._next_back[machine] = back
                heapq.heappush(self._events, (back, IS_FREE, machine))
        self._is_idle[machine] = True
        return [self._by_machine[machine]]

    def _dispatch(self, now: int, options: Ints) -> None:
        jobs = self._owners[options]
        machines = self._machines[options]
        times = self._times[options]
        setups = self._arrays.setups[self._setup_rows[machines] + self._recipes[jobs]]
        ends = np.maximum(now, self._free[machines] + setups) + times
        keys = self._rule.keys(now, jobs, times, setups, self._fills(jobs, machines))
        order = np.lexsort((machines, jobs, ends, keys))
        order = order[(ends <= self._next_down[machines])[order]]
        while len(order):
            machine = int(machines[order[0]])
            chosen, order = self._choose(order, jobs, machines)
            if len(chosen):
                self._start(machine, jobs[chosen], int(ends[chosen].max()))
                order = order[self._is_waiting[jobs[order]] & (machines[order] != machine)]

    def _fills(self, jobs: Ints, machines: Ints) -> Floats | float:
        """How full each machine would be with the job beside it, from 0 to 1."""
        return 1.0

    def _choose(self, order: Ints, jobs: Ints, machines: Ints) -> tuple[Ints, Ints]:
        """Which pairs start on the machine of the first in `order`, and which are still open."""
        return order[:1], order[1:]

    def _start(self, machine: int, jobs: Ints, end: int) -> None:
        first_setup = self._arrays.machines[machine]["first_setup"]
        self._setup_rows[machine] = first_setup + self._recipes[jobs[0]] * self._arrays.recipes
        self._free[machine] = end
        self._is_idle[machine] = False
        self._is_waiting[jobs] = False
        self.batches[machine].append(jobs.tolist())
        self.unplaced -= len(jobs)
        heapq.heappush(self._events, (end, IS_FREE, machine))
