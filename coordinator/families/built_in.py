"""The families that come with fabsched. Their presets are the files in `configs/algorithms`."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any

from configs.algorithm import shipped_presets
from configs.parameters import (
    BeeParameters,
    ExchangeRules,
    GeneticParameters,
    HybridParameters,
    HybridRules,
    ParticleParameters,
    RuleParameters,
)
from coordinator.cpsat.limits import require_exact_is_possible
from coordinator.families.family import Family, LocalFamily, SolverFamily
from problem.model.features import BASIC_FEATURES, BATCH_FEATURES


def _deferred(name: str) -> Callable[..., Any]:
    """Wrap `module:attribute` so it is imported on first call: numba and OR-Tools load slowly."""
    return lambda *arguments: resolve_name(name)(*arguments)


def _by_instance(plain: str, with_batches: str) -> Callable[..., Any]:
    """Like `_deferred`, with a second choice for an instance that has batch machines."""
    return lambda arrays, *rest: _deferred(with_batches if arrays.batching else plain)(
        arrays, *rest
    )


_ELITE_EXCHANGE = _deferred("coordinator.strategies.elite_exchange:EliteExchange")

FAMILIES: tuple[Family | LocalFamily, ...] = (
    Family(
        name="hybrid",
        island=_by_instance(
            "islands.hybrid.island:HybridIsland", "islands.batch.island:BatchIsland"
        ),
        parameters=HybridParameters,
        strategy=_by_instance(
            "coordinator.strategies.hybrid.rounds:Rounds",
            "coordinator.strategies.hybrid.batch_rounds:BatchRounds",
        ),
        rules=HybridRules,
        presets=shipped_presets("hybrid"),
        kernels=("islands.hybrid",),
        features=BASIC_FEATURES | BATCH_FEATURES,
        bound_by_default=True,
        hands_over=True,
    ),
    Family(
        name="genetic",
        island=_deferred("islands.genetic.island:GeneticIsland"),
        parameters=GeneticParameters,
        strategy=_ELITE_EXCHANGE,
        rules=ExchangeRules,
        presets=shipped_presets("genetic"),
        kernels=("islands.genetic",),
    ),
    Family(
        name="particles",
        island=_deferred("islands.swarm.island:ParticleIsland"),
        parameters=ParticleParameters,
        strategy=_ELITE_EXCHANGE,
        rules=ExchangeRules,
        presets=shipped_presets("particles"),
        kernels=("islands.swarm", "islands.genetic"),
    ),
    Family(
        name="bees",
        island=_deferred("islands.swarm.island:BeeIsland"),
        parameters=BeeParameters,
        strategy=_ELITE_EXCHANGE,
        rules=ExchangeRules,
        presets=shipped_presets("bees"),
        kernels=("islands.swarm", "islands.genetic"),
    ),
    SolverFamily(
        name="exact",
        search=_deferred("coordinator.cpsat.solver:search_exactly"),
        require=require_exact_is_possible,
        presets=shipped_presets("exact"),
        features=BASIC_FEATURES | BATCH_FEATURES,
        kernels=("islands.hybrid",),
    ),
    LocalFamily(
        name="dispatching",
        parameters=RuleParameters,
        presets=shipped_presets("dispatching"),
        features=BASIC_FEATURES | BATCH_FEATURES,
    ),
)
