"""Making the islands and the strategy of a task, as the algorithm's family describes them."""

from collections.abc import Callable

from coordinator.families.family import Family
from coordinator.families.registry import find_algorithm
from coordinator.kinds import first_plan, independent_parts, scorer
from coordinator.messages import SearchError, Task
from coordinator.strategies.parts import PartsStrategy
from coordinator.strategy import Strategy
from islands.parts import PartsIsland
from islands.protocol import IslandSearch, Resumable, Scored, State
from problem.encoding.parts import Part, as_one_part

# The imports inside the functions load numba, which a process that only supervises does not need.


def _family_of(task: Task) -> Family:
    family = find_algorithm(task.algorithm.name).family
    assert isinstance(family, Family), "a solver has no islands"
    return family


def parts_of(task: Task) -> list[Part]:
    """A search that was saved with the instance in one piece goes on so."""
    arrays = task.arrays.frozen()
    saved = task.state.strategy if task.state and _family_of(task).splits else {}
    if saved and not any("/" in name for name in saved):
        return [as_one_part(arrays)]
    return independent_parts(arrays)


def _searched_parts(task: Task) -> list[Part]:
    return parts_of(task) if _family_of(task).splits else [as_one_part(task.arrays.frozen())]


def saved_islands(task: Task) -> list[State]:
    """The state from which each island goes on. It is empty for one that starts afresh."""
    count = len(task.algorithm.islands)
    # With another number of islands, each has other parameters than the one that was saved.
    if task.state and len(task.state.islands) == count:
        return list(task.state.islands)
    return [{} for _ in range(count)]


def make_island(task: Task, number: int) -> IslandSearch:
    from islands.rng import stream

    parameters = task.algorithm.islands[number]
    rng = stream(task.seed, number + 1)
    parts = _searched_parts(task)
    own = [_family_of(task).island(part.arrays, parameters, rng) for part in parts]
    island = PartsIsland(parts, own) if len(parts) > 1 else own[0]
    if (saved := saved_islands(task)[number]) and isinstance(island, Resumable):
        island.restore(saved)
    return island


def make_strategy(task: Task) -> Strategy:
    from coordinator.strategies.migration import Migration
    from islands.rng import stream

    make: Callable[..., Strategy] = _family_of(task).strategy or Migration
    rules = task.algorithm.rules
    islands = len(task.algorithm.islands)
    rng = stream(task.seed, 0)
    parts = _searched_parts(task)
    if len(parts) > 1:
        start = task.initial or first_plan(task.arrays)
        starts = [(part.arrays, part.plan_within(start)) for part in parts]
        own = [make(arrays, rules, islands, rng, plan) for arrays, plan in starts]
        costs = [scorer(arrays).score(plan).cost for arrays, plan in starts]
        strategy: Strategy = PartsStrategy(parts, own, start, costs)
    else:
        strategy = make(parts[0].arrays, rules, islands, rng, task.initial)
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
