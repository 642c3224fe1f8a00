"""A sweep: a search for better parameters.

It runs the default settings as a baseline, then the trials. Last, it compares the best trial with
the defaults on held-out seeds, which no trial used.
"""

import logging

import tomli_w

from configs.space import Space, nested
from configs.study import RunSettings, Sweep
from coordinator.families.resolution import resolve
from coordinator.messages import Failure, SearchError
from coordinator.studies.tuner import TrialSeries, tune_settings
from fabsched.studies.cases import Case, digest
from fabsched.studies.records import trial_record
from fabsched.studies.runner import StudyRunner, StudySummary
from fabsched.studies.significance import Comparison
from fabsched.studies.tables import (
    StudyResults,
    markdown_table,
    runs_csv,
    summary,
    summary_sections,
)
from fabsched.studies.trials import Baseline, Trial, run_trial
from problem.formats.spreadsheets import csv_bytes

logger = logging.getLogger("fabsched")

_DEFAULTS = "defaults"
_BEST = "best"
_LISTED_TRIALS = 10
_FEWEST_PAIRS = 6  # with fewer pairs, Wilcoxon's test cannot give a p-value below 0.05


def _scored(trials: list[Trial]) -> list[Trial]:
    return [trial for trial in trials if trial.score is not None]


def _ranked(trials: list[Trial]) -> list[Trial]:
    return sorted(_scored(trials), key=lambda trial: trial.score or 0.0)


def _verdict(best: Trial, held_out: Comparison | None) -> str:
    text = (
        f"Trial {best.number} is the best: {best.score:+.2f}% against the defaults in the sweep.\n"
    )
    if not held_out:
        return text + "It has not been run on held-out seeds yet."
    text += (
        f"On seeds that the sweep did not use: {held_out.mean_difference:+.2f}%, better in "
        f"{held_out.better} of {held_out.pairs} runs, p = {held_out.p_value:.2g}."
    )
    if held_out.pairs < _FEWEST_PAIRS:
        return f"{text}\nFewer than {_FEWEST_PAIRS} runs can show nothing; raise held_out_seeds."
    shown = held_out.mean_difference < 0 and held_out.p_value < 0.05
    return text if shown else f"{text}\nThat does not show it to be better than the defaults."


class SweepRun:
    kind = "sweep"

    def __init__(self, config: Sweep, space: Space, runner: StudyRunner) -> None:
        self._config = config
        self._space = space
        self._runner = runner
        self._defaults = self._even_defaults(config, space)
        self._baseline_cases = runner.cases({_DEFAULTS: self._defaults}, config.seeds)
        # Scores are comparable only for the same space and baseline runs, so trials are stored
        # under a hash of both.
        ranges = sorted((key, each.values, each.is_range, each.log) for key, each in space.items())
        self._key = digest(sorted(case.key for case in self._baseline_cases), ranges)

    def run(self) -> None:
        self._runner.run_missing(self._baseline_cases, "runs of the defaults")
        self._run_trials()
        cases = self._held_out_cases(_ranked(self._runner.folder.trials(self._key)))
        self._runner.run_missing(cases, "runs on held-out seeds")

    def findings(self) -> StudySummary:
        trials = self._runner.folder.trials(self._key)
        scored = _scored(trials)
        ranked = _ranked(trials)
        state = f"{len(scored)} of {self._config.trials} trials are done."
        files = {"trials.csv": self._trials_csv(trials)}
        if not scored:
            return StudySummary(state, False, files)
        from fabsched.studies.plots import sweep_plots

        best = ranked[0]
        cases = self._held_out_cases(ranked)
        own = self._settings_of(best)
        runs = self._runner.measured(cases)
        results = StudyResults(runs)
        held_out = results.comparisons(_DEFAULTS).get(_BEST)
        verdict = _verdict(best, held_out)
        comments = "".join(f"# {line}\n" for line in verdict.splitlines())
        # Leave the cores and any unswept budget out of best.toml: they describe how the sweep ran,
        # not the settings that it found.
        unswept = {"cores", "time_limit", "evaluations"} - (self._space.keys() - {"cores"})
        settings = {k: v for k, v in own.given().items() if k not in unswept}
        if "per_island" in settings:
            settings["per_island"] = {str(n): table for n, table in settings["per_island"].items()}
            settings["islands"] = len(resolve(own, own.wanted_cores).islands)
        leaders = self._leaders(ranked)
        text = f"{state}\n\n{verdict}\n\n{leaders}\nThe tables below are of the held-out seeds."
        files |= {
            "best.toml": (comments + tomli_w.dumps(settings)).encode(),
            "results.csv": runs_csv(runs),
            "summary.md": summary(self._config.name, text, summary_sections(results, _DEFAULTS)),
            "trials.png": sweep_plots(scored),
        }
        scores = {"sweep": best.score or 0.0}
        scores |= {"unused_seeds": held_out.mean_difference} if held_out else {}
        complete = len(scored) >= self._config.trials and sum(not r.error for _, r in runs) == len(
            cases
        )
        return StudySummary(f"{verdict}\n{state}", complete, files, {"best_score": scores})

    def _settings_of(self, trial: Trial) -> RunSettings:
        return self._defaults.overlaid(nested(trial.point), f"trial {trial.number}")

    def _held_out_cases(self, ranked: list[Trial]) -> list[Case]:
        if not ranked:
            return []
        variants = {_DEFAULTS: self._defaults, _BEST: self._settings_of(ranked[0])}
        return self._runner.cases(variants, self._config.unused_seeds)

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
        defaults = runner.measured(self._baseline_cases)
        if errors := [run.error for _, run in defaults if run.error]:
            raise SearchError(f"the defaults failed, so no trial can be scored: {errors[0]}")
        last = max((trial.number for trial in trials), default=0)
        series = TrialSeries(
            objective=run_trial,
            subject=Baseline(
                runner.encodings, [(c, run.figures["objective"]) for c, run in defaults]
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
        runner.start_ray()
        with runner.meter("trials", len(scored), config.trials) as advance:
            for number, (point, value) in enumerate(runner.on_ray(tune_settings, series), last + 1):
                if isinstance(value, Failure):
                    logger.warning("Trial %d failed: %s", number, value.text)
                    trial = Trial(number=number, point=point, error=value.text)
                else:
                    trial = value[1].model_copy(update={"number": number})
                runner.folder.keep_trial(self._key, trial)
                runner.track(trial_record(runner.parent, trial))
                advance()

    def _trials_csv(self, trials: list[Trial]) -> bytes:
        names = list(self._runner.encodings)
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

    def _leaders(self, ranked: list[Trial]) -> str:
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
        return markdown_table(["trial", "score", *self._space], rows)
