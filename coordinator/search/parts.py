"""Making the islands and the strategy of a task, as the algorithm's family describes them."""

from collections.abc import Callable

from coordinator.families.family import Family
from coordinator.families.registry import find_algorithm
from coordinator.messages import SearchError, Task
from coordinator.strategy import Strategy
from islands.protocol import IslandSearch, Resumable, Scored

# The imports inside the functions load numba, which a process that only supervises does not need.


def _family_of(task: Task) -> Family:
    family = find_algorithm(task.algorithm.name).family
    assert isinstance(family, Family), "a solver has no islands"
    return family


def make_island(task: Task, number: int) -> IslandSearch:
    from islands.rng import stream

    parameters = task.algorithm.islands[number]
    rng = stream(task.seed, number + 1)
    island = _family_of(task).island(task.arrays.frozen(), parameters, rng)
    saved = task.state.islands if task.state else ()
    # With another number of islands, each has other parameters than the one that was saved.
    if (
        len(saved) == len(task.algorithm.islands)
        and saved[number]
        and isinstance(island, Resumable)
    ):
        island.restore(saved[number])
    return island


def make_strategy(task: Task) -> Strategy:
    from coordinator.strategies.migration import Migration
    from islands.rng import stream

    make: Callable[..., Strategy] = _family_of(task).strategy or Migration
    algorithm = task.algorithm
    rng = stream(task.seed, 0)
    islands = len(algorithm.islands)
    strategy = make(task.arrays.frozen(), algorithm.rules, islands, rng, task.initial)
    if task.state and task.state.strategy and isinstance(strategy, Resumable):
        strategy.restore(task.state.strategy)
    return strategy


def require_true_cost(task: Task, claimed: Scored) -> None:
    """Recompute the cost of a plug-in's schedule, and raise `SearchError` if it differs.

    A cost that is too low could otherwise reach the lower bound and be reported as optimal.
    """
    if find_algorithm(task.algorithm.name).plugin:
        from islands.generic.island import plan_cost

        if (true := plan_cost(task.arrays.frozen(), claimed.plan)) != claimed.cost:
            raise SearchError(
                f"the algorithm {task.algorithm.name!r} gave the cost {claimed.cost} for a plan "
                f"that costs {true}"
            )
