"""The problem as a constraint program, after section III of the paper, solved by CP-SAT."""

from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from coordinator.cpsat.windows import latest_ends
from problem.encoding.arrays import Arrays, Ints, Plan


class ScheduleModel:
    """The CP-SAT model of one instance.

    A known schedule's cost limits how late each job can end, which rules out many machines and
    orders before the search begins. The model keeps every schedule that is no worse.
    """

    def __init__(self, arrays: Arrays, known_cost: int | None = None) -> None:
        self.model: Any = cp_model.CpModel()
        self._arrays = arrays
        latest = latest_ends(arrays, known_cost, self._longest_stays())
        self._latest = latest
        self._arrivals = arrays.jobs["arrival"].tolist()
        self._has_setups = arrays.setups.any()
        self._starts = [self._moment(*span) for span in zip(self._arrivals, latest, strict=True)]
        self._ends = [self._moment(*span) for span in zip(self._arrivals, latest, strict=True)]
        # For each machine, its qualified jobs as (job, processing time, Boolean "runs here").
        self._choices: list[list[tuple[int, int, Any]]] = [[] for _ in arrays.machines]
        costs = [self._add_job(number) for number in range(len(arrays.jobs))]
        for number in range(len(arrays.machines)):
            self._add_machine(number)
        costs += self._further_costs()
        if arrays.change_cost:
            costs.append(arrays.change_cost * self._changes())
        if arrays.makespan_weight:
            makespan = self._moment(0, max(arrays.pinned_makespan, *latest))
            self.model.add_max_equality(makespan, [*self._ends, arrays.pinned_makespan])
            costs.append(arrays.makespan_weight * makespan)
        self.model.minimize(sum(costs))
        if known_cost is not None:
            self.model.add(sum(costs) <= known_cost)

    def hint(self, plan: Plan, starts: Ints) -> None:
        machines = plan.machines()
        for machine, row in enumerate(self._choices):
            for job, _, here in row:
                self.model.add_hint(here, bool(machines[job] == machine))
        for variable, start in zip(self._starts, starts.tolist(), strict=True):
            self.model.add_hint(variable, start)

    def plan(self, solution: Any) -> Plan:
        placed = ([job for job, _, here in row if solution.value(here)] for row in self._choices)
        return Plan.of(
            [sorted(row, key=lambda job: solution.value(self._starts[job])) for row in placed]
        )

    def _longest_stays(self) -> Ints:
        arrays = self._arrays
        return np.maximum.reduceat(arrays.options["time"], arrays.jobs["first_option"])

    def _further_costs(self) -> list[Any]:
        """Those of any terms that the kind of problem adds."""
        return []

    def _changes(self) -> Any:
        """How many jobs differ from the previous schedule."""
        previous_machines = self._arrays.jobs["previous_machine"].tolist()
        return sum(
            here
            for machine, row in enumerate(self._choices)
            for job, _, here in row
            if previous_machines[job] not in (-1, machine)
        )

    def _moment(self, earliest: int, latest: int) -> Any:
        return self.model.new_int_var(earliest, latest, "")

    def _add_job(self, number: int) -> Any:
        job = self._arrays.jobs[number]
        start = self._starts[number]
        end = self._ends[number]
        options = self._arrays.options[job["first_option"] :][: job["options"]].tolist()
        ready = self._arrays.machines["ready"]
        latest = self._latest[number]
        options = [(m, t) for m, t in options if max(job["arrival"], ready[m]) + t <= latest]
        chosen = [self.model.new_bool_var("") for _ in options]
        self.model.add_exactly_one(chosen)
        self._add_length(
            start, end, [(time, here) for (_, time), here in zip(options, chosen, strict=True)]
        )
        for (machine, length), here in zip(options, chosen, strict=True):
            self._choices[machine].append((number, length, here))
        if not job["excess_weight"]:
            return int(job["weight"]) * end
        excess = self._moment(0, max(0, latest - int(job["deadline"])))
        moment = start if self._arrays.deadline_on_start else end
        self.model.add_max_equality(excess, [0, moment - int(job["deadline"])])
        return int(job["weight"]) * end + int(job["excess_weight"]) * excess

    def _add_length(self, start: Any, end: Any, times: list[tuple[int, Any]]) -> None:
        domain = cp_model.Domain.from_values([time for time, _ in times])
        length = self.model.new_int_var_from_domain(domain, "")
        self.model.add(length == sum(time * here for time, here in times))
        self.model.add(end == start + length)
        for time, here in times:
            self.model.add(length == time).only_enforce_if(here)

    def _end_of(self, job: int, time: int) -> Any:
        """The end of a job on a machine where it takes `time`."""
        return self._starts[job] + time

    def _runs(self, number: int) -> tuple[list[tuple[int, int, Any]], list[Any]]:
        """The choices that take up a machine's time, and their intervals."""
        interval = self.model.new_optional_fixed_size_interval_var
        choices = self._choices[number]
        return choices, [interval(self._starts[job], time, here, "") for job, time, here in choices]

    def _add_machine(self, number: int) -> None:
        arrays = self._arrays
        model = self.model
        choices, busy = self._runs(number)
        machine = arrays.machines[number]
        ready = int(machine["ready"])
        windows = arrays.downtime[machine["first_downtime"] :][: machine["downtimes"]].tolist()
        # Fixed intervals may not overlap either.
        for low, high in [(0, ready), *((max(ready, low), high) for low, high in windows)]:
            if low < high:
                busy.append(model.new_fixed_size_interval_var(low, high - low, ""))
        model.add_no_overlap(busy)
        if not self._has_setups:
            return
        recipes = arrays.jobs["recipe"][[job for job, _, _ in choices]]
        if np.any(setups := arrays.setups_among(number, recipes)):
            self._add_setups(choices, setups, ready)

    def _add_setups(self, choices: list[tuple[int, int, Any]], setups: Ints, ready: int) -> None:
        recipes = self._arrays.jobs["recipe"][[job for job, _, _ in choices]]
        if _has_shortcut(setups, recipes, [time for _, time, _ in choices]):
            self._add_circuit(choices, setups.tolist(), ready)
        else:
            self._add_pairs(choices, setups.tolist(), ready)

    def _precedence(
        self, before: tuple[int, int, Any], after: tuple[int, int, Any], setup: int
    ) -> Any | None:
        """A Boolean that puts `after` behind `before`, or None if it would end too late there."""
        first, time, _ = before
        second, later_time, _ = after
        if self._arrivals[first] + time + setup + later_time > self._latest[second]:
            return None
        follows = self.model.new_bool_var("")
        ready = self._end_of(first, time) + setup
        self.model.add(self._starts[second] >= ready).only_enforce_if(follows)
        return follows

    def _add_pairs(
        self, choices: list[tuple[int, int, Any]], setups: list[list[int]], ready: int
    ) -> None:
        """Space every two jobs by their setup, as the paper's equation 14 does."""
        model = self.model
        for node, (job, _, here) in enumerate(choices):
            model.add(self._starts[job] >= ready + setups[-1][node]).only_enforce_if(here)
            for other in (n for n in range(node) if setups[n][node] or setups[node][n]):
                ways = [
                    self._precedence(choices[a], choices[b], setups[a][b])
                    for a, b in ((node, other), (other, node))
                ]
                ways = [way for way in ways if way is not None]
                both = [here, choices[other][2]]
                model.add_bool_or(ways).only_enforce_if(both)
                for way in ways:
                    model.add_bool_and(both).only_enforce_if(way)

    def _add_circuit(
        self, choices: list[tuple[int, int, Any]], setups: list[list[int]], ready: int
    ) -> list[tuple[int, int, Any]]:
        """Space only consecutive jobs, and return the arcs. That is always right, but slow."""
        model = self.model
        depot = len(choices)
        arcs = [(depot, depot, model.new_bool_var(""))]
        for node, (job, _, here) in enumerate(choices):
            arcs += [(node, node, ~here), (node, depot, model.new_bool_var(""))]
            model.add_implication(here, ~arcs[0][2])
            is_first = model.new_bool_var("")
            arcs.append((depot, node, is_first))
            model.add(self._starts[job] >= ready + setups[depot][node]).only_enforce_if(is_first)
            for before in (n for n in range(depot) if n != node):
                follows = self._precedence(choices[before], choices[node], setups[before][node])
                if follows is not None:
                    arcs.append((before, node, follows))
        model.add_circuit(arcs)
        return arcs


def _has_shortcut(setups: Ints, recipes: Ints, times: list[int]) -> bool:
    """Whether any setup takes longer than going through a third job, with both its setups."""
    shortest: dict[int, int] = {}
    for node, recipe in enumerate(recipes.tolist()):
        if times[node] <= times[shortest.get(recipe, node)]:
            shortest[recipe] = node
    return any((setups > setups[:, [n]] + times[n] + setups[n]).any() for n in shortest.values())
