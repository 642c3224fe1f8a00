"""The constraint program for an instance with batch machines."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from coordinator.cpsat.model import ScheduleModel
from problem.encoding.arrays import Arrays, Ints, Plan, plan_of_batches


class BatchModel(ScheduleModel):
    """Each batch is led by its job with the lowest number, which alone takes up the machine's time.

    So no two solutions of the model stand for the same schedule.
    """

    def __init__(self, arrays: Arrays, known_cost: int | None = None) -> None:
        assert arrays.batching
        self._batching = arrays.batching
        # For each job and each of its machines: the highest cost that a tick of its batch's
        # shortfall can have there, and the true one.
        self._shortfall_rates: dict[int, list[Any]] = defaultdict(list)
        super().__init__(arrays, known_cost)

    def plan(self, solution: Any) -> Plan:
        batches: list[dict[int, list[int]]] = [{} for _ in self._choices]
        for by_start, choices in zip(batches, self._choices, strict=True):
            for job in (job for job, _, here in choices if solution.value(here)):
                by_start.setdefault(solution.value(self._starts[job]), []).append(job)
        return plan_of_batches([[own[start] for start in sorted(own)] for own in batches])

    def _longest_stays(self) -> Ints:
        """A job stays for as long as the slowest one of its batch."""
        return np.full(len(self._arrays.jobs), self._arrays.options["time"].max())

    def _add_length(self, start: Any, end: Any, times: list[tuple[int, Any]]) -> None:
        self.model.add(end >= start + sum(time * here for time, here in times))  # or its batch's

    def _end_of(self, job: int, time: int) -> Any:
        return self._ends[job]

    def _runs(self, number: int) -> tuple[list[tuple[int, int, Any]], list[Any]]:
        model = self.model
        choices = self._choices[number]
        # For each job, its Booleans "leads a batch here" and "is in the batch of that job".
        roles: dict[int, list[Any]] = {job: [] for job, _, _ in choices}
        leaders = []
        intervals = []
        for place, (job, time, _) in enumerate(choices):
            leads = model.new_bool_var("")
            roles[job].append(leads)
            members = [(job, time, leads)]
            for other, other_time, _ in choices[place + 1 :]:
                if self._may_share(number, job, other):
                    joins = model.new_bool_var("")
                    roles[other].append(joins)
                    model.add_implication(joins, leads)
                    for moments in (self._starts, self._ends):
                        model.add(moments[other] == moments[job]).only_enforce_if(joins)
                    members.append((other, other_time, joins))
            length = model.new_int_var(time, max(each for _, each, _ in members), "")
            model.add_max_equality(length, [time, *(each * here for _, each, here in members)])
            start, end = self._starts[job], self._ends[job]
            intervals.append(model.new_optional_interval_var(start, length, end, leads, ""))
            leaders.append((job, time, leads))
            self._add_load(number, members)
        for job, _, here in choices:
            model.add(sum(roles[job]) == here)
        return leaders, intervals

    def _add_load(self, machine: int, members: list[tuple[int, int, Any]]) -> None:
        model = self.model
        batching = self._batching
        leader, _, leads = members[0]
        least, most = map(int, batching.load_range(leader, machine))
        if not most:
            return
        sizes = [(int(batching.jobs[job]["size"]), here) for job, _, here in members]
        load = sum(size * here for size, here in sizes)
        model.add(load <= most)
        self._add_waiting(leader, leads, load, least)
        if highest := math.floor(batching.shortfall_rate * least):
            relief = sum(math.ceil(batching.shortfall_rate * size) * here for size, here in sizes)
            self._shortfall_rates[leader].append((highest, highest * leads - relief))

    def _add_waiting(self, leader: int, leads: Any, load: Any, least: int) -> None:
        """Any limit on when a batch below its `least` load may start."""

    def _further_costs(self) -> list[Any]:
        """The shortfall of the batch that each job leads.

        With a variable for each machine too, their ranges could add up to more than CP-SAT takes.
        """
        model = self.model
        costs = []
        for leader, by_machine in self._shortfall_rates.items():
            limits, rates = zip(*by_machine, strict=True)
            longest = int(self._arrays.options["time"].max())
            longest = min(longest, self._latest[leader] - self._arrivals[leader])
            rate = model.new_int_var(0, max(limits), "")
            model.add_max_equality(rate, [0, *rates])
            length = model.new_int_var(0, longest, "")
            model.add(length == self._ends[leader] - self._starts[leader])
            costs.append(model.new_int_var(0, max(limits) * longest, ""))
            model.add_multiplication_equality(costs[-1], [rate, length])
        return costs

    def _may_share(self, machine: int, job: int, other: int) -> bool:
        one, two = self._batching.jobs[[job, other]]
        _, most = self._batching.load_range(job, machine)
        return bool(one["recipe"] == two["recipe"] and one["size"] + two["size"] <= most)
