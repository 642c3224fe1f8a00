"""Everything a user can set for one run, from a config file, options or arguments."""

import math
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator

from configs.algorithm import Algorithm, Family, Preset, preset_names
from configs.input.errors import InputError, StrictModel, suggest
from configs.input.text import read_toml
from configs.parameters import Seed, Switch

DEFAULT_TIME_LIMIT = 180.0
MAX_ISLANDS = 1024
_MAX_AUTOMATIC_ISLANDS = 16
_REPEATABLE_ISLANDS = 2
_BOUND_SHARE = 0.2

ExecutorName = Literal["auto", "ray", "local"]


class SearchSettings(StrictModel):
    """Which search runs, and for how long."""

    algorithm: str = "hybrid"
    time_limit: Annotated[float, Field(gt=0, le=10**7, strict=True)] | None = None
    evaluations: Annotated[int, Field(ge=1, le=10**15, strict=True)] | None = None
    islands: Annotated[int, Field(ge=1, le=MAX_ISLANDS, strict=True)] | None = None
    bound: Annotated[bool, Field(strict=True)] | None = None
    coordinator: dict[str, Any] = Field(default_factory=dict)
    island: dict[str, Any] = Field(default_factory=dict)
    per_island: dict[Annotated[int, Field(ge=1, le=MAX_ISLANDS)], dict[str, Any]] = Field(
        default_factory=dict
    )

    @field_validator("algorithm")
    @classmethod
    def _known_algorithm(cls, name: str) -> str:
        if name not in preset_names():
            raise ValueError(f"unknown algorithm {name!r}; {suggest(name, preset_names())}")
        return name

    @property
    def family(self) -> Family:
        return Preset.named(self.algorithm).family

    @property
    def bound_share(self) -> float:
        """The share of the run's CPU time that the lower bound may take."""
        if self.bound is None:
            return _BOUND_SHARE if self.family == "hybrid" else 0.0
        return math.inf if self.bound else 0.0

    @property
    def seconds(self) -> float | None:
        """The time limit in force. An evaluation budget alone has none, so that it repeats."""
        if self.time_limit is None and self.evaluations is None:
            return DEFAULT_TIME_LIMIT
        return self.time_limit

    def resolve(self, cores: int, source: object = "settings") -> Algorithm:
        """Lay these settings over the algorithm's preset."""
        preset = Preset.named(self.algorithm)
        # A budget of work must give the same schedule on any number of cores.
        automatic = _REPEATABLE_ISLANDS if self.evaluations else min(cores, _MAX_AUTOMATIC_ISLANDS)
        count = self.islands or preset.islands or max([1, automatic, *self.per_island])
        return preset.build(count, self.coordinator, self.island, self.per_island, source)


class Settings(SearchSettings):
    """The settings of one run. A config file holds the same keys."""

    seed: Seed | None = None
    executor: ExecutorName = "auto"
    address: str | None = None
    change_cost: Annotated[float, Field(ge=0, le=10**12, strict=True)] = 0
    checkpoint: Path | None = None
    resume: Switch = False

    @classmethod
    def load(cls, config: Path | None = None, **options: Any) -> Self:
        """Read `config`, if any, and lay the options that are not None over it."""
        stored = read_toml(config) if config else {}
        cls.parse(stored, config)
        given = {key: value for key, value in options.items() if value is not None}
        settings = cls.parse(stored | given, "options")
        if settings.address and settings.executor == "local":
            raise InputError(
                f"options: address {settings.address!r} names a Ray cluster, but the executor is "
                "'local'; drop one of them"
            )
        if settings.resume and not settings.checkpoint:
            raise InputError(
                "options: --resume needs the folder to go on from; give --checkpoint DIR"
            )
        settings.resolve(cores=1, source=config or "options")
        return settings
