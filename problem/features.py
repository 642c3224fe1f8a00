"""The features of an instance: the rules and terms that an algorithm must know to solve it.

Each family lists the features that it supports, and refuses an instance that has any other. So a
new rule or a new term of the objective cannot be ignored in silence by a search that predates it.
Recovery times and pinned jobs are no features: both only delay when a machine is ready.
"""

from problem.instance import Instance
from problem.objective import weighted_terms

# A family from another package supports these unless it says otherwise, so never add to them.
BASIC_FEATURES = frozenset(
    {
        *("completion", "excess", "makespan"),
        *("arrivals", "setups", "downtime", "deadline_on_start", "change_cost"),
    }
)


def features_of(instance: Instance, has_change_cost: bool) -> set[str]:
    """A term of the objective is a feature, under the name of its weight, if it has any weight."""
    tables = map(instance.setup_of, instance.machines)
    has_deadlines = any(job.deadline is not None for job in instance.jobs)
    present = dict.fromkeys(weighted_terms(instance.objective), True) | {
        "excess": has_deadlines and bool(instance.objective.excess),
        "arrivals": any(job.arrival > 0 for job in instance.jobs),
        "setups": any(table.default or table.between for table in tables),
        "downtime": any(machine.downtime for machine in instance.machines),
        "deadline_on_start": has_deadlines and instance.deadline_on == "start",
        "change_cost": has_change_cost,
    }
    return {feature for feature, is_present in present.items() if is_present}
