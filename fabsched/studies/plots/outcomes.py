"""Figures of the runs' final values: box plots, and the critical-difference diagram."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from fabsched.output.figures import WIDTH, logarithmic, plain_numbers
from fabsched.output.intervals import LEVEL
from fabsched.studies.plots.style import relative_title, scenario_panels, styles_of
from fabsched.studies.results import StudyResults
from fabsched.studies.significance import Friedman

_MANY_VARIANTS = 12


def box_figure(results: StudyResults) -> Figure:
    """Draws differ more than variants do, so with draws the values are relative."""
    styles = styles_of(results)
    is_relative = results.has_draws and len(styles) > 1
    values = results.relative if is_relative else results.values
    figure, panels = scenario_panels(results, 3 if len(styles) <= _MANY_VARIANTS else 1)
    for panel, rows in panels:
        columns = results.sample(values, rows).T[: len(styles)]
        samples = [column[~np.isnan(column)] for column in columns]
        drawn = panel.boxplot(
            samples, patch_artist=True, showcaps=False, medianprops={"color": "black"}
        )
        for box, style in zip(drawn["boxes"], styles, strict=True):
            box.set(facecolor=style["color"], edgecolor=style["color"], alpha=0.6)
        labels = results.labels[: len(styles)]
        panel.set_xticklabels(labels, rotation=45, ha="right", rotation_mode="anchor", fontsize=7)
        known = np.concatenate(samples)
        if len(known) and 0 < 5 * known.min() < known.max():
            logarithmic(panel.yaxis)
        plain_numbers(panel.yaxis)
    if results.grid_keys:
        figure.supxlabel(results.heading, fontsize=8)
    figure.supylabel(relative_title(results) if is_relative else results.title, fontsize=8)
    return figure


def cliques(ranks: Sequence[float], critical: float) -> list[tuple[float, float]]:
    """The longest stretches of the sorted ranks in which no two differ significantly."""
    found: list[tuple[float, float]] = []
    for position, first in enumerate(ranks):
        within = [rank for rank in ranks[position + 1 :] if rank - first < critical]
        if within and not (found and found[-1][1] >= within[-1]):
            found.append((first, within[-1]))
    return found


def rank_figure(results: StudyResults, test: Friedman) -> Figure:
    """The diagram of Demšar (2006). A bar joins the variants that the test cannot tell apart."""
    order = np.argsort(test.mean_ranks, kind="stable")
    ranks = test.mean_ranks[order].tolist()
    count = len(ranks)
    # Single pairs may be tested only once Friedman's test has found a difference.
    bars = cliques(ranks, test.critical_difference if test.p_value < LEVEL else math.inf)
    left = math.ceil(count / 2)
    depth = 0.5 * len(bars) + left + 0.5
    figure = Figure((WIDTH, 1.0 + 0.17 * depth), layout="constrained")
    panel = figure.add_subplot()
    for number, (low, high) in enumerate(bars, 1):
        panel.plot([low, high], [0.5 * number] * 2, color="black", lw=3, zorder=3, clip_on=False)
    for position, (column, rank) in enumerate(zip(order, ranks, strict=True)):
        is_left = position < left
        level = 0.5 * len(bars) + 1 + (position if is_left else count - 1 - position)
        edge = 1 if is_left else count
        panel.plot([rank, rank, edge], [0, level, level], color="0.4", lw=0.8, clip_on=False)
        panel.annotate(
            f"{results.labels[column]} ({rank:.2f})",
            (edge, level),
            (-4 if is_left else 4, 0),
            textcoords="offset points",
            ha="right" if is_left else "left",
            va="center",
        )
    panel.set(
        xlim=(1, count), ylim=(depth, 0), yticks=[], xticks=range(1, count + 1, 1 + count // 20)
    )
    panel.xaxis.tick_top()
    panel.grid(False)
    for side, spine in panel.spines.items():
        spine.set_visible(side == "top")
    panel.set_title(
        f"mean rank over {test.blocks} {results.unit} (Friedman: p = {test.p_value:.2g}, "
        f"critical difference {test.critical_difference:.2f})"
    )
    return figure
