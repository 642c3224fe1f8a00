"""Each recipe's least and most load, and its minimum run, from all the tables that give them."""

from fnmatch import fnmatchcase

from problem.formats.tables.application.options import names_in
from problem.formats.tables.application.table import TableReader
from problem.formats.tables.findings import some
from problem.formats.tables.mapping import Mapping
from problem.formats.tables.words.spelling import caseless
from problem.formats.tables.words.topics import means_any
from problem.model.quantities import Number

_KEYS = {"batch_min": "min", "batch_max": "max"}
_OTHERS = "*"  # stands for the recipes that have no row of their own

_Limits = dict[str, dict[str, Number]]


def _pattern_in(name: str) -> str | None:
    if means_any(name):
        return _OTHERS
    return caseless(name) if "*" in name else None


def _read(reader: TableReader, mapping: Mapping, limits: _Limits, keys: dict[str, str]) -> None:
    for row, name in reader.named_rows("recipe"):
        parts = [name] if mapping.recipes.find(name) else names_in(name)
        for part in parts:
            # A master table has many recipes that no job needs, and their cells do not matter.
            if key := mapping.recipes.find(part) or _pattern_in(part):
                _read_row(reader, row, name, limits.setdefault(key, {}), keys)


def _read_row(
    reader: TableReader, row: int, name: str, own: dict[str, Number], keys: dict[str, str]
) -> None:
    for role, key in keys.items():
        parser = reader.cells.count if role == "min_run" else reader.cells.load
        load = reader.value(row, role, parser)
        if load is not None and own.setdefault(key, load) != load:
            text = f"differs from the {own[key]} that {name!r} has elsewhere"
            reader.conflict(row, role, f"{text}; a limit goes by the recipe")
    if "max" in own and own.get("min", 0) > own["max"]:
        text = f"{name!r} has a minimum of {own['min']}, above its maximum of {own['max']}"
        reader.fail(row, "batch_min", f"{text}; swap them", "conflict", group=text)


def _limits_for(recipe: str, limits: _Limits) -> dict[str, Number] | None:
    """Its own row, or else that of the longest pattern that it matches, such as OX*."""
    patterns = (key for key in limits if "*" in key and fnmatchcase(caseless(recipe), key))
    return limits.get(recipe, limits.get(max(patterns, key=len, default="")))


def min_runs(recipes: list[str], mapping: Mapping) -> dict[str, Number]:
    """Those of the `recipes` that have one."""
    limits: _Limits = {}
    for table in mapping.tables:
        if table.column("min_run") and table.column("recipe"):
            _read(TableReader(table), mapping, limits, {"min_run": "run"})
        elif table.column("min_run"):
            table.lacks("recipe", ", by which a minimum run goes")
    default = mapping.settings.get("min_run") if mapping.options.min_run is None else None
    runs = {recipe: (_limits_for(recipe, limits) or {}).get("run", default) for recipe in recipes}
    return {recipe: run for recipe, run in runs.items() if run is not None}


def batch_limits(recipes: list[str], mapping: Mapping) -> _Limits:
    """The limits of those `recipes` that have any."""
    limits: _Limits = {}
    tables = [t for t in mapping.tables if t.column(*_KEYS) and t.column("recipe")]
    for table in (table for table in tables if mapping.loads_in and table.kind != "machines"):
        _read(TableReader(table), mapping, limits, _KEYS)
        # A recipe that is spelt in another way there would run without its limits.
        if table.kind != "batch_limits" or not table.rows:
            continue
        if missing := [recipe for recipe in recipes if _limits_for(recipe, limits) is None]:
            text = f"has no row for {some(missing)}, whose batches may then have any load that fits"
            table.warn(None, text, kind="batch_load")
    return {recipe: own for recipe in recipes if (own := _limits_for(recipe, limits))}
