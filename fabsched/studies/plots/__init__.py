"""A study's figures, each as PNG, SVG and PDF. Importing this loads matplotlib."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from matplotlib.figure import Figure

from configs.grid import short_names
from fabsched.output.figures import rendered
from fabsched.studies.curves import Curves
from fabsched.studies.plots.factors import factor_figure, factors_of
from fabsched.studies.plots.outcomes import box_figure, rank_figure
from fabsched.studies.plots.progress import convergence_figure, islands_figure, target_figure
from fabsched.studies.plots.trials import importance_figure, trials_figure
from fabsched.studies.results import MAX_DRAWN_VARIANTS, StudyResults
from fabsched.studies.significance import friedman
from fabsched.studies.trials import Trial

_Drawings = dict[str, Callable[[], Figure]]


def _files(drawings: _Drawings) -> dict[str, bytes]:
    return {
        f"{name}.png" if suffix == "png" else f"figures/{name}.{suffix}": content
        for name, draw in drawings.items()
        for suffix, content in rendered(draw).items()
    }


def _variant_drawings(results: StudyResults, curves: Curves) -> _Drawings:
    drawings: _Drawings = {
        "boxes": partial(box_figure, results),
        "target": partial(target_figure, curves),
    }
    for axis in curves.points:
        name = "convergence" if axis == curves.axis else f"convergence-{axis}"
        drawings[name] = partial(convergence_figure, curves, axis)
    if curves.new_bests.any():
        drawings["islands"] = partial(islands_figure, curves)
    if len(results.variants) <= MAX_DRAWN_VARIANTS and (test := friedman(results.ranked_sample)):
        drawings["ranks"] = partial(rank_figure, results, test)
    return drawings


def experiment_figures(results: StudyResults, curves: Curves) -> dict[str, bytes]:
    drawings = _variant_drawings(results, curves)
    for key, name in short_names(factors_of(results)).items():
        file_name = re.sub(r"[^\w.-]", "_", name)
        drawings[f"factor-{file_name}"] = partial(factor_figure, results, key, name)
    return _files(drawings)


def sweep_figures(trials: Sequence[Trial], importances: Mapping[str, float]) -> dict[str, bytes]:
    drawings: _Drawings = {"trials": partial(trials_figure, trials)}
    if importances:
        drawings["importance"] = partial(importance_figure, importances)
    return _files(drawings)
