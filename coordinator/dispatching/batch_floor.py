"""The dispatcher with batch machines.

Such a machine waits for its recipe's minimum, until a job is about to miss its deadline or no more
are to come.
"""

import heapq

import numpy as np

from coordinator.dispatching.floor import IS_DUE, Floor
from coordinator.dispatching.rules import Rule
from problem.encoding.arrays import Arrays, Floats, Ints


class BatchFloor(Floor):
    def __init__(self, arrays: Arrays, rule: Rule) -> None:
        super().__init__(arrays, rule)
        assert arrays.batching
        jobs = arrays.jobs
        self._batching = arrays.batching
        self._sizes = self._batching.jobs["size"]
        self._batch_recipes = self._batching.jobs["recipe"]
        self._to_come = np.bincount(self._batch_recipes)
        self._waiting_load = np.zeros(len(self._to_come))
        self._is_due = np.zeros(len(jobs), bool)
        longest = np.maximum.reduceat(self._times, jobs["first_option"])
        latest_starts = jobs["deadline"] - longest * (1 - arrays.deadline_on_start)
        due = np.maximum(latest_starts, jobs["arrival"]).tolist()
        for job in np.flatnonzero(jobs["excess_weight"]).tolist():
            heapq.heappush(self._events, (due[job], IS_DUE, job))

    def _jobs_touched_by(self, events: list[tuple[int, int]]) -> list[int]:
        """One job's event may make a batch of any waiting jobs of its recipe worth starting."""
        recipes = set()
        for kind, job in events:
            recipe = int(self._batch_recipes[job])
            if kind == IS_DUE:
                self._is_due[job] = True
            else:
                self._is_waiting[job] = True
                self._to_come[recipe] -= 1
                self._waiting_load[recipe] += self._sizes[job]
            if self._is_waiting[job]:
                recipes.add(recipe)
        if not (recipes and self._is_idle.any()):
            return []
        is_touched = self._is_waiting & np.isin(self._batch_recipes, list(recipes))
        touched: list[int] = np.flatnonzero(is_touched).tolist()
        return touched

    def _fills(self, jobs: Ints, machines: Ints) -> Floats:
        loads = self._waiting_load[self._batch_recipes[jobs]]
        _, most = self._batching.load_range(jobs, machines)
        fills: Floats = np.minimum(1.0, loads / np.maximum(1, most))
        return fills

    def _choose(self, order: Ints, jobs: Ints, machines: Ints) -> tuple[Ints, Ints]:
        machine = int(machines[order[0]])
        if not self._batching.capacities[machine]:
            return super()._choose(order, jobs, machines)
        recipes = self._batch_recipes[jobs[order]]
        is_alike = (recipes == recipes[0]) & (machines[order] == machine)
        alike = order[is_alike]
        return alike[self._batch_from(jobs[alike], machine)], order[~is_alike]

    def _batch_from(self, queue: Ints, machine: int) -> list[int]:
        """The places in `queue` of the jobs that make the next batch, or none if it must wait."""
        least, most = map(int, self._batching.load_range(int(queue[0]), machine))
        sizes = self._sizes[queue].tolist()
        places = []
        load = 0
        seen = set()
        for place, job in enumerate(queue.tolist()):
            if job not in seen and load + sizes[place] <= most:
                places.append(place)
                load += sizes[place]
            seen.add(job)  # two events may have offered it
        is_full = len(places) < len(seen)
        are_more_to_come = self._to_come[self._batch_recipes[queue[0]]]
        can_wait = are_more_to_come and not self._is_due[queue].any()
        return [] if load < least and can_wait and not is_full else places

    def _start(self, machine: int, jobs: Ints, end: int) -> None:
        super()._start(machine, jobs, end)
        self._waiting_load[self._batch_recipes[jobs[0]]] -= self._sizes[jobs].sum()
