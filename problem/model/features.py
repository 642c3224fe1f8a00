"""The features of an instance: the rules and terms that an algorithm must support to solve it.

Each family lists the features that it supports, and refuses an instance that has any other. So a
search cannot silently ignore a rule or an objective term that was added after it was written.
Recovery times and pinned jobs are not features: the encoding folds both into a machine's initial
state.
"""

from collections.abc import Callable, Iterable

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

_WORDS = dict.fromkeys(BATCH_FEATURES, "batch machines")


def _has_deadlines(instance: Instance) -> bool:
    return any(job.deadline is not None for job in instance.jobs)


def _has_setups(instance: Instance) -> bool:
    tables = map(instance.setup_of, instance.machines)
    return any(table.default or table.between for table in tables)


# Whether an instance uses a rule, by the name of the feature.
_RULES: dict[str, Callable[[Instance], bool]] = {
    "arrivals": lambda instance: any(job.arrival > 0 for job in instance.jobs),
    "setups": _has_setups,
    "downtime": lambda instance: any(machine.downtime for machine in instance.machines),
    "deadline_on_start": lambda instance: (
        instance.deadline_on == "start" and _has_deadlines(instance)
    ),
    "batches": lambda instance: instance.has_batch_machines,
}
# A term with a weight is a feature too, unless the instance has nothing that it could charge for.
_CAN_CHARGE: dict[str, Callable[[Instance], bool]] = {
    "excess": _has_deadlines,
    "shortfall": lambda instance: any(limits.min for limits in instance.batch_limits.values()),
}


def uses(instance: Instance, rule: str | None) -> bool:
    """Whether an instance uses the rule of that name. None stands for what all instances have."""
    return rule is None or _RULES[rule](instance)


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
    features = {rule for rule in _RULES if uses(instance, rule)}
    features.update(charged_terms(instance))
    if has_change_cost:
        features.add("change_cost")
    return features


def named(features: Iterable[str]) -> str:
    """Features as a message lists them."""
    return ", ".join(sorted({_WORDS.get(feature, feature) for feature in features}))
