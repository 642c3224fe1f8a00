"""One run of a study: its inputs (`Case`), its execution, and its result (`Measurement`)."""

import hashlib
import socket
import time
from dataclasses import dataclass
from functools import cached_property

from pydantic import BaseModel

from configs.study import RunSettings
from coordinator.families.resolution import bound_share, require_support, resolve, starts_from_rule
from coordinator.messages import Snapshot, Task
from coordinator.search.compilation import ensure_compiled
from coordinator.studies.runs import search_for
from fabsched.output.result_data import figures_in
from fabsched.result import Result
from fabsched.solving.result_maker import ResultMaker
from fabsched.version import __version__
from islands.cache import RULE_KERNELS
from problem.encoding.encoding import Encoding

_CURVE_POINTS = 25

CurvePoint = tuple[float, int, float]  # seconds, evaluations, best objective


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


@dataclass(frozen=True)
class Case:
    instance: str
    fingerprint: str
    variant: str
    settings: RunSettings
    seed: int

    @cached_property
    def key(self) -> str:
        return digest(self.fingerprint, settings_digest(self.settings), self.seed)

    @property
    def name(self) -> str:
        return f"{self.instance}, {self.variant}, seed {self.seed}"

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


def _curve(result: Result) -> list[CurvePoint]:
    points = [
        (p.seconds, p.evaluations, p.objective) for p in result._history if p.objective is not None
    ]
    count = min(_CURVE_POINTS, len(points))
    return [points[-1 - n * (len(points) - 1) // max(1, count - 1)] for n in reversed(range(count))]


def measure(encoding: Encoding, case: Case, cores: int) -> tuple[Measurement, str]:
    """Run a case in this process on `cores` cores. Return its measurement and schedule JSON."""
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
    result = maker.result(last, last.samples, "ray", islands, seconds, warnings)
    figures = figures_in(result) | used
    measured = Measurement(
        began=began,
        node=socket.gethostname(),
        stop_reason=result.stop_reason,
        figures={name: value for name, value in figures.items() if value is not None},
        curve=_curve(result),
        warnings=warnings,
    )
    return measured, result.to_json()
