"""A hybrid island. The coordinator also uses one to score plans and to run a full descent."""

import math
from functools import cached_property

import numpy as np

from configs.parameters import HybridParameters
from islands.annealing.chains import ChainIsland
from islands.annealing.messages import Chain, Cooling, HybridRequest
from islands.hybrid.annealing import MOVES_PER_CHUNK, anneal, first_prices
from islands.hybrid.ils import descend, ils_steps, record_best
from islands.hybrid.machine_choice import MachineChoice, SpeedBias
from islands.hybrid.proposals import fill_machine_sampler
from islands.hybrid.state import Timetable, Workspace
from islands.hybrid.timetable import load, unload
from islands.hybrid.tuning import Tuning, tuning_of
from islands.protocol import Pacer, Quota, Scored, State
from problem.encoding.arrays import Arrays, Ints, Plan

# The machines' probabilities are updated after this fraction of a temperature range. On a large
# instance, doing it in every epoch would take much of the time.
_LEARNING_INTERVAL = 0.015


class HybridIsland(ChainIsland):
    _state: tuple[Arrays, Timetable, Workspace]  # what every kernel takes first

    def __init__(self, arrays: Arrays, parameters: HybridParameters, rng: Ints) -> None:
        super().__init__(arrays, parameters, rng)
        self._first_arrays = arrays
        self._tuning = tuning_of(parameters, self.scales)
        self._descent_pace = Pacer()
        for kernel in (anneal, ils_steps, descend):  # loads them before the clock starts
            kernel(*self._state, self._tuning, 0, 0)

    def set_instance(self, arrays: Arrays) -> None:
        self._arrays = arrays
        self._table = Timetable.blank(arrays)
        self._space = Workspace.blank(arrays, self._rng)
        self._state = (arrays, self._table, self._space)
        self._tally = self._table.tally[0]
        self._best_plan = self._space.best
        self._choice: MachineChoice | None = None
        self._unlearned = math.inf  # the progress since the last update; inf before the first

    def exhaust(self, plan: Plan, makespan: int, quota: Quota) -> tuple[Scored, int]:
        """Descend until no job has an improving move, or the quota is spent."""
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

    def times(self, plan: Plan) -> tuple[Ints, Ints]:
        self._begin(plan, None)
        ends = self._table.places["end"].copy()
        return ends - self._table.slots["time"][self._table.places["slot"]], ends

    def state(self) -> State:
        """What the island has learned. Its chains are in the coordinator's state."""
        return {"frequencies": self._machine_choice.frequencies.astype(np.float32)}

    def restore(self, state: State) -> None:
        self._machine_choice.frequencies[:] = state["frequencies"]
        self._unlearned = _LEARNING_INTERVAL

    def _cost(self) -> int:
        return unload(self._arrays, self._table, Plan.blank(self._arrays))

    def _begin(self, plan: Plan, makespan_to_beat: int | None) -> tuple[int, Tuning]:
        tally = self._tally
        best = self._space.best
        best.order[:], best.counts[:] = plan
        cost = load(self._arrays, self._table, best)
        tally["best"] = cost
        self._reset_tally(makespan_to_beat, self._arrays.makespan_weight)
        tally["active"] = tally["rechecked"] = tally["price_offset"] = 0
        tally["overrun_rate"] = self._arrays.makespan_weight
        self._space.is_active[:] = False
        return cost, self._tuning._replace(targets_makespan=int(makespan_to_beat is not None))

    @cached_property
    def _speed_bias(self) -> SpeedBias:
        return SpeedBias(self._first_arrays, self.scales, self._parameters.speed_bias)

    @property
    def _machine_choice(self) -> MachineChoice:
        """Made on first use, since the coordinator's island never anneals."""
        if self._choice is None:
            by_speed = self._speed_bias.probabilities(self._arrays)
            self._choice = MachineChoice(self._arrays, by_speed, self._parameters)
        return self._choice

    def _prepare(self, request: HybridRequest) -> None:
        """Update the machines' probabilities."""
        if not request.cooling:
            return
        choice = self._machine_choice
        if request.forget or self._unlearned >= _LEARNING_INTERVAL:
            if request.forget:
                choice.forget()
            else:  # an island that joins late learns everything from the chains that it is given
                choice.learn([chain.plan for chain in request.chains], self._unlearned)
            probabilities = choice.probabilities(request.lp_assignment)
            fill_machine_sampler(self._arrays, self._space, probabilities)
            self._unlearned = 0.0
        self._unlearned += request.progress

    def _run_chain(self, request: HybridRequest, chain: Chain, quota: Quota) -> None:
        _, tuning = self._begin(chain.plan, request.makespan_to_beat)
        if request.cooling:
            self._anneal(chain, request.cooling, quota, request.timed, tuning)
        else:
            self._iterate_local_search(quota, tuning)

    def _loaded_chain(self, request: HybridRequest) -> Chain:
        last = Plan.blank(self._arrays)
        unload(self._arrays, self._table, last)
        priced = request.cooling and request.cooling.pooling
        prices = self._space.prices + self._tally["price_offset"] if priced else None
        return Chain(last, prices)

    def _anneal(
        self, chain: Chain, cooling: Cooling, quota: Quota, timed: bool, tuning: Tuning
    ) -> None:
        self._tally["temperature"] = cooling.hot * self._parameters.heat  # for the first prices
        if not cooling.pooling:
            tuning = tuning._replace(pool_share=0.0, eject_share=0.0)
        elif chain.prices is None:
            first_prices(*self._state)
        else:
            self._space.prices[:] = chain.prices
        for chunks in self._cool(cooling, quota, timed, MOVES_PER_CHUNK):
            anneal(*self._state, tuning, chunks, quota.evaluations)

    def _iterate_local_search(self, quota: Quota, tuning: Tuning) -> None:
        for steps in self._descent_pace.slices(quota.seconds):
            if self._tally["evaluations"] >= quota.evaluations:
                break
            ils_steps(*self._state, tuning, steps, quota.evaluations)
        record_best(*self._state)
