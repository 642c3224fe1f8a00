"""The features of an instance: the rules and terms that an algorithm must support to solve it.

Each family lists the features that it supports, and refuses an instance that has any other. So a
search cannot silently ignore a rule or an objective term that was added after it was written.
Recovery times and pinned jobs are not features: the encoding folds both into a machine's initial
state.
"""

from problem.model.instance import Instance
from problem.model.objective import TERMS, Term
from problem.model.quantities import Exact, exact

# A plug-in family is assumed to support these unless it lists its own. Never add to this set:
# existing plug-ins would then claim a feature that they do not implement.
BASIC_FEATURES = frozenset(
    {
        *("completion", "excess", "makespan"),
        *("arrivals", "setups", "downtime", "deadline_on_start", "change_cost"),
    }
)
BATCH_FEATURES = frozenset({"batches", "shortfall"})


def terms_of(instance: Instance) -> dict[str, Term]:
    """The terms of the objective that can arise in an instance, by name."""
    has_batches = instance.has_batch_machines
    return {name: term for name, term in TERMS.items() if has_batches or not term.of_batches}


def weighted_terms(instance: Instance) -> dict[str, Exact]:
    """The nonzero weights of those terms."""
    weights = {name: exact(getattr(instance.objective, name)) for name in terms_of(instance)}
    return {name: weight for name, weight in weights.items() if weight}


def features_of(instance: Instance, has_change_cost: bool) -> set[str]:
    """The names of the features that an instance uses.

    An objective term with a nonzero weight is a feature, named like its field of `Objective`.
    `excess` counts only if some job has a deadline.
    """
    tables = map(instance.setup_of, instance.machines)
    has_deadlines = any(job.deadline is not None for job in instance.jobs)
    present = dict.fromkeys(weighted_terms(instance), True) | {
        "excess": has_deadlines and bool(instance.objective.excess),
        "arrivals": any(job.arrival > 0 for job in instance.jobs),
        "setups": any(table.default or table.between for table in tables),
        "downtime": any(machine.downtime for machine in instance.machines),
        "deadline_on_start": has_deadlines and instance.deadline_on == "start",
        "batches": instance.has_batch_machines,
        "shortfall": "shortfall" in weighted_terms(instance)
        and any(limits.min for limits in instance.batch_limits.values()),
        "change_cost": has_change_cost,
    }
    return {feature for feature, is_present in present.items() if is_present}
