"""Jobs that are on a machine at time 0, and what follows from them for the rest of an instance."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from configs.input.errors import StrictModel, suggest
from configs.input.finding import Finding, fault_at
from problem.model.batches import batches_in
from problem.model.job import Job
from problem.model.limits import Name
from problem.model.machine import Machine
from problem.model.operation import Operation, operations_of
from problem.model.quantities import Exact, Moment, NonNegative, exact, plain
from problem.model.route import QTime, Reticle, step_ids

# A job that should have ended is taken to need this share of its processing time still.
OVERDUE_SHARE = Fraction(1, 10)
CLOCK_SKEW = 5  # minutes by which the clock of a track-in may differ from that of the export


class RunningJob(StrictModel):
    """A lot that is on a machine now. It is in no figure, and keeps its machine busy.

    If `jobs` has the lot, this takes its place there, or that of its steps up to this one. What is
    not given here then comes from there.
    """

    job: Name
    """The lot's id."""
    machine: Name
    """The id of the machine that it is on."""
    start: Moment
    """When it was tracked in. That is before time 0, and so negative."""
    end: Moment | None = None
    """When it should end. By default, that is its processing time after its `start`."""
    recipe: Name | None = None
    """What it runs, and so what its machine has loaded."""
    step: Name | None = None
    """The id of the step that it runs. By default, its first."""
    reticle: Name | None = None
    """The reticle that it uses."""
    overdue: NonNegative | None = None
    """By how much it had passed its end at time 0. The instance sets this, and a later `end`."""
    qtimes: tuple[QTime, ...] = ()
    """The Q-times that begin at its end. The instance moves them here, and makes them deadlines."""


class Situation(NamedTuple):
    """The parts of an instance that running jobs change."""

    running: tuple[RunningJob, ...]
    machines: tuple[Machine, ...]
    jobs: tuple[Job, ...]
    reticles: tuple[Reticle, ...]


def _listed_operation(running: RunningJob, job: Job | None) -> Operation | None:
    operations = operations_of(job) if job else []
    is_any = running.step is None or not (job and job.steps)
    return next((each for each in operations if is_any or each.step == running.step), None)


def _step_fault(running: RunningJob, job: Job | None, operation: Operation | None) -> str | None:
    """A wrong step would have the job's route planned again from its start."""
    if not (job and job.steps):
        return None
    if operation and running.step is None and running.machine not in operation.times:
        return f"is missing, and the job's first step cannot run on {running.machine}; add it"
    if not (operation or running.recipe):
        fix = suggest(str(running.step), step_ids(job.steps))
        return f"the job has no step {running.step!r}; {fix}. For an earlier step, give its recipe"
    return None


def running_faults(parts: Situation) -> Iterator[Finding]:
    machines = [machine.id for machine in parts.machines]
    known = set(machines)
    jobs = {job.id: job for job in parts.jobs}
    seen: set[str] = set()
    for each in parts.running:
        place = f"running job {each.job!r}"
        operation = _listed_operation(each, jobs.get(each.job))
        if each.job in seen:
            yield fault_at(place, "is running twice; keep one", kind="conflict")
        elif each.machine not in known:
            fix = suggest(each.machine, machines) if machines else "add it to machines"
            text = f"machine: unknown machine {each.machine!r}; {fix}"
            yield fault_at(place, text, kind="unknown_name")
        elif each.start > CLOCK_SKEW:
            yield fault_at(place, f"start: got {each.start}; it has begun, so give a time before 0")
        elif fault := _step_fault(each, jobs.get(each.job), operation):
            yield fault_at(place, f"step: {fault}", kind="unknown_name")
        elif each.end is None and not (operation and each.machine in operation.times):
            text = f"end: is missing, and jobs has no time for it on {each.machine}; add either"
            yield fault_at(place, text, kind="missing")
        elif each.end is not None and each.end <= each.start:
            text = f"end: got {each.end}; it should be after its start, {each.start}"
            yield fault_at(place, text)
        seen.add(each.job)


def _completed(each: RunningJob, operation: Operation | None, machine: Machine) -> RunningJob:
    facts: dict[str, Any] = {}
    if operation:
        listed = {"recipe": operation.recipe, "step": operation.step, "reticle": operation.reticle}
        facts = {key: value for key, value in listed.items() if value and not getattr(each, key)}
        if opened := tuple(q for q in operation.job.qtimes if q.after == operation.step):
            facts["qtimes"] = opened
    start = exact(each.start)
    if each.end is not None:
        end = exact(each.end)
    else:
        assert operation
        end = start + exact(operation.times[machine.id])
    if end <= 0:
        facts["overdue"] = plain(-end)
        end = exact(machine.recovery) if machine.recovery > 0 else OVERDUE_SHARE * (end - start)
    return each.model_copy(update=facts | {"end": plain(end)})


def _end_of(each: RunningJob) -> Exact:
    assert each.end is not None
    return exact(each.end)


def _busy(machine: Machine, running: Sequence[RunningJob], started: set[str]) -> Machine:
    """`started` are the jobs whose first step has begun, which a pin no longer holds."""
    facts: dict[str, Any] = {}
    batches = batches_in(machine.pinned)
    if any(name in started for batch in batches for name in batch):
        waiting = ([name for name in batch if name not in started] for batch in batches)
        facts["pinned"] = tuple(
            batch[0] if len(batch) == 1 else tuple(batch) for batch in waiting if batch
        )
    if running:
        facts["recovery"] = plain(max(exact(machine.recovery), *map(_end_of, running)))
        recipe = max(running, key=lambda each: each.start).recipe or machine.recipe
        facts["recipe"] = recipe
        if machine.recipe not in (None, recipe):  # so the count is that of the run before
            facts["run_count"] = sum(each.recipe == recipe for each in running)
    return machine.model_copy(update=facts) if facts else machine


def _rest_of(job: Job, running: RunningJob, end: Exact) -> Job | None:
    """The steps after the running one. The Q-times that are under way become their deadlines."""
    ids = step_ids(job.steps)
    if running.step not in ids:
        arrival = plain(max(exact(job.arrival), end))
        return job.model_copy(update={"arrival": arrival}) if job.steps else None
    done = ids.index(running.step) + 1
    steps = dict(zip(ids[done:], job.steps[done:], strict=True))
    for qtime in job.qtimes:
        if qtime.after not in steps and qtime.before in steps:
            # When a step before the running one has ended is not known. The track-in is its latest.
            since = end if qtime.after == running.step else exact(running.start)
            step = steps[qtime.before]
            latest = plain(since + exact(qtime.max))
            if step.deadline is None or latest < step.deadline:
                steps[qtime.before] = step.model_copy(update={"deadline": latest})
    rest = {
        "arrival": plain(end),
        "steps": tuple(step.model_copy(update={"id": name}) for name, step in steps.items()),
        "qtimes": tuple(qtime for qtime in job.qtimes if qtime.after in steps),
    }
    return job.model_copy(update=rest) if steps else None


def _held_reticles(reticles: Sequence[Reticle], running: Sequence[RunningJob]) -> list[Reticle]:
    by_id = {each.id: each for each in reticles}
    for each in sorted(running, key=_end_of):
        if name := each.reticle:
            free = max(_end_of(each), exact(by_id[name].recovery) if name in by_id else 0)
            by_id[name] = Reticle(id=name, machine=each.machine, recovery=plain(free))
    return list(by_id.values())


def with_running_jobs(parts: Situation) -> Situation:
    """Write what the running jobs mean into the machines, jobs and reticles.

    All other code then needs to know nothing of them. A second call changes nothing.
    """
    jobs = {job.id: job for job in parts.jobs}
    machines = {machine.id: machine for machine in parts.machines}
    on_machine: dict[str, list[RunningJob]] = {name: [] for name in machines}
    started = set()
    for each in parts.running:
        if operation := _listed_operation(each, jobs.get(each.job)):
            started.add(each.job)
        on_machine[each.machine].append(_completed(each, operation, machines[each.machine]))
    running = {each.job: each for own in on_machine.values() for each in own}

    def rest_of(job: Job) -> Job | None:
        if not (own := running.get(job.id)):
            return job
        together = on_machine[own.machine] if machines[own.machine].capacity else [own]
        return _rest_of(job, own, max(map(_end_of, together)))

    return Situation(
        running=tuple(running[each.job] for each in parts.running),
        machines=tuple(_busy(each, on_machine[each.id], started) for each in parts.machines),
        jobs=tuple(filter(None, map(rest_of, parts.jobs))),
        reticles=tuple(_held_reticles(parts.reticles, list(running.values()))),
    )
