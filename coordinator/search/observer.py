"""Watching the islands of a run: their best costs, diversity and migrants, and who finds what."""

from collections.abc import Sequence

import numpy as np

from coordinator.messages import Finder, IslandSample, Sample
from islands.parts import PartResult
from islands.protocol import EpochResult, PopulationResult
from problem.encoding.arrays import Arrays, Ints, Plan

# Diversity is estimated from at most so many jobs, evenly spaced.
_COMPARED_JOBS = 500

Diversity = tuple[float | None, float | None]  # within an island, and between it and the others


def diversities(islands: Sequence[Ints]) -> list[Diversity]:
    """The mean share of jobs that two members put on different machines.

    Each island has a row for each member, with a number for the machine of each job. A figure is
    None if there is no such pair of members.
    """
    everyone = np.concatenate(islands)
    jobs = everyone.shape[1]
    # Counting who makes each choice avoids comparing all pairs of members.
    choices = everyone + np.arange(jobs) * (int(everyone.max()) + 1)
    agreements = np.bincount(choices.ravel())[choices].sum(axis=1)
    figures: list[Diversity] = []
    first = 0
    for members in islands:
        count = len(members)
        with_all = int(agreements[first : first + count].sum())
        with_own = int(np.count_nonzero(members[:, None] == members))
        within = _share_differing(with_own - count * jobs, count * (count - 1) * jobs)
        between = _share_differing(with_all - with_own, count * (len(everyone) - count) * jobs)
        figures.append((within, between))
        first += count
    return figures


def _share_differing(agreeing: int, compared: int) -> float | None:
    return 1 - agreeing / compared if compared else None


def _own(result: EpochResult) -> EpochResult:
    return result.own if isinstance(result, PartResult) else result


class IslandObserver:
    """It only reads what the search reports, so it cannot change a result."""

    def __init__(self, arrays: Arrays, islands: int) -> None:
        self._arrays = arrays
        self._costs: list[int | None] = [None] * islands
        self._latest: list[EpochResult | None] = [None] * islands
        self._finder: Finder | None = None
        self._begin_interval()

    def hear(self, island: int, result: EpochResult | None) -> None:
        self._latest[island] = result
        if result and result.best:
            known = self._costs[island]
            cost = result.best.cost
            self._costs[island] = cost if known is None else min(known, cost)

    def count_migrants(self, migrants: Sequence[int]) -> None:
        for island, count in zip(range(len(self._costs)), migrants, strict=False):
            self._migrants[island] += count

    def credit(self, island: int | None, gain: int) -> None:
        """Note who has lowered the run's best cost by `gain`. None is the coordinator."""
        if island is None:
            self._coordinator_gain += gain
            self._finder = Finder(None, by_local_search=False)
            return
        latest = self._latest[island]
        assert latest
        own = _own(latest)
        share = own.local_search_share if isinstance(own, PopulationResult) else 0.0
        self._gains[island] += gain
        self._local_search_gains[island] += share * gain
        self._finder = Finder(island, by_local_search=share > 0.5)

    def sample(
        self, seconds: float, evaluations: int, cost: int | None, bound: int | None
    ) -> Sample:
        """The counts and gains are those since the sample before."""
        members = self._members()
        measured = diversities(list(members.values())) if members else []
        diversity = dict(zip(members, measured, strict=True))
        islands = tuple(
            IslandSample(
                *diversity.get(island, (None, None)),
                self._migrants[island],
                self._gains[island],
                self._local_search_gains[island],
            )
            for island in range(len(self._costs))
        )
        sample = Sample(
            seconds,
            evaluations,
            cost,
            tuple(self._costs),
            bound,
            islands,
            self._coordinator_gain,
            self._finder,
        )
        self._begin_interval()
        return sample

    def _begin_interval(self) -> None:
        islands = len(self._costs)
        self._migrants = [0] * islands
        self._gains = [0] * islands
        self._local_search_gains = [0.0] * islands
        self._coordinator_gain = 0
        self._finder = None

    def _members(self) -> dict[int, Ints]:
        """An island that shows no population counts as its best schedule alone."""
        members = {}
        for island, result in enumerate(self._latest):
            if not (result and (own := _own(result)).best):
                continue
            if isinstance(own, PopulationResult):
                choices = own.machine_choices(self._arrays)
            else:
                choices = Plan(*map(np.asarray, own.best.plan[:2])).machines()[None]
            members[island] = choices[:, :: 1 + (choices.shape[1] - 1) // _COMPARED_JOBS]
        return members
