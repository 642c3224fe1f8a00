"""Proven lower bounds on the excess of any schedule, in plain Python and exact arithmetic."""

from collections.abc import Sequence
from fractions import Fraction

from problem.model.batches import fits, jobs_in
from problem.model.features import weighted_terms
from problem.model.instance import Instance
from problem.model.job import Job, TimedJob
from problem.model.quantities import Exact, exact
from problem.rules.evaluation import excess_at, first_start, initial_state


def certain_excesses(instance: Instance, timed_jobs: Sequence[TimedJob]) -> dict[str, Exact]:
    """Find the jobs that are late on every machine even if they run first, and their least excess.

    `timed_jobs` is any valid schedule. Only the jobs that are late in it need to be examined.
    """
    late = [timed for timed in timed_jobs if timed.excess]
    if not late:
        return {}
    machines = {machine.id: machine for machine in instance.machines}
    pinned = {name for machine in instance.machines for name in jobs_in(machine.pinned)}
    states = {machine.id: initial_state(machine) for machine in instance.machines}
    states |= {r.machine.id: (r.end, r.job.recipe) for r in timed_jobs if r.job.id in pinned}
    shortest: dict[str, float] = {}
    for job in instance.jobs:
        for name, time in job.times.items():
            if time < shortest.get(name, float("inf")):
                shortest[name] = time

    def excess_on(job: Job, name: str) -> Exact:
        machine = machines[name]
        (free, recipe) = states[name]
        # Setups need not obey the triangle inequality: running another job first may be quicker
        # than the direct setup.
        lead = exact(min(instance.setup_of(machine).time(recipe, job.recipe), shortest[name]))
        length = exact(job.times[name])
        start = first_start(machine, max(free + lead, exact(job.arrival)), length)
        return excess_at(instance, job, start, start + length)

    def least(timed: TimedJob) -> Exact:
        lowest = timed.excess
        for name in () if timed.job.id in pinned else timed.job.times:
            if fits(instance.batch_limits, machines[name], timed.job) and not (
                lowest := min(lowest, excess_on(timed.job, name))
            ):
                break
        return lowest

    return {timed.job.id: excess for timed in late if (excess := least(timed))}


def _excess_implied_by(instance: Instance, lower_bound: Exact) -> Exact:
    """The lower bound on the weighted excess that follows from a lower bound on the objective.

    A job ends by its deadline plus its excess, which limits the cost of a schedule with no late
    job. Any part of `lower_bound` above that limit must be caused by excess.
    """
    weights = weighted_terms(instance)
    if not any(limits.min for limits in instance.batch_limits.values()):
        weights.pop("shortfall", None)
    completion = weights.pop("completion", 0)
    excess = weights.pop("excess", 0)
    if weights or not excess:  # any other term could explain the bound too
        return 0
    # A job in a batch may run for as long as any other job.
    longest = instance.has_batch_machines and max(max(j.times.values()) for j in instance.jobs)
    punctual_cost: Exact = 0
    cost_per_excess = Fraction(excess)
    for job in instance.jobs:
        if rate := completion * exact(job.weight):
            if job.deadline is None or not job.excess_weight:
                return 0
            length = exact(longest or max(job.times.values()))
            running = length if instance.deadline_on == "start" else 0
            punctual_cost += rate * (exact(job.deadline) + running)
            cost_per_excess = max(
                cost_per_excess, excess + Fraction(rate, exact(job.excess_weight))
            )
    return (lower_bound - punctual_cost) / cost_per_excess


def least_excess(instance: Instance, certain: dict[str, Exact], lower_bound: Exact | None) -> Exact:
    """A lower bound on the weighted excess of every schedule."""
    own = sum(exact(job.excess_weight) * certain.get(job.id, 0) for job in instance.jobs)
    return max(own, _excess_implied_by(instance, lower_bound)) if lower_bound else own
