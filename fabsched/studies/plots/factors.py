"""The result against one factor of a design, with a line for each combination of the others."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from configs.grid import Factors, level_text, short_names
from fabsched.output.figures import COLOURS, panels, plain_numbers
from fabsched.output.intervals import estimate, known_mean
from fabsched.studies.plots.style import add_legend, numbered_style, relative_title, styles_of
from fabsched.studies.results import StudyResults, grouped

_MARKERS = "os^Dv<>p"


class _Cell(NamedTuple):
    """The runs behind one point."""

    rows: list[int] | None  # None for all
    columns: list[int]


_Lines = dict[str, dict[Hashable, _Cell]]  # by label, and then by level


def _all_factors(results: StudyResults) -> list[Factors]:
    return [each.factors for each in results.variants] + [each.factors for each, _ in results.rows]


def _levels(results: StudyResults, key: str) -> dict[str, Any]:
    return {level_text(own[key]): own[key] for own in _all_factors(results) if key in own}


def factors_of(results: StudyResults) -> list[str]:
    keys = dict.fromkeys(key for own in _all_factors(results) for key in own)
    return [key for key in keys if len(_levels(results, key)) > 1]


def _lines_of_variants(results: StudyResults, key: str, averages: bool) -> tuple[_Lines, str]:
    """With `averages`, the other factors are averaged over. Also returns the legend's title."""
    lines: _Lines = {}
    title = ""
    for column, variant in enumerate(results.variants):
        names = {} if averages else short_names([k for k in variant.factors if k != key])
        if results.grid_keys:
            title = ", ".join(names.values()).replace("_", " ")
            label = ", ".join(level_text(variant.factors[other]) for other in names)
        else:
            others = (f"{name}={level_text(variant.factors[k])}" for k, name in names.items())
            label = " ".join([variant.base, *others])
        cells = lines.setdefault(label, {})
        cells.setdefault(level_text(variant.factors[key]), _Cell(None, [])).columns.append(column)
    return lines, title


def _lines_of_instances(results: StudyResults, key: str) -> _Lines:
    levels = grouped(
        level_text(each.factors[key]) if key in each.factors else None for each, _ in results.rows
    )
    return {
        results.labels[column]: {
            level: _Cell(rows, [column]) for level, rows in levels.items() if level
        }
        for column in range(len(styles_of(results)))
    }


def factor_figure(results: StudyResults, key: str, name: str) -> Figure:
    """The second panel takes out how much the instances differ, so its intervals are narrower."""
    if columns := [n for n, variant in enumerate(results.variants) if key in variant.factors]:
        variants = [results.variants[column] for column in columns]
        results = replace(results, variants=variants, values=results.values[:, columns])
        lines, title = _lines_of_variants(results, key, averages=False)
        if len(lines) > len(COLOURS):
            lines, title = _lines_of_variants(results, key, averages=True)
        styles = list(map(numbered_style, range(len(lines))))
    else:
        lines = _lines_of_instances(results, key)
        title = results.heading
        styles = styles_of(results)
    levels = _levels(results, key)
    is_numeric = all(type(value) in (int, float) for value in levels.values())
    order = sorted(levels, key=levels.__getitem__) if is_numeric else list(levels)
    shown = {f"mean {results.title}": results.values}
    if len(results.variants) > 1:
        shown[relative_title(results)] = results.relative
    figure, axes = panels(len(shown), 2, 2.3)
    for number, style in enumerate(styles):
        style["marker"] = _MARKERS[number % len(_MARKERS)]
        style["ls"] = style["ls"] if is_numeric else "none"
    for panel, (quantity, values) in zip(axes, shown.items(), strict=True):
        for number, (cells, style) in enumerate(zip(lines.values(), styles, strict=True)):
            known = [level for level in order if level in cells]
            samples = (
                results.sample(known_mean(values[:, cells[level].columns], 1), cells[level].rows)
                for level in known
            )
            means, lows, _ = np.array(list(map(estimate, samples))).T
            shift = 0.3 * (number + 0.5) / len(lines) - 0.15
            positions = [order.index(level) + shift for level in known]
            panel.errorbar(positions, means, means - lows, capsize=2, elinewidth=0.7, **style)
        panel.set_xticks(range(len(order)), order, rotation=45 if len("".join(order)) > 36 else 0)
        panel.set(xlabel=name.replace("_", " "), ylabel=quantity, xlim=(-0.5, len(order) - 0.5))
        plain_numbers(panel.yaxis)
    if len(lines) > 1:
        add_legend(figure, list(lines), styles, title)
    return figure
