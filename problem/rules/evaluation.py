"""Timing and scoring schedules in plain Python and exact arithmetic.

No kernel is used here, so this is an independent check of what the search returns.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from problem.model.batches import Sequences, batches_in, missing_load
from problem.model.features import weighted_terms
from problem.model.instance import Instance
from problem.model.job import Job, TimedJob
from problem.model.machine import Machine
from problem.model.objective import TERMS
from problem.model.quantities import Exact, exact, plain
from problem.model.schedule import ScheduledJob


@dataclass(frozen=True)
class Figures:
    """A schedule's objective, and the value of each of its terms by the term's `figure`."""

    objective: Exact
    terms: dict[str, Exact]

    def named(self) -> dict[str, Exact]:
        return {"objective": self.objective} | self.terms


def excess_at(instance: Instance, job: Job, start: Exact, end: Exact) -> Exact:
    """By how much a job that runs from `start` to `end` misses its deadline."""
    if job.deadline is None:
        return 0
    return max(0, (start if instance.deadline_on == "start" else end) - exact(job.deadline))


def figures_of(instance: Instance, timed_jobs: Sequence[TimedJob]) -> Figures:
    values = {name: term.value(timed_jobs) for name, term in TERMS.items()}
    weights = weighted_terms(instance)
    return Figures(
        objective=sum(weight * values[name] for name, weight in weights.items()),
        terms={TERMS[name].figure: value for name, value in values.items()},
    )


def mean_flow_time(timed_jobs: Sequence[TimedJob]) -> Exact:
    """The mean time from a job's arrival to its end."""
    total = sum(timed.end - exact(timed.job.arrival) for timed in timed_jobs)
    return Fraction(total, len(timed_jobs) or 1)


def first_start(machine: Machine, ready: Exact, length: Exact) -> Exact:
    """The earliest start from `ready` on at which a job of this length overlaps no downtime."""
    for low, high in sorted(machine.downtime):
        if ready < exact(high) and ready + length > exact(low):
            ready = exact(high)
    return ready


def length_of(machine: Machine, batch: Iterable[Job]) -> Exact:
    return exact(max(job.times[machine.id] for job in batch))


def timed_batch(
    instance: Instance,
    machine: Machine,
    batch: Sequence[Job],
    after: TimedJob | None,
    span: tuple[Exact, Exact] | None = None,
) -> list[TimedJob]:
    """Time the batch that follows the job `after`: at its stated `span`, or else at the earliest.

    The earliest start is best for every objective. On a machine without a capacity, a batch is one
    job.
    """
    free, recipe = (after.end, after.job.recipe) if after else initial_state(machine)
    setup = exact(instance.setup_of(machine).time(recipe, batch[0].recipe))
    length = length_of(machine, batch)
    if not span:
        arrival = exact(max(job.arrival for job in batch))
        start = first_start(machine, max(free + setup, arrival), length)
        span = start, start + length
    number = None if machine.capacity is None else ((after and after.batch) or 0) + 1
    shortfall = length * missing_load(instance.batch_limits, machine, batch)
    timed = []
    for job in batch:
        excess = excess_at(instance, job, *span)
        timed.append(TimedJob(job, machine, setup, *span, excess, number, shortfall))
        setup = shortfall = 0
    return timed


def initial_state(machine: Machine) -> tuple[Exact, str | None]:
    """When a machine is first free, and the recipe that it then has."""
    return max(0, exact(machine.recovery)), machine.recipe


def time_in_order(
    instance: Instance,
    machine: Machine,
    batches: Iterable[Sequence[Job]],
    after: TimedJob | None = None,
) -> Iterator[list[TimedJob]]:
    """Start each batch as early as the rules allow."""
    for batch in batches:
        yield (timed := timed_batch(instance, machine, batch, after))
        after = timed[-1]


def time_batches(instance: Instance, sequences: Sequences) -> Iterator[list[TimedJob]]:
    """Compute the start and end of every batch, given each machine's job ids in running order."""
    jobs = {job.id: job for job in instance.jobs}
    for machine in instance.machines:
        batches = batches_in(sequences.get(machine.id, ()))
        yield from time_in_order(instance, machine, ([jobs[n] for n in b] for b in batches))


def time_sequences(instance: Instance, sequences: Sequences) -> list[TimedJob]:
    return [timed for batch in time_batches(instance, sequences) for timed in batch]


def rows_of(timed_jobs: Iterable[TimedJob]) -> tuple[ScheduledJob, ...]:
    return tuple(
        ScheduledJob(
            job=timed.job.id,
            machine=timed.machine.id,
            start=plain(timed.start),
            end=plain(timed.end),
            setup=plain(timed.setup),
            excess=plain(timed.excess),
            batch=timed.batch,
        )
        for timed in timed_jobs
    )
