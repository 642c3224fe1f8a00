"""The settings that a study compares, checked against their algorithms before any run starts."""

import logging
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from configs.grid import GridPoint, Keys, grid, is_valid, level_text, short_names, table_with
from configs.input.errors import error_at, suggest
from configs.input.finding import place_of
from configs.settings import DEFAULT_ALGORITHM, TunedAt, read_settings
from configs.space import Space, parse_space
from configs.study import Entry, Experiment, RunSettings, Sweep, VariantEntry, merged, repeated
from coordinator.families.resolution import check_settings, reports_bound
from fabsched.studies.cases import MEASURES, Variant

logger = logging.getLogger("fabsched")

_BUDGET = {"time_limit", "evaluations"}


def _checked(base: RunSettings, changes: dict[str, Any], source: object) -> RunSettings:
    settings = base.overlaid(changes, source)
    check_settings(settings, source)
    return settings


def _require_measure(measure: str, settings: RunSettings, source: object) -> None:
    place = place_of(source, "measure")
    if measure not in MEASURES:
        text = f"{measure!r} is no figure of a result; {suggest(measure, MEASURES)}"
        raise error_at(place, text, kind="unknown_name")
    if measure in ("gap", "lower_bound") and not reports_bound(settings.for_seed(1)):
        raise error_at(place, f"{measure} needs the lower bound; set bound = true", kind="conflict")


def _is_factor(algorithm: object, keys: Keys, values: list[Any]) -> bool:
    """A plug-in may have a parameter that takes a list. A list of lists varies that."""
    if keys[0] in ("name", "config"):
        return False
    keys = ("island", *keys[2:]) if keys[0] == "per_island" else keys
    first = algorithm[0] if algorithm and isinstance(algorithm, list) else algorithm
    alone = {"algorithm": first} | table_with(keys, values)
    return not is_valid(_checked, RunSettings(), alone, "")


def _stored_settings(entry: Entry, source: object) -> tuple[Entry, TunedAt]:
    """The settings in the entry's config file, if it names one, and apart from them its budget."""
    if not isinstance(name := entry.get("config"), str):
        return {}, TunedAt()
    path = Path(str(source)).parent / Path(name).expanduser()
    stored, tuned_at = read_settings(path)
    settings = _checked(RunSettings(), {"algorithm": DEFAULT_ALGORITHM} | stored, path)
    if not tuned_at.has_budget:
        tuned_at = TunedAt(**settings.model_dump(include=set(TunedAt.model_fields)))
    return {key: value for key, value in settings.given().items() if key not in _BUDGET}, tuned_at


def _named(point: GridPoint, own: VariantEntry) -> tuple[str, str]:
    """A variant's name, and what it shares with the others of its grid."""
    base = own.name or (Path(own.config).stem if own.config else "")
    names = short_names(point.factors)
    parts = [
        f"{names[key]}={level_text(value)}"
        for key, value in point.factors.items()
        if base or key != "algorithm"
    ]
    shared = "" if "algorithm" in point.factors else own.algorithm
    return " ".join([base or own.algorithm, *parts]), base or shared


def _of_entry(shared: Entry, entry: Entry, place: str, source: object) -> Iterator[Variant]:
    table = merged(shared, entry)
    settings = {key: value for key, value in table.items() if key in RunSettings.model_fields}
    points = [GridPoint({}, table)]
    if not is_valid(_checked, RunSettings(), settings, ""):
        points = grid(table, partial(_is_factor, table.get("algorithm", DEFAULT_ALGORITHM)), place)
    for point in points:
        own = VariantEntry.parse(point.table, place)
        name, base = _named(point, own)
        checked = _checked(own, {}, f"{source}: algorithm {name!r}")
        yield Variant(name, checked, base, point.factors)


def _require_known_names(experiment: Experiment, names: list[str], source: object) -> None:
    if twice := repeated(names):
        text = f"{twice[0]!r} is there twice; give each a name"
        raise error_at(place_of(source, "algorithms"), text, kind="conflict")
    named = [("baseline", experiment.baseline)]
    named += [("claims", name) for each in experiment.claims for name in (each.better, each.worse)]
    for key, name in named:
        if name is not None and name not in names:
            text = f"{name!r} is not among the algorithms; {suggest(name, names)}"
            raise error_at(place_of(source, key), text, kind="unknown_name")


def _warn_of_another_budget(variant: Variant, tuned_at: TunedAt, limits: tuple[float, ...]) -> None:
    settings = variant.settings
    is_same_time = tuned_at.time_limit in (limits or [settings.seconds])
    if tuned_at.has_budget and not (is_same_time and tuned_at.evaluations == settings.evaluations):
        logger.warning(
            "%s is set for %s, but runs at this experiment's budget.", variant.name, tuned_at
        )


def variants_of(experiment: Experiment, source: object) -> dict[str, Variant]:
    """Each of an experiment's algorithms, by its name in the results. `source` is the file.

    An entry's own keys win over those at the top of the file, and those over its config file's.
    An experiment without any budget takes that of its first config file.
    """
    entries = experiment.algorithms or ({},)
    files = [_stored_settings(entry, source) for entry in entries]
    shared = experiment.given()
    if not (experiment.time_limits or any(_BUDGET & own.keys() for own in (shared, *entries))):
        budgets = (tuned_at for _, tuned_at in files if tuned_at.has_budget)
        shared = next(budgets, TunedAt()).model_dump(exclude_none=True) | shared
    variants = []
    for number, (entry, (stored, tuned_at)) in enumerate(zip(entries, files, strict=True)):
        place = f"{source}: algorithms.{number}" if experiment.algorithms else str(source)
        # The parameters in a config file suit its own algorithm only.
        algorithm = {"algorithm": stored["algorithm"]} if stored else {}
        for variant in _of_entry(merged(stored, shared) | algorithm, entry, place, source):
            _require_measure(experiment.measure, variant.settings, source)
            if experiment.time_limits and _BUDGET & variant.settings.given().keys():
                text = "has time_limits, and a time_limit or evaluations too; keep one"
                raise error_at(source, text, kind="conflict")
            _warn_of_another_budget(variant, tuned_at, experiment.time_limits)
            variants.append(variant)
    _require_known_names(experiment, [variant.name for variant in variants], source)
    return {variant.name: variant for variant in variants}


def space_of(sweep: Sweep, source: object) -> Space:
    """The settings that a sweep varies, and the values that each may take."""
    defaults = _checked(sweep, {}, source)
    _require_measure(sweep.measure, defaults, source)
    return parse_space(sweep.space, partial(_checked, defaults), source)
