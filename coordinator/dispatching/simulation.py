"""An event-driven dispatcher: whenever a machine is free and a job waits, a rule chooses.

It knows nothing of later arrivals, and never leaves a machine idle while it could run a job. There
are two exceptions. It does not start a job that would run into downtime. And a batch machine waits
for its recipe's minimum, until a job is about to miss its deadline or no more are to come.

Its plan is then timed like any other, with each job as early as it can be. That favours the rule: a
setup may run before its job has arrived, and a batch does not wait for jobs that never joined it.
"""

import heapq
from collections.abc import Callable

import numpy as np

from configs.parameters import RuleParameters
from coordinator.dispatching.rules import Rule
from problem.encoding.arrays import Batches, Floats, Ints, Plan, plan_of_batches
from problem.encoding.encoding import Encoding

_NEVER = 2**62
_ARRIVES, _IS_DUE, _IS_FREE = range(3)


class _Floor:
    """The state of the machines and of the queue. Options are named by their index."""

    def __init__(self, encoding: Encoding, rule: Rule) -> None:
        self._arrays = arrays = encoding.arrays
        self._rule = rule
        jobs = arrays.jobs
        machines = arrays.machines
        self._owners = np.repeat(np.arange(len(jobs)), jobs["options"])
        self._machines = arrays.options["machine"].copy()
        self._times = arrays.options["time"].copy()
        self._by_job = np.split(np.arange(len(self._owners)), jobs["first_option"][1:])
        order = np.argsort(self._machines, kind="stable")
        self._by_machine = np.split(order, np.cumsum(machines["qualified_jobs"])[:-1])
        self._recipes = jobs["recipe"].copy()
        self._arrivals = jobs["arrival"].copy()
        self._free = machines["ready"].copy()
        self._setup_rows = machines["first_setup"] + machines["recipe"] * arrays.recipes
        self._next_down = np.full(len(machines), _NEVER)
        self._next_back = [0] * len(machines)  # the end of that downtime, once it is an event
        self._is_idle = np.zeros(len(machines), bool)
        self._is_waiting = np.zeros(len(jobs), bool)
        self._is_due = np.zeros(len(jobs), bool)
        self.unplaced = len(jobs)
        self.batches: Batches = [[] for _ in machines]

        self._events = [(at, _ARRIVES, job) for job, at in enumerate(self._arrivals.tolist())]
        self._events += [(at, _IS_FREE, machine) for machine, at in enumerate(self._free.tolist())]
        if batching := arrays.batching:
            self._sizes = batching.jobs["size"]
            self._batch_recipes = batching.jobs["recipe"]
            self._to_come = np.bincount(self._batch_recipes)
            self._waiting_load = np.zeros(len(self._to_come))
            longest = np.maximum.reduceat(self._times, jobs["first_option"])
            latest = jobs["deadline"] - longest * (1 - arrays.deadline_on_start)
            due = np.maximum(latest, self._arrivals).tolist()
            limited = np.flatnonzero(jobs["excess_weight"]).tolist()
            self._events += [(due[job], _IS_DUE, job) for job in limited]
        heapq.heapify(self._events)

    def step(self) -> None:
        """Take in all events of the next moment, and start what can be started then."""
        now = self._events[0][0]
        offers = []
        recipes = set()
        while self._events and self._events[0][0] == now:
            _, kind, number = heapq.heappop(self._events)
            if kind == _IS_FREE:
                offers += self._set_free(number, now)
            elif self._arrays.batching:
                recipes |= self._note_for_batches(number, kind)
            else:
                self._is_waiting[number] = True
                offers.append(self._by_job[number])
        # Only pairs that an event has touched can be new, since all others were turned down before.
        if recipes and self._is_idle.any():
            touched = self._is_waiting & np.isin(self._batch_recipes, list(recipes))
            offers += [self._by_job[job] for job in np.flatnonzero(touched).tolist()]
        if offers:
            options = np.concatenate(offers)
            is_open = (
                self._is_idle[self._machines[options]] & self._is_waiting[self._owners[options]]
            )
            if is_open.any():
                self._dispatch(now, options[is_open])

    def _note_for_batches(self, job: int, kind: int) -> set[int]:
        """Return the recipes of which a batch may now have become worth starting."""
        recipe = int(self._batch_recipes[job])
        if kind == _IS_DUE:
            self._is_due[job] = True
        else:
            self._is_waiting[job] = True
            self._to_come[recipe] -= 1
            self._waiting_load[recipe] += self._sizes[job]
        return {recipe} if self._is_waiting[job] else set()

    def _set_free(self, machine: int, now: int) -> list[Ints]:
        """The machine has ended a job, or a downtime. Return its options."""
        if self._free[machine] > now:  # it has started a job since this event was planned
            return []
        row = self._arrays.machines[machine]
        windows = self._arrays.downtime[row["first_downtime"] :][: row["downtimes"]]
        ahead = iter(windows[windows["end"] > now][:1].tolist())
        self._next_down[machine], back = next(ahead, (_NEVER, None))
        if back is not None and back != self._next_back[machine]:
            self._next_back[machine] = back
            heapq.heappush(self._events, (back, _IS_FREE, machine))
        self._is_idle[machine] = True
        return [self._by_machine[machine]]

    def _most(self, jobs: Ints | int, machines: Ints | int) -> Ints:
        """The most load, which is 0 on a machine without a capacity."""
        assert self._arrays.batching
        _, recipes, capacities, _ = self._arrays.batching
        most: Ints = np.minimum(capacities[machines], recipes["most"][self._batch_recipes[jobs]])
        return most

    def _dispatch(self, now: int, options: Ints) -> None:
        jobs = self._owners[options]
        machines = self._machines[options]
        times = self._times[options]
        setups = self._arrays.setups[self._setup_rows[machines] + self._recipes[jobs]]
        ends = np.maximum(now, self._free[machines] + setups) + times
        fills: Floats | float = 1.0
        if self._arrays.batching:
            loads = self._waiting_load[self._batch_recipes[jobs]]
            fills = np.minimum(1.0, loads / np.maximum(1, self._most(jobs, machines)))
        order = np.lexsort((machines, jobs, ends, self._rule.keys(now, jobs, times, setups, fills)))
        order = order[(ends <= self._next_down[machines])[order]]
        while len(order):
            job = int(jobs[order[0]])
            machine = int(machines[order[0]])
            members = order[:1]
            if self._arrays.batching and self._arrays.batching.capacities[machine]:
                is_alike = self._batch_recipes[jobs[order]] == self._batch_recipes[job]
                is_alike &= machines[order] == machine
                members = order[is_alike][self._batch_from(jobs[order[is_alike]], machine)]
                order = order[~is_alike]
            if len(members):
                self._start(machine, jobs[members], int(ends[members].max()))
                order = order[self._is_waiting[jobs[order]] & (machines[order] != machine)]

    def _batch_from(self, queue: Ints, machine: int) -> list[int]:
        """The places in `queue` of the jobs that make the next batch, or none if it must wait."""
        assert self._arrays.batching
        recipe = self._batch_recipes[queue[0]]
        most = int(self._most(int(queue[0]), machine))
        places = []
        load = 0
        seen = set()
        for place, (job, size) in enumerate(
            zip(queue.tolist(), self._sizes[queue].tolist(), strict=True)
        ):
            if job not in seen and load + size <= most:
                places.append(place)
                load += size
            seen.add(job)  # two events may have offered it
        is_enough = load >= min(most, self._arrays.batching.recipes[recipe]["least"])
        cannot_wait = self._is_due[queue].any() or not self._to_come[recipe]
        return places if is_enough or cannot_wait or len(places) < len(seen) else []

    def _start(self, machine: int, jobs: Ints, end: int) -> None:
        arrays = self._arrays
        self._free[machine] = end
        self._is_idle[machine] = False
        recipe = self._recipes[jobs[0]]
        self._setup_rows[machine] = (
            arrays.machines[machine]["first_setup"] + recipe * arrays.recipes
        )
        self._is_waiting[jobs] = False
        if arrays.batching:
            self._waiting_load[self._batch_recipes[jobs[0]]] -= self._sizes[jobs].sum()
        self.batches[machine].append(jobs.tolist())
        self.unplaced -= len(jobs)
        heapq.heappush(self._events, (end, _IS_FREE, machine))


def simulate(
    encoding: Encoding, parameters: RuleParameters, give_up: Callable[[], bool] = lambda: False
) -> Plan | None:
    """The plan that a rule leads to, or None if `give_up` says so before it is complete."""
    if not encoding.jobs:
        return Plan.blank(encoding.arrays)
    floor = _Floor(encoding, Rule(encoding, parameters))
    while floor.unplaced:
        if give_up():
            return None
        floor.step()
    return plan_of_batches(floor.batches)
