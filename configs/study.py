"""The config files of `fabsched experiment` and `fabsched sweep`."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from configs.input.errors import StrictModel
from configs.input.text import read_toml
from configs.parameters import Seed
from configs.read_options import ReadOptions
from configs.scenarios import ScenarioRequest
from configs.settings import Evaluations, SearchSettings, Settings, TimeLimit

_SHIPPED = Path(__file__).with_name("studies")
_MAX_SEEDS = 10_000
# The run settings whose type leaves no room for a list. The others are tables.
_PLAIN_SETTINGS = ("algorithm", "time_limit", "evaluations", "islands", "cores", "bound")

Entry = dict[str, Any]  # a table whose lists have not been expanded to a grid yet


def repeated(names: list[Any]) -> list[Any]:
    return [name for name, count in Counter(names).items() if count > 1]


def _counted_out(seeds: object) -> object:
    if type(seeds) is not int:
        return seeds
    if not 1 <= seeds <= _MAX_SEEDS:
        raise ValueError(f"got {seeds}; give a count from 1 to {_MAX_SEEDS}, or a list of seeds")
    return list(range(1, seeds + 1))


def _distinct(seeds: tuple[int, ...]) -> tuple[int, ...]:
    if not seeds or repeated(list(seeds)):
        raise ValueError(f"got {list(seeds)}; list at least one seed, and each only once")
    return seeds


def short_for(key: str) -> BeforeValidator:
    """Accept a plain string as shorthand for the table `{key: string}`."""
    return BeforeValidator(lambda entry: {key: entry} if isinstance(entry, str) else entry)


def _variant_entry(entry: object) -> object:
    """A plain string is short for an algorithm, or for a config file."""
    if not isinstance(entry, str):
        return entry
    return {"config" if entry.lower().endswith(".toml") else "algorithm": entry}


Files = tuple[Annotated[Entry, short_for("file")], ...]
Scenarios = tuple[Annotated[Entry, short_for("scenario")], ...]
DrawCount = Annotated[int, Field(ge=1, le=_MAX_SEEDS, strict=True)]
Seeds = Annotated[tuple[Seed, ...], BeforeValidator(_counted_out), AfterValidator(_distinct)]
Label = Annotated[
    str, Field(min_length=1, max_length=80, pattern=r"^[^/\\\x00-\x1f.][^/\\\x00-\x1f]*$")
]


class Source(ScenarioRequest):
    """An instance of a study: files, a scenario, or files with a scenario's changes."""

    file: str | None = None
    read: ReadOptions = ReadOptions()
    name: Label | None = None
    draws: DrawCount | None = None  # with the seeds from `seed` on


class RunSettings(SearchSettings):
    """The settings of one run in a study. The study itself chooses the seed and the executor."""

    @property
    def wanted_cores(self) -> int:
        return self.cores or self.islands or 1

    def given(self) -> dict[str, Any]:
        return self.model_dump(include=set(RunSettings.model_fields), exclude_unset=True)

    def overlaid(self, changes: dict[str, Any], source: object) -> "RunSettings":
        """A validated copy of these settings, with the nested `changes` merged in."""
        return RunSettings.parse(merged(self.given(), changes), source)

    def for_seed(self, seed: int) -> Settings:
        # The lower bound is off by default: it would take CPU from the search being measured.
        shared: dict[str, Any] = {"bound": False} | self.model_dump(
            exclude={"cores"}, exclude_none=True
        )
        return Settings(**shared, seed=seed, executor="local")


def merged(under: dict[Any, Any], over: dict[Any, Any]) -> dict[str, Any]:
    tables = {str(key): value for key, value in under.items()}
    for key, value in over.items():
        both = isinstance(value, dict) and isinstance(tables.get(str(key)), dict)
        tables[str(key)] = merged(tables[str(key)], value) if both else value
    return tables


class VariantEntry(RunSettings):
    """One entry of an experiment's `algorithms`, at one point of its grid."""

    name: Label | None = None
    config: str | None = None  # a file of run settings, such as a sweep's best.toml


class StudyBasics(StrictModel):
    """The keys of every study, whether it solves or simulates."""

    name: Label
    seeds: Seeds = (1, 2, 3)
    address: str | None = None
    executor: Literal["ray", "local"] = "ray"

    @model_validator(mode="after")
    def _has_one_executor(self) -> Self:
        if self.address and self.executor == "local":
            raise ValueError("has a Ray cluster's address, but the executor 'local'; drop one")
        return self

    @classmethod
    def read(cls, path: Path, options: Mapping[str, Any] | None = None) -> Self:
        """`options` are keys from the command line, which override the file's."""
        return cls.parse({"name": path.stem} | read_toml(path) | dict(options or {}), path)


class Study(RunSettings, StudyBasics):
    """The keys common to experiments and sweeps. The inherited settings apply to every run."""

    instances: Files = ()
    scenarios: Scenarios = ()
    draws: DrawCount = 1
    distributions: str | None = None
    measure: str = "objective"

    @model_validator(mode="after")
    def _has_instances(self) -> Self:
        if not self.instances and not self.scenarios:
            raise ValueError('has nothing to solve; add instances = ["FILE"] or scenarios = ["S1"]')
        return self


class Claim(StrictModel):
    """That one of an experiment's algorithms does better than another."""

    text: str
    better: str
    worse: str
    of: Literal["mean", "spread"] = "mean"  # of the measure, over the seeds
    # The improvement that the claim's source reports, in per cent.
    reported: Annotated[float, Field(ge=-1000, le=100, strict=True)] | None = None


class Milestones(StrictModel):
    """Points within the runs, at which the algorithms are compared too."""

    seconds: tuple[TimeLimit, ...] = ()
    evaluations: tuple[Evaluations, ...] = ()


class Experiment(Study):
    algorithms: tuple[Annotated[Entry, BeforeValidator(_variant_entry)], ...] = ()
    baseline: str | None = None
    time_limits: tuple[TimeLimit, ...] = ()
    milestones: Milestones = Milestones()
    # For the time to a target: by how many per cent it is above the best objective found.
    target: Annotated[float, Field(ge=0, le=10**6, strict=True)] = 5
    claims: tuple[Claim, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _hand_lists_to_the_algorithms(cls, data: Any) -> Any:
        """A list at the top of the file stands for that list in each entry of `algorithms`."""
        if not isinstance(data, dict):
            return data
        lists = {key: data[key] for key in _PLAIN_SETTINGS if isinstance(data.get(key), list)}
        entries = data.get("algorithms") or [{}]
        if not lists or not isinstance(entries, list):
            return data
        entries = [
            lists | entry if isinstance(entry, dict) else entry
            for entry in map(_variant_entry, entries)
        ]
        return {key: data[key] for key in data if key not in lists} | {"algorithms": entries}


class TrialSettings(StudyBasics):
    """The keys of every sweep."""

    space: dict[str, Any]
    trials: Annotated[int, Field(ge=1, le=100_000, strict=True)] = 30
    parallel: Annotated[int, Field(ge=1, le=10_000, strict=True)] | None = None
    sampler_seed: Annotated[int, Field(ge=0, lt=2**31, strict=True)] = 1
    held_out_seeds: Annotated[int, Field(ge=1, le=_MAX_SEEDS, strict=True)] = 8

    @property
    def unused_seeds(self) -> list[int]:
        candidates = range(1, len(self.seeds) + self.held_out_seeds + 1)
        return sorted(set(candidates) - set(self.seeds))[: self.held_out_seeds]


class Sweep(Study, TrialSettings):
    held_out_draws: Annotated[int, Field(ge=0, le=_MAX_SEEDS, strict=True)] = 0
    held_out_instances: Files = ()
    held_out_scenarios: Scenarios = ()


def locate(config: Path) -> Path:
    """Resolve a config argument: a bare name that is not a file may name a shipped study."""
    shipped = _SHIPPED / f"{config.name}.toml"
    return (
        shipped
        if str(config) == config.name and not config.is_file() and shipped.exists()
        else config
    )
