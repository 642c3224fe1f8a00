"""How the variants are told apart in a study's figures, also in black and white."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from configs.grid import level_text
from fabsched.output.figures import COLOURS, WIDTH, panels
from fabsched.studies.results import MAX_DRAWN_VARIANTS, StudyResults

MAX_PANELS = 30
_DASHES = ("-", "--", ":", "-.")
_LETTER_WIDTH = 0.065  # inches
_KEY_WIDTH = 0.6

Style = dict[str, Any]


def style(colour: int, dashes: int) -> Style:
    return {"color": COLOURS[colour % len(COLOURS)], "ls": _DASHES[dashes % len(_DASHES)]}


def numbered_style(number: int) -> Style:
    return style(number, number // len(COLOURS))


def styles_of(results: StudyResults) -> list[Style]:
    """In a small grid, the first factor has the colours and the others have the dashes."""
    variants = results.variants[:MAX_DRAWN_VARIANTS]
    levels = [tuple(map(level_text, variant.factors.values())) for variant in variants]
    firsts = list(dict.fromkeys(own[:1] for own in levels))
    others = list(dict.fromkeys(own[1:] for own in levels))
    if results.grid_keys and len(firsts) <= len(COLOURS) and len(others) <= len(_DASHES):
        return [style(firsts.index(own[:1]), others.index(own[1:])) for own in levels]
    return list(map(numbered_style, range(len(variants))))


def add_legend(figure: Figure, labels: Sequence[str], styles: Sequence[Style], title: str) -> None:
    """Put it below the panels, and make the figure higher by as much."""
    labels = labels[: len(styles)]
    widest = _KEY_WIDTH + _LETTER_WIDTH * max(map(len, labels))
    rows = -(-len(labels) // max(1, int(WIDTH / widest)))
    figure.set_figheight(figure.get_figheight() + 0.17 * rows)
    figure.legend(
        [Line2D([], [], **own) for own in styles],
        labels,
        title=None if title == "algorithm" else title,
        loc="outside lower center",
        ncols=-(-len(labels) // rows),
    )


def scenario_panels(
    results: StudyResults, columns: int
) -> tuple[Figure, list[tuple[Any, list[int]]]]:
    """A panel for each scenario, with the rows of the results that it shows."""
    scenarios = list(results.scenarios.items())[:MAX_PANELS]
    columns = 2 if len(scenarios) == 4 else columns
    figure, axes = panels(len(scenarios), columns, 2.6 if len(scenarios) == 1 else 1.9)
    for panel, (name, _) in zip(axes, scenarios, strict=True):
        panel.set_title(name)
    return figure, [(panel, rows) for panel, (_, rows) in zip(axes, scenarios, strict=True)]


def relative_title(results: StudyResults) -> str:
    return f"{results.title}, % above the mean of all"
