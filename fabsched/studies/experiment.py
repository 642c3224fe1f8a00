"""An experiment: every algorithm on every instance with every seed."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from configs.study import Experiment
from fabsched.output.wording import counted
from fabsched.studies.cases import Case, Variant
from fabsched.studies.claims import claims_table
from fabsched.studies.curves import AXES, Axis, Curves, RunCurve
from fabsched.studies.layout import SummaryTable, summary_files
from fabsched.studies.results import MAX_DRAWN_VARIANTS, StudyResults
from fabsched.studies.runner import StudyRunner
from fabsched.studies.runs_csv import runs_csv
from fabsched.studies.significance import FEWEST_PAIRS
from fabsched.studies.summary import StudySummary
from fabsched.studies.tables import (
    comparison_tables,
    comparisons,
    improvements,
    labelled,
    means,
    means_and_ranks,
    ranking,
    target_table,
)
from fabsched.tracking.views import View

logger = logging.getLogger("fabsched")

# Besides the measure, these are summed up for each variant.
_FIGURES = ("objective", "excess", "gap", "evaluations", "search_seconds")
_MOST_SPEEDS_APART = 5  # timed curves end at this many times the slowest variant's evaluations


class _RunsAtLimit:
    """The runs at one of the experiment's time limits, or all of them."""

    def __init__(
        self, label: str, cases: Sequence[Case], measure: str, runner: StudyRunner
    ) -> None:
        self.label = label
        self.cases = cases
        self.failed = self.warned = 0
        names = list(dict.fromkeys([measure, *_FIGURES]))
        values = np.full((len(names), len(cases)), np.nan)
        for number, case in enumerate(cases):
            if run := runner.folder.measurement(case):
                values[:, number] = [run.figures.get(name, np.nan) for name in names]
                self.failed += bool(run.error)
                self.warned += bool(run.warnings)
        self.figures = {
            name: StudyResults.of(name, runner.instances, zip(cases, own, strict=True))
            for name, own in zip(names, values, strict=True)
        }
        self.results = self.figures[measure]
        self.done = _count(self.figures["objective"])


def _count(results: StudyResults) -> int:
    return int(np.count_nonzero(~np.isnan(results.values)))


class ExperimentRun:
    kind = "experiment"

    def __init__(
        self, config: Experiment, variants: dict[str, Variant], runner: StudyRunner
    ) -> None:
        self._config = config
        self._runner = runner
        self._variants = variants
        self._baseline = config.baseline or next(iter(variants))
        settings = {name: variant.settings for name, variant in variants.items()}
        is_timed = all(each.evaluations is None for each in settings.values())
        self._axis: Axis = "seconds" if is_timed else "evaluations"
        cores = {name: each.wanted_cores for name, each in settings.items() if each.seconds}
        if len(set(cores.values())) > 1 and not any(each.cores for each in settings.values()):
            logger.warning(
                "The timed runs get unequal cores, by their islands: %s. Set cores to choose.",
                cores,
            )
        limits = {f"at {limit:g} s": limit for limit in sorted(config.time_limits)}
        self._parts = {label: self._cases_at(limit) for label, limit in limits.items()}
        self._parts = self._parts or {"": self._cases_at(None)}
        self._cases = [case for cases in self._parts.values() for case in cases]

    def outline(self) -> tuple[str, list[Case]]:
        missing, total = self._runner.missing(self._cases)
        counts = [
            counted(len(self._runner.instances), "instance"),
            counted(len(self._variants), "algorithm"),
            counted(len(self._config.seeds), "seed"),
        ]
        if len(self._parts) > 1:
            counts.append(counted(len(self._parts), "time limit"))
        product = " x ".join(counts)
        lines = [*self._variants, f"{total:,} runs: {product}. {total - len(missing):,} are done."]
        return "\n".join(lines), missing

    def run(self) -> None:
        self._runner.run_missing(self._cases, "runs")

    def findings(self) -> StudySummary:
        runner = self._runner
        measure = self._config.measure
        parts = [
            _RunsAtLimit(label, cases, measure, runner) for label, cases in self._parts.items()
        ]
        state = self._state(parts)
        is_complete = sum(part.done for part in parts) == len(self._cases)
        files = {
            "results.csv": runs_csv(runner.instances, self._cases, runner.measured(self._cases))
        }
        # With several time limits, each has its own tables, and the longest is plotted.
        if not (parts := [part for part in parts if part.results.rows]):
            return StudySummary(state, False, files | summary_files(self._config.name, state, []))
        from fabsched.studies.plots import experiment_figures

        last = parts[-1]
        curves = self._curves(last)
        tables = [table for part in parts for table in labelled(self._tables(part), part.label)]
        tables += [target_table(curves), *self._milestone_tables(last)]
        files |= summary_files(self._config.name, state, tables)
        files["curves.csv"] = curves.csv()
        files |= experiment_figures(last.results, curves)
        return StudySummary(
            headline=f"{ranking(last.results, self._baseline).markdown()}\n{state}",
            complete=is_complete,
            files=files,
            metrics=self._metrics(last),
            view=View(measure, last.results.sign > 0),
            large_files={"islands.csv": runner.folder.all_islands(self._cases)},
        )

    def _cases_at(self, limit: float | None) -> list[Case]:
        variants = list(self._variants.values())
        if limit:
            budget = {"time_limit": limit}
            variants = [replace(v, settings=v.settings.model_copy(update=budget)) for v in variants]
        return self._runner.cases(self._runner.instances, variants, self._config.seeds)

    def _state(self, parts: Sequence[_RunsAtLimit]) -> str:
        done = sum(part.done for part in parts)
        state = f"{done} of {len(self._cases)} runs are done"
        failed = sum(part.failed for part in parts)
        state += f"; {failed} failed, as results.csv says." if failed else "."
        if warned := sum(part.warned for part in parts):
            state += f" {warned} have a warning in results.csv."
        if lacking := done - sum(_count(part.results) for part in parts):
            state += f" {lacking} have no {self._config.measure}, and are left out."
        results = parts[-1].results
        if results.has_draws and (draws := len(results.sample(results.values))) < FEWEST_PAIRS:
            state += (
                f" A test on {counted(draws, 'draw')} can show nothing; raise draws, or give each "
                "scenario a seed of its own."
            )
        if len(results.variants) > MAX_DRAWN_VARIANTS:
            state += f" The figures show only the first {MAX_DRAWN_VARIANTS} algorithms."
        return state

    def _claims(self, results: StudyResults) -> list[SummaryTable]:
        return [claims_table(self._config.claims, results)] if self._config.claims else []

    def _tables(self, part: _RunsAtLimit) -> list[SummaryTable]:
        tables = self._claims(part.results) + comparison_tables(part.results, self._baseline)
        tables += improvements(part.results, self._baseline)
        others = [name for name in ("objective", "excess") if name != self._config.measure]
        return tables + [means(part.figures[name]) for name in others]

    def _milestone_tables(self, part: _RunsAtLimit) -> list[SummaryTable]:
        """The objectives that the runs had reached on their way."""
        tables = []
        for axis in AXES:
            for point in sorted(set(getattr(self._config.milestones, axis))):
                values = (
                    (case, float(RunCurve(case, run).at(axis, np.array([point]))[0]))
                    for case, run in self._runner.measured(part.cases)
                    if not run.error
                )
                results = StudyResults.of("objective", self._runner.instances, values)
                label = f"after {point:g} s" if axis == "seconds" else f"after {point:,} {axis}"
                own = (
                    [*self._claims(results), ranking(results, self._baseline)]
                    if results.rows
                    else []
                )
                if lacking := part.done - _count(results):
                    text = f"{lacking} runs have no objective {label}, and are left out."
                    logger.warning("%s", text)
                    own = [replace(table, note=f"{table.note} {text}") for table in own]
                tables += labelled(own, label)
        return tables

    def _curves(self, part: _RunsAtLimit) -> Curves:
        """Under a budget of evaluations, the seconds depend on the machine, and are left out."""
        ends: dict[Axis, float] = {}
        for axis in dict.fromkeys([self._axis, AXES[1]]):
            spent = _highest(part.figures["search_seconds" if axis == "seconds" else axis])
            # A run may go a little beyond its budget, where the others have no value.
            budget = max(getattr(case.settings, axis) or math.inf for case in part.cases)
            ends[axis] = min(spent, budget) or 1
        if self._axis == "seconds":  # a much faster algorithm must not push the others off the axis
            most = np.nanmax(part.figures["evaluations"].values, axis=0)
            slowest = float(most[most > 0].min(initial=math.inf))
            ends["evaluations"] = min(ends["evaluations"], _MOST_SPEEDS_APART * slowest)
        runs = self._runner.measured(part.cases)
        return Curves(part.figures["objective"], runs, self._axis, ends, self._config.target)

    def _metrics(self, part: _RunsAtLimit) -> dict[str, dict[str, float]]:
        metrics = {}
        for name, results in part.figures.items():
            if not results.complete_rows:
                continue
            averages, ranks = means_and_ranks(results)
            metrics[name] = dict(zip(results.columns, averages, strict=True))
            if results is part.results:
                metrics["rank"] = dict(zip(results.columns, ranks, strict=True))
        tests = comparisons(part.results, self._baseline)
        return metrics | {
            "difference": {name: test.difference.mean for name, test in tests.items()}
        }


def _highest(results: StudyResults) -> float:
    return float(np.nanmax(results.values, initial=0))
