"""One run of a study: its inputs (`Case`), its execution, and its result (`Measurement`)."""

import hashlib
import socket
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from pydantic import BaseModel

from configs.grid import Factors
from configs.study import RunSettings
from coordinator.families.resolution import bound_share, require_support, resolve, starts_from_rule
from coordinator.messages import Snapshot, Task
from coordinator.search.compilation import ensure_compiled
from coordinator.studies.runs import search_for
from fabsched.output.island_log import IslandRow
from fabsched.output.result_data import FIGURES, figures_in
from fabsched.result import Result
from fabsched.solving.result_maker import ResultMaker
from fabsched.studies.sources import StudyInstance, encoding_of
from fabsched.version import __version__
from islands.cache import RULE_KERNELS

# The figures by which a study can compare its runs.
MEASURES = (*FIGURES, "cpu_seconds")
_HIGHER_IS_BETTER = ("evaluations", "lower_bound")

CurvePoint = tuple[float, int, float]  # seconds, evaluations, best objective


def sign_of(measure: str) -> int:
    """The factor that makes a lower value the better one."""
    return -1 if measure in _HIGHER_IS_BETTER else 1


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def settings_digest(settings: RunSettings) -> str:
    """A hash of the settings that affect a run's result.

    Parameters at their default are left out, so that adding a parameter does not invalidate stored
    runs.
    """
    algorithm = resolve(settings, settings.wanted_cores)
    tables = [
        sorted(table.model_dump(exclude_defaults=True).items())
        for table in (algorithm.rules, *algorithm.islands)
    ]
    cores = settings.wanted_cores if settings.seconds else None
    budget = (settings.seconds, settings.evaluations, bool(settings.bound), cores)
    return digest(algorithm.family, tables, budget)


@dataclass(frozen=True, eq=False)
class Variant:
    """One of the algorithms that a study compares."""

    name: str
    settings: RunSettings
    base: str = ""  # the name that it shares with the other points of its grid
    factors: Factors = field(default_factory=dict)

    @cached_property
    def key(self) -> str:
        return settings_digest(self.settings)


class Case(NamedTuple):
    instance: str
    fingerprint: str
    variant: Variant
    seed: int

    @property
    def settings(self) -> RunSettings:
        return self.variant.settings

    @property
    def key(self) -> str:
        return digest(self.fingerprint, self.variant.key, self.seed)

    @property
    def name(self) -> str:
        return f"{self.instance}, {self.variant.name}, seed {self.seed}"

    @property
    def cores(self) -> int:
        """The cores to reserve: those of the islands, plus one if a lower bound is computed."""
        return self.settings.wanted_cores + bool(self.settings.bound)


class Measurement(BaseModel):
    """The result of one run, as stored in `runs/`. A failed run has an error and no figures."""

    format_version: int = 1
    version: str = __version__
    began: float
    error: str = ""
    node: str = ""
    stop_reason: str = ""
    figures: dict[str, float] = {}
    curve: list[CurvePoint] = []
    warnings: list[str] = []
    # At each point of the curve: the islands' mean diversities, and all their migrants so far.
    island_curves: dict[str, list[float | None]] = {}
    new_bests: dict[str, int] = {}  # how many samples have one, by the kind of its finder


class FinishedRun(NamedTuple):
    measurement: Measurement
    schedule: str = ""  # its JSON
    islands: Sequence[IslandRow] = ()
    simulation: str = ""  # its JSON, in place of those two


def _curve(result: Result) -> list[CurvePoint]:
    return [
        (p.seconds, p.evaluations, p.objective) for p in result._history if p.objective is not None
    ]


def _mean_of_known(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return round(sum(known) / len(known), 4) if known else None


def _island_curves(result: Result) -> dict[str, list[float | None]]:
    samples = [each.islands for each in result._island_log.samples if each.cost is not None]
    if not any(samples):
        return {}
    return {
        "diversity_within": [_mean_of_known(e.diversity_within for e in own) for own in samples],
        "diversity_between": [_mean_of_known(e.diversity_between for e in own) for own in samples],
        "migrants": list(accumulate(sum(each.migrants for each in own) for own in samples)),
    }


def measure(instance: StudyInstance, case: Case, cores: int, executor: str = "ray") -> FinishedRun:
    """Run a case in this process on `cores` cores. `executor` is only recorded."""
    encoding = encoding_of(instance)
    began = time.time()
    settings = case.settings.for_seed(case.seed)
    algorithm = resolve(settings, case.settings.wanted_cores)
    last = Snapshot(stop_reason="optimal")
    require_support(settings, encoding, case.instance)
    cpu_began = time.process_time()
    maker = ResultMaker(encoding, settings, case.seed)
    warnings = []
    if cores < case.cores:
        warnings.append(f"It had {cores} of the {case.cores} cores that it asked for.")
    ensure_compiled([RULE_KERNELS])
    if maker.rule:
        maker.follow_rule()
        last = Snapshot(seconds=time.time() - began, stop_reason="dispatched")
    elif encoding.jobs:
        # Other algorithms do not fall back on a rule here, since that would hide what they reach.
        if starts_from_rule(settings):
            maker.add_baselines()
        search_cores = min(cores, case.settings.wanted_cores)
        task = Task(
            encoding.arrays,
            algorithm,
            case.seed,
            settings.evaluations,
            bound_share(settings),
            search_cores,
            maker.start,
        )
        last = search_for(task, settings.seconds)
        warnings += [notice.text for notice in last.notices if notice.is_warning]
        warnings += filter(None, [maker.idle_search_warning(last, last.evaluations)])
    used = {"cores": cores, "cpu_seconds": round(time.process_time() - cpu_began, 3)}
    islands = len(algorithm.islands)
    seconds = time.time() - began
    result = maker.result(last, last.samples, executor, islands, seconds, warnings)
    figures = figures_in(result) | used
    rows = result._island_log.rows()
    measured = Measurement(
        began=began,
        node=socket.gethostname(),
        stop_reason=result.stop_reason,
        figures={name: value for name, value in figures.items() if value is not None},
        curve=_curve(result),
        warnings=warnings,
        island_curves=_island_curves(result),
        new_bests=Counter(row.new_best_by for row in rows if row.new_best_by),
    )
    return FinishedRun(measured, result.to_json(), rows)
