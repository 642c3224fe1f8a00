"""Running CP-SAT on the model, and reporting its progress like that of any other search."""

import math
import queue
import time
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from ortools.sat.python import cp_model

from coordinator.cpsat.model import ScheduleModel
from coordinator.kinds import kind_of, scorer
from coordinator.messages import SNAPSHOT_SECONDS, Sample, SearchError, Snapshot, StopReason, Task
from islands.protocol import Scored


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, model: ScheduleModel) -> None:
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
    # Probing the circuits' many arcs would delay the first schedule by seconds.
    parameters.cp_model_probing_level = 0
    # This step of the presolve adds coefficients in 32 bits. With fine times it then drops valid
    # schedules, and proves a wrong optimum (OR-Tools 9.15, issue 5293 of google/or-tools).
    parameters.presolve_inclusion_work_limit = 0
    parameters.random_seed = task.seed % 2**31
    parameters.max_time_in_seconds = max(0.001, stop_time - time.monotonic())
    parameters.num_workers = task.cores or len(task.algorithm.islands)
    if task.evaluations:  # CP-SAT is reproducible only with a single worker
        parameters.num_workers = 1
        parameters.max_number_of_conflicts = task.evaluations
    # This model's linear relaxation is slow and weak, so skip it when there are few workers.
    if parameters.num_workers == 1:
        parameters.linearization_level = 0
    elif parameters.num_workers < 8:
        parameters.subsolvers.append("no_lp")
    return solver


def search_exactly(task: Task, stop_time: float, first: Snapshot) -> Generator[Snapshot]:
    """Improve on the schedule that the `first` search found, or prove that there is no better."""
    began = time.monotonic() - first.seconds
    best = first.best
    model = kind_of(task.arrays).exact_model(task.arrays, best.cost if best else None)
    if best:
        starts, _ = scorer(task.arrays).times(best.plan)
        model.hint(best.plan, starts)
    solver = _solver(task, stop_time)
    listener = _Listener(model)
    # CP-SAT's bound includes any change costs and the objective does not, so ignore the bound then.
    on_bound = (lambda _: None) if task.arrays.change_cost else listener.on_bound
    solver.best_bound_callback = on_bound
    stop_reason = None
    conflicts = 0
    with ThreadPoolExecutor(1) as thread:
        solving = thread.submit(solver.solve, model.model, listener)
        try:
            while not stop_reason:
                if wait([solving], SNAPSHOT_SECONDS).done:
                    stop_reason = _stop_reason(solving.result(), stop_time)
                    conflicts = solver.num_conflicts
                    on_bound(solver.best_objective_bound)
                seconds = time.monotonic() - began
                samples = []
                while not listener.found.empty():
                    best = listener.found.get()
                    samples.append(Sample(seconds, conflicts, best.cost, (), listener.bound))
                yield Snapshot(
                    best, conflicts, seconds, tuple(samples), stop_reason, listener.bound
                )
        finally:
            while not wait([solving], 0.01).done:  # repeat: a stop before the start is ignored
                solver.stop_search()


def _stop_reason(status: Any, stop_time: float) -> StopReason:
    if status == cp_model.OPTIMAL:
        return "optimal"
    if status not in (cp_model.FEASIBLE, cp_model.UNKNOWN):
        raise SearchError(f"CP-SAT rejected the model ({status}); use the default algorithm")
    return "evaluations" if time.monotonic() < stop_time - 1 else "time_limit"
