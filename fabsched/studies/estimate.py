"""What the runs of a study will cost, for `--dry-run`."""

from collections.abc import Mapping, Sequence

from coordinator.families.resolution import dispatching_rule
from coordinator.resources import local_cores
from fabsched.studies.cases import Case, Variant, measure
from fabsched.studies.sources import StudyInstance

_TRIAL_SECONDS = 0.4


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:.1f} hours"


def _evaluations_per_second(instance: StudyInstance, case: Case) -> float:
    """On one core, from a brief run. It is 0 if that is too brief to tell."""
    brief = {"time_limit": _TRIAL_SECONDS, "evaluations": None, "cores": 1, "bound": False}
    variant = Variant(case.variant.name, case.settings.model_copy(update=brief))
    figures = measure(instance, case._replace(variant=variant), 1).measurement.figures
    return figures["evaluations"] / max(figures["search_seconds"], 1e-3)


def cost_text(cases: Sequence[Case], instances: Mapping[str, StudyInstance], is_local: bool) -> str:
    if not cases:
        return "Nothing is left to run."
    searching = {each for each in {c.variant for c in cases} if not dispatching_rule(each.settings)}
    cores = local_cores()
    speeds: dict[object, float] = {}
    lengths = []
    core_seconds = busy_seconds = 0.0
    unknown = 0
    for case in (case for case in cases if case.variant in searching):
        settings = case.settings
        limits = [settings.seconds] if settings.seconds else []
        if settings.evaluations:
            instance = instances[case.instance]
            if (kind := (settings.algorithm, instance.size)) not in speeds:
                speeds[kind] = _evaluations_per_second(instance, case)
            if speeds[kind]:
                searching_cores = min(settings.wanted_cores, cores)
                limits.append(settings.evaluations / speeds[kind] / searching_cores)
        unknown += not limits
        length = min(limits, default=0)
        lengths.append(length)
        busy_seconds += length * min(case.cores, cores)
        # With more cores, a timed run uses more of them, and another only ends sooner.
        core_seconds += length * (
            case.cores if length == settings.seconds else min(case.cores, cores)
        )
    here = sum(lengths) if is_local else max([busy_seconds / cores, *lengths])
    text = (
        f"The {len(cases):,} to do need {core_seconds / 3600:.3g} core-hours of search, which is "
        f"{_duration(here)} on this machine."
    )
    text += " The speed of evaluations is from a brief run here." if speeds else ""
    return text + (f" {unknown:,} are left out, as their speed is unknown." if unknown else "")
