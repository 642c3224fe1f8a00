"""The settings that a study compares, checked against their algorithms before any run starts."""

from functools import partial
from typing import Any

from configs.space import Space, parse_space
from configs.study import Experiment, RunSettings, Sweep
from coordinator.families.resolution import check_settings


def _checked(base: RunSettings, changes: dict[str, Any], source: object) -> RunSettings:
    settings = base.overlaid(changes, source)
    check_settings(settings, source)
    return settings


def variants_of(experiment: Experiment, source: object) -> dict[str, RunSettings]:
    """The settings of each of an experiment's algorithms, by the name it has in the results."""
    return {
        name: _checked(experiment, changes, f"{source}: algorithm {name!r}")
        for name, changes in experiment.changes_by_variant(source).items()
    }


def space_of(sweep: Sweep, source: object) -> Space:
    """The settings that a sweep varies, and the values that each may take."""
    return parse_space(sweep.space, partial(_checked, _checked(sweep, {}, source)), source)
