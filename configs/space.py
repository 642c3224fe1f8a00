"""The settings that a sweep varies, and the values that each may take."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from configs.grid import is_valid
from configs.input.errors import InputError, StrictModel, error_at, listing
from configs.input.finding import place_of
from configs.parameters import Switch
from configs.study import repeated

Point = dict[str, Any]
# Validates changes to the settings, and raises `InputError` if they are invalid. The second
# argument names their source in the error message.
Check = Callable[[dict[str, Any], str], object]

# These settings determine which others are valid, such as the parameters and the island numbers.
_SHAPING = ("algorithm", "islands", "cores")


class Range(StrictModel):
    low: Annotated[float, Field(strict=True)]
    high: Annotated[float, Field(strict=True)]
    log: Switch = False

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if self.low >= self.high:
            raise ValueError(f"the range from {self.low:g} to {self.high:g} is empty; raise high")
        if self.log and self.low <= 0:
            raise ValueError("a logarithmic range needs a low above 0")
        return self


@dataclass(frozen=True)
class Dimension:
    """The values of one swept setting: a list of choices, or the two ends of a range.

    A range with `int` ends is sampled as integers.
    """

    values: tuple[Any, ...]
    is_range: bool = False
    log: bool = False


Space = dict[str, Dimension]


def nested(point: Point) -> dict[str, Any]:
    """Turn dotted keys such as `per_island.2.heat` into nested dictionaries."""
    tables: dict[str, Any] = {}
    for key, value in point.items():
        *path, last = key.split(".")
        table = tables
        for part in path:
            table = table.setdefault(part, {})
        table[last] = value
    return tables


def _leaves(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict) and value and not value.keys() & Range.model_fields.keys():
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _dimension(entry: Any, source: str) -> Dimension:
    if isinstance(entry, dict):
        span = Range.parse(entry, source)
        ends = tuple(int(end) if end == int(end) else end for end in (span.low, span.high))
        return Dimension(ends, is_range=True, log=span.log)
    scalars = isinstance(entry, list) and all(isinstance(v, str | int | float) for v in entry)
    if not scalars or not entry or repeated(entry):
        raise error_at(source, "give {low = ..., high = ...}, or a list of distinct choices")
    return Dimension(tuple(entry))


def _takes_decimals(check: Check, shape: Point, key: str, low: float, high: float) -> bool:
    return is_valid(check, nested(shape | {key: low + min(0.5, (high - low) / 2)}), "")


def parse_space(table: dict[str, Any], check: Check, source: object) -> Space:
    """Parse and validate the `[space]` table of a sweep.

    Every choice and both ends of every range are checked under each combination of the swept
    algorithms, island counts and core counts.
    """
    leaves = list(_leaves(table))
    keys = [key for key, _ in leaves]
    clashing = repeated(keys) or [a for a in keys if any(b.startswith(f"{a}.") for b in keys)]
    if not keys or clashing:
        fault = f"{clashing[0]} is given twice; keep one" if keys else "is empty; add a setting"
        raise error_at(place_of(source, "space"), f"{fault}")
    space = {key: _dimension(entry, f"{source}: space.{key}") for key, entry in leaves}
    shaping = [key for key in _SHAPING if key in space]
    shapes = [
        dict(zip(shaping, values, strict=True))
        for values in itertools.product(*(space[key].values for key in shaping))
    ]
    faults: dict[str, None] = {}
    for shape, (key, dimension) in itertools.product(shapes, space.items()):
        for value in dimension.values:
            try:
                check(nested(shape | {key: value}), "space")
            except InputError as error:
                faults[str(error)] = None
    if faults:
        raise listing(source, list(faults))
    for key, dimension in space.items():
        if dimension.is_range and _takes_decimals(check, shapes[0], key, *dimension.values):
            space[key] = Dimension(tuple(map(float, dimension.values)), True, dimension.log)
    return space
