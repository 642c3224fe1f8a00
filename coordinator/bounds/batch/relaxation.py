"""A time-indexed Lagrangian relaxation of an instance with batch machines.

The rule that each job runs once is replaced by a price for running it. The machines are then
independent, and for any prices, their sum plus the machines' least reduced costs is a lower bound.
"""

from collections.abc import Callable

import numpy as np

from coordinator.bounds.batch.paths import CANDIDATE, GROUP, BatchPaths, shortest_path
from problem.encoding.arrays import Arrays, Floats, jobs_of_options

_ROUNDING_MARGIN = 1e-10
_MAX_BUCKETS = 20_000


class BatchRelaxation:
    """Only the time up to `horizon` is cut into buckets.

    Later batches are bounded coarsely. So that they seldom gain anything, no job's price may be
    above what it would cost by then, alone in its batch.
    """

    def __init__(self, arrays: Arrays, horizon: int, pause: Callable[[], None]) -> None:
        batching = arrays.batching
        assert batching
        self._arrays = arrays
        self._horizon = horizon
        self._pause = pause
        jobs = arrays.jobs
        options = arrays.options
        owners = jobs_of_options(arrays)
        capacities = batching.capacities[options["machine"]]
        recipes = batching.jobs["recipe"][owners]
        keys = options["machine"] * len(jobs) + np.where(capacities > 0, recipes, owners)
        order = np.argsort(keys, kind="stable")
        firsts = np.unique(keys[order], return_index=True)[1]

        candidates = np.zeros(len(order), CANDIDATE)
        candidates["job"] = owners[order]
        candidates["option"] = order
        candidates["time"] = options["time"][order]
        candidates["size"] = np.where(capacities > 0, batching.jobs["size"][owners], 1)[order]
        groups = np.zeros(len(firsts), GROUP)
        leaders = order[firsts]
        groups["first"] = firsts
        groups["stop"] = np.append(firsts[1:], len(order))
        groups["length"] = np.minimum.reduceat(candidates["time"], firsts)
        least, most = batching.load_range(owners[leaders], options["machine"][leaders])
        groups["least"] = least
        groups["most"] = np.maximum(most, 1)

        # For each machine that has jobs: its number, its first group, and its shortest job.
        machines, first_groups = np.unique(options["machine"][leaders], return_index=True)
        self._machines = machines
        self._first_groups = np.append(first_groups, len(groups))
        self._shortest = np.minimum.reduceat(groups["length"], first_groups)
        self._spans = np.maximum(0, horizon - arrays.machines["ready"][machines])
        self._paths = BatchPaths(
            groups=groups,
            candidates=candidates,
            order=np.arange(len(order)),
            gains=np.zeros(len(order)),
            values=np.zeros(_MAX_BUCKETS + 1),
            choices=np.zeros(_MAX_BUCKETS, np.int64),
            shortfall_rate=batching.shortfall_rate,
        )
        ends = np.minimum.reduceat(options["time"], jobs["first_option"]) + float(horizon)
        late = np.maximum(0, (horizon if arrays.deadline_on_start else ends) - jobs["deadline"])
        self._highest_prices = jobs["weight"] * ends + jobs["excess_weight"] * late.astype(float)
        longest = np.maximum.reduceat(options["time"], jobs["first_option"])
        missing = batching.recipes["least"][batching.jobs["recipe"]] - batching.jobs["size"]
        self._highest_prices += batching.shortfall_rate * missing.clip(0) * longest

    @property
    def is_possible(self) -> bool:
        """Whether the shortest jobs leave few enough buckets."""
        return bool((self._spans // self._shortest < _MAX_BUCKETS).all())

    def price(self, prices: Floats, buckets: int = 64) -> tuple[float, Floats]:
        """Return the bound for these prices, which it may lower, and each option's uses.

        A machine gets more than `buckets` if it has a job that is shorter than one of them.
        """
        np.minimum(prices, self._highest_prices, out=prices)
        widths = np.minimum(self._shortest, -(-self._horizon // min(buckets, _MAX_BUCKETS)))
        counts = -(-self._spans // widths)
        firsts = self._first_groups.tolist()
        uses = np.zeros(len(self._arrays.options))
        gain = 0.0
        for n, machine in enumerate(self._machines.tolist()):
            grid = int(widths[n]), int(counts[n])
            gain -= shortest_path(
                self._arrays, self._paths, machine, firsts[n], firsts[n + 1], *grid, prices, uses
            )
            self._pause()
        total = float(prices.sum())
        return total - gain - _ROUNDING_MARGIN * (total + gain), uses
