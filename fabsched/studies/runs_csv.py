"""`results.csv`, with a row for each run of a study."""

import itertools
from collections.abc import Iterable, Mapping, Sequence

from configs.grid import level_text
from fabsched.output.result_data import FIGURES
from fabsched.studies.cases import Case, Measurement
from fabsched.studies.sources import StudyInstance
from problem.formats.spreadsheets import csv_bytes

# New columns come last, for programs that read the columns by position.
_LAST_FIGURES = ("shortfall", "flow_time", "late_jobs")
_FIRST_FIGURES = (*(name for name in FIGURES if name not in _LAST_FIGURES), "cpu_seconds", "cores")
_HEADER = (
    *("instance", "algorithm", "seed", "status", *_FIRST_FIGURES, "stop_reason", "node"),
    *("schedule", "error", *_LAST_FIGURES, "time_limit", "warnings"),
    *("scenario", "draw", "islands_csv"),
)


def _row(
    case: Case, instance: StudyInstance, run: Measurement, keys: Sequence[str]
) -> list[object]:
    factors = {**instance.factors, **case.variant.factors}
    levels = [factors.get(key) for key in keys]
    return [
        *(case.instance, case.variant.name, case.seed, "failed" if run.error else "ok"),
        *map(run.figures.get, _FIRST_FIGURES),
        run.stop_reason,
        run.node,
        "" if run.error else f"schedules/{case.key}.json",
        run.error,
        *map(run.figures.get, _LAST_FIGURES),
        case.settings.seconds,
        " ".join(run.warnings),
        instance.scenario,
        instance.draw,
        f"islands/{case.key}.csv" if run.island_curves else "",
        *(level_text(each) if isinstance(each, bool | list | dict) else each for each in levels),
    ]


def runs_csv(
    instances: Mapping[str, StudyInstance],
    cases: Sequence[Case],
    runs: Iterable[tuple[Case, Measurement]],
) -> bytes:
    """It has a column for each factor of `cases`, such as `factor.coordinator.topology`."""
    owners = (owner for case in cases for owner in (instances[case.instance], case.variant))
    keys = list(dict.fromkeys(key for owner in owners for key in owner.factors))
    header = [*_HEADER, *(f"factor.{key}" for key in keys)]
    rows = (_row(case, instances[case.instance], run, keys) for case, run in runs)
    return csv_bytes(itertools.chain([header], rows), mark=False)
