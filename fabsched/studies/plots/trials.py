"""Figures of a sweep: the trials' scores, and the importance of each setting."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from fabsched.output.figures import COLOURS, panels
from fabsched.studies.plots.style import MAX_PANELS
from fabsched.studies.trials import Trial


def trials_figure(trials: Sequence[Trial]) -> Figure:
    """The scores against the trial's number, and against each swept setting."""
    keys = list(trials[0].point)[: MAX_PANELS - 1]
    figure, (progress, *axes) = panels(1 + len(keys), 3, 1.9)
    numbers = [trial.number for trial in trials]
    scores = [trial.score or 0.0 for trial in trials]
    progress.step(numbers, np.minimum.accumulate(scores), where="post", color="black")
    progress.scatter(numbers, scores, s=8, color=COLOURS[0])
    progress.set_xlabel("trial")
    for panel, key in zip(axes, keys, strict=True):
        values = [trial.point[key] for trial in trials]
        is_numeric = all(type(value) in (int, float) for value in values)
        panel.scatter(
            values if is_numeric else list(map(str, values)), scores, s=8, color=COLOURS[0]
        )
        panel.set_xlabel(key)
    figure.supylabel("% worse than the defaults", fontsize=8)
    return figure


def importance_figure(importances: Mapping[str, float]) -> Figure:
    figure, (panel,) = panels(1, 1, 0.22 * len(importances))
    panel.barh(list(importances), [100 * share for share in importances.values()], color=COLOURS[0])
    panel.invert_yaxis()
    panel.set_xlabel("importance (%)")
    return figure
