"""The problem as a constraint program, after section III of the paper, solved by CP-SAT."""

import math
import queue
import time
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from coordinator.messages import SNAPSHOT_SECONDS, Sample, SearchError, Snapshot, StopReason, Task
from islands.protocol import Scored
from problem.arrays import Arrays, Plan


class _Model:
    """Unlike in eq. 14, only neighbours have a setup, so each machine's jobs form a circuit."""

    def __init__(self, arrays: Arrays) -> None:
        self.model: Any = cp_model.CpModel()
        self._arrays = arrays
        self._horizon = arrays.horizon
        self._has_setups = arrays.setups.any()
        self._starts = [self._moment(job["arrival"]) for job in arrays.jobs]
        self._ends = [self._moment(job["arrival"]) for job in arrays.jobs]
        # For each machine: job, processing time, and whether it runs there.
        self._choices: list[list[tuple[int, int, Any]]] = [[] for _ in arrays.machines]
        costs = [self._add_job(number) for number in range(len(arrays.jobs))]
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
        self.model.add(
            end == start + sum(o[1] * here for o, here in zip(options, chosen, strict=True))
        )
        for (machine, length), here in zip(options, chosen, strict=True):
            self._choices[machine].append((number, length, here))
        if not job["excess_weight"]:
            return int(job["weight"]) * end
        excess, moment = self._moment(0), start if self._arrays.deadline_on_start else end
        self.model.add_max_equality(excess, [0, moment - int(job["deadline"])])
        return int(job["weight"]) * end + int(job["excess_weight"]) * excess

    def _add_machine(self, number: int) -> None:
        arrays, model, choices = self._arrays, self.model, self._choices[number]
        machine = arrays.machines[number]
        busy = [
            model.new_optional_fixed_size_interval_var(self._starts[job], length, here, "")
            for job, length, here in choices
        ]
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


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, model: _Model) -> None:
        super().__init__()
        self._model = model
        self.found: queue.SimpleQueue[Scored] = queue.SimpleQueue()
        self.bound = 0

    def on_solution_callback(self) -> None:
        self.found.put(Scored(round(self.objective_value), self._model.plan(self)))

    def on_bound(self, bound: float) -> None:
        self.bound = max(self.bound, math.ceil(bound - abs(bound) * 1e-12))


def _solver(task: Task, stop_time: float) -> Any:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.catch_sigint_signal = False
    # Probing the many arcs takes seconds in which no schedule is found.
    parameters.cp_model_probing_level = 0
    parameters.random_seed = task.seed % 2**31
    parameters.max_time_in_seconds = max(0.001, stop_time - time.monotonic())
    parameters.num_workers = task.cores or len(task.algorithm.islands)
    if task.evaluations:  # only a single worker repeats
        parameters.num_workers, parameters.max_number_of_conflicts = 1, task.evaluations
    # This model's linear relaxation costs much and proves little, so few workers do without it.
    if parameters.num_workers == 1:
        parameters.linearization_level = 0
    elif parameters.num_workers < 8:
        parameters.subsolvers.append("no_lp")
    return solver


def search_exactly(task: Task, stop_time: float) -> Generator[Snapshot]:
    began, model = time.monotonic(), _Model(task.arrays)
    if task.initial:
        model.hint(task.initial)
    solver, listener = _solver(task, stop_time), _Listener(model)
    solver.best_bound_callback = listener.on_bound
    best, stop_reason, conflicts = None, None, 0
    with ThreadPoolExecutor(1) as thread:
        solving = thread.submit(solver.solve, model.model, listener)
        try:
            while not stop_reason:
                if wait([solving], SNAPSHOT_SECONDS).done:
                    stop_reason, conflicts = (
                        _stop_reason(solving.result(), stop_time),
                        solver.num_conflicts,
                    )
                    listener.on_bound(solver.best_objective_bound)
                seconds, samples = time.monotonic() - began, []
                while not listener.found.empty():
                    best = listener.found.get()
                    samples.append(Sample(seconds, conflicts, best.cost, (), listener.bound))
                yield Snapshot(
                    best, conflicts, seconds, tuple(samples), stop_reason, listener.bound
                )
        finally:
            while not wait([solving], 0.01).done:  # a stop before the solver has begun is lost
                solver.stop_search()


def _stop_reason(status: Any, stop_time: float) -> StopReason:
    if status == cp_model.OPTIMAL:
        return "optimal"
    if status not in (cp_model.FEASIBLE, cp_model.UNKNOWN):
        raise SearchError(f"CP-SAT rejected the model ({status}); use the algorithm 'hybrid'")
    return "evaluations" if time.monotonic() < stop_time - 1 else "time_limit"
