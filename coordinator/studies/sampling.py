"""A sweep's space and its scored trials, as Optuna takes them."""

import warnings
from collections.abc import Sequence
from typing import Any

from configs.space import Dimension, Point, Space

# Importing Optuna takes a while, so each function does it when it is called.


def _distribution(dimension: Dimension) -> Any:
    from optuna import distributions

    if not dimension.is_range:
        return distributions.CategoricalDistribution(dimension.values)
    low, high = dimension.values
    if isinstance(low, int):
        return distributions.IntDistribution(low, high, log=dimension.log)
    return distributions.FloatDistribution(low, high, log=dimension.log)


def distributions_of(space: Space) -> dict[str, Any]:
    return {key: _distribution(dimension) for key, dimension in space.items()}


def optuna_study(space: Space, scored: Sequence[tuple[Point, float]], seed: int = 0) -> Any:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    distributions = distributions_of(space)
    study.add_trials(
        optuna.trial.create_trial(params=point, distributions=distributions, value=score)
        for point, score in scored
    )
    return study


def importances(space: Space, scored: Sequence[tuple[Point, float]]) -> dict[str, float]:
    """The settings' effects on the score by fANOVA, as shares that add up to 1, largest first.

    It is empty if the scores do not vary.
    """
    from optuna.importance import FanovaImportanceEvaluator, get_param_importances

    if len({score for _, score in scored}) < 2:
        return {}
    study = optuna_study(space, scored)
    with warnings.catch_warnings(action="ignore"):
        shares = get_param_importances(study, evaluator=FanovaImportanceEvaluator(seed=1))
    return {key: float(share) for key, share in shares.items()}
