"""A search for callers that plan again and again, such as a simulation of a fab.

It runs on the caller's thread, from arrays to a plan. It has none of the price of a whole solve:
no settings, threads, bound or dispatching rules, and no check in exact arithmetic.
"""

from configs.parameters import HybridParameters
from coordinator.kinds import first_plan, kind_of
from coordinator.search.compilation import ensure_compiled
from coordinator.strategies.hybrid.terms import TermMeasure
from islands.annealing.chains import ChainIsland
from islands.annealing.messages import FROZEN, Chain, Cooling, HybridRequest
from islands.protocol import Quota, Scored
from islands.rng import stream
from problem.encoding.arrays import Arrays, Plan

_MENDING_SHARE = 0.25


class Planner:
    """Plans for one group of machines, whose jobs may change from call to call.

    Building it loads the kernels, and measures the `typical` instance, which sets the temperatures
    and the shares of the moves. The same seed and the same calls give the same plans. One thread
    may use it at a time.
    """

    def __init__(self, typical: Arrays, parameters: HybridParameters, seed: int) -> None:
        self._kind = kind_of(typical)
        self._machines = len(typical.machines)
        ensure_compiled([self._kind.kernels])
        self._island: ChainIsland = self._kind.island(typical, parameters, stream(seed, 1))
        self.improve(typical, first_plan(typical), evaluations=1)  # loads the rest

    def improve(self, arrays: Arrays, start: Plan, evaluations: int) -> Scored:
        """Anneal one chain from `start`, and return the best plan, which is never worse.

        The arrays must count in about the units of the typical ones, and `start` must be a valid
        plan for them, which is not checked.
        """
        if kind_of(arrays) is not self._kind or len(arrays.machines) != self._machines:
            raise ValueError("a Planner takes only instances with the machines of its typical one")
        if not len(arrays.jobs):
            return Scored(arrays.makespan_weight * arrays.pinned_makespan, start)
        island = self._island
        island.set_instance(arrays)
        # Mend what has changed first. Its cost would send all the time to the hottest range.
        mending = round(_MENDING_SHARE * evaluations)
        best = self._anneal(start, mending, FROZEN, makespan_to_beat=None)
        terms = TermMeasure(arrays, island).of(best)
        for span in self._kind.temperatures(arrays, island.scales, terms):
            own = round(span.share * (evaluations - mending))
            best = self._anneal(best.plan, own, span.cooling, terms.makespan_to_beat)
        return best

    def refine(self, arrays: Arrays, start: Plan, evaluations: int, cooling: Cooling) -> Scored:
        """As `improve`, at the caller's own temperatures.

        Those of `improve` undo a good start, which a few moves for each job cannot make again.
        Arrays with routes may have other machines than the typical ones.
        """
        self._island.set_instance(arrays)
        return self._anneal(start, evaluations, cooling, makespan_to_beat=None)

    def _anneal(
        self, plan: Plan, evaluations: int, cooling: Cooling, makespan_to_beat: int | None
    ) -> Scored:
        request = HybridRequest(
            Quota(evaluations),
            chains=(Chain(plan),),
            timed=False,
            cooling=cooling,
            makespan_to_beat=makespan_to_beat,
            forget=cooling is FROZEN,
        )
        return self._island.best_of(request)
