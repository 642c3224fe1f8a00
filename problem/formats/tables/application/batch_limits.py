"""Each recipe's least and most load, from all the tables that give them."""

from problem.formats.tables.application.table import TableReader
from problem.formats.tables.findings import some
from problem.formats.tables.mapping import Mapping
from problem.formats.tables.words.topics import means_any
from problem.quantities import Number

_KEYS = {"batch_min": "min", "batch_max": "max"}
_OTHERS = ""  # stands for the recipes that have no row of their own

_Limits = dict[str, dict[str, Number]]


def _read(reader: TableReader, mapping: Mapping, limits: _Limits) -> None:
    table, name = reader.table, ""
    for row in table.rows:
        # A recipe may be named only in the first of its rows, as under a merged cell.
        if table.cell(row, reader.column("recipe")) is not None or not (
            name and table.column("machine")
        ):
            name = reader.name(row, "recipe") or ""
        recipe = mapping.recipes.find(name)
        if recipe is None and not means_any(name):
            continue  # a master table has many recipes that no job needs
        own = limits.setdefault(recipe or _OTHERS, {})
        for role, key in _KEYS.items():
            load = reader.value(row, role, reader.cells.load)
            if load is not None and own.setdefault(key, load) != load:
                text = f"differs from the {own[key]} that {name!r} has elsewhere"
                reader.fail(row, reader.column(role), f"{text}; a limit goes by the recipe")
        if "max" in own and own.get("min", 0) > own["max"]:
            text = f"{name!r} has a minimum of {own['min']}, above its maximum of {own['max']}"
            reader.fail(row, reader.column("batch_min"), f"{text}; swap them", text)


def batch_limits(recipes: list[str], mapping: Mapping) -> _Limits:
    """The limits of those `recipes` that have any."""
    limits: _Limits = {}
    tables = [t for t in mapping.tables if t.column(*_KEYS) and t.column("recipe")]
    for table in (table for table in tables if mapping.loads_in and table.kind != "machines"):
        _read(TableReader(table), mapping, limits)
        # A recipe that is spelt in another way there would run without its limits.
        listed = table.kind == "batch_limits" and table.rows and _OTHERS not in limits
        if listed and (missing := [recipe for recipe in recipes if recipe not in limits]):
            text = f"has no row for {some(missing)}, whose batches may then have any load that fits"
            table.findings.warn(table.grid.label, text)
    others = limits.get(_OTHERS, {})
    return {recipe: own for recipe in recipes if (own := limits.get(recipe, others))}
