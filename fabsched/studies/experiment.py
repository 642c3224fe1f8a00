"""An experiment: every algorithm on every instance with every seed."""

import logging

from configs.study import Experiment, RunSettings
from fabsched.studies.claims import EXPLANATION, claims_table
from fabsched.studies.runner import StudyRunner, StudySummary
from fabsched.studies.tables import StudyResults, ranking, runs_csv, summary, summary_sections

logger = logging.getLogger("fabsched")


class ExperimentRun:
    kind = "experiment"

    def __init__(
        self, config: Experiment, variants: dict[str, RunSettings], runner: StudyRunner
    ) -> None:
        self._config = config
        self._runner = runner
        self._baseline = config.baseline or next(iter(variants))
        self._timed = all(settings.evaluations is None for settings in variants.values())
        cores = {name: each.wanted_cores for name, each in variants.items() if each.seconds}
        if len(set(cores.values())) > 1 and not any(each.cores for each in variants.values()):
            logger.warning(
                "The timed runs get unequal cores, by their islands: %s. Set cores to choose.",
                cores,
            )
        self._limits = sorted(set(config.time_limits))
        budgets = [{"time_limit": limit} for limit in self._limits] or [{}]
        self._cases = [
            case
            for budget in budgets
            for case in runner.cases(
                {name: each.model_copy(update=budget) for name, each in variants.items()},
                config.seeds,
            )
        ]

    def run(self) -> None:
        self._runner.run_missing(self._cases, "runs")

    def findings(self) -> StudySummary:
        runs = self._runner.measured(self._cases)
        failed = sum(bool(run.error) for _, run in runs)
        state = f"{len(runs) - failed} of {len(self._cases)} runs are done"
        state += f"; {failed} failed, as results.csv says." if failed else "."
        if warned := sum(bool(run.warnings) for _, run in runs):
            state += f" {warned} have a warning in results.csv."
        # With several time limits, each has its own tables, and the longest is plotted.
        parts = {
            f" at {limit:g} s": StudyResults(
                [run for run in runs if run[0].settings.seconds == limit]
            )
            for limit in self._limits
        } or {"": StudyResults(runs)}
        parts = {label: part for label, part in parts.items() if part.cells}
        results = next(reversed(parts.values()), StudyResults([]))
        sections = []
        for label, part in parts.items():
            if claims := self._config.claims:
                sections += [f"## Claims{label}\n", claims_table(claims, part), EXPLANATION]
            sections += summary_sections(part, self._baseline, label)
        files = {
            "results.csv": runs_csv(runs),
            "summary.md": summary(self._config.name, state, sections),
        }
        if results.cells:
            from fabsched.studies.plots import box_plots, convergence_plots

            files["boxes.png"] = box_plots(results)
            files["convergence.png"] = convergence_plots(results, self._timed)
        return StudySummary(
            headline=f"{ranking(results, self._baseline)}\n{state}" if results.cells else state,
            complete=len(runs) - failed == len(self._cases),
            files=files,
        )
