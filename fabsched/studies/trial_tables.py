"""A sweep's trials as tables: all of them, the best, and which settings matter."""

from collections.abc import Mapping, Sequence

from configs.space import Space
from coordinator.studies.sampling import importances
from fabsched.studies.layout import SummaryTable
from fabsched.studies.trials import Trial
from problem.formats.spreadsheets import csv_bytes

_LISTED_TRIALS = 10
_FEWEST_TRIALS = 10  # for the importance of the settings


def scored_trials(trials: Sequence[Trial]) -> list[Trial]:
    return [trial for trial in trials if trial.score is not None]


def ranked_trials(trials: Sequence[Trial]) -> list[Trial]:
    return sorted(scored_trials(trials), key=lambda trial: trial.score or 0.0)


def importance_shares(space: Space, scored: Sequence[Trial]) -> dict[str, float]:
    if len(scored) < _FEWEST_TRIALS or len(space) < 2:
        return {}
    return importances(space, [(trial.point, trial.score or 0.0) for trial in scored])


def _importance_table(shares: dict[str, float]) -> SummaryTable:
    note = (
        "How the settings compare in their effect on the score, by fANOVA. The shares add up to "
        "100% even if no setting matters. They hold for these ranges only, and take about ten "
        "trials for each setting to be steady."
    )
    rows = [[key, f"{share:.0%}"] for key, share in shares.items()]
    return SummaryTable("importance", "Importance", ["setting", "importance"], rows, note)


def _leaders(space: Space, ranked: Sequence[Trial]) -> SummaryTable:
    def shown(value: object) -> object:
        return f"{value:.3g}" if isinstance(value, float) else value

    rows = [
        [trial.number, f"{trial.score:+.2f}%", *(shown(trial.point[key]) for key in space)]
        for trial in ranked[:_LISTED_TRIALS]
    ]
    return SummaryTable("trials", "The best trials", ["trial", "score", *space], rows)


def trial_tables(
    space: Space, ranked: Sequence[Trial], shares: dict[str, float]
) -> list[SummaryTable]:
    return [_leaders(space, ranked), *([_importance_table(shares)] if shares else [])]


def trials_csv(space: Space, trials: Sequence[Trial], columns: Mapping[str, str]) -> bytes:
    """`columns` has the headings of some of a trial's objectives or figures, by their keys."""
    header = ["trial", "score", *space, *columns.values(), "node", "error", "warnings"]
    rows = (
        [
            trial.number,
            trial.score,
            *map(trial.point.get, space),
            *map((trial.objectives | trial.figures).get, columns),
            trial.node,
            trial.error,
            " ".join(trial.warnings),
        ]
        for trial in trials
    )
    return csv_bytes([header, *rows], mark=False)
