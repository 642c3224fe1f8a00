"""The rounds of a hybrid run on an instance with batch machines."""

import math

from coordinator.strategies.hybrid.rounds import Rounds
from coordinator.strategies.hybrid.temperatures import (
    TemperatureRange,
    Terms,
    batch_temperature_ranges,
)
from islands.batch.island import BatchIsland

_SHORTEST_CHAIN = 40  # evaluations, per jobs^2
# Beyond this many chains, a larger budget goes in equal parts to more chains and to longer ones.
_FEW_CHAINS = 16


class BatchRounds(Rounds):
    """Batches settle within fewer moves than single jobs do, but on more varied schedules.

    So there are more chains, and selection is milder.
    """

    _island = BatchIsland
    _selection_factor = 0.4

    def _chains_for(self, evaluations: float) -> float:
        chains = evaluations / (_SHORTEST_CHAIN * len(self._arrays.jobs) ** 2)
        return min(chains, math.sqrt(_FEW_CHAINS * chains))

    def _ils_share(self, amount: float) -> float:
        return 0.0

    def _temperature_ranges(self, terms: Terms | None) -> list[TemperatureRange]:
        return batch_temperature_ranges(self._arrays, self._scales, terms)
