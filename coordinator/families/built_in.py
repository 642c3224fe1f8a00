"""The families that come with fabsched. Their presets are the files in `configs/algorithms`."""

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
from coordinator.families.family import KERNELS_OF_THE_KIND, Family, LocalFamily, SolverFamily
from coordinator.kinds import ALL_FEATURES, deferred, kind_of

_ELITE_EXCHANGE = deferred("coordinator.strategies.elite_exchange:EliteExchange")

FAMILIES: tuple[Family | LocalFamily, ...] = (
    Family(
        name="hybrid",
        island=lambda arrays, *rest: kind_of(arrays).island(arrays, *rest),
        parameters=HybridParameters,
        strategy=lambda arrays, *rest: kind_of(arrays).strategy(arrays, *rest),
        rules=HybridRules,
        presets=shipped_presets("hybrid"),
        kernels=(KERNELS_OF_THE_KIND,),
        features=ALL_FEATURES,
        bound_by_default=True,
        hands_over=True,
        splits=True,
        starts_from_rule=True,
    ),
    Family(
        name="genetic",
        island=deferred("islands.genetic.island:GeneticIsland"),
        parameters=GeneticParameters,
        strategy=_ELITE_EXCHANGE,
        rules=ExchangeRules,
        presets=shipped_presets("genetic"),
        kernels=("islands.genetic",),
        hands_over=True,
    ),
    Family(
        name="particles",
        island=deferred("islands.swarm.island:ParticleIsland"),
        parameters=ParticleParameters,
        strategy=_ELITE_EXCHANGE,
        rules=ExchangeRules,
        presets=shipped_presets("particles"),
        kernels=("islands.swarm", "islands.genetic"),
        hands_over=True,
    ),
    Family(
        name="bees",
        island=deferred("islands.swarm.island:BeeIsland"),
        parameters=BeeParameters,
        strategy=_ELITE_EXCHANGE,
        rules=ExchangeRules,
        presets=shipped_presets("bees"),
        kernels=("islands.swarm", "islands.genetic"),
        hands_over=True,
    ),
    SolverFamily(
        name="exact",
        search=deferred("coordinator.cpsat.solver:search_exactly"),
        require=require_exact_is_possible,
        presets=shipped_presets("exact"),
        features=ALL_FEATURES,
        kernels=(KERNELS_OF_THE_KIND,),
        starts_from_rule=True,
    ),
    LocalFamily(
        name="dispatching",
        parameters=RuleParameters,
        presets=shipped_presets("dispatching"),
        features=ALL_FEATURES,
    ),
)
