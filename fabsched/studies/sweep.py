"""A sweep: a search for better parameters.

It runs the default settings as a baseline, then the trials. Last, it compares the best trial with
the defaults on held-out seeds and instances, which no trial used.
"""

from collections.abc import Collection, Sequence

from configs.space import Space, nested
from configs.study import RunSettings, Sweep
from coordinator.families.resolution import resolve
from coordinator.messages import SearchError
from coordinator.studies.tuner import TrialSeries
from fabsched.studies.cases import Case, Variant, digest, sign_of
from fabsched.studies.folder import BEST_FILE
from fabsched.studies.layout import summary_files
from fabsched.studies.results import StudyResults
from fabsched.studies.runner import StudyRunner
from fabsched.studies.runs_csv import runs_csv
from fabsched.studies.summary import StudySummary
from fabsched.studies.tables import comparison_tables, labelled
from fabsched.studies.trial_tables import (
    importance_shares,
    ranked_trials,
    scored_trials,
    trial_tables,
    trials_csv,
)
from fabsched.studies.trials import Baseline, Trial, run_trial
from fabsched.studies.verdict import BEST, DEFAULTS, best_toml, held_out_score, held_out_verdict
from fabsched.tracking.views import View

_REMEDIES = {"seeds": "raise held_out_seeds", "instances": "hold out more"}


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
        ranked = ranked_trials(self._runner.folder.trials(self._key))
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
        if ranked := ranked_trials(self._runner.folder.trials(self._key)):
            for what, cases in self._held_out_cases(self._settings_of(ranked[0])).items():
                self._runner.run_missing(cases, f"runs on held-out {what}")

    def findings(self) -> StudySummary:
        runner = self._runner
        trials = runner.folder.trials(self._key)
        scored = scored_trials(trials)
        state = f"{len(scored)} of {self._config.trials} trials are done."
        columns = {name: f"objective {name}" for name in self._tuned_on}
        files = {"trials.csv": trials_csv(self._space, trials, columns)}
        if not scored:
            return StudySummary(state, False, files)
        from fabsched.studies.plots import sweep_figures

        ranked = ranked_trials(trials)
        best = self._settings_of(ranked[0])
        parts = self._held_out_cases(best)
        held_out = {what: self._results(cases) for what, cases in parts.items()}
        verdict = self._verdict(ranked[0], held_out)
        shares = importance_shares(self._space, scored)
        tables = trial_tables(self._space, ranked, shares)
        scores = {"sweep": ranked[0].score or 0.0}
        for what, results in held_out.items():
            tables += labelled(comparison_tables(results, DEFAULTS), f"on held-out {what}")
            if (score := held_out_score(results)) is not None:
                scores[f"unused_{what}"] = score
        cases = [case for own in parts.values() for case in own]
        files[BEST_FILE] = best_toml(best, self._space, verdict)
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
        scored = scored_trials(trials)
        if len(scored) >= config.trials:
            return
        defaults = list(runner.measured(self._baseline_cases))
        if errors := [run.error for _, run in defaults if run.error]:
            raise SearchError(f"the defaults failed, so no trial can be scored: {errors[0]}")
        if any(config.measure not in run.figures for _, run in defaults):
            raise SearchError(f"the stored runs have no {config.measure}; give --out a new folder")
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
            seed=config.sampler_seed,
            algorithm=self._defaults.algorithm,
            seconds=sum(run.figures["wall_seconds"] for _, run in defaults),
            joined=bool(runner.address),
        )
        runner.run_trials(self._key, series, config.trials)
