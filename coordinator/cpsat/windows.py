"""How late each job can end in a schedule that is no worse than a known one."""

from coordinator.bounds.simple import least_costs, least_makespan
from problem.encoding.arrays import Arrays, Ints


def latest_ends(arrays: Arrays, known_cost: int | None, longest: Ints) -> list[int]:
    """No job can cost more than the known schedule leaves when all else is at its least.

    `longest` has, for each job, the longest that it can stay on a machine.
    """
    jobs = arrays.jobs
    horizon = arrays.horizon
    if known_cost is None:
        return [horizon] * len(jobs)
    costs = least_costs(arrays)
    least = costs.completion + costs.excess
    makespan = least_makespan(arrays)
    spare = known_cost - int(least.sum()) - arrays.makespan_weight * makespan
    if arrays.makespan_weight:
        horizon = min(horizon, makespan + spare // arrays.makespan_weight)
    # With a deadline on the start, a job is late at least by its end less its longest run.
    dues = jobs["deadline"] + longest * arrays.deadline_on_start
    ends = []
    for (weight, excess_weight), due, own in zip(
        jobs[["weight", "excess_weight"]].tolist(), dues.tolist(), least.tolist(), strict=True
    ):
        end = min(horizon, (own + spare) // weight) if weight else horizon
        if excess_weight:
            end = min(end, (own + spare + excess_weight * due) // (weight + excess_weight))
        ends.append(end)
    return ends
