"""The plans of the dispatching rules: a search starts from the best, and is compared with all."""

import gc
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache

from configs.parameters import RuleParameters
from coordinator.dispatching.simulation import load_kernel, simulate
from coordinator.kinds import encode, first_plan
from fabsched.output.result_data import RuleResult
from fabsched.solving.timed_plan import TimedPlan
from problem.changes.previous import PreviousSchedule, in_ids_of
from problem.encoding.encoding import Encoding
from problem.model.batches import batch_fault
from problem.model.instance import Instance
from problem.model.operation import Operation, operations_by_name
from problem.model.quantities import plain
from problem.model.schedule import ScheduledJob, name_of
from problem.rules.evaluation import count_late_jobs, mean_flow_time, mean_waiting_time

# The rule that is most often the best goes first, in case there is no time for all.
RULES = (
    RuleParameters(rule="atcs"),
    RuleParameters(rule="edd"),
    RuleParameters(rule="fifo"),
    RuleParameters(rule="qtime"),
    RuleParameters(rule="same-setup"),
    RuleParameters(rule="cr"),
)


@cache
def _load_once() -> None:
    load_kernel()
    # numba's objects live on. Each full collection would spend 50 ms of a short solve on them.
    gc.freeze()


def load_in_background(load_kernels: Callable[[], None] = _load_once) -> threading.Thread:
    """Loading numba cannot be interrupted, and may take longer than a short run has."""

    def load() -> None:
        with suppress(Exception):  # calling a kernel raises it again
            load_kernels()

    thread = threading.Thread(target=load, daemon=True)
    thread.start()
    return thread


def rule_plans(encoding: Encoding, give_up: Callable[[], bool]) -> dict[str, TimedPlan]:
    """The plan of each rule that has ended before `give_up` said so."""
    plans = {}
    for parameters in RULES:
        if plan := simulate(encoding, parameters, give_up):
            plans[str(parameters.rule)] = TimedPlan.of(encoding, plan)
    return plans


def _in_batches(instance: Instance, rows: Sequence[ScheduledJob]) -> Iterator[ScheduledJob]:
    """On each batch machine, jobs that follow each other share a batch if they can."""
    operations = operations_by_name(instance.jobs)
    machines = {machine.id: machine for machine in instance.machines}
    batches: dict[str, list[list[Operation]]] = {}
    for row in rows:
        machine = machines.get(row.machine)
        if not (machine and machine.capacity and (operation := operations.get(name_of(row)))):
            yield row
            continue
        own = batches.setdefault(machine.id, [])
        if not own or batch_fault(instance.batch_limits, machine, [*own[-1], operation]):
            own.append([])
        own[-1].append(operation)
        yield row.model_copy(update={"batch": len(own)})


def _timed_list(encoding: Encoding, rows: Sequence[ScheduledJob]) -> tuple[TimedPlan, list[str]]:
    listed = PreviousSchedule(rows)
    batches = encoding.numbered(listed.sequences)
    plan = first_plan(encoding.arrays, batches, encoding.numbered_starts(listed.starts))
    placed = {job for own in batches for batch in own for job in batch}
    missing = [job.name for number, job in enumerate(encoding.jobs) if number not in placed]
    return TimedPlan.of(encoding, plan), missing


def plan_of_list(instance: Instance, rows: Sequence[ScheduledJob]) -> tuple[TimedPlan, list[str]]:
    """A site's own list, timed as a rule's plan is, and the operations that it does not place.

    A list that names no batches is read both with and without, and the better reading counts.
    """
    encoding = encode(instance)
    rows = in_ids_of(instance, rows)
    readings = [rows]
    batched = list(_in_batches(instance, rows))
    if batched != rows and all(row.batch is None for row in rows):
        readings.append(batched)
    return min((_timed_list(encoding, each) for each in readings), key=lambda pair: pair[0].cost)


def rule_result(rule: str, timed: TimedPlan) -> RuleResult:
    return RuleResult(
        rule=rule,
        objective=plain(timed.figures.objective),
        flow_time=plain(mean_flow_time(timed.operations)),
        late_jobs=count_late_jobs(timed.operations),
        waiting_time=plain(mean_waiting_time(timed.operations)),
    )
