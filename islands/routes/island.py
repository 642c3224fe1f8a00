"""A hybrid island for an instance with routes. It only anneals."""

import math
from collections.abc import Callable

import numpy as np

from configs.parameters import HybridParameters
from islands.annealing.chains import ChainIsland
from islands.annealing.costs import NEVER
from islands.annealing.messages import FROZEN, Chain, Cooling, HybridRequest
from islands.protocol import Quota, Scored
from islands.routes.annealing import Best, RouteTuning, anneal
from islands.routes.mix import ways_for
from islands.routes.state import TINY, RouteTimetable
from islands.routes.timetable import load, unload
from problem.encoding.arrays import Arrays, Ints, Plan, RoutePlan, starts_of

_DESCENT_EVALUATIONS_PER_JOB = 1000
_MOVES_PER_CHUNK = 500
_UNDOING_PATIENCE = 40  # chunks, each of which draws every operation about once
# The usual charge for a machine's load draws too many steps to the fastest machines.
_LOAD_FACTOR = 0.2
_MOVE = ["kind", "follows", "is_lenient"]


class RouteIsland(ChainIsland):
    def __init__(self, arrays: Arrays, parameters: HybridParameters, rng: Ints) -> None:
        self._ways = ways_for(arrays)
        super().__init__(arrays, parameters, rng)
        self._run_kernel(self._tuning, 0, 0)  # loads it before the clock starts

    def set_instance(self, arrays: Arrays) -> None:
        assert arrays.routing
        count = len(arrays.jobs)
        self._reticles = arrays.routing.reticles
        ways = ways_for(arrays)
        if ways[_MOVE].tolist() != self._ways[_MOVE].tolist():  # or else keep what they have earned
            self._ways = ways
        self._undoing_ways = ways_for(arrays, only_undoes=True)
        self._table = RouteTimetable.blank(arrays, self._rng)
        # The timetable has all that the kernels need of these two, and calls are quicker without.
        self._arrays = arrays._replace(batching=None, routing=None)
        self._tally = self._table.tally[0]
        self._best_plan = self._blank_plan()
        step = self.scales.length * float(self._table.operations["urgency"][:count].mean())
        self._tuning = RouteTuning(
            moves_per_chunk=max(_MOVES_PER_CHUNK, count),
            margin=math.inf if count <= TINY else step,
            length=self.scales.length,
            targets_makespan=0,
        )

    def score(self, plan: Plan) -> Scored:
        self._begin(plan, None)
        return Scored(int(self._tally["best"]), plan)

    def times(self, plan: Plan) -> tuple[Ints, Ints]:
        self._begin(plan, None)
        nodes = self._table.nodes[self._table.operations["node"][: len(self._arrays.jobs)]]
        return nodes["start"], nodes["end"]

    def further_costs(self) -> tuple[int, int]:
        operations = self._table.operations[: len(self._arrays.jobs)]
        nodes = self._table.nodes[operations["node"]]
        qtimes = self._table.qtimes
        tardiness = np.maximum(0, nodes["end"] - operations["due"]) @ operations["due_rate"]
        late = np.maximum(0, nodes["start"] - operations["latest_start"]) @ operations["start_rate"]
        return int(tardiness), int(late + qtimes["excess"] @ qtimes["rate"])

    def exhaust(self, plan: Plan, makespan: int, quota: Quota) -> tuple[Scored, int]:
        """Try random moves, since there are too many to go through them."""
        tuning = self._begin(plan, None)
        most = min(quota.evaluations, _DESCENT_EVALUATIONS_PER_JOB * len(self._arrays.jobs))
        self._anneal(FROZEN, Quota(most, quota.seconds), False, tuning)
        return self._best(), int(self._tally["evaluations"])

    def undo_changes(self, plan: Plan, give_up: Callable[[], bool]) -> Plan:
        """Take back changes from the previous schedule, for as long as that costs nothing.

        The island is of no other use afterwards.
        """
        tally = self._tally
        tally["counts_changes"] = tally["only_undoes"] = 1
        tuning = self._begin(plan, None)._replace(margin=math.inf)
        tally["temperature"] = FROZEN.cold
        tally["cooling"] = 1
        self._ways = self._undoing_ways
        kept = self._table.nodes["kept"][: len(self._arrays.machines)]
        idle_chunks = 0
        while idle_chunks < _UNDOING_PATIENCE and not give_up():
            before = kept.sum()
            self._run_kernel(tuning, 1, NEVER)
            idle_chunks = 0 if kept.sum() > before else idle_chunks + 1
        return self._unloaded().plan

    def _blank_plan(self) -> RoutePlan:
        return RoutePlan(*Plan.blank(self._arrays), np.zeros(len(self._arrays.jobs), np.int64))

    def _unloaded(self) -> Scored:
        plan = self._blank_plan()
        return Scored(unload(self._arrays, self._table, Plan(*plan), plan.starts), plan)

    def _cost(self) -> int:
        return self._unloaded().cost

    def _begin(self, plan: Plan, makespan_to_beat: int | None) -> RouteTuning:
        best = self._best_plan
        assert isinstance(best, RoutePlan)
        best.order[:], best.counts[:] = plan
        best.starts[:] = starts_of(plan)
        self._reset_tally(makespan_to_beat, self._arrays.makespan_weight)
        self._tally["load_rate"] *= _LOAD_FACTOR
        self._tally["refreshed_at"] = -(2**40)
        self._tally["best"] = load(self._arrays, self._reticles, self._table, best)
        return self._tuning._replace(targets_makespan=int(makespan_to_beat is not None))

    def _run_chain(self, request: HybridRequest, chain: Chain, quota: Quota) -> None:
        assert request.cooling
        tuning = self._begin(chain.plan, request.makespan_to_beat)
        self._anneal(request.cooling, quota, request.timed, tuning)

    def _loaded_chain(self, request: HybridRequest) -> Chain:
        return Chain(self._unloaded().plan)

    def _anneal(self, cooling: Cooling, quota: Quota, timed: bool, tuning: RouteTuning) -> None:
        for chunks in self._cool(cooling, quota, timed, tuning.moves_per_chunk):
            self._run_kernel(tuning, chunks, quota.evaluations)

    def _run_kernel(self, tuning: RouteTuning, chunks: int, last_evaluation: int) -> None:
        best = Best(Plan(*self._best_plan), starts_of(self._best_plan))
        anneal(self._arrays, self._table, self._ways, best, tuning, chunks, last_evaluation)
