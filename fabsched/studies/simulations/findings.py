"""The tables, figures and reports of a study's simulations."""

import re
from collections.abc import Sequence

from fabsched.simulation.comparison import PolicyComparison
from fabsched.simulation.figures import FIGURES
from fabsched.simulation.outcome import settings_shown
from fabsched.simulation.report import comparison_images, simulation_html
from fabsched.simulation.report.cautions import cautions
from fabsched.simulation.report.wording import figure_table, method
from fabsched.studies.layout import SummaryTable
from fabsched.studies.simulations.cases import SimulationCase
from fabsched.studies.simulations.runner import SimulationRunner
from fabsched.tracking.views import View
from problem.formats.spreadsheets import csv_bytes

VIEW = View("qtime_missed_share", parameters=("fab",))

_COLUMNS = (*FIGURES, "qtimes_closed", "overdue_at_end", "counted_lots", "cpu_seconds")


def results_csv(runner: SimulationRunner, cases: Sequence[SimulationCase]) -> bytes:
    factors = list(next(iter(runner.fabs.values())).factors)
    header = ["fab", *factors, "policy", "seed", *_COLUMNS, "stop_reason", "node", "error", "run"]
    rows = (
        [
            case.fab,
            *runner.fabs[case.fab].factors.values(),
            case.variant,
            case.seed,
            *map(run.figures.get, _COLUMNS),
            run.stop_reason,
            run.node,
            run.error,
            case.key,
        ]
        for case, run in runner.measured(cases)
    )
    return csv_bytes([header, *rows], mark=False)


class SimulationFindings:
    """Each fab's policies against the baseline, as far as their runs are done."""

    def __init__(
        self, runner: SimulationRunner, cases: Sequence[SimulationCase], baseline: str
    ) -> None:
        self.comparisons = runner.comparisons(cases, baseline)
        self.tables: list[SummaryTable] = []
        self.files = {"results.csv": results_csv(runner, cases)}
        runs = [run for _, run in runner.measured(cases)]
        self.failed = sum(bool(run.error) for run in runs)
        self.done = len(runs) - self.failed
        for comparison in self.comparisons:
            self._add(runner, [case for case in cases if case.fab == comparison.fab], comparison)

    @property
    def text(self) -> str:
        return "".join(f"{each.title}\n{each.markdown()}{each.note}\n\n" for each in self.tables)

    @property
    def metrics(self) -> dict[str, dict[str, float]]:
        metrics: dict[str, dict[str, float]] = {}
        for comparison in self.comparisons:
            for policy, means in comparison.means.items():
                for key in comparison.figures:
                    if (value := means[key]) is not None:
                        metrics.setdefault(key, {})[f"{comparison.fab} {policy}"] = value
        return metrics

    def _add(
        self,
        runner: SimulationRunner,
        cases: Sequence[SimulationCase],
        comparison: PolicyComparison,
    ) -> None:
        name = re.sub(r"[^\w.=-]", "_", comparison.fab)[:150]
        while f"reports/{name}.html" in self.files:
            name += "_"
        header, *rows = figure_table(comparison)
        note = " ".join([f"Simulated for {method(comparison)}", *cautions(comparison)])
        self.tables.append(SummaryTable(name, comparison.fab, header, rows, note))
        images = comparison_images(comparison, "png", "svg", "pdf")
        self.files |= {f"figures/{name}.{suffix}": image for suffix, image in images.items()}
        policies = {case.variant: case.policy for case in cases}
        settings = settings_shown(
            runner.fabs[comparison.fab].conditions, comparison.is_area, policies
        )
        self.files[f"reports/{name}.html"] = simulation_html(
            comparison, settings, images["png"]
        ).encode()
