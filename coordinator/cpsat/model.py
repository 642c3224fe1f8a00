"""The problem as a constraint program, after section III of the paper, solved by CP-SAT."""

from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from problem.arrays import Arrays, Plan


class ScheduleModel:
    """The CP-SAT model of one instance.

    Unlike in the paper's equation 14, a setup applies only between consecutive jobs. The order on a
    machine with setups is therefore modelled as a circuit constraint.
    """

    def __init__(self, arrays: Arrays) -> None:
        self.model: Any = cp_model.CpModel()
        self._arrays = arrays
        self._horizon = arrays.horizon
        self._has_setups = arrays.setups.any()
        self._starts = [self._moment(job["arrival"]) for job in arrays.jobs]
        self._ends = [self._moment(job["arrival"]) for job in arrays.jobs]
        # For each machine, its qualified jobs as (job, processing time, Boolean "runs here").
        self._choices: list[list[tuple[int, int, Any]]] = [[] for _ in arrays.machines]
        costs = [self._add_job(number) for number in range(len(arrays.jobs))]
        self._costs = costs
        for number in range(len(arrays.machines)):
            self._add_machine(number)
        if arrays.change_cost:
            previous_machines = arrays.jobs["previous_machine"].tolist()
            costs += [
                arrays.change_cost * here
                for machine, row in enumerate(self._choices)
                for job, _, here in row
                if previous_machines[job] not in (-1, machine)
            ]
        if arrays.makespan_weight:
            makespan = self._moment(0)
            self.model.add_max_equality(makespan, [*self._ends, arrays.pinned_makespan])
            costs.append(arrays.makespan_weight * makespan)
        self.model.minimize(sum(costs))

    def hint(self, plan: Plan) -> None:
        machines = plan.machines()
        for machine, row in enumerate(self._choices):
            for job, _, here in row:
                self.model.add_hint(here, bool(machines[job] == machine))

    def plan(self, solution: Any) -> Plan:
        placed = ([job for job, _, here in row if solution.value(here)] for row in self._choices)
        return Plan.of(
            [sorted(row, key=lambda job: solution.value(self._starts[job])) for row in placed]
        )

    def _moment(self, earliest: int) -> Any:
        return self.model.new_int_var(int(earliest), self._horizon, "")

    def _add_job(self, number: int) -> Any:
        job, start, end = self._arrays.jobs[number], self._starts[number], self._ends[number]
        options = self._arrays.options[job["first_option"] :][: job["options"]].tolist()
        chosen = [self.model.new_bool_var("") for _ in options]
        self.model.add_exactly_one(chosen)
        self._add_length(
            end - start, sum(o[1] * here for o, here in zip(options, chosen, strict=True))
        )
        for (machine, length), here in zip(options, chosen, strict=True):
            self._choices[machine].append((number, length, here))
        if not job["excess_weight"]:
            return int(job["weight"]) * end
        excess, moment = self._moment(0), start if self._arrays.deadline_on_start else end
        self.model.add_max_equality(excess, [0, moment - int(job["deadline"])])
        return int(job["weight"]) * end + int(job["excess_weight"]) * excess

    def _add_length(self, length: Any, time: Any) -> None:
        self.model.add(length == time)

    def _runs(self, number: int) -> tuple[list[tuple[int, int, Any]], list[Any]]:
        """The choices that take up a machine's time, and their intervals."""
        interval, choices = self.model.new_optional_fixed_size_interval_var, self._choices[number]
        return choices, [interval(self._starts[job], time, here, "") for job, time, here in choices]

    def _add_machine(self, number: int) -> None:
        arrays, model, (choices, busy) = self._arrays, self.model, self._runs(number)
        machine = arrays.machines[number]
        blocked_until = 0
        windows = arrays.downtime[machine["first_downtime"] :][: machine["downtimes"]].tolist()
        for low, high in [(0, int(machine["ready"])), *windows]:
            low = max(low, blocked_until)  # fixed intervals may not overlap either
            if low < high:
                busy.append(model.new_fixed_size_interval_var(low, high - low, ""))
                blocked_until = high
        model.add_no_overlap(busy)
        if not self._has_setups:
            return
        setups = arrays.setups_among(number, arrays.jobs["recipe"][[job for job, _, _ in choices]])
        if np.any(setups):
            self._add_setups(choices, setups.tolist(), int(machine["ready"]))

    def _add_setups(
        self, choices: list[tuple[int, int, Any]], setups: list[list[int]], ready: int
    ) -> None:
        model, depot = self.model, len(choices)
        ends = [*(self._ends[job] for job, _, _ in choices), ready]
        arcs = [(depot, depot, model.new_bool_var(""))]
        for node, (job, _, here) in enumerate(choices):
            arcs += [(node, node, ~here), (node, depot, model.new_bool_var(""))]
            model.add_implication(here, ~arcs[0][2])
            for before in range(depot + 1):
                if before != node:
                    arcs.append((before, node, follows := model.new_bool_var("")))
                    ready_then = ends[before] + setups[before][node]
                    model.add(self._starts[job] >= ready_then).only_enforce_if(follows)
        model.add_circuit(arcs)
