"""What has really run, as timed operations. No rule of a schedule need hold for them."""

from collections.abc import Iterator, Mapping, Sequence

from problem.actuals.visits import Actual, Actuals
from problem.model.instance import Instance
from problem.model.job import Job
from problem.model.machine import Machine
from problem.model.operation import (
    Operation,
    TimedBatch,
    TimedOperation,
    TimedWait,
    operations_by_name,
    operations_of,
)
from problem.model.quantities import Exact, exact, plain
from problem.model.running import RunningJob
from problem.rules.links import link
from problem.rules.timing import MachineTimer, excess_at


def _after_real_end(job: Job, running: RunningJob, end: Exact) -> Job:
    """The rest of a running job's route came when that ended, and its Q-times count from then."""
    delay = end - exact(job.arrival)
    expiries = {(each.before, exact(job.arrival) + exact(each.max)) for each in running.qtimes}
    steps = [
        step.model_copy(update={"deadline": plain(exact(step.deadline) + delay)})
        if step.deadline is not None and (step.id, exact(step.deadline)) in expiries
        else step
        for step in job.steps
    ]
    return job.model_copy(update={"arrival": plain(end), "steps": tuple(steps)})


def as_it_turned_out(instance: Instance, actuals: Actuals) -> Instance:
    """The instance without those of its forecasts that the history disproves."""
    running = {each.job: each for each in instance.running}
    begun = {run.operation.job.id: run.start for run in reversed(actuals.runs) if run.operation}

    def corrected(job: Job) -> Job:
        if (end := actuals.ends_of_running.get(job.id)) is not None:
            job = _after_real_end(job, running[job.id], end)
        if job.id in begun and begun[job.id] < exact(job.arrival):
            return job.model_copy(update={"arrival": plain(begun[job.id])})
        return job

    return instance.model_copy(update={"jobs": tuple(map(corrected, instance.jobs))})


def _batches_of(machine: Machine, runs: Sequence[Actual]) -> list[list[Actual]]:
    """The lots of a batch are tracked in one by one. The next batch may be before they are out."""
    batches: list[list[Actual]] = []
    for run in runs:
        last = batches[-1] if batches and machine.capacity else []
        is_in_time = any(2 * run.start < each.start + each.end for each in last)
        if is_in_time and len({each.recipe for each in (*last, run)} - {None}) <= 1:
            last.append(run)
        else:
            batches.append([run])
    return batches


def _as_run(run: Actual, ran: Mapping[str, Actual]) -> Operation:
    """With its real time, and without the links to steps that the history lacks."""
    operation = run.operation
    assert operation
    return operation._replace(
        times={run.machine: float(run.end - run.start)},
        previous=operation.previous if operation.previous in ran else None,
        limits=tuple(limit for limit in operation.limits if limit.opener in ran),
    )


def _at_own_times(instance: Instance, timed: TimedOperation, run: Actual) -> TimedOperation:
    excess = excess_at(instance, timed.operation, run.start, run.end)
    weighted = excess * exact(timed.operation.excess_weight)
    return timed._replace(start=run.start, end=run.end, excess=excess, weighted_excess=weighted)


def _on_machine(
    instance: Instance, machine: Machine, runs: Sequence[Actual], ran: Mapping[str, Actual]
) -> Iterator[TimedBatch]:
    timer = MachineTimer(instance, machine)
    loaded = machine.recipe
    after = None
    for batch in _batches_of(machine, runs):
        if own := [run for run in batch if run.operation]:
            timed = timer.at([_as_run(run, ran) for run in own], after, own[0].start, own[0].end)
            # A lot that the instance does not have may have changed the recipe in between.
            setup = instance.setup_of(machine).time(loaded, timed[0].operation.recipe)
            timed[0] = timed[0]._replace(setup=exact(setup))
            after = timed[-1]
            yield [_at_own_times(instance, *pair) for pair in zip(timed, own, strict=True)]
        loaded = next((run.recipe for run in batch if run.recipe), loaded)


def timed_actuals(instance: Instance, runs: Sequence[Actual]) -> list[TimedOperation]:
    """Machine after machine, and each machine's in running order."""
    operations = operations_by_name(instance.jobs)
    own = (run.operation and operations[run.operation.name] for run in runs)
    runs = [run._replace(operation=each) for run, each in zip(runs, own, strict=True)]
    ran = {run.operation.name: run for run in runs if run.operation}
    on_machine: dict[str, list[Actual]] = {machine.id: [] for machine in instance.machines}
    for run in runs:
        on_machine[run.machine].append(run)
    batches = [
        batch
        for machine in instance.machines
        for batch in _on_machine(instance, machine, on_machine[machine.id], ran)
    ]
    link(instance, batches)
    return [timed for batch in batches for timed in batch]


def still_waiting(
    instance: Instance, timed_operations: Sequence[TimedOperation], until: Exact
) -> Iterator[TimedOperation]:
    """The operations that have not begun when a history ends, as if they began and ended then."""
    ends = {timed.operation.name: timed.end for timed in timed_operations}
    for job in instance.jobs:
        for operation in reversed(operations_of(job)):
            if operation.name in ends:
                break  # any step before this one has run, although the history may lack it
            machine = instance.machines[0]  # it has none, and no figure asks for it
            limits = (limit for limit in operation.limits if limit.opener in ends)
            waits = tuple(TimedWait(limit, ends[limit.opener], 0) for limit in limits)
            yield TimedOperation(
                operation, machine, 0, until, until, 0, 0, None, 0, until, 0, 0, waits
            )
