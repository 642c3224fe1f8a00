"""A hybrid island. The coordinator also uses one to score plans and to run a full descent."""

import math
import time
from functools import cached_property

from configs.parameters import HybridParameters
from islands.hybrid.annealing import MOVES_PER_CHUNK, anneal, first_prices
from islands.hybrid.ils import descend, ils_steps, record_best
from islands.hybrid.machine_choice import MachineChoice
from islands.hybrid.messages import Chain, Cooling, HybridRequest, HybridResult
from islands.hybrid.proposals import fill_machine_sampler
from islands.hybrid.scales import Scales
from islands.hybrid.state import Timetable, Workspace
from islands.hybrid.timetable import load, unload
from islands.hybrid.tuning import Tuning, tuning_of
from islands.protocol import Pacer, Quota, Scored
from problem.arrays import Arrays, Ints, Plan

# When the search targets the makespan, each tick until a machine's end costs this fraction of the
# makespan weight. That favours moves which shorten a machine, even one that ends before the target.
_LOAD_SHARE = 0.15
# The machines' probabilities are updated after this fraction of a temperature range. On a large
# instance, doing it in every epoch would take much of the time.
_LEARNING_INTERVAL = 0.015


class HybridIsland:
    def __init__(self, arrays: Arrays, parameters: HybridParameters, rng: Ints) -> None:
        self._scales = scales = Scales.of(arrays)
        self._arrays = arrays
        self._parameters = parameters
        self._tuning = tuning_of(parameters, scales)
        self._unlearned = math.inf  # the progress since the last update; inf before the first
        self._table = Timetable.blank(arrays)
        self._space = Workspace.blank(arrays, rng)
        self._state = (arrays, self._table, self._space)
        self._tally = self._table.tally[0]
        self._annealing_pace, self._descent_pace = Pacer(), Pacer()
        for kernel in (anneal, ils_steps, descend):  # loads them before the clock starts
            kernel(*self._state, self._tuning, 0, 0)

    def run(self, request: HybridRequest) -> HybridResult:
        began, evaluations, best = time.monotonic(), 0, None
        if request.cooling:
            self._update_machine_choice(request)
        chains, mean_costs, to_beat = [], [], request.makespan_to_beat
        for done, chain in enumerate(request.chains):
            waiting = len(request.chains) - done
            quota = Quota(
                (request.quota.evaluations - evaluations) // waiting,
                (began + request.quota.seconds - time.monotonic()) / waiting,
            )
            chain, mean_cost = self._run_chain(request, chain, quota)
            chains.append(chain)
            mean_costs.append(mean_cost)
            evaluations += int(self._tally["evaluations"])
            if best is None or self._tally["best"] < best.cost:
                best = self._best()
            if to_beat is not None:
                to_beat = min(to_beat, int(self._tally["target"]) + 1)
        assert best
        seconds = time.monotonic() - began
        return HybridResult(best, evaluations, seconds, tuple(chains), tuple(mean_costs), to_beat)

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

    @cached_property
    def _machine_choice(self) -> MachineChoice:
        """Made on first use, since the coordinator's island never anneals."""
        return MachineChoice(self._arrays, self._scales, self._parameters)

    def _update_machine_choice(self, request: HybridRequest) -> None:
        choice = self._machine_choice
        if request.forget or self._unlearned >= _LEARNING_INTERVAL:
            if request.forget or self._unlearned == math.inf:
                choice.forget()
            else:
                choice.learn([chain.plan for chain in request.chains], self._unlearned)
            probabilities = choice.probabilities(request.lp_assignment)
            fill_machine_sampler(self._arrays, self._space, probabilities)
            self._unlearned = 0.0
        self._unlearned += request.progress

    def _run_chain(self, request: HybridRequest, chain: Chain, quota: Quota) -> tuple[Chain, float]:
        """Return the chain's new state, and its mean cost on the way there."""
        _, tuning = self._begin(chain.plan, request.makespan_to_beat)
        if request.cooling:
            self._anneal(chain, request.cooling, quota, request.timed, tuning)
        else:
            self._iterate_local_search(quota, tuning)
        last, tally = Plan.blank(self._arrays), self._tally
        last_cost = unload(self._arrays, self._table, last)
        priced = request.cooling and request.cooling.pooling
        prices = self._space.prices + tally["price_offset"] if priced else None
        mean_cost = tally["cost_sum"] / tally["chunks"] if tally["chunks"] else last_cost
        return Chain(last, prices), float(mean_cost)

    def _anneal(
        self, chain: Chain, cooling: Cooling, quota: Quota, timed: bool, tuning: Tuning
    ) -> None:
        tally, heat, end = self._tally, self._parameters.heat, time.monotonic() + quota.seconds
        tally["temperature"], cold = cooling.hot * heat, cooling.cold * heat
        if not cooling.pooling:
            tuning = tuning._replace(pool_share=0.0, eject_share=0.0)
        elif chain.prices is None:
            first_prices(*self._state)
        else:
            self._space.prices[:] = chain.prices

        tally["cooling"] = (cooling.cold / cooling.hot) ** (
            MOVES_PER_CHUNK / max(quota.evaluations, MOVES_PER_CHUNK)
        )
        for chunks in self._annealing_pace.slices(end - time.monotonic()):
            if tally["evaluations"] >= quota.evaluations:
                break
            if timed:
                left = max(chunks, self._annealing_pace.steps_in(end - time.monotonic()))
                tally["cooling"] = (cold / tally["temperature"]) ** (1 / left)
            anneal(*self._state, tuning, chunks, quota.evaluations)

    def _iterate_local_search(self, quota: Quota, tuning: Tuning) -> None:
        for steps in self._descent_pace.slices(quota.seconds):
            if self._tally["evaluations"] >= quota.evaluations:
                break
            ils_steps(*self._state, tuning, steps, quota.evaluations)
        record_best(*self._state)
