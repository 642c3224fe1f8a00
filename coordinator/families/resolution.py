"""Applying a user's settings to an algorithm's preset, and checking that they fit its family."""

import math
from pathlib import Path
from typing import Any, cast

from configs.algorithm import Algorithm, island_values
from configs.input.errors import InputError, error_at, error_of, fault_in
from configs.input.finding import place_of
from configs.parameters import RuleParameters
from configs.settings import SearchSettings, Settings
from coordinator.families.family import SolverFamily
from coordinator.families.registry import all_algorithms, find_algorithm
from problem.encoding.encoding import Encoding
from problem.model.features import CHANGE_OF_ORDER, features_of, named

# More islands need epochs of several seconds, with which no real search has been tried.
MAX_AUTOMATIC_ISLANDS = 200
# The default number of islands under a budget of evaluations. It is fixed, so that the schedule
# does not depend on the number of cores.
_REPEATABLE_ISLANDS = 2
_DEFAULT_BOUND_SHARE = 0.2


def resolve(settings: SearchSettings, cores: int, source: object = "settings") -> Algorithm:
    """Work out each island's parameters and the coordinator's rules from preset and settings.

    `source` says where the settings came from, for error messages.
    """
    try:
        registered = find_algorithm(settings.algorithm)
    except InputError as error:
        raise error_of(fault_in(place_of(source, "algorithm"), error)) from None
    family = registered.family
    preset = registered.preset
    single = settings.per_island
    automatic = _REPEATABLE_ISLANDS if settings.evaluations else min(cores, MAX_AUTOMATIC_ISLANDS)
    count = settings.islands or preset.islands or max([1, automatic, *single])
    if single and max(single) > count:
        raise error_at(
            place_of(source, f"per_island.{max(single)}"),
            f"the run has only {count} islands; set islands = {max(single)} or drop this table",
            kind="conflict",
        )
    # Validate [island] alone first, so that an error in it names that table and not per_island.1.
    family.parameters.parse(island_values(preset, 0, count) | settings.island, f"{source}: island")
    islands = tuple(
        family.parameters.parse(
            island_values(preset, index, count) | settings.island | single.get(index + 1, {}),
            f"{source}: per_island.{index + 1}",
        )
        for index in range(count)
    )
    rules = family.rules.parse(preset.coordinator | settings.coordinator, f"{source}: coordinator")
    # Studies identify an algorithm by its family name. Two plug-ins may choose the same one, so a
    # plug-in's is prefixed with the algorithm's name.
    family_name = f"{settings.algorithm}: {family.name}" if registered.plugin else family.name
    return Algorithm(settings.algorithm, family_name, islands, rules)


def check_settings(settings: SearchSettings, source: object) -> None:
    """Raise `InputError` unless the settings fit their algorithm, and warn of broken plug-ins."""
    resolve(settings, 1, source)
    all_algorithms()


def load_settings(config: Path | None = None, **options: Any) -> Settings:
    """Read `config`, if any, override it with the options that are not None, and validate."""
    settings = Settings.load(config, **options)
    check_settings(settings, config or "options")
    return settings


def bound_share(settings: SearchSettings) -> float:
    """The fraction of the run's CPU time that the lower bound may use. Infinite under --bound."""
    if settings.bound is None:
        family = find_algorithm(settings.algorithm).family
        return _DEFAULT_BOUND_SHARE if family.bound_by_default else 0.0
    return math.inf if settings.bound else 0.0


def hands_over(settings: SearchSettings) -> bool:
    """Whether to search on threads while Ray starts. A run that must repeat cannot.

    Nor can one with another topology, since all islands would get the best schedule on the way.
    """
    if settings.evaluations or getattr(resolve(settings, 1).rules, "topology", "all") != "all":
        return False
    return find_algorithm(settings.algorithm).family.hands_over


def starts_from_rule(settings: SearchSettings) -> bool:
    return find_algorithm(settings.algorithm).family.starts_from_rule


def is_solver(settings: SearchSettings) -> bool:
    """Whether the algorithm is a solver with its own threads, which never runs on Ray."""
    return isinstance(find_algorithm(settings.algorithm).family, SolverFamily)


def dispatching_rule(settings: SearchSettings) -> RuleParameters | None:
    """The algorithm's rule, if it is one and so needs no search."""
    is_rule = find_algorithm(settings.algorithm).family.parameters is RuleParameters
    return cast(RuleParameters, resolve(settings, 1).islands[0]) if is_rule else None


def prices_order(settings: Settings) -> bool:
    """Whether the search itself charges for changes of order and batch, as for those of machine."""
    features = find_algorithm(settings.algorithm).family.features
    is_search = not dispatching_rule(settings)
    return bool(settings.change_cost) and is_search and CHANGE_OF_ORDER in features


def reports_bound(settings: SearchSettings) -> bool:
    return bool(bound_share(settings)) or (is_solver(settings) and settings.bound is None)


def require_support(settings: SearchSettings, encoding: Encoding, name: str) -> None:
    """Raise `InputError` unless the algorithm can solve the instance, which is called `name`."""
    family = find_algorithm(settings.algorithm).family
    features = features_of(encoding.instance, bool(encoding.arrays.change_cost))
    if unsupported := features.difference(family.features):
        able = [
            each.name for each in all_algorithms().values() if features <= {*each.family.features}
        ]
        raise error_at(
            name,
            f"has {named(unsupported)}, which the algorithm "
            f"{settings.algorithm!r} does not support; "
            + (f"use one of {', '.join(sorted(able))}" if able else "no installed algorithm does"),
            kind="conflict",
        )
    if isinstance(family, SolverFamily):
        family.require(name, encoding.arrays)
