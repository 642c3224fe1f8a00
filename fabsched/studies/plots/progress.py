"""Figures of the runs' course: convergence, the time to a target, and the islands' inner life."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from fabsched.output.figures import logarithmic, panels, plain_numbers
from fabsched.output.intervals import Estimate
from fabsched.output.island_log import FINDERS
from fabsched.studies.curves import Axis, Curves
from fabsched.studies.plots.style import Style, add_legend, scenario_panels, styles_of
from problem.encoding.arrays import Floats

# The convergence plot leaves out this first part of a run, whose values would flatten the rest.
_SKIPPED_SHARE = 0.03
_BELOW_ZERO = -0.05  # so that the axis does not hide a curve at 0
# The factor to per cent, and the title, of each curve of the islands.
_ISLAND_PANELS = {
    "diversity_within": (100, "diversity within islands (%)"),
    "diversity_between": (100, "diversity between islands (%)"),
    "migrants": (1, "migrants taken up"),
}


def _draw_bands(
    panel: Any, points: Floats, band: Estimate, styles: Sequence[Style], scale: float = 1
) -> None:
    for mean, low, high, style in zip(*band, styles, strict=False):
        panel.plot(points, scale * mean, **style)
        panel.fill_between(
            points, scale * low.clip(0), scale * high, color=style["color"], alpha=0.12, lw=0
        )
    panel.set_xlim(points[0], points[-1])
    logarithmic(panel.xaxis)


def convergence_figure(curves: Curves, axis: Axis) -> Figure:
    results = curves.results
    styles = styles_of(results)
    figure, axes = scenario_panels(results, 3)
    points = curves.points[axis]
    is_shown = points >= _SKIPPED_SHARE * points[-1]
    for panel, rows in axes:
        band = Estimate(*(part[:, is_shown] for part in curves.band(axis, "above_best", rows)))
        _draw_bands(panel, points[is_shown], band, styles)
        panel.set_yscale("symlog", linthresh=1, linscale=0.3)
        # A wide band of a few runs must not set the scale.
        lowest = np.nanmin(band.mean, initial=np.nanmax(band.mean, initial=0))
        panel.set_ylim(
            lowest / 2 if lowest > 2 else _BELOW_ZERO, 1.5 * np.nanmax(band.mean, initial=1)
        )
        if lowest > 2:
            logarithmic(panel.yaxis)
        plain_numbers(panel.yaxis)
        panel.set_xlabel(axis)
    figure.supylabel("objective, % above the best found", fontsize=8)
    add_legend(figure, results.labels, styles, results.heading)
    return figure


def target_figure(curves: Curves) -> Figure:
    results = curves.results
    styles = styles_of(results)
    figure, (panel,) = panels(1, 1, 2.4)
    points = curves.points[curves.axis]
    reached = curves.to_target[np.isfinite(curves.to_target)].clip(points[0])
    start = 0.7 * reached.min(initial=points[-1] / 10)
    for moments, style in zip(curves.to_target.T, styles, strict=False):
        known = np.sort(moments[~np.isnan(moments)]).clip(start)
        steps = [start, *known[np.isfinite(known)]]
        shares = 100 * np.arange(len(steps)) / len(known)
        panel.step(
            [*steps, max(points[-1], steps[-1])], [*shares, shares[-1]], where="post", **style
        )
    logarithmic(panel.xaxis)
    panel.set(xlabel=curves.axis, ylim=(-2, 102))
    panel.set_ylabel(f"% of runs within {curves.target:g}% of the best found")
    add_legend(figure, results.labels, styles, results.heading)
    return figure


def islands_figure(curves: Curves) -> Figure:
    """The means over all runs of each variant."""
    results = curves.results
    styles = styles_of(results)
    figure, (*axes, finders) = panels(4, 2)
    for panel, (quantity, (scale, title)) in zip(axes, _ISLAND_PANELS.items(), strict=True):
        band = curves.band(curves.axis, quantity)
        _draw_bands(panel, curves.points[curves.axis], band, styles, scale)
        highest = 1.1 * scale * np.nanmax(band.mean, initial=0.01)
        panel.set(xlabel=curves.axis, ylabel=title, ylim=(0, max(1, highest)))
    counts = curves.new_bests[: len(styles)]
    shares = 100 * counts / counts.sum(axis=1, keepdims=True).clip(1)
    starts = shares.cumsum(axis=1) - shares
    positions = range(len(styles))
    for own, start, finder, grey in zip(shares.T, starts.T, FINDERS, (0.8, 0.5, 0.1), strict=True):
        finders.barh(positions, own, left=start, color=str(grey), label=finder)
    finders.set_yticks(positions, results.labels[: len(styles)], fontsize=7)
    finders.set(xlabel="% of the new bests", xlim=(0, 100))
    finders.invert_yaxis()
    finders.grid(False)
    finders.legend(
        loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, handlelength=1, columnspacing=1
    )
    add_legend(figure, results.labels, styles, results.heading)
    return figure
