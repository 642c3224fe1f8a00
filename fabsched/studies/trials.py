"""One trial of a sweep: a set of settings, run on every instance and seed."""

import socket
import time
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import mean

from pydantic import BaseModel

from configs.space import Point, nested
from fabsched.studies.cases import Case, Variant, measure, sign_of
from fabsched.studies.significance import relative_difference
from fabsched.studies.sources import StudyInstance


class Trial(BaseModel):
    """The result of one trial, as stored in `trials/`.

    `score` is the mean relative difference of its measure from the baseline's, in per cent. A
    negative score is better than the baseline.
    """

    format_version: int = 1
    number: int = 0
    point: Point
    score: float | None = None
    objectives: dict[str, float] = {}  # the mean objective over the seeds, by instance
    figures: dict[str, float] = {}  # in place of those, the means of a simulation's
    seconds: float = 0.0
    node: str = ""
    error: str = ""
    warnings: list[str] = []


@dataclass(frozen=True)
class Baseline:
    """The runs with the default settings, and the value of the measure in each."""

    instances: Mapping[str, StudyInstance]
    measure: str
    defaults: list[tuple[Case, float]]


def run_trial(baseline: Baseline, point: Point, cores: int) -> tuple[float, Trial]:
    began = time.monotonic()
    differences = []
    objectives: dict[str, list[float]] = {}
    warnings: list[str] = []
    for default, reference in baseline.defaults:
        variant = Variant("trial", default.settings.overlaid(nested(point), "trial"))
        case = default._replace(variant=variant)
        measured = measure(baseline.instances[case.instance], case, cores).measurement
        objectives.setdefault(case.instance, []).append(measured.figures["objective"])
        warnings += [text for text in measured.warnings if text not in warnings]
        difference = relative_difference(measured.figures[baseline.measure], reference)
        differences.append(sign_of(baseline.measure) * difference)
    return mean(differences), Trial(
        point=point,
        score=mean(differences),
        objectives={name: mean(values) for name, values in objectives.items()},
        seconds=time.monotonic() - began,
        node=socket.gethostname(),
        warnings=warnings,
    )
