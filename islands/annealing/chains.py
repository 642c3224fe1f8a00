"""What the islands for single jobs and for batches share: running an epoch's chains in turn."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterator

from configs.parameters import HybridParameters
from islands.annealing.messages import Chain, Cooling, HybridRequest, HybridResult
from islands.annealing.scales import Scales
from islands.protocol import Pacer, Quota, Scored
from problem.encoding.arrays import Arrays, Ints, Plan, Row

# When the search targets the makespan, each tick until a machine's end costs this fraction of the
# makespan weight. That favours moves which shorten a machine, even one that ends before the target.
_LOAD_SHARE = 0.15


class ChainIsland(ABC):
    """The kernels keep their counts in `_tally`, and a chain's best plan in `_best_plan`."""

    _tally: Row
    _best_plan: Plan

    def __init__(self, arrays: Arrays, parameters: HybridParameters, rng: Ints) -> None:
        self.scales = Scales.of(arrays)
        self._parameters = parameters
        self._rng = rng
        self._annealing_pace = Pacer()
        self.set_instance(arrays)

    @abstractmethod
    def set_instance(self, arrays: Arrays) -> None:
        """Search these arrays from now on. They must have the same machines as the first.

        What was measured on the first, such as `scales`, is kept, since measuring takes longer
        than a short search.
        """

    @abstractmethod
    def score(self, plan: Plan) -> Scored:
        """Load a plan, and return it with its cost."""

    @abstractmethod
    def times(self, plan: Plan) -> tuple[Ints, Ints]:
        """Each job's start and end."""

    @abstractmethod
    def exhaust(self, plan: Plan, makespan: int, quota: Quota) -> tuple[Scored, int]:
        """Make only improving moves. Returns the best schedule and the number of evaluations."""

    @abstractmethod
    def _run_chain(self, request: HybridRequest, chain: Chain, quota: Quota) -> None:
        """Load the chain, and search from it."""

    @abstractmethod
    def _loaded_chain(self, request: HybridRequest) -> Chain:
        """The state in which the last chain has ended."""

    @abstractmethod
    def _cost(self) -> int:
        """The cost of the loaded schedule."""

    def further_costs(self) -> tuple[int, int]:
        """What the plan last given to `times` costs besides, like completion and like excess."""
        return 0, 0

    def _prepare(self, request: HybridRequest) -> None:  # noqa: B027
        """Called once in each epoch, before its chains."""

    def run(self, request: HybridRequest) -> HybridResult:
        began = time.monotonic()
        evaluations = 0
        best = None
        self._prepare(request)
        chains = []
        mean_costs = []
        to_beat = request.makespan_to_beat
        for done, chain in enumerate(request.chains):
            waiting = len(request.chains) - done
            quota = Quota(
                (request.quota.evaluations - evaluations) // waiting,
                (began + request.quota.seconds - time.monotonic()) / waiting,
            )
            self._run_chain(request, chain, quota)
            chains.append(self._loaded_chain(request))
            chunks = self._tally["chunks"]
            mean_costs.append(float(self._tally["cost_sum"] / chunks if chunks else self._cost()))
            evaluations += int(self._tally["evaluations"])
            if best is None or self._tally["best"] < best.cost:
                best = self._best()
            if to_beat is not None:
                to_beat = min(to_beat, int(self._tally["target"]) + 1)
        assert best
        seconds = time.monotonic() - began
        return HybridResult(
            best,
            evaluations,
            seconds,
            tuple(chains),
            tuple(mean_costs),
            to_beat,
            local_search_share=0.0 if request.cooling else 1.0,
        )

    def best_of(self, request: HybridRequest) -> Scored:
        """Run a request with one chain, for a caller that will not go on from where it ends."""
        (chain,) = request.chains
        self._prepare(request)
        self._run_chain(request, chain, request.quota)
        return self._best()

    def _reset_tally(self, makespan_to_beat: int | None, makespan_weight: int) -> None:
        tally = self._tally
        tally["evaluations"] = tally["chunks"] = tally["cost_sum"] = 0
        tally["target"] = (makespan_to_beat or 0) - 1
        tally["load_rate"] = 0 if makespan_to_beat is None else makespan_weight * _LOAD_SHARE

    def _best(self) -> Scored:
        return Scored(int(self._tally["best"]), self._best_plan.copy())

    def _cool(
        self, cooling: Cooling, quota: Quota, timed: bool, moves_per_chunk: int
    ) -> Iterator[int]:
        """Set the temperature and its fall, and yield how many chunks of moves to make next."""
        tally = self._tally
        heat = self._parameters.heat
        end = time.monotonic() + quota.seconds
        tally["temperature"] = cooling.hot * heat
        cold = cooling.cold * heat
        tally["cooling"] = (cooling.cold / cooling.hot) ** (
            moves_per_chunk / max(quota.evaluations, moves_per_chunk)
        )
        for chunks in self._annealing_pace.slices(end - time.monotonic()):
            if tally["evaluations"] >= quota.evaluations:
                break
            if timed:
                left = max(chunks, self._annealing_pace.steps_in(end - time.monotonic()))
                tally["cooling"] = (cold / tally["temperature"]) ** (1 / left)
            yield chunks
