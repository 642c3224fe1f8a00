"""The plots of a comparison: WIP over time, and the worst tool groups."""

from collections.abc import Callable
from statistics import mean
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from configs.input.wording import shortened
from fabsched.output.figures import COLOURS, WIDTH
from fabsched.simulation.comparison import PolicyComparison

MAX_DRAWN_POLICIES = len(COLOURS)

_WORST_GROUPS = 8
_BASELINE_COLOUR = COLOURS[-1]

_OfGroup = Callable[[dict[str, float], float], float]  # from its figures and the Q-times of all


def _colours(comparison: PolicyComparison) -> dict[str, str]:
    others = zip(comparison.others, COLOURS[:-1], strict=False)
    return {comparison.baseline: _BASELINE_COLOUR} | dict(others)


def _draw_wip(axes: Any, comparison: PolicyComparison) -> None:
    """Each policy's mean over the seeds, with their range."""
    first = comparison.runs[comparison.baseline][0]
    factor, unit = (24, "hour") if first.days < 3 else (1, "day")
    for name, colour in _colours(comparison).items():
        series = [np.array(run.wip) for run in comparison.runs[name] if run.wip]
        if not series:
            continue
        days = max(series, key=len)[:, 0]
        # An area is empty after its last lot. A fab's run may only have been cut short.
        after = 0.0 if comparison.is_area else np.nan
        wips = np.array([np.interp(days, own[:, 0], own[:, 1], right=after) for own in series])
        axes.plot(days * factor, np.nanmean(wips, 0), color=colour, label=shortened(name))
        band = np.nanmin(wips, 0), np.nanmax(wips, 0)
        axes.fill_between(days * factor, *band, color=colour, alpha=0.12, linewidth=0)
    if first.warm_up:
        axes.axvline(first.warm_up * factor, color="black", linewidth=0.6, linestyle=":")
    title = "WIP" + (", with the end of the warm-up" if first.warm_up else "")
    axes.set(title=title, xlabel=unit, ylabel="lots")


def _draw_groups(axes: Any, comparison: PolicyComparison, value: _OfGroup, label: str) -> None:
    colours = _colours(comparison)
    values: dict[str, dict[str, float]] = {}
    for name in colours:
        runs = [run for run in comparison.runs[name] if run.groups]
        for group in runs[0].groups if runs else ():
            own = (value(run.groups[group], run.figures["qtimes_closed"] or 1) for run in runs)
            values.setdefault(group, dict.fromkeys(colours, 0.0))[name] = mean(own)
    worst = sorted(values, key=lambda group: -max(values[group].values()))[:_WORST_GROUPS]
    worst = [group for group in worst if any(values[group].values())]
    height = 0.8 / len(colours)
    for index, (name, colour) in enumerate(colours.items()):
        places = np.arange(len(worst)) + (index + 0.5) * height - 0.4
        axes.barh(places, [values[group][name] for group in worst], height, color=colour)
    axes.set_yticks(range(len(worst)), map(shortened, worst))
    axes.set(xlabel=label, ylim=(max(len(worst), 3) - 0.5, -0.5), xlim=(0, None))
    axes.grid(axis="y", visible=False)


def comparison_figure(comparison: PolicyComparison) -> Figure:
    has_qtimes = "qtime_missed_share" in comparison.figures
    figure = Figure((WIDTH, 5.0), layout="constrained")
    rows = figure.add_gridspec(2, 1, height_ratios=[1, 1.25])
    top = figure.add_subfigure(rows[0])
    bottom = figure.add_subfigure(rows[1])
    wip = top.subplots()
    _draw_wip(wip, comparison)
    if wip.get_legend_handles_labels()[0]:
        top.legend(loc="outside upper center", ncols=4)
    panels = list(bottom.subplots(1, 1 + has_qtimes, squeeze=False).flat)
    if has_qtimes:
        panels[0].set_title("Where Q-times are missed")
        _draw_groups(
            panels[0],
            comparison,
            lambda group, closed: 100 * group["qtimes_missed"] / closed,
            "% of all Q-times",
        )
    panels[-1].set_title("Where lots wait")
    _draw_groups(
        panels[-1], comparison, lambda group, _: group["mean_queue"], "mean queue, in lots"
    )
    return figure
