"""The features of an instance: the rules and terms that an algorithm must support to solve it.

Each family lists the features that it supports, and refuses an instance that has any other. So a
search cannot silently ignore a rule or an objective term that was added after it was written.
Recovery times and pinned jobs are not features: the encoding folds both into a machine's initial
state.
"""

from collections.abc import Callable, Iterable

from problem.model.instance import Instance
from problem.model.objective import TERMS, Term
from problem.model.operation import all_operations
from problem.model.quantities import Exact, Number, exact

# A plug-in family is assumed to support these unless it lists its own. Never add to this set:
# existing plug-ins would then claim a feature that they do not implement.
BASIC_FEATURES = frozenset(
    {
        *("completion", "excess", "makespan"),
        *("arrivals", "setups", "downtime", "deadline_on_start", "change_cost"),
    }
)
BATCH_FEATURES = frozenset({"batches", "shortfall"})

ROUTE_FEATURES = frozenset(
    {"routes", "tardiness", "setup", "reticles", "reticle_moves", "short_run", "fill_until"}
)

# The change cost is charged for a change of order or batch too. No instance needs this.
CHANGE_OF_ORDER = "change_of_order"

_WORDS = dict.fromkeys(BATCH_FEATURES, "batch machines") | {
    "tardiness": "due dates",
    "setup": "a price for setups",
    "reticle_moves": "reticles",
    "short_run": "minimum runs",
    "fill_until": "batches that wait to fill",
}
# These are no rules: they matter only through their terms.
_ONLY_PRICED = frozenset({"due_dates", "min_runs"})


def _has_deadlines(instance: Instance) -> bool:
    return any(job.deadline is not None for job in instance.jobs)


def _has_waiting_limits(instance: Instance) -> bool:
    return _has_deadlines(instance) or any(
        job.qtimes or any(step.deadline is not None for step in job.steps)
        for job in instance.jobs
        if job.steps
    )


def _has_reticles(instance: Instance) -> bool:
    return any(
        job.reticle or (job.steps and any(step.reticle for step in job.steps))
        for job in instance.jobs
    )


def _latest_end(instance: Instance) -> Number:
    """No job ends later, unless it is held or waits for a reticle."""
    operations = all_operations(instance.jobs)
    used = {name for operation in operations for name in operation.times}
    machines = [machine for machine in instance.machines if machine.id in used]
    tables = {id(table): table for table in map(instance.setup_of, machines)}.values()
    setups = [table.default for table in tables]
    setups += (time for table in tables for row in table.between.values() for time in row.values())
    moments = [job.arrival for job in instance.jobs]
    moments.append(instance.fill_until or 0)
    moments += (machine.recovery for machine in machines)
    moments += (end for machine in machines for _, end in machine.downtime)
    work = sum(max(operation.times.values()) for operation in operations)
    return max(0, *moments) + work + max(setups) * len(operations)


def _can_be_tardy(instance: Instance) -> bool:
    """An export's due dates are mostly weeks away, and must not cost it the simpler kernels."""
    dues = [job.due for job in instance.jobs if job.due is not None]
    return is_linked(instance) or min(dues) < _latest_end(instance)


def _has_setups(instance: Instance) -> bool:
    tables = map(instance.setup_of, instance.machines)
    return any(table.default or table.between for table in tables)


def _has_minimum_loads(instance: Instance) -> bool:
    return any(limits.min for limits in instance.batch_limits.values())


def _waits_to_fill(instance: Instance) -> bool:
    is_ahead = (instance.fill_until or 0) > 0
    return is_ahead and instance.has_batch_machines and _has_minimum_loads(instance)


# Whether an instance uses a rule, by the name of the feature.
_RULES: dict[str, Callable[[Instance], bool]] = {
    "arrivals": lambda instance: any(job.arrival > 0 for job in instance.jobs),
    "setups": _has_setups,
    "downtime": lambda instance: any(machine.downtime for machine in instance.machines),
    "deadline_on_start": lambda instance: (
        instance.deadline_on == "start" and _has_deadlines(instance)
    ),
    "batches": lambda instance: instance.has_batch_machines,
    "routes": lambda instance: any(job.steps for job in instance.jobs),
    "due_dates": lambda instance: any(job.due is not None for job in instance.jobs),
    "setup": lambda instance: bool(instance.objective.setup) and _has_setups(instance),
    "reticles": _has_reticles,
    "min_runs": lambda instance: any(instance.min_run.values()),
    "fill_until": _waits_to_fill,
}
# A term with a weight is a feature too, unless the instance has nothing that it could charge for.
_CAN_CHARGE: dict[str, Callable[[Instance], bool]] = {
    "excess": _has_waiting_limits,
    "shortfall": _has_minimum_loads,
    "tardiness": _can_be_tardy,
}


def uses(instance: Instance, rule: str | None) -> bool:
    """Whether an instance uses the rule of that name. None stands for what all instances have."""
    return rule is None or _RULES[rule](instance)


def is_linked(instance: Instance) -> bool:
    """Whether an operation can have to wait for one on another machine."""
    return uses(instance, "routes") or uses(instance, "reticles")


def terms_of(instance: Instance) -> dict[str, Term]:
    """The terms of the objective that can arise in an instance, by name."""
    return {name: term for name, term in TERMS.items() if uses(instance, term.needs)}


def weighted_terms(instance: Instance) -> dict[str, Exact]:
    """The nonzero weights of those terms."""
    weights = {name: exact(getattr(instance.objective, name)) for name in terms_of(instance)}
    return {name: weight for name, weight in weights.items() if weight}


def charged_terms(instance: Instance) -> dict[str, Exact]:
    """Those of the weighted terms that can be above 0 in some schedule."""
    return {
        name: weight
        for name, weight in weighted_terms(instance).items()
        if name not in _CAN_CHARGE or _CAN_CHARGE[name](instance)
    }


def features_of(instance: Instance, has_change_cost: bool) -> set[str]:
    """The names of the features that an instance uses. A term's is its field of `Objective`."""
    features = {rule for rule in _RULES if uses(instance, rule)} - _ONLY_PRICED
    features.update(charged_terms(instance))
    if has_change_cost:
        features.add("change_cost")
    return features


def named(features: Iterable[str]) -> str:
    """Features as a message lists them."""
    return ", ".join(sorted({_WORDS.get(feature, feature) for feature in features}))
