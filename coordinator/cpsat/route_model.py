"""The constraint program for an instance with routes, or another rule of their kind."""

from itertools import combinations, pairwise, permutations
from typing import Any

import numpy as np

from coordinator.cpsat.batch_model import BatchModel
from coordinator.cpsat.model import ScheduleModel
from islands.routes.dispatch import dispatch_routes, pinned_batches
from problem.encoding.arrays import NONE, Arrays, Plan, batches_of


class RouteModel(BatchModel):
    """The starts are free, so the model holds a step wherever that pays."""

    def __init__(self, arrays: Arrays, known_cost: int | None = None) -> None:
        assert arrays.routing
        self._routing = arrays.routing
        self._setup_costs: list[Any] = []
        self._leaders: dict[int, list[tuple[int, int, Any]]] = {}  # by machine
        self._members: dict[tuple[int, int], Any] = {}  # how many a job leads on a machine
        super().__init__(arrays, known_cost)

    def plan(self, solution: Any) -> Plan:
        starts = np.array([solution.value(start) for start in self._starts])
        return dispatch_routes(self._arrays, batches_of(super().plan(solution)), starts)

    def _runs(self, number: int) -> tuple[list[tuple[int, int, Any]], list[Any]]:
        if self._batching.capacities[number]:
            leaders, intervals = super()._runs(number)
        else:
            for job, time, here in self._choices[number]:
                self.model.add(self._ends[job] == self._starts[job] + time).only_enforce_if(here)
            leaders, intervals = ScheduleModel._runs(self, number)
        self._leaders[number] = leaders
        return leaders, intervals

    def _add_load(self, machine: int, members: list[tuple[int, int, Any]]) -> None:
        self._members[machine, members[0][0]] = sum(here for _, _, here in members)
        super()._add_load(machine, members)

    def _add_waiting(self, leader: int, leads: Any, load: Any, least: int) -> None:
        fill_until = int(self._routing.steps["fill_until"][leader])
        if fill_until and least:
            is_early = self.model.new_bool_var("")
            self.model.add(load >= least).only_enforce_if([leads, is_early])
            self.model.add(self._starts[leader] >= fill_until).only_enforce_if([leads, ~is_early])

    def _short_runs(self, machine: int) -> list[Any]:
        """The jobs that each run lacks, from a circuit that counts them down."""
        model = self.model
        leaders = self._leaders[machine]
        recipes = self._batching.jobs["recipe"]
        min_runs = self._routing.steps["min_run"]
        loaded, owed_at_first = self._routing.runs[machine].tolist()
        most = max([owed_at_first, *(int(min_runs[job]) for job, _, _ in leaders)])
        if not (most and leaders):
            return []
        # Once a batch has started. Below 0, its run is longer than it has to be.
        owed = [model.new_int_var(-len(recipes), most, "") for _ in leaders]
        lacking = [model.new_int_var(0, most, "") for _ in leaders]
        earlier = [(recipes[job], own) for (job, _, _), own in zip(leaders, owed, strict=True)]
        earlier.append((loaded, owed_at_first))
        no_setups = [[0] * len(leaders)] * len(earlier)
        for before, after, follows in self._add_circuit(leaders, no_setups, 0):
            if before == after or after == len(leaders):
                continue
            job = leaders[after][0]
            recipe, left = earlier[before]
            if recipe != recipes[job]:
                model.add(lacking[after] >= left).only_enforce_if(follows)
                left = int(min_runs[job])
            members = self._members.get((machine, job), 1)
            model.add(owed[after] == left - members).only_enforce_if(follows)
        return lacking

    def _changes(self) -> Any:
        """Those that are kept have their machine, and among themselves their order and batches."""
        model = self.model
        homes = self._arrays.jobs["previous_machine"]
        positions = self._routing.steps["previous_position"]
        changes = int((homes != NONE).sum())
        for machine, choices in enumerate(self._choices):
            kept = {job: model.new_bool_var("") for job, _, _ in choices if homes[job] == machine}
            for job, _, here in choices:
                if job in kept:
                    model.add_implication(kept[job], here)
            for job, later in combinations(sorted(kept, key=positions.__getitem__), 2):
                apart = self._starts[later] - self._starts[job]
                as_before = apart == 0 if positions[job] == positions[later] else apart > 0
                model.add(as_before).only_enforce_if([kept[job], kept[later]])
            changes -= sum(kept.values())
        return changes

    def _may_share(self, machine: int, job: int, other: int) -> bool:
        pins = self._routing.steps["pin"]
        return bool(pins[job] == pins[other]) and super()._may_share(machine, job, other)

    def _add_setups(self, choices: list[tuple[int, int, Any]], setups: Any, ready: int) -> None:
        if not self._routing.setup_rate:
            super()._add_setups(choices, setups, ready)
            return
        table = setups.tolist()
        for before, after, follows in self._add_circuit(choices, table, ready):
            if before != after and after < len(choices):
                self._setup_costs.append(self._routing.setup_rate * table[before][after] * follows)

    def _further_costs(self) -> list[Any]:
        self._add_pins()
        costs = [*super()._further_costs(), *self._setup_costs]
        for job, step in enumerate(self._routing.steps):
            start, end = self._starts[job], self._ends[job]
            if step["previous"] != NONE:
                self.model.add(start >= self._ends[step["previous"]] + int(step["transport"]))
            costs.append(self._cost_beyond(start, step["latest_start"], step["start_rate"]))
            costs.append(self._cost_beyond(end, step["due"], step["due_rate"]))
        for opener, closer, most, rate in self._routing.limits.tolist():
            costs.append(self._cost_beyond(self._starts[closer] - self._ends[opener], most, rate))
        if short_run_cost := self._routing.short_run_cost:
            for machine in self._leaders:
                costs.append(short_run_cost * sum(self._short_runs(machine)))
        for reticle in range(len(self._routing.reticles)):
            costs += self._add_reticle(reticle)
        return costs

    def _cost_beyond(self, value: Any, limit: int, rate: int) -> Any:
        if not rate:
            return 0
        beyond = self._moment(0, max(0, self._arrays.horizon - int(limit)))
        self.model.add_max_equality(beyond, [0, value - int(limit)])
        return int(rate) * beyond

    def _add_pins(self) -> None:
        pins = self._routing.steps["pin"]
        for batches, choices in zip(pinned_batches(self._arrays), self._choices, strict=True):
            for first, *others in batches:
                for other in others:
                    self.model.add(self._starts[other] == self._starts[first])
            for earlier, later in pairwise(batches):
                self.model.add(self._starts[later[0]] >= self._ends[earlier[0]])
            for job, _, here in choices if batches else ():
                if not pins[job]:
                    last_end = self._ends[batches[-1][0]]
                    self.model.add(self._starts[job] >= last_end).only_enforce_if(here)

    def _add_reticle(self, reticle: int) -> list[Any]:
        """A circuit through its uses, from where it is at first. Returns the costs of its moves."""
        model = self.model
        routing = self._routing
        uses = np.flatnonzero(routing.steps["reticle"] == reticle).tolist()
        home, free = routing.reticles[reticle].tolist()
        machines: dict[int, Any] = dict.fromkeys(uses, 0) | {NONE: home}
        for machine, choices in enumerate(self._choices):
            for job, _, here in choices:
                if job in machines:
                    machines[job] += machine * here
        is_moved = {job: model.new_bool_var("") for job in uses}
        arcs = []
        for (tail, before), (head, job) in permutations(enumerate([NONE, *uses]), 2):
            follows = model.new_bool_var("")
            arcs.append((tail, head, follows))
            if job != NONE:
                left = free if before == NONE else self._ends[before]
                arrival = left + routing.reticle_transport * is_moved[job]
                model.add(self._starts[job] >= arrival).only_enforce_if(follows)
                stays = [follows, ~is_moved[job]]
                model.add(machines[job] == machines[before]).only_enforce_if(stays)
        model.add_circuit(arcs)
        return [routing.move_cost * each for each in is_moved.values()]
