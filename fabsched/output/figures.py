"""The common style of all figures, and saving them. They fit the text width of a journal's page."""

import io
import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator

WIDTH = 7.0  # inches
# The palette of Okabe and Ito, which readers with a colour deficiency can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")

_STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.alpha": 0.25,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "text.parse_math": False,  # a name may hold a dollar sign
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "svg.fonttype": "none",
    "svg.hashsalt": "fabsched",
}
# Without a date, the same results give the same files.
_METADATA: dict[str, dict[str, Any]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
FORMATS = tuple(_METADATA)


def panels(
    count: int, columns: int, height: float = 2.1, **shared: Any
) -> tuple[Figure, list[Any]]:
    """A figure with that many panels, each `height` inches high."""
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    figure = Figure((WIDTH, rows * height + 0.6), layout="constrained")
    grid = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in grid[count:]:
        spare.remove()
    return figure, grid[:count]


def plain_numbers(axis: Any) -> None:
    """Write 20k for 20,000, and small numbers as they are."""
    large = EngFormatter(sep="")
    axis.set_major_formatter(lambda value, _: large(value) if abs(value) >= 1000 else f"{value:g}")


def logarithmic(axis: Any) -> None:
    """Call this once the data is drawn."""
    axis.axes.set(**{f"{axis.axis_name}scale": "log"})
    low, high = axis.get_data_interval()
    axis.set_major_locator(LogLocator(subs=(1,) if high > 50 * low else (1, 2, 5)))
    axis.set_ticks([], minor=True)
    plain_numbers(axis)


def rendered(draw: Callable[[], Figure], formats: Sequence[str] = FORMATS) -> dict[str, bytes]:
    """Draw a figure, and return its file in each format."""
    files = {}
    # The warnings are about glyphs that the font lacks.
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
        figure = draw()
        # Laying it out takes longer than saving it, so that is done once for all formats.
        figure.draw_without_rendering()
        figure.set_layout_engine(None)
        for suffix in formats:
            content = io.BytesIO()
            figure.savefig(content, format=suffix, dpi=170, metadata=_METADATA[suffix])
            files[suffix] = content.getvalue()
    return files
