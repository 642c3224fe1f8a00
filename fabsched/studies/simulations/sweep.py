"""A sweep over a policy's parameters. Its best trial then runs on seeds that no trial has seen."""

import socket
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

import tomli_w

from configs.input.errors import error_at, suggest
from configs.input.finding import place_of
from configs.simulation import PolicyChoice, SimulationSweep
from configs.space import Point, parse_space
from coordinator.families.registry import policy_key
from coordinator.messages import SearchError
from coordinator.studies.tuner import TrialSeries
from fabsched.simulation.comparison import mean_table
from fabsched.simulation.figures import FIGURES
from fabsched.simulation.policies import ChosenPolicy
from fabsched.studies.cases import digest
from fabsched.studies.folder import BEST_FILE
from fabsched.studies.layout import summary_files
from fabsched.studies.significance import relative_difference
from fabsched.studies.simulations.cases import SimulationCase, StudyFab, simulate
from fabsched.studies.simulations.findings import SimulationFindings
from fabsched.studies.simulations.runner import SimulationRunner
from fabsched.studies.summary import StudySummary
from fabsched.studies.trial_tables import (
    importance_shares,
    ranked_trials,
    scored_trials,
    trial_tables,
    trials_csv,
)
from fabsched.studies.trials import Trial
from fabsched.studies.verdict import BEST, DEFAULTS
from fabsched.tracking.views import View

_Figures = Mapping[str, float | None]


@dataclass(frozen=True)
class _Defaults:
    """The runs of the default parameters, against which a trial is scored."""

    fabs: Mapping[str, StudyFab]
    choice: PolicyChoice
    weights: Mapping[str, float]
    runs: Sequence[tuple[SimulationCase, _Figures]]


def _score(weights: Mapping[str, float], own: _Figures, reference: _Figures) -> float:
    """The weighted mean of the differences in per cent, with the sign that makes lower better."""
    total = 0.0
    for key, weight in weights.items():
        if own.get(key) is None or reference.get(key) is None:
            raise SearchError(f"a run has no {key}; give more days, or take it out of weights")
        total += weight * FIGURES[key].sign * relative_difference(own[key], reference[key])
    return total / sum(weights.values())


def _run_trial(defaults: _Defaults, point: Point, cores: int) -> tuple[float, Trial]:
    """Each fab is scored by its means, since a seed with few misses would outweigh the others."""
    began = time.monotonic()
    choice = defaults.choice.with_parameters(point)
    scores = []
    tables = []
    for name, fab in defaults.fabs.items():
        policy = ChosenPolicy.of(choice, fab.fab, "trial")
        pairs = [(case.seed, figures) for case, figures in defaults.runs if case.fab == name]
        tables.append(mean_table([simulate(fab, policy, seed).figures for seed, _ in pairs]))
        reference = mean_table([figures for _, figures in pairs])
        scores.append(_score(defaults.weights, tables[-1], reference))
    means = mean_table(tables)
    return mean(scores), Trial(
        point=point,
        score=mean(scores),
        figures={key: value for key in FIGURES if (value := means[key]) is not None},
        seconds=time.monotonic() - began,
        node=socket.gethostname(),
    )


class SimulationSweepRun:
    kind = "sweep"

    def __init__(self, config: SimulationSweep, path: Path, runner: SimulationRunner) -> None:
        self._config = config
        self._runner = runner
        self._defaults = PolicyChoice(policy=config.policy, parameters=config.parameters)
        for key in config.weights.keys() - FIGURES.keys():
            text = f"{key!r} is no figure of a simulation; {suggest(key, FIGURES)}"
            raise error_at(place_of(path, "weights"), text, kind="unknown_name")
        self._default_cases = runner.cases({DEFAULTS: self._defaults}, config.seeds)
        self._space = parse_space(config.space, self._check, path)
        # Scores are comparable only for the same space, default runs and weights.
        keys = sorted(case.key for case in self._default_cases)
        self._key = digest(keys, sorted(self._space.items()), sorted(config.weights.items()))

    def outline(self) -> str:
        config = self._config
        each = len(self._default_cases)
        held_out = 2 * len(self._runner.fabs) * config.held_out_seeds
        done = len(scored_trials(self._runner.folder.trials(self._key)))
        return (
            f"{(1 + config.trials) * each + held_out:,} runs: {each:,} for the defaults and for "
            f"each of {config.trials:,} trials, and {held_out:,} held out. Trials done: {done:,}."
        )

    def run(self) -> None:
        self._runner.run_missing(self._default_cases, "runs of the defaults")
        self._run_trials()
        if ranked := ranked_trials(self._runner.folder.trials(self._key)):
            self._runner.run_missing(self._held_out_cases(ranked[0]), "runs on held-out seeds")

    def findings(self) -> StudySummary:
        trials = self._runner.folder.trials(self._key)
        ranked = ranked_trials(trials)
        state = f"{len(ranked)} of {self._config.trials} trials are done."
        files = {"trials.csv": trials_csv(self._space, trials, {key: key for key in FIGURES})}
        if not ranked:
            return StudySummary(state, False, files)
        from fabsched.studies.plots import sweep_figures

        best = ranked[0]
        cases = self._held_out_cases(best)
        found = SimulationFindings(self._runner, cases, DEFAULTS)
        verdict = f"Trial {best.number} is the best: {best.score:+.2f}% against the defaults."
        scores = {"sweep": best.score or 0.0}
        if found.comparisons:
            means = [comparison.means for comparison in found.comparisons]
            score = mean(_score(self._config.weights, each[BEST], each[DEFAULTS]) for each in means)
            scores["unused_seeds"] = score
            verdict += f"\nOn seeds that the sweep did not use: {score:+.2f}%."
        shares = importance_shares(self._space, ranked)
        tables = [*trial_tables(self._space, ranked, shares), *found.tables]
        comments = "".join(f"# {line}\n" for line in verdict.splitlines())
        settings = tomli_w.dumps(self._defaults.with_parameters(best.point).model_dump())
        files[BEST_FILE] = (comments + settings).encode()
        files |= found.files | sweep_figures(scored_trials(trials), shares)
        files |= summary_files(self._config.name, f"{state}\n\n{verdict}", tables)
        return StudySummary(
            headline=f"{found.text}{verdict}\n{state}",
            complete=len(ranked) >= self._config.trials and found.done == len(cases),
            files=files,
            metrics={"best_score": scores, "importance": shares},
            view=View("score", parameters=list(self._space)),
        )

    def _check(self, parameters: Point, source: str) -> None:
        for each in self._runner.fabs.values():
            ChosenPolicy.of(self._defaults.with_parameters(parameters), each.fab, source)

    def _held_out_cases(self, best: Trial) -> list[SimulationCase]:
        policies = {DEFAULTS: self._defaults, BEST: self._defaults.with_parameters(best.point)}
        return self._runner.cases(policies, self._config.unused_seeds)

    def _run_trials(self) -> None:
        config = self._config
        runner = self._runner
        scored = scored_trials(runner.folder.trials(self._key))
        if len(scored) >= config.trials:
            return
        measured = list(runner.measured(self._default_cases))
        for _, run in measured:
            if run.error:
                raise SearchError(f"the defaults failed, so no trial can be scored: {run.error}")
            _score(config.weights, run.figures, run.figures)  # which fails if it lacks a figure
        runs = [(case, run.figures) for case, run in measured]
        series = TrialSeries(
            objective=_run_trial,
            subject=_Defaults(runner.fabs, self._defaults, config.weights, runs),
            space=self._space,
            known=[(trial.point, trial.score or 0.0) for trial in scored],
            trials=config.trials - len(scored),
            cores=1,
            parallel=config.parallel,
            seed=config.sampler_seed,
            algorithm=policy_key(config.policy),
            seconds=sum(run.figures["wall_seconds"] for _, run in measured),
            joined=bool(runner.address),
        )
        runner.run_trials(self._key, series, config.trials)
