"""Population annealing: many chains cool together, and the better ones are copied over the worse.

Each step in temperature multiplies a chain's weight by exp(-cost x the step in 1 / temperature), as
in Hukushima and Iba (2003). Resampling then gives each chain a number of copies in proportion to
its weight. It happens within an island whenever the weights there have become uneven, and over an
island and its senders at each migration.

Two other ways to use many cores did no better: replica exchange between eight temperatures ended 5%
to 17% higher, and dividing one schedule's machines between the islands gained nothing.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from configs.parameters import TopologyRules
from coordinator.strategies.topology import neighbourhood
from islands.annealing.messages import Chain, HybridResult
from islands.protocol import Scored, State
from problem.encoding.arrays import Floats, Ints, Plan, plan_with, starts_of

# An island resamples when its effective number of chains falls below this share of their number.
_EVEN_ENOUGH = 0.7
# One lucky step must not fill the population with a single chain's copies.
MAX_COPIES = 3


def resample(log_weights: Floats, rng: np.random.Generator) -> Ints:
    """Draw as many chains as there are, by systematic resampling. Returns their numbers.

    No chain gets more than `MAX_COPIES`, unless too few have any weight.
    """
    count = len(log_weights)
    alive = np.isfinite(log_weights)
    expected = np.zeros(count)
    is_free = alive.copy()
    most = max(MAX_COPIES, count / alive.sum())
    while is_free.any():
        weights = np.exp(log_weights[is_free] - log_weights[is_free].max())
        expected[is_free] = weights / weights.sum() * (count - expected[~is_free].sum())
        if not (is_full := expected > most).any():
            break
        expected[is_full] = most
        is_free[is_full] = False
    ends = np.cumsum(expected[alive])
    drawn = np.searchsorted(ends, (rng.random() + np.arange(count)) * ends[-1] / count)
    chosen: Ints = np.flatnonzero(alive)[drawn.clip(max=len(ends) - 1)]
    return chosen


def _stacked(plans: Sequence[Plan], prefix: str = "") -> State:
    return {
        f"{prefix}orders": np.array([plan.order for plan in plans]),
        f"{prefix}counts": np.array([plan.counts for plan in plans]),
        f"{prefix}starts": np.array(list(map(starts_of, plans))),
    }


def _unstacked(state: State, prefix: str = "") -> list[Plan]:
    orders = state[f"{prefix}orders"]
    starts = state.get(f"{prefix}starts", np.zeros((len(orders), 0)))  # 0.2.0 saved none
    return list(map(plan_with, orders, state[f"{prefix}counts"], starts))


class ChainPopulation:
    """The coordinator's record of the chains, by island, and of each island's best schedule."""

    def __init__(self, starts: Sequence[Plan], rng: np.random.Generator) -> None:
        self._rng = rng
        self.restart(1, starts)

    def restart(self, per_island: int, starts: Sequence[Plan] = ()) -> None:
        """Give each island that many chains, all at its start or else at its best schedule."""
        if starts:
            self._starts = list(starts)
            self._bests: list[Scored | None] = [None] * len(starts)
        self.chains = [[Chain(plan)] * per_island for plan in self._best_plans()]
        self._log_weights = np.zeros((len(self.chains), per_island))

    def _best_plans(self) -> list[Plan]:
        pairs = zip(self._bests, self._starts, strict=True)
        return [best.plan if best else start for best, start in pairs]

    def forget_bests(self) -> None:
        self._bests = [None] * len(self._bests)

    def state(self) -> State:
        """A row for each chain, and one for each island's best. Prices of NaN stand for none."""
        chains = [chain for own in self.chains for chain in own]
        none = np.full(len(self._starts[0].order), np.nan)
        return {
            **_stacked([chain.plan for chain in chains]),
            "prices": np.array([none if each.prices is None else each.prices for each in chains]),
            "log_weights": self._log_weights.flatten(),
            **_stacked(self._best_plans(), "best_"),
        }

    def restore(self, state: State, most_per_island: int, score: Callable[[Plan], Scored]) -> None:
        """Deal saved chains out to the islands, whose number may have changed.

        If there is no room for all, the heaviest are kept. If there are too few, they are copied.
        """
        islands = len(self._bests)
        weights = state["log_weights"]
        per_island = min(most_per_island, math.ceil(len(weights) / islands))
        heaviest = np.argsort(-weights, kind="stable")
        rows = np.sort(np.resize(heaviest, islands * per_island)).reshape(islands, per_island)

        plans = _unstacked(state)

        def chain(row: int) -> Chain:
            prices = state["prices"][row]
            return Chain(plans[row].copy(), None if np.isnan(prices).any() else prices.copy())

        self.chains = [[chain(row) for row in own] for own in rows]
        self._log_weights = weights[rows]
        bests = _unstacked(state, "best_")
        self._bests = [score(bests[island % len(bests)].copy()) for island in range(islands)]

    def advance(self, results: Sequence[HybridResult | None], penalty: float, best: Plan) -> None:
        """Take in an epoch. A chain's log weight falls by `penalty` times its mean cost.

        The chains of an island that is down go back to `best`. They lose their weight, so that no
        other island copies them.
        """
        least = min(min(result.mean_costs) for result in results if result)
        heaviest = self._log_weights.max()
        for island, result in enumerate(results):
            weights = self._log_weights[island]
            known = self._bests[island]
            if not result:
                self.chains[island] = [Chain(best)] * len(weights)
                weights[:] = -np.inf
                self._bests[island] = None
                self._starts[island] = best
                continue
            weights[np.isinf(weights)] = heaviest
            weights -= penalty * (np.array(result.mean_costs) - least)
            self.chains[island] = list(result.chains)
            if known is None or result.best.cost < known.cost:
                self._bests[island] = result.best

    def select_within_islands(self) -> None:
        for island, log_weights in enumerate(self._log_weights):
            if len(log_weights) > 1 and np.isfinite(top := log_weights.max()):
                weights = np.exp(log_weights - top)
                if weights.sum() ** 2 < _EVEN_ENOUGH * len(weights) * (weights @ weights):
                    chains = self.chains[island]
                    self.chains[island] = [chains[n] for n in resample(log_weights, self._rng)]
                    log_weights[:] = top + np.log(weights.mean())  # the island keeps its total

    def migrate(self, rules: TopologyRules) -> Ints:
        """Resample each island with its senders. Returns how many chains each has taken up.

        A chain that survives stays where it is. Islands that have the same neighbourhood, as all
        do by default, share one resampling.
        """
        islands, per_island = self._log_weights.shape
        receivers: dict[tuple[int, ...], set[int]] = {}
        for island in range(islands):
            group = tuple(neighbourhood(rules.topology, island, islands))
            receivers.setdefault(group, set()).add(island)
        before = [own.copy() for own in self.chains]
        migrants = np.zeros(islands, np.int64)
        for group, own in receivers.items():
            places = [(island, number) for island in group for number in range(per_island)]
            for vacant, copied in self._moves(self._log_weights[list(group)].ravel(), rules):
                island, number = places[vacant]
                origin, origins_number = places[copied]
                if island in own:
                    self.chains[island][number] = before[origin][origins_number]
                    migrants[island] += origin != island
        self._log_weights[:] = 0
        return migrants

    def _moves(self, log_weights: Floats, rules: TopologyRules) -> list[tuple[int, int]]:
        """Pairs of a chain that is replaced and one that is copied. Resampling says how many."""
        rng = self._rng
        numbers = np.arange(len(log_weights))
        alive = numbers[np.isfinite(log_weights)]
        if not len(alive):
            return []
        copies = np.bincount(resample(log_weights, rng), minlength=len(numbers))
        copied = rng.permutation(np.repeat(numbers, (copies - 1).clip(0)))
        vacant = numbers[copies == 0]
        if rules.emigrants == "random":
            copied = rng.choice(alive, len(copied))
        if rules.replaced == "random":
            vacant = rng.permutation(np.delete(numbers, log_weights.argmax()))[: len(vacant)]
        return list(zip(vacant.tolist(), copied.tolist(), strict=True))
