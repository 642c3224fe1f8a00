"""The config files of `fabsched experiment` and `fabsched sweep`."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from configs.input.errors import StrictModel, error_at, suggest
from configs.input.finding import place_of
from configs.input.text import read_toml
from configs.parameters import Seed
from configs.read_options import ReadOptions
from configs.scenarios import ScenarioRequest
from configs.settings import SearchSettings, Settings

_SHIPPED = Path(__file__).with_name("studies")
_MAX_SEEDS = 10_000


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


def _short_for(key: str) -> BeforeValidator:
    """Accept a plain string as shorthand for the table `{key: string}`."""
    return BeforeValidator(lambda entry: {key: entry} if isinstance(entry, str) else entry)


Seeds = Annotated[tuple[Seed, ...], BeforeValidator(_counted_out), AfterValidator(_distinct)]
Label = Annotated[
    str, Field(min_length=1, max_length=80, pattern=r"^[^/\\\x00-\x1f.][^/\\\x00-\x1f]*$")
]


class Source(ScenarioRequest):
    """An instance of a study: files, a scenario, or files with a scenario's changes."""

    file: str | None = None
    read: ReadOptions = ReadOptions()
    name: Label | None = None


class RunSettings(SearchSettings):
    """The settings of one run in a study. The study itself chooses the seed and the executor."""

    @property
    def wanted_cores(self) -> int:
        return self.cores or self.islands or 1

    def given(self) -> dict[str, Any]:
        return self.model_dump(include=set(RunSettings.model_fields), exclude_unset=True)

    def overlaid(self, changes: dict[str, Any], source: object) -> "RunSettings":
        """A validated copy of these settings, with the nested `changes` merged in."""
        return RunSettings.parse(_merged(self.given(), changes), source)

    def for_seed(self, seed: int) -> Settings:
        # The lower bound is off by default: it would take CPU from the search being measured.
        shared: dict[str, Any] = {"bound": False} | self.model_dump(
            exclude={"cores"}, exclude_none=True
        )
        return Settings(**shared, seed=seed, executor="local")


def _merged(under: dict[Any, Any], over: dict[Any, Any]) -> dict[str, Any]:
    merged = {str(key): value for key, value in under.items()}
    for key, value in over.items():
        both = isinstance(value, dict) and isinstance(merged.get(str(key)), dict)
        merged[str(key)] = _merged(merged[str(key)], value) if both else value
    return merged


class Variant(RunSettings):
    """One entry of an experiment's `algorithms`."""

    name: Label | None = None


class Study(RunSettings):
    """The keys common to experiments and sweeps. The inherited settings apply to every run."""

    name: Label
    instances: tuple[Annotated[Source, _short_for("file")], ...] = ()
    scenarios: tuple[Annotated[Source, _short_for("scenario")], ...] = ()
    distributions: str | None = None
    seeds: Seeds = (1, 2, 3)
    address: str | None = None

    @model_validator(mode="after")
    def _has_instances(self) -> Self:
        if not self.instances and not self.scenarios:
            raise ValueError('has nothing to solve; add instances = ["FILE"] or scenarios = ["S1"]')
        return self

    @classmethod
    def read(cls, path: Path, address: str | None) -> Self:
        given = {"address": address} if address else {}
        return cls.parse({"name": path.stem} | read_toml(path) | given, path)


class Claim(StrictModel):
    """That one of an experiment's algorithms does better than another."""

    text: str
    better: str
    worse: str
    of: Literal["mean", "spread"] = "mean"  # of the objective, over the seeds
    # The improvement that the claim's source reports, in per cent.
    reported: Annotated[float, Field(ge=-1000, le=100, strict=True)] | None = None


class Experiment(Study):
    algorithms: tuple[Annotated[Variant, _short_for("algorithm")], ...] = ()
    baseline: str | None = None
    time_limits: tuple[Annotated[float, Field(gt=0, le=10**7, strict=True)], ...] = ()
    claims: tuple[Claim, ...] = ()

    @model_validator(mode="after")
    def _one_kind_of_budget(self) -> Self:
        runs: list[RunSettings] = [self, *self.algorithms]
        if self.time_limits and any(each.time_limit or each.evaluations for each in runs):
            raise ValueError("has time_limits, and a time_limit or evaluations too; keep one")
        return self

    def changes_by_variant(self, source: object) -> dict[str, dict[str, Any]]:
        """What each entry of `algorithms` changes in the shared settings, by the entry's name."""
        entries = self.algorithms or (Variant(algorithm=self.algorithm),)
        names = [entry.name or entry.given().get("algorithm", self.algorithm) for entry in entries]
        if twice := repeated(names):
            raise error_at(
                place_of(source, "algorithms"),
                f"{twice[0]!r} is there twice; give each a name",
                kind="conflict",
            )
        named = [("baseline", self.baseline)]
        named += [("claims", name) for claim in self.claims for name in (claim.better, claim.worse)]
        for key, name in named:
            if name is not None and name not in names:
                raise error_at(
                    place_of(source, key),
                    f"{name!r} is not among the algorithms; {suggest(name, names)}",
                    kind="unknown_name",
                )
        return {name: entry.given() for name, entry in zip(names, entries, strict=True)}


class Sweep(Study):
    space: dict[str, Any]
    trials: Annotated[int, Field(ge=1, le=100_000, strict=True)] = 30
    parallel: Annotated[int, Field(ge=1, le=10_000, strict=True)] | None = None
    sampler_seed: Annotated[int, Field(ge=0, lt=2**31, strict=True)] = 1
    held_out_seeds: Annotated[int, Field(ge=1, le=_MAX_SEEDS, strict=True)] = 8

    @property
    def unused_seeds(self) -> list[int]:
        candidates = range(1, len(self.seeds) + self.held_out_seeds + 1)
        return sorted(set(candidates) - set(self.seeds))[: self.held_out_seeds]


def locate(config: Path) -> Path:
    """Resolve a config argument: a bare name that is not a file may name a shipped study."""
    shipped = _SHIPPED / f"{config.name}.toml"
    return (
        shipped
        if str(config) == config.name and not config.is_file() and shipped.exists()
        else config
    )
