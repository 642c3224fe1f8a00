"""A hybrid island for an instance with batch machines. It only anneals."""

from itertools import accumulate

from configs.parameters import HybridParameters
from islands.annealing.chains import ChainIsland
from islands.annealing.messages import FROZEN, Chain, Cooling, HybridRequest
from islands.annealing.scales import Scales
from islands.batch.annealing import MOVES_PER_CHUNK, anneal
from islands.batch.moves import BatchTuning
from islands.batch.state import BatchTimetable, BatchWorkspace
from islands.batch.timetable import job_times, load, unload
from islands.protocol import Quota, Scored
from problem.encoding.arrays import Arrays, Ints, Plan

_DESCENT_EVALUATIONS_PER_JOB = 1000


def tuning_of(parameters: HybridParameters, scales: Scales) -> BatchTuning:
    has_choice = scales.options_per_job > 1
    shares = {
        "splits": 0.08,
        "merges": 0.04,
        "refills": 0.1 * parameters.refill_share,
        "reorders": 0.15 if has_choice else 0.45,
        "exchanges": 0.3 if has_choice else 0,
    }
    splits, merges, refills, reorders, exchanges = accumulate(shares.values())
    return BatchTuning(
        *(splits, merges, refills, reorders, exchanges),
        tail_share=parameters.tail_share,
        moved_refill_share=parameters.refill_share,
        targets_makespan=0,
    )


class BatchIsland(ChainIsland):
    _state: tuple[Arrays, BatchTimetable, BatchWorkspace]  # what every kernel takes first

    def __init__(self, arrays: Arrays, parameters: HybridParameters, rng: Ints) -> None:
        super().__init__(arrays, parameters, rng)
        self._tuning = tuning_of(parameters, self.scales)
        anneal(*self._state, self._tuning, 0, 0)  # loads it before the clock starts

    def set_instance(self, arrays: Arrays) -> None:
        space = BatchWorkspace.blank(arrays, self._rng)
        self._arrays = arrays
        self._table = BatchTimetable.blank(arrays)
        self._state = (arrays, self._table, space)
        self._tally = self._table.tally[0]
        self._best_plan = space.best

    def score(self, plan: Plan) -> Scored:
        self._begin(plan, None)
        return Scored(int(self._tally["best"]), plan)

    def times(self, plan: Plan) -> tuple[Ints, Ints]:
        self._begin(plan, None)
        return job_times(self._table)

    def exhaust(self, plan: Plan, makespan: int, quota: Quota) -> tuple[Scored, int]:
        """Try random moves, since there are too many ways to form batches to go through them."""
        tuning = self._begin(plan, None)
        most = min(quota.evaluations, _DESCENT_EVALUATIONS_PER_JOB * len(self._arrays.jobs))
        self._anneal(FROZEN, Quota(most, quota.seconds), False, tuning)
        return self._best(), int(self._tally["evaluations"])

    def _cost(self) -> int:
        return unload(self._arrays, self._table, Plan.blank(self._arrays))

    def _begin(self, plan: Plan, makespan_to_beat: int | None) -> BatchTuning:
        tally = self._tally
        best = self._best_plan
        best.order[:], best.counts[:] = plan
        tally["best"] = load(self._arrays, self._table, best)
        self._reset_tally(makespan_to_beat, self._arrays.makespan_weight)
        return self._tuning._replace(targets_makespan=int(makespan_to_beat is not None))

    def _run_chain(self, request: HybridRequest, chain: Chain, quota: Quota) -> None:
        assert request.cooling
        tuning = self._begin(chain.plan, request.makespan_to_beat)
        self._anneal(request.cooling, quota, request.timed, tuning)

    def _loaded_chain(self, request: HybridRequest) -> Chain:
        last = Plan.blank(self._arrays)
        unload(self._arrays, self._table, last)
        return Chain(last)

    def _anneal(self, cooling: Cooling, quota: Quota, timed: bool, tuning: BatchTuning) -> None:
        for chunks in self._cool(cooling, quota, timed, MOVES_PER_CHUNK):
            anneal(*self._state, tuning, chunks, quota.evaluations)
