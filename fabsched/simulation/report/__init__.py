"""A comparison of policies as one HTML file for a manager. It needs no network and no script."""

import base64
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from fabsched.output.report import REPORT_FOLDER
from fabsched.simulation.comparison import PolicyComparison, mean_table
from fabsched.simulation.report.cautions import cautions
from fabsched.simulation.report.wording import figure_table, judgement, method, sentence


def comparison_images(comparison: PolicyComparison, *formats: str) -> dict[str, bytes]:
    from fabsched.output.figures import rendered
    from fabsched.simulation.report.plots import comparison_figure

    return rendered(partial(comparison_figure, comparison), formats)


def _findings(comparison: PolicyComparison, policy: str) -> list[tuple[str, str]]:
    """Each sentence, with whether it is good or bad news."""
    return [
        (text, judgement(comparison.difference(policy, key), key))
        for key in comparison.figures
        if (text := sentence(comparison, policy, key))
    ]


def _areas(comparison: PolicyComparison, policy: str) -> dict[str, Any]:
    runs = [run for run in comparison.runs[policy] if run.areas]
    names = runs[0].areas if runs else ()
    return {name: mean_table([run.areas[name] for run in runs]) for name in names}


def simulation_html(
    comparison: PolicyComparison, settings: Mapping[str, Mapping[str, Any]], image: bytes
) -> str:
    """`settings` are tables of values by their title, and `image` is the comparison's PNG."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    shown = comparison.others or [comparison.baseline]
    return environment.get_template("page.html").render(
        comparison=comparison,
        method=method(comparison),
        cautions=cautions(comparison),
        findings={policy: _findings(comparison, policy) for policy in shown},
        table=figure_table(comparison),
        image=base64.b64encode(image).decode(),
        areas=_areas(comparison, shown[-1]),
        areas_policy=shown[-1],
        settings=settings,
        style=(REPORT_FOLDER / "style.css").read_text("utf-8"),
    )
