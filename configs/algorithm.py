"""Algorithm presets: named sets of parameter values for a family, and the TOML files of them."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from configs.input.errors import StrictModel
from configs.input.text import read_toml
from configs.parameters import Parameters

MAX_ISLANDS = 1024

_SHIPPED = Path(__file__).parent / "algorithms"

TomlTable = dict[str, Any]


@dataclass(frozen=True)
class Algorithm:
    """An algorithm as one run uses it: its preset with the user's changes, all validated."""

    name: str
    family: str
    islands: tuple[Parameters, ...]
    rules: Parameters


class Preset(StrictModel):
    """The values that make one named algorithm of a family. A user's config file overrides them."""

    islands: Annotated[int, Field(ge=1, le=MAX_ISLANDS)] | None = None
    """The number of islands. None means one per core up to 200, or two under `--evaluations`."""
    coordinator: TomlTable = Field(default_factory=dict)
    """Values for the family's `rules`."""
    island: TomlTable = Field(default_factory=dict)
    """Values for the family's `parameters`, on every island."""
    spread: Annotated[tuple[TomlTable, ...], Field(min_length=1)] = ({},)
    """Values that differ between the islands, as tables with the same keys.

    The first island gets the first table and the last island the last. Numbers are interpolated
    for the islands between, so that any number of islands covers the same range.
    """

    @model_validator(mode="after")
    def _same_keys(self) -> Self:
        if any(table.keys() != self.spread[0].keys() for table in self.spread):
            raise ValueError("the tables of spread differ in their keys; give all the same keys")
        return self


class _PresetFile(Preset):
    family: str


@cache
def _shipped() -> dict[str, _PresetFile]:
    paths = sorted(_SHIPPED.glob("*.toml"))
    return {path.stem: _PresetFile.parse(read_toml(path), path) for path in paths}


def shipped_presets(family: str) -> dict[str, Preset]:
    """The files of `configs/algorithms` that belong to a family, by the algorithm's name."""
    return {name: preset for name, preset in _shipped().items() if preset.family == family}


def _interpolated(low: Any, high: Any, share: float) -> Any:
    kinds = {type(low), type(high)}
    if not kinds <= {int, float}:
        return low if share < 0.5 else high
    return round(low + share * (high - low), 9 if float in kinds else None)


def island_values(preset: Preset, index: int, count: int) -> TomlTable:
    """The parameter values of island `index` out of `count`.

    They are the preset's `island` table plus the values interpolated from `spread`. A single island
    takes the midpoint of `spread`.
    """
    last = len(preset.spread) - 1
    position = last * (index / (count - 1) if count > 1 else 0.5)
    lower = int(position)
    low, high = preset.spread[lower], preset.spread[min(lower + 1, last)]
    return preset.island | {
        key: _interpolated(low[key], high[key], position - lower) for key in low
    }
