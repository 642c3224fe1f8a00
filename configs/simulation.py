"""The settings of `fabsched simulate`, and the config files of studies that simulate."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from configs.input.errors import StrictModel
from configs.input.text import read_toml
from configs.parameters import Factor, Positive, Seed, Share
from configs.policies import Minutes
from configs.read_options import ReadOptions
from configs.study import Entry, Label, StudyBasics, TrialSettings, short_for

AddedTools = Annotated[int, Field(ge=-5000, le=5000, strict=True)]
Days = Annotated[float, Field(gt=0, le=100_000, strict=True)]

# A per cent of WIP is far harder to gain than one of the misses, and worth far more.
_USUAL_WEIGHTS = {"qtime_missed_share": 1.0, "qtime_excess_minutes": 1.0, "mean_wip": 30.0}


class FabChanges(StrictModel):
    """What is changed in a fab before it is simulated."""

    load: Positive = 1  # the factor on the rate at which lots are released
    failures: Factor = 1  # the factor on how often tools fail
    qtimes: Positive = 1  # the factor on each Q-time
    tools: dict[str, AddedTools] = Field(default_factory=dict)  # by group


class AreaSettings(StrictModel):
    """What an instance does not say, and its simulation needs. Times are minutes."""

    look_ahead: Minutes = 240
    noise: Share = 0.1
    forecast_noise: Share = 0.25
    uptime: Annotated[float, Field(ge=1, le=10**12, strict=True)] = 10_080
    repair: Minutes = 120
    longest_wait: Minutes = 120


class Conditions(StrictModel):
    """All that a simulation needs besides its fab, its policy and its seed."""

    days: Days | None = None
    warm_up: Annotated[float, Field(ge=0, le=100_000, strict=True)] | None = None
    changes: FabChanges = FabChanges()
    area: AreaSettings = AreaSettings()

    @model_validator(mode="after")
    def _leaves_time_to_measure(self) -> Self:
        if self.days and self.warm_up and self.warm_up >= self.days:
            raise ValueError(
                f"the warm-up of {self.warm_up:g} days is part of the {self.days:g} days, and "
                "leaves none to measure; give more days"
            )
        return self


class SeedRange(StrictModel):
    seed: Seed = 1
    seeds: Annotated[int, Field(ge=1, le=10_000, strict=True)] = 1

    @property
    def numbers(self) -> range:
        return range(self.seed, self.seed + self.seeds)


class PolicyChoice(StrictModel):
    """A policy by its name, as a sweep's best.toml has it. Its own class checks the parameters."""

    policy: str = "base"
    parameters: dict[str, Any] = Field(default_factory=dict)

    @classmethod
    def read(cls, path: Path) -> Self:
        return cls.parse(read_toml(path), path)

    def with_parameters(self, parameters: Mapping[str, Any]) -> Self:
        return self.model_copy(update={"parameters": self.parameters | dict(parameters)})


class PolicyEntry(PolicyChoice):
    """One entry of an experiment's `policies`, at one point of its grid."""

    name: Label | None = None
    config: str | None = None


class FabSource(StrictModel):
    file: str
    name: Label | None = None
    read: ReadOptions = ReadOptions()


def _policy_entry(entry: object) -> object:
    """A plain string is short for a policy, or for a config file."""
    if not isinstance(entry, str):
        return entry
    return {"config" if entry.lower().endswith(".toml") else "policy": entry}


class SimulationStudy(StudyBasics):
    fabs: Annotated[tuple[Annotated[FabSource, short_for("file")], ...], Field(min_length=1)]
    days: Any = None  # these four are `Conditions`, in which a list makes a grid
    warm_up: Any = None
    changes: Entry = Field(default_factory=dict)
    area: Entry = Field(default_factory=dict)

    def conditions(self) -> Entry:
        return self.model_dump(include=set(Conditions.model_fields), exclude_unset=True)


class SimulationExperiment(SimulationStudy):
    policies: Annotated[
        tuple[Annotated[Entry, BeforeValidator(_policy_entry)], ...], Field(min_length=1)
    ]
    baseline: str | None = None


class SimulationSweep(SimulationStudy, TrialSettings):
    policy: str
    parameters: dict[str, Any] = Field(default_factory=dict)
    # A trial's score is the weighted mean of its figures' differences from the defaults'.
    weights: dict[str, Positive] = Field(default_factory=_USUAL_WEIGHTS.copy, min_length=1)


def is_simulation_study(path: Path) -> bool:
    return bool(read_toml(path).keys() & {"fabs", "policies", "policy"})
