"""The features of an instance: the rules and terms that an algorithm must support to solve it.

Each family lists the features that it supports, and refuses an instance that has any other. So a
search cannot silently ignore a rule or an objective term that was added after it was written.
Recovery times and pinned jobs are not features: the encoding folds both into a machine's initial
state.
"""

from problem.instance import Instance
from problem.objective import weighted_terms

# A plug-in family is assumed to support these unless it lists its own. Never add to this set:
# existing plug-ins would then claim a feature that they do not implement.
BASIC_FEATURES = frozenset(
    {
        *("completion", "excess", "makespan"),
        *("arrivals", "setups", "downtime", "deadline_on_start", "change_cost"),
    }
)


def features_of(instance: Instance, has_change_cost: bool) -> set[str]:
    """The names of the features that an instance uses.

    An objective term with a nonzero weight is a feature, named like its field of `Objective`.
    `excess` counts only if some job has a deadline.
    """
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
