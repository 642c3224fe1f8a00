"""Box plots, convergence curves and the scores of a sweep's trials, as PNG files."""

import io
import itertools
import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter

from fabsched.studies.cases import Measurement
from fabsched.studies.tables import StudyResults
from fabsched.studies.trials import Trial

MAX_PANELS = 30
_COLUMNS = 5
# The objective's axis leaves out this first part of a run, whose values would flatten the rest.
_SKIPPED_START = 0.1


def _literal(text: str) -> str:
    return text.replace("$", r"\$")


def _colour(index: int) -> Any:
    return colormaps["tab20"](2 * index % 20 + index // 10 % 2)


def _panels(names: Sequence[str], bottom: float) -> tuple[Figure, list[Any]]:
    """Make a figure with one titled panel per name.

    The margins are fixed, because matplotlib's automatic layout takes seconds.
    """
    columns = min(_COLUMNS, len(names))
    rows = math.ceil(len(names) / columns)
    width = 3.4 * columns + 0.6
    height = (2.8 + bottom) * rows + 0.6
    figure = Figure((width, height))
    figure.subplots_adjust(
        0.9 / width, (bottom + 0.6) / height, 0.98, 1 - 0.35 / height, 0.25, 0.2 + bottom / 2.5
    )
    panels = [figure.add_subplot(rows, columns, number + 1) for number in range(len(names))]
    for panel, name in zip(panels, names, strict=True):
        panel.set_title(_literal(name), fontsize=10)
        panel.grid(alpha=0.25)
    return figure, panels


def _scale_objective(panel: Any, values: Sequence[float]) -> None:
    if 0 < 5 * min(values) < max(values):
        panel.set_yscale("log")
        panel.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
        panel.minorticks_off()
    panel.yaxis.set_major_formatter(EngFormatter(sep=""))
    panel.yaxis.set_minor_formatter(NullFormatter())


def _png(figure: Figure) -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # warnings about glyphs missing from the font
        figure.savefig(content, format="png", dpi=90)
    return content.getvalue()


def box_plots(results: StudyResults) -> bytes:
    instances = results.instances[:MAX_PANELS]
    figure, panels = _panels(instances, bottom=0.55)
    for panel, instance in zip(panels, instances, strict=True):
        samples = [results.values(instance, variant) for variant in results.variants]
        drawn = panel.boxplot(
            samples, patch_artist=True, showcaps=False, medianprops={"color": "k"}
        )
        for index, box in enumerate(drawn["boxes"]):
            box.set(facecolor=_colour(index), edgecolor=_colour(index))
        panel.set_xticklabels(map(_literal, results.variants), rotation=50, ha="right", fontsize=8)
        _scale_objective(panel, [*itertools.chain(*samples)])
    figure.supylabel("objective", fontsize=10, x=0.005)
    return _png(figure)


def _median_curve(runs: Sequence[Measurement], axis: int) -> tuple[Any, Any]:
    """The median best objective of the runs, from the point where all of them have a schedule.

    `axis` selects the x values: 0 for seconds, 1 for evaluations.
    """
    curves = [np.array(run.curve) for run in runs]
    moments = np.unique(np.concatenate([curve[:, axis] for curve in curves]))
    moments = moments[moments >= max(curve[0, axis] for curve in curves)]
    steps = [c[np.searchsorted(c[:, axis], moments, side="right") - 1, 2] for c in curves]
    return moments, np.median(steps, axis=0)


def convergence_plots(results: StudyResults, timed: bool) -> bytes:
    instances = results.instances[:MAX_PANELS]
    figure, panels = _panels(
        instances,
        bottom=0.3 * math.ceil(len(results.variants) / (2 * min(_COLUMNS, len(instances)))),
    )
    lines = {}
    for panel, instance in zip(panels, instances, strict=True):
        values = []
        for index, variant in enumerate(results.variants):
            runs = [run for run in results.cells.get((instance, variant), {}).values() if run.curve]
            if runs:
                moments, medians = _median_curve(runs, axis=0 if timed else 1)
                (lines[_literal(variant)],) = panel.plot(
                    moments, medians, ".-", ms=2, color=_colour(index)
                )
                values += medians[moments >= _SKIPPED_START * moments[-1]].tolist()
        panel.set_xlabel("seconds" if timed else "evaluations", fontsize=9)
        panel.xaxis.set_major_formatter("{x:g}" if timed else EngFormatter(sep=""))
        _scale_objective(panel, values or [0])
        if values and (margin := 0.05 * (max(values) - min(values))):
            panel.set_ylim(max(min(values) - margin, 0.9 * min(values)), max(values) + margin)
    figure.legend(lines.values(), lines, loc="lower center", ncols=2 * len(panels), frameon=False)
    figure.supylabel("best objective, median of the seeds", fontsize=10, x=0.005)
    return _png(figure)


def sweep_plots(trials: Sequence[Trial]) -> bytes:
    """Plot the trials' scores against the trial number, and against each swept setting."""
    keys = list(trials[0].point)[: MAX_PANELS - 1]
    figure, (progress, *panels) = _panels(["trial", *keys], bottom=0)
    numbers = [t.number for t in trials]
    scores = [t.score or 0.0 for t in trials]
    progress.step(numbers, np.minimum.accumulate(scores), where="post", color="k")
    progress.scatter(numbers, scores, s=12)
    for panel, key in zip(panels, keys, strict=True):
        values = [trial.point[key] for trial in trials]
        numeric = all(type(value) in (int, float) for value in values)
        panel.scatter(values if numeric else list(map(str, values)), scores, s=12)
    figure.supylabel("% above the defaults", fontsize=10, x=0.005)
    return _png(figure)
