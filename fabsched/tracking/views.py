"""The pages of MLflow's interface to which fabsched links."""

import json
from collections.abc import Sequence
from typing import NamedTuple
from urllib.parse import quote, urlencode

# Without it, the interface opens in its mode for language models, whatever the experiment's kind.
_MODE = {"workflowType": "machine_learning"}
ALL_RUNS = "fabsched"  # the key of the view of the whole experiment

_VARIANT_WIDTH = 330  # pixels


class View(NamedTuple):
    """What a table of a study's runs is ordered by, and which further parameters it shows."""

    measure: str = "objective"
    is_rising: bool = True
    parameters: Sequence[str] = ()


def run_page(experiment: str, run: str) -> str:
    return f"experiments/{experiment}/runs/{run}?{urlencode(_MODE)}"


def runs_page(experiment: str, view: str | None) -> str:
    """The table of runs, in the shared view with that key."""
    query = _MODE | ({"viewStateShareKey": view} if view else {})
    return f"experiments/{experiment}/runs?{urlencode(query)}"


def view_tag(view: View, parent: str | None) -> tuple[str, str]:
    """The experiment's tag that holds a shared view. A link cannot name columns by itself.

    With a `parent` run, the view has that study's runs, and that run's id as its key.
    """
    metrics = [f"metrics.`{name}`" for name in dict.fromkeys([view.measure, "objective", "gap"])]
    parameters = [f"params.`{name}`" for name in (*view.parameters, "variant")]
    state: dict[str, object] = {
        "selectedColumns": metrics + parameters,
        "columnOrder": [metrics[0], *parameters[:-1], *metrics[1:], parameters[-1]],
        "columnWidths": {parameters[-1]: _VARIANT_WIDTH},
        # In the usual order, by the start, a study's runs are hidden inside their parent.
        "orderByKey": "attributes.end_time",
    }
    if parent:
        state["searchFilter"] = f"tags.`mlflow.parentRunId` = '{parent}'"
        state["orderByKey"] = metrics[0]
        state["orderByAsc"] = view.is_rising
    return f"mlflow.sharedViewState.{parent or ALL_RUNS}", json.dumps(state)


def chart_page(experiment: str, run: str, metrics: Sequence[str]) -> str:
    """One chart with several metrics of a run. The run's own page has a chart for each."""
    values = {"runs": [run], "metric": metrics[0], "experiments": [experiment]}
    query = {key: json.dumps(value) for key, value in values.items()}
    query |= {"plot_metric_keys": json.dumps(metrics), "x_axis": "step"}
    return f"metric?{urlencode(query | _MODE, quote_via=quote)}"
