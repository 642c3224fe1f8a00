"""A hybrid island. The coordinator also uses one to score plans and to run a full descent."""

import time

import numpy as np

from configs.parameters import HybridParameters
from islands.hybrid.annealing import MOVES_PER_CHUNK, anneal, first_prices
from islands.hybrid.ils import descend, ils_steps, record_best
from islands.hybrid.messages import Cooling, HybridRequest, HybridResult
from islands.hybrid.proposals import fill_machine_sampler
from islands.hybrid.scales import Scales, machine_probabilities, per_job_shares
from islands.hybrid.state import Timetable, Workspace
from islands.hybrid.timetable import load, unload
from islands.hybrid.tuning import Tuning, tuning_of
from islands.protocol import Pacer, Quota, Scored
from problem.arrays import Arrays, Ints, Plan

# When the search targets the makespan, each tick until a machine's end costs this fraction of the
# makespan weight. That favours moves which shorten a machine, even one that ends before the target.
_LOAD_SHARE = 0.04


class HybridIsland:
    def __init__(self, arrays: Arrays, parameters: HybridParameters, rng: Ints) -> None:
        scales = Scales.of(arrays)
        self._arrays = arrays
        self._heat, self._guidance = parameters.heat, parameters.guidance
        self._tuning = tuning_of(parameters, scales)
        self._probabilities = machine_probabilities(arrays, scales, parameters.speed_bias)
        self._table = Timetable.blank(arrays)
        self._space = Workspace.blank(arrays, rng)
        self._state = (arrays, self._table, self._space)
        self._tally = self._table.tally[0]
        self._annealing_pace, self._descent_pace = Pacer(), Pacer()
        for kernel in (anneal, ils_steps, descend):  # loads them before the clock starts
            kernel(*self._state, self._tuning, 0, 0)

    def run(self, request: HybridRequest) -> HybridResult:
        began = time.monotonic()
        _, tuning = self._begin(request.plan, request.makespan_to_beat)
        if request.cooling:
            self._anneal(request, request.cooling, tuning, began + request.quota.seconds)
        else:
            self._iterate_local_search(request.quota, tuning)
        last = Plan.blank(self._arrays)
        last_cost, tally = unload(self._arrays, self._table, last), self._tally
        priced = request.cooling and request.cooling.pooling
        return HybridResult(
            best=self._best(),
            evaluations=int(tally["evaluations"]),
            seconds=time.monotonic() - began,
            last=Scored(last_cost, last),
            mean_cost=tally["cost_sum"] / tally["chunks"] if tally["chunks"] else last_cost,
            prices=self._space.prices + tally["price_offset"] if priced else None,
            makespan_to_beat=int(tally["target"]) + 1 if tuning.targets_makespan else None,
        )

    def exhaust(self, plan: Plan, makespan: int, quota: Quota) -> tuple[Scored, int]:
        """Descend until no job has an improving move, or the quota is spent.

        Returns the best schedule and the number of evaluations.
        """
        _, tuning = self._begin(plan, None)
        self._tally["target"] = makespan
        for steps in self._descent_pace.slices(quota.seconds):
            finished = descend(*self._state, tuning, steps, quota.evaluations)
            if finished or self._tally["evaluations"] >= quota.evaluations:
                break
        record_best(*self._state)
        return self._best(), int(self._tally["evaluations"])

    def score(self, plan: Plan) -> Scored:
        return Scored(self._begin(plan, None)[0], plan)

    def ends(self, plan: Plan) -> Ints:
        self._begin(plan, None)
        ends: Ints = self._table.places["end"].copy()
        return ends

    def _best(self) -> Scored:
        return Scored(int(self._tally["best"]), self._space.best.copy())

    def _begin(self, plan: Plan, makespan_to_beat: int | None) -> tuple[int, Tuning]:
        tally, best = self._tally, self._space.best
        best.order[:], best.counts[:] = plan
        tally["best"] = cost = load(self._arrays, self._table, best)
        for name in ("evaluations", "active", "rechecked", "chunks", "cost_sum", "price_offset"):
            tally[name] = 0
        self._space.is_active[:] = False
        targets_makespan = makespan_to_beat is not None
        tally["target"] = (makespan_to_beat or 0) - 1
        tally["overrun_rate"] = self._arrays.makespan_weight
        tally["load_rate"] = self._arrays.makespan_weight * _LOAD_SHARE * targets_makespan
        return cost, self._tuning._replace(targets_makespan=int(targets_makespan))

    def _anneal(self, request: HybridRequest, cooling: Cooling, tuning: Tuning, end: float) -> None:
        tally, quota = self._tally, request.quota
        probabilities = self._probabilities
        if request.lp_assignment is not None:
            advice = per_job_shares(
                self._arrays, np.sqrt(request.lp_assignment) + 1e-9 * probabilities
            )
            probabilities = (1 - self._guidance) * probabilities + self._guidance * advice
        fill_machine_sampler(self._arrays, self._space, probabilities)
        tally["temperature"], cold = cooling.hot * self._heat, cooling.cold * self._heat
        if not cooling.pooling:
            tuning = tuning._replace(pool_share=0.0, eject_share=0.0)
        elif request.prices is None:
            first_prices(*self._state)
        else:
            self._space.prices[:] = request.prices

        tally["cooling"] = (cooling.cold / cooling.hot) ** (
            MOVES_PER_CHUNK / max(quota.evaluations, MOVES_PER_CHUNK)
        )
        for chunks in self._annealing_pace.slices(end - time.monotonic()):
            if tally["evaluations"] >= quota.evaluations:
                break
            if request.timed:
                left = max(chunks, self._annealing_pace.steps_in(end - time.monotonic()))
                tally["cooling"] = (cold / tally["temperature"]) ** (1 / left)
            anneal(*self._state, tuning, chunks, quota.evaluations)

    def _iterate_local_search(self, quota: Quota, tuning: Tuning) -> None:
        for steps in self._descent_pace.slices(quota.seconds):
            if self._tally["evaluations"] >= quota.evaluations:
                break
            ils_steps(*self._state, tuning, steps, quota.evaluations)
        record_best(*self._state)
