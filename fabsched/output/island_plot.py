"""One picture of a run's islands: their curves, diversity and migrants, and who found each best."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fabsched.output.figures import COLOURS, logarithmic, panels, plain_numbers
from fabsched.output.island_log import COORDINATOR, FINDERS, IslandRow, rows_by_island

_MARKERS = dict(zip(FINDERS, "o^s", strict=True))
_NAMED_ISLANDS = 6  # more get a colour scale, and no legend


def _colour(number: int, count: int) -> Any:
    return COLOURS[number] if count <= _NAMED_ISLANDS else colormaps["viridis"](number / count)


def _column(rows: Sequence[IslandRow], name: str) -> Any:
    return np.array([getattr(row, name) for row in rows], float)  # None becomes NaN


def _mark_finds(panel: Any, rows: Sequence[IslandRow], level: int, colour: Any) -> None:
    for finder, marker in _MARKERS.items():
        moments = [row.evaluations for row in rows if row.new_best_by == finder]
        panel.plot(moments, [level] * len(moments), marker, color=colour)


def island_figure(rows: Sequence[IslandRow]) -> Figure:
    by_island = rows_by_island(rows)
    whole = by_island.pop(COORDINATOR, [])
    figure, (curves, diversity, migrants, finds) = panels(4, 2, sharex=True)
    legend = curves.plot(
        _column(whole, "evaluations"), _column(whole, "best"), lw=4, color="0.85", label="the run"
    )
    _mark_finds(finds, whole, 0, "black")
    for number, (island, own) in enumerate(by_island.items()):
        colour = _colour(number, len(by_island))
        moments = _column(own, "evaluations")
        line = curves.plot(moments, _column(own, "best"), color=colour, label=f"island {island}")
        legend += line if len(by_island) <= _NAMED_ISLANDS else []
        diversity.plot(moments, 100 * _column(own, "diversity_within"), color=colour)
        diversity.plot(moments, 100 * _column(own, "diversity_between"), "--", color=colour)
        migrants.plot(moments, _column(own, "migrants").cumsum(), color=colour)
        _mark_finds(finds, own, number + 1, colour)

    curves.set_ylabel("best objective")
    bests = [row.best for row in rows if row.best is not None]
    if bests and 0 < 3 * min(bests) < max(bests):
        logarithmic(curves.yaxis)
    plain_numbers(curves.yaxis)
    diversity.set(ylabel="diversity (% of jobs)", ylim=(0, None))
    migrants.set(ylabel="migrants taken up", xlabel="evaluations", ylim=(0, None))
    migrants.yaxis.get_major_locator().set_params(integer=True)
    levels = range(0, len(by_island) + 1, 1 + len(by_island) // 10)
    names = [COORDINATOR, *map(str, by_island)]
    finds.set_yticks(levels, [names[level] for level in levels])
    finds.set(ylabel="new best, by island", xlabel="evaluations")
    finds.set_ylim(-0.5, len(by_island) + 0.5)
    if any(row.evaluations for row in rows):
        logarithmic(finds.xaxis)
    legend += [
        Line2D([], [], color="0.3", ls="", marker=marker, label=f"found by the {finder}")
        for finder, marker in _MARKERS.items()
    ]
    styles = {"diversity within the island": "-", "diversity to the others": "--"}
    legend += [Line2D([], [], color="0.3", ls=style, label=name) for name, style in styles.items()]
    figure.legend(handles=legend, loc="outside lower center", ncols=3)
    return figure
