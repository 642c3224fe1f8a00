"""An algorithm is a preset: a parameter set per island, and the coordinator's rules."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from configs.input.errors import InputError, StrictModel
from configs.input.text import read_toml
from configs.parameters import (
    BeeParameters,
    ExchangeRules,
    GeneticParameters,
    HybridParameters,
    HybridRules,
    NoParameters,
    ParticleParameters,
)

PRESETS = Path(__file__).parent / "algorithms"

Family = Literal["hybrid", "genetic", "particles", "bees", "exact"]
Parameters = (
    HybridParameters | GeneticParameters | ParticleParameters | BeeParameters | NoParameters
)
Rules = HybridRules | ExchangeRules | NoParameters
TomlTable = dict[str, Any]

_MODELS: dict[Family, tuple[type[Parameters], type[Rules]]] = {
    "hybrid": (HybridParameters, HybridRules),
    "exact": (NoParameters, NoParameters),
    "genetic": (GeneticParameters, ExchangeRules),
    "particles": (ParticleParameters, ExchangeRules),
    "bees": (BeeParameters, ExchangeRules),
}


@cache
def preset_names() -> list[str]:
    return sorted(path.stem for path in PRESETS.glob("*.toml"))


@dataclass(frozen=True)
class Algorithm:
    family: Family
    islands: tuple[Parameters, ...]
    rules: Rules


class Preset(StrictModel):
    """One file of `algorithms/`."""

    family: Family
    islands: int | None = None  # None: one per core
    coordinator: TomlTable = Field(default_factory=dict)
    island: TomlTable = Field(default_factory=dict)
    spread: tuple[TomlTable, ...] = ({},)

    @staticmethod
    @cache
    def named(name: str) -> "Preset":
        path = PRESETS / f"{name}.toml"
        return Preset.parse(read_toml(path), path)

    def build(
        self,
        count: int,
        rules: TomlTable,
        every: TomlTable,
        single: dict[int, TomlTable],
        source: object,
    ) -> Algorithm:
        """Make `count` islands, with a user's changes to the rules, all islands and single ones."""
        if single and max(single) > count:
            raise InputError(
                f"{source}: per_island.{max(single)}: the run has only {count} islands; "
                f"set islands = {max(single)} or drop this table"
            )
        parameters_model, rules_model = _MODELS[self.family]
        parameters_model.parse(self.island | every, f"{source}: island")
        islands = tuple(
            parameters_model.parse(
                self.island | self._spread_at(index, count) | every | single.get(index + 1, {}),
                f"{source}: per_island.{index + 1}",
            )
            for index in range(count)
        )
        checked_rules = rules_model.parse(self.coordinator | rules, f"{source}: coordinator")
        return Algorithm(self.family, islands, checked_rules)

    def _spread_at(self, index: int, count: int) -> TomlTable:
        """Interpolate, so that any number of islands covers the same range."""
        last = len(self.spread) - 1
        position = last * (index / (count - 1) if count > 1 else 0.5)
        lower = int(position)
        low, high = self.spread[lower], self.spread[min(lower + 1, last)]
        share = position - lower
        return {key: round(low[key] + share * (high[key] - low[key]), 9) for key in low}
