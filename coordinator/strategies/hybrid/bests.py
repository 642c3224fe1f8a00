"""The best schedule of a hybrid run, and the best that each island knows of."""

from configs.parameters import Topology
from coordinator.strategies.topology import neighbourhood
from islands.protocol import Scored
from problem.encoding.arrays import Plan


class Bests:
    def __init__(self, first: Scored, islands: int, topology: Topology) -> None:
        self.overall = first
        self._topology = topology
        self._own = [first] * islands
        self._leader = 0  # the island that has found `overall`

    def offer(self, candidate: Scored, island: int | None = None) -> None:
        """Without an island, it is an improvement of `overall`, and goes to that one's finder."""
        island = self._leader if island is None else island
        if candidate.cost < self._own[island].cost:
            self._own[island] = candidate
        if candidate.cost < self.overall.cost:
            self.overall = candidate
            self._leader = island

    def exchange(self) -> tuple[list[Plan], list[int]]:
        """Give each island the best that it or a sender has.

        Returns the islands' plans, and 1 for each island that has gained by it.
        """
        before = self._own
        self._own = [self._best_near(island) for island in range(len(before))]
        migrants = [int(new.cost < old.cost) for new, old in zip(self._own, before, strict=True)]
        return [own.plan for own in self._own], migrants

    def _best_near(self, island: int) -> Scored:
        near = neighbourhood(self._topology, island, len(self._own))
        if self._leader in near:
            return self.overall
        return min((self._own[other] for other in near), key=lambda scored: scored.cost)
