"""Expanding the lists in a table of a config file to every combination of their values."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from configs.input.errors import InputError, dotted, error_at
from configs.study import Entry, merged, repeated

MAX_POINTS = 10_000

Keys = tuple[str, ...]  # from the outermost table inwards
Factors = Mapping[str, Any]  # by dotted key, the value that one point has of each list


class GridPoint(NamedTuple):
    factors: Factors
    table: Entry


def level_text(value: Any) -> str:
    if isinstance(value, dict):
        return " ".join(f"{key}={level_text(inner)}" for key, inner in value.items())
    if isinstance(value, list):
        return "+".join(map(level_text, value)) or "none"
    return str(value).lower() if isinstance(value, bool) else str(value)


def short_names(keys: Factors | list[str]) -> dict[str, str]:
    """Each dotted key's last part, or the whole key where that alone would be unclear."""
    lasts = {key: key.rpartition(".")[2] for key in keys}
    unclear = repeated(list(lasts.values()))
    return {
        key: key if last in unclear or key.count(".") > 1 else last for key, last in lasts.items()
    }


def table_with(keys: Keys, value: Any) -> Entry:
    return {keys[0]: table_with(keys[1:], value) if keys[1:] else value}


def _lists(table: Entry, outer: Keys = ()) -> Iterator[tuple[Keys, list[Any]]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _lists(value, (*outer, str(key)))
        elif isinstance(value, list):
            yield (*outer, str(key)), value


def is_valid(check: Callable[..., object], *arguments: object) -> bool:
    try:
        check(*arguments)
    except InputError:
        return False
    return True


def grid(
    table: Entry, is_factor: Callable[[Keys, list[Any]], bool], source: str
) -> list[GridPoint]:
    """`is_factor` tells a list of levels from the value of a key that takes a list."""
    levels = {keys: values for keys, values in _lists(table) if is_factor(keys, values)}
    for keys, values in levels.items():
        if not values or repeated(list(map(level_text, values))):
            raise error_at(f"{source}: {dotted(keys)}", "list at least one value, and each once")
    if (count := math.prod(map(len, levels.values()))) > MAX_POINTS:
        raise error_at(source, f"its lists make {count:,} combinations; keep to {MAX_POINTS:,}")
    points = []
    for chosen in itertools.product(*levels.values()):
        filled = table
        for keys, value in zip(levels, chosen, strict=True):
            filled = merged(filled, table_with(keys, value))
        points.append(GridPoint(dict(zip(map(dotted, levels), chosen, strict=True)), filled))
    return points
