"""Everything a user can set for one run, from a config file, options or arguments.

The algorithm's name and its parameters are not checked here, since they depend on the installed
families. `coordinator.families.resolution` does that.
"""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field

from configs.algorithm import MAX_ISLANDS
from configs.input.errors import StrictModel, error_at
from configs.input.text import read_toml
from configs.parameters import Seed, Switch

DEFAULT_ALGORITHM = "hybrid"
DEFAULT_TIME_LIMIT = 180.0

ExecutorName = Literal["auto", "ray", "local"]
NotNegative = Annotated[float, Field(ge=0, le=10**12, strict=True)]


TimeLimit = Annotated[float, Field(gt=0, le=10**7, strict=True)]
Evaluations = Annotated[int, Field(ge=1, le=10**15, strict=True)]


class TunedAt(StrictModel):
    """The budget of each run in the sweep that found a config file's settings. It sets nothing."""

    time_limit: TimeLimit | None = None
    evaluations: Evaluations | None = None
    cores: Annotated[int, Field(ge=1, le=MAX_ISLANDS, strict=True)] | None = None

    @property
    def has_budget(self) -> bool:
        return bool(self.time_limit or self.evaluations)

    def __str__(self) -> str:
        parts = [f"{self.evaluations:,} evaluations"] if self.evaluations else []
        if self.time_limit:
            cores = self.cores or 1
            parts.append(f"{self.time_limit:g} s on {cores} core{'s' if cores > 1 else ''}")
        return " or ".join(parts)


def read_settings(config: Path) -> tuple[dict[str, Any], TunedAt]:
    """A config file's settings, not yet validated, and its table `tuned_at`."""
    stored = read_toml(config)
    return stored, TunedAt.parse(stored.pop("tuned_at", {}), f"{config}: tuned_at")


class SearchSettings(StrictModel):
    """Which search runs, and for how long."""

    algorithm: str = DEFAULT_ALGORITHM
    time_limit: TimeLimit | None = None
    evaluations: Evaluations | None = None
    islands: Annotated[int, Field(ge=1, le=MAX_ISLANDS, strict=True)] | None = None
    cores: Annotated[int, Field(ge=1, le=MAX_ISLANDS, strict=True)] | None = None
    bound: Annotated[bool, Field(strict=True)] | None = None
    coordinator: dict[str, Any] = Field(default_factory=dict)
    island: dict[str, Any] = Field(default_factory=dict)
    per_island: dict[Annotated[int, Field(ge=1, le=MAX_ISLANDS)], dict[str, Any]] = Field(
        default_factory=dict
    )

    @property
    def seconds(self) -> float | None:
        """The effective time limit.

        A run with only an evaluation budget has none, so that its result is reproducible.
        """
        if self.time_limit is None and self.evaluations is None:
            return DEFAULT_TIME_LIMIT
        return self.time_limit


class Settings(SearchSettings):
    """The settings of one run. A config file holds the same keys."""

    seed: Seed | None = None
    executor: ExecutorName = "auto"
    address: str | None = None
    change_cost: NotNegative = 0
    margin: NotNegative = 0
    freeze: NotNegative = 0
    checkpoint: Path | None = None
    resume: Switch = False

    @classmethod
    def load(cls, config: Path | None = None, **options: Any) -> Self:
        """Read the config file, if any, and override it with the options that are not None."""
        stored = read_settings(config)[0] if config else {}
        cls.parse(stored, config)
        given = {key: value for key, value in options.items() if value is not None}
        settings = cls.parse(stored | given, "options")
        if settings.address and settings.executor == "local":
            raise error_at(
                "options",
                f"address {settings.address!r} names a Ray cluster, but the executor is "
                "'local'; drop one of them",
                kind="conflict",
            )
        if settings.resume and not settings.checkpoint:
            raise error_at(
                "options",
                "--resume needs the folder to go on from; give --checkpoint DIR",
                kind="missing",
            )
        return settings
