"""A sweep: a search for better parameters.

It runs the default settings as a baseline, then the trials. Last, it compares the best trial with
the defaults on held-out seeds and instances, which no trial used.
"""

import logging
from collections.abc import Collection, Sequence

from configs.space import Space, nested
from configs.study import RunSettings, Sweep
from coordinator.families.resolution import resolve
from coordinator.messages import Failure, SearchError
from coordinator.studies.sampling import importances
from coordinator.studies.tuner import TrialSeries, tune_here, tune_settings
from fabsched.studies.cases import Case, Variant, digest, sign_of
from fabsched.studies.layout import SummaryTable, summary_files
from fabsched.studies.records import trial_record
from fabsched.studies.results import StudyResults
from fabsched.studies.runner import StudyRunner, StudySummary
from fabsched.studies.runs_csv import runs_csv
from fabsched.studies.tables import comparison_tables, labelled
from fabsched.studies.trials import Baseline, Trial, run_trial
from fabsched.studies.verdict import BEST, DEFAULTS, best_toml, held_out_score, held_out_verdict
from fabsched.tracking.views import View
from problem.formats.spreadsheets import csv_bytes

logger = logging.getLogger("fabsched")

_LISTED_TRIALS = 10
_FEWEST_TRIALS = 10  # for the importance of the settings
_REMEDIES = {"seeds": "raise held_out_seeds", "instances": "hold out more"}


def _scored(trials: list[Trial]) -> list[Trial]:
    return [trial for trial in trials if trial.score is not None]


def _ranked(trials: list[Trial]) -> list[Trial]:
    return sorted(_scored(trials), key=lambda trial: trial.score or 0.0)


def _importance_table(shares: dict[str, float]) -> SummaryTable:
    note = (
        "How the settings compare in their effect on the score, by fANOVA. The shares add up to "
        "100% even if no setting matters. They hold for these ranges only, and take about ten "
        "trials for each setting to be steady."
    )
    rows = [[key, f"{share:.0%}"] for key, share in shares.items()]
    return SummaryTable("importance", "Importance", ["setting", "importance"], rows, note)


class SweepRun:
    kind = "sweep"

    def __init__(
        self, config: Sweep, space: Space, held_out: Collection[str], runner: StudyRunner
    ) -> None:
        """`held_out` names those of the runner's instances that no trial may see."""
        self._config = config
        self._space = space
        self._runner = runner
        self._held_out = held_out
        self._tuned_on = [name for name in runner.instances if name not in held_out]
        self._defaults = self._even_defaults(config, space)
        defaults = [Variant(DEFAULTS, self._defaults)]
        self._baseline_cases = runner.cases(self._tuned_on, defaults, config.seeds)
        # Scores are comparable only for the same space, baseline runs and measure, so trials are
        # stored under a hash of them.
        ranges = sorted((key, each.values, each.is_range, each.log) for key, each in space.items())
        measure = [] if config.measure == "objective" else [config.measure]
        self._key = digest(sorted(case.key for case in self._baseline_cases), ranges, *measure)

    def outline(self) -> tuple[str, list[Case]]:
        """A trial that is still to come counts as the defaults."""
        ranked = _ranked(self._runner.folder.trials(self._key))
        left = max(0, self._config.trials - len(ranked))
        settings = self._defaults if left else self._settings_of(ranked[0])
        held_out = [case for own in self._held_out_cases(settings).values() for case in own]
        of_best = [case for case in held_out if case.variant.name == BEST]
        missing, _ = self._runner.missing(self._baseline_cases + held_out)
        missing += self._baseline_cases * left + (of_best if left else [])
        each = len(self._baseline_cases)
        total = (1 + self._config.trials) * each + len(held_out)
        text = (
            f"{total:,} runs: {each:,} for the defaults and for each of {self._config.trials:,} "
            f"trials, and {len(held_out):,} held out."
        )
        return text, missing

    def run(self) -> None:
        self._runner.run_missing(self._baseline_cases, "runs of the defaults")
        self._run_trials()
        if ranked := _ranked(self._runner.folder.trials(self._key)):
            for what, cases in self._held_out_cases(self._settings_of(ranked[0])).items():
                self._runner.run_missing(cases, f"runs on held-out {what}")

    def findings(self) -> StudySummary:
        runner = self._runner
        trials = runner.folder.trials(self._key)
        scored = _scored(trials)
        state = f"{len(scored)} of {self._config.trials} trials are done."
        files = {"trials.csv": self._trials_csv(trials)}
        if not scored:
            return StudySummary(state, False, files)
        from fabsched.studies.plots import sweep_figures

        ranked = _ranked(trials)
        best = self._settings_of(ranked[0])
        parts = self._held_out_cases(best)
        held_out = {what: self._results(cases) for what, cases in parts.items()}
        verdict = self._verdict(ranked[0], held_out)
        shares = self._importances(scored)
        tables = [self._leaders(ranked), *([_importance_table(shares)] if shares else [])]
        scores = {"sweep": ranked[0].score or 0.0}
        for what, results in held_out.items():
            tables += labelled(comparison_tables(results, DEFAULTS), f"on held-out {what}")
            if (score := held_out_score(results)) is not None:
                scores[f"unused_{what}"] = score
        cases = [case for own in parts.values() for case in own]
        files["best.toml"] = best_toml(best, self._space, verdict)
        files["results.csv"] = runs_csv(runner.instances, cases, runner.measured(cases))
        files |= summary_files(self._config.name, f"{state}\n\n{verdict}", tables)
        files |= sweep_figures(scored, shares)
        done = sum(not run.error for _, run in runner.measured(cases))
        return StudySummary(
            headline=f"{verdict}\n{state}",
            complete=len(scored) >= self._config.trials and done == len(cases),
            files=files,
            metrics={"best_score": scores, "importance": shares},
            view=View("score", parameters=list(self._space)),
            large_files={"islands.csv": runner.folder.all_islands(cases)},
        )

    def _results(self, cases: Sequence[Case]) -> StudyResults:
        measure = self._config.measure
        values = ((case, run.figures.get(measure)) for case, run in self._runner.measured(cases))
        return StudyResults.of(measure, self._runner.instances, values)

    def _verdict(self, best: Trial, held_out: dict[str, StudyResults]) -> str:
        difference = sign_of(self._config.measure) * (best.score or 0.0)
        lines = [
            f"Trial {best.number} is the best: "
            f"{difference:+.2f}% against the defaults in the sweep.",
            *(held_out_verdict(held_out[what], what, _REMEDIES[what]) for what in held_out),
        ]
        if not self._held_out:
            lines.append("No instance was held out; set held_out_draws or held_out_instances.")
        return "\n".join(lines)

    def _importances(self, scored: Sequence[Trial]) -> dict[str, float]:
        if len(scored) < _FEWEST_TRIALS or len(self._space) < 2:
            return {}
        return importances(self._space, [(trial.point, trial.score or 0.0) for trial in scored])

    def _settings_of(self, trial: Trial) -> RunSettings:
        return self._defaults.overlaid(nested(trial.point), f"trial {trial.number}")

    def _held_out_cases(self, best: RunSettings) -> dict[str, list[Case]]:
        """By what is held out. The held-out instances get held-out seeds too."""
        variants = [Variant(DEFAULTS, self._defaults), Variant(BEST, best)]
        seeds = self._config.unused_seeds
        parts = {"seeds": self._runner.cases(self._tuned_on, variants, seeds)}
        if self._held_out:
            parts["instances"] = self._runner.cases(self._held_out, variants, seeds)
        return parts

    @staticmethod
    def _even_defaults(config: Sweep, space: Space) -> RunSettings:
        """The baseline's settings, adjusted so that it compares fairly with the trials.

        Unless the config sets `cores`, it gets as many as the largest trial. It also gets enough
        islands for every `per_island` key of the space.
        """
        widths = [
            width for key in ("islands", "cores") if key in space for width in space[key].values
        ]
        even = {"cores": config.cores or max([config.wanted_cores, *widths])}
        defaults = config.overlaid(even, config.name)
        named = max(
            (int(key.split(".")[1]) for key in space if key.startswith("per_island.")), default=0
        )
        if named > len(resolve(defaults, defaults.wanted_cores).islands):
            return defaults.overlaid({"islands": named}, config.name)
        return defaults

    def _max_cores(self) -> int:
        swept = {
            key: self._space[key].values if key in self._space else () for key in ("cores", "bound")
        }
        return int(max([self._defaults.wanted_cores, *swept["cores"]])) + any(
            [self._defaults.bound, *swept["bound"]]
        )

    def _run_trials(self) -> None:
        config = self._config
        runner = self._runner
        trials = runner.folder.trials(self._key)
        scored = _scored(trials)
        if len(scored) >= config.trials:
            return
        defaults = list(runner.measured(self._baseline_cases))
        if errors := [run.error for _, run in defaults if run.error]:
            raise SearchError(f"the defaults failed, so no trial can be scored: {errors[0]}")
        if any(config.measure not in run.figures for _, run in defaults):
            raise SearchError(f"the stored runs have no {config.measure}; give --out a new folder")
        last = max((trial.number for trial in trials), default=0)
        series = TrialSeries(
            objective=run_trial,
            subject=Baseline(
                {name: runner.instances[name] for name in self._tuned_on},
                config.measure,
                [(case, run.figures[config.measure]) for case, run in defaults],
            ),
            space=self._space,
            known=[(trial.point, trial.score or 0.0) for trial in scored],
            trials=config.trials - len(scored),
            cores=self._max_cores(),
            parallel=config.parallel,
            seed=config.sampler_seed + last,  # offset, so that a resumed sweep draws new points
            algorithm=self._defaults.algorithm,
            seconds=sum(run.figures["wall_seconds"] for _, run in defaults),
            joined=bool(runner.address),
        )
        ended = tune_here(series) if runner.is_local else runner.on_ray(tune_settings, series)
        with runner.meter("trials", len(scored), config.trials) as advance:
            for number, (point, value) in enumerate(ended, last + 1):
                if isinstance(value, Failure):
                    logger.warning("Trial %d failed: %s", number, value.text)
                    trial = Trial(number=number, point=point, error=value.text)
                else:
                    trial = value[1].model_copy(update={"number": number})
                runner.folder.keep_trial(self._key, trial)
                runner.track(trial_record(runner.parent, trial))
                advance()

    def _trials_csv(self, trials: list[Trial]) -> bytes:
        names = self._tuned_on
        header = ["trial", "score", *self._space, *(f"objective {name}" for name in names)]
        rows = (
            [
                t.number,
                t.score,
                *map(t.point.get, self._space),
                *map(t.objectives.get, names),
                t.node,
                t.error,
                " ".join(t.warnings),
            ]
            for t in trials
        )
        return csv_bytes([[*header, "node", "error", "warnings"], *rows], mark=False)

    def _leaders(self, ranked: list[Trial]) -> SummaryTable:
        def shown(value: object) -> object:
            return f"{value:.3g}" if isinstance(value, float) else value

        rows = (
            [
                trial.number,
                f"{trial.score:+.2f}%",
                *(shown(trial.point[key]) for key in self._space),
            ]
            for trial in ranked[:_LISTED_TRIALS]
        )
        return SummaryTable(
            "trials", "The best trials", ["trial", "score", *self._space], list(rows)
        )
