"""Which island and which strategy belong to a task. Kernels are imported only when needed."""

from configs.parameters import (
    BeeParameters,
    ExchangeRules,
    GeneticParameters,
    HybridParameters,
    HybridRules,
    ParticleParameters,
)
from coordinator.messages import Task
from coordinator.strategy import Strategy
from islands.protocol import IslandSearch


def make_island(task: Task, number: int) -> IslandSearch:
    from islands.rng import stream

    arrays, rng = task.arrays.frozen(), stream(task.seed, number + 1)
    match task.algorithm.islands[number]:
        case HybridParameters() as parameters:
            from islands.hybrid.island import HybridIsland

            return HybridIsland(arrays, parameters, rng)
        case GeneticParameters() as parameters:
            from islands.genetic.island import GeneticIsland

            return GeneticIsland(arrays, parameters, rng)
        case ParticleParameters() as parameters:
            from islands.swarm.island import ParticleIsland

            return ParticleIsland(arrays, parameters, rng)
        case BeeParameters() as parameters:
            from islands.swarm.island import BeeIsland

            return BeeIsland(arrays, parameters, rng)
    raise ValueError(f"the family {task.algorithm.family!r} has no islands")


def make_strategy(task: Task) -> Strategy:
    from islands.rng import stream

    arrays, rng = task.arrays.frozen(), stream(task.seed, 0)
    match task.algorithm.rules:
        case HybridRules() as rules:
            from coordinator.strategies.hybrid.rounds import Rounds

            return Rounds(arrays, rules, len(task.algorithm.islands), rng, task.initial)
        case ExchangeRules() as rules:
            from coordinator.strategies.elite_exchange import EliteExchange

            return EliteExchange(arrays, rules, len(task.algorithm.islands), rng, task.initial)
    raise ValueError(f"the family {task.algorithm.family!r} has no coordinator")
