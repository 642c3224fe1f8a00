"""Making a plan with routes in plain Python: a first one, or one from what is left of another."""

import heapq
from bisect import bisect_right
from collections import deque
from collections.abc import Sequence

import numpy as np

from problem.encoding.arrays import NONE, Arrays, Batches, Ints, RoutePlan, plan_of_batches

_TRIMMING_PASSES = 3


def pins_in_order(arrays: Arrays) -> list[tuple[int, list[int]]]:
    """Each pinned batch with its machine. None waits for a later one."""
    assert arrays.routing
    pins = arrays.routing.steps["pin"]
    by_pin: dict[int, list[int]] = {}
    for job in np.flatnonzero(pins).tolist():
        by_pin.setdefault(int(pins[job]), []).append(job)
    machines = arrays.options["machine"][arrays.jobs["first_option"]]
    return [(int(machines[batch[0]]), batch) for _, batch in sorted(by_pin.items())]


def pinned_batches(arrays: Arrays) -> Batches:
    batches: Batches = [[] for _ in arrays.machines]
    for machine, batch in pins_in_order(arrays):
        batches[machine].append(batch)
    return batches


class Shop:
    """The machines, jobs and reticles after the batches that have been appended so far."""

    def __init__(self, arrays: Arrays) -> None:
        assert arrays.routing
        self._arrays = arrays
        self._routing = arrays.routing
        # Single values are read much faster from lists than from arrays.
        self._jobs = arrays.jobs[["recipe", "arrival", "first_option", "options"]].tolist()
        self._steps = arrays.routing.steps[["previous", "transport", "reticle"]].tolist()
        self._machines = arrays.machines[["first_setup", "first_downtime", "downtimes"]].tolist()
        self._fill_until = arrays.routing.steps["fill_until"].tolist()
        self._window_ends = arrays.downtime["end"].tolist()
        self.free = arrays.machines["ready"].tolist()
        self.loaded = arrays.machines["recipe"].tolist()
        self.reticles = arrays.routing.reticles.tolist()
        self.starts = [NONE] * len(arrays.jobs)
        self.ends = [NONE] * len(arrays.jobs)
        self.batches: Batches = [[] for _ in arrays.machines]

    def times_of(self, job: int) -> dict[int, int]:
        _, _, first, count = self._jobs[job]
        return dict(self._arrays.options[first : first + count].tolist())

    def arrival(self, job: int) -> int:
        previous, transport, _ = self._steps[job]
        left = 0 if previous == NONE else self.ends[previous] + transport
        arrival: int = max(self._jobs[job][1], left)
        return arrival

    def _is_short(self, machine: int, batch: Sequence[int]) -> bool:
        batching = self._arrays.batching
        assert batching
        least, _ = batching.load_range(batch[0], machine)
        return bool(batching.jobs["size"][batch].sum() < least)

    def start_on(self, machine: int, batch: Sequence[int], length: int, hold: int = 0) -> int:
        arrays = self._arrays
        first_setup, first_window, windows = self._machines[machine]
        recipe = self._jobs[batch[0]][0]
        setup = int(arrays.setups[first_setup + self.loaded[machine] * arrays.recipes + recipe])
        start: int = max(hold, self.free[machine] + setup, *map(self.arrival, batch))
        if start < self._fill_until[batch[0]] and self._is_short(machine, batch):
            start = self._fill_until[batch[0]]
        reticle = self._steps[batch[0]][2]
        if reticle != NONE:
            place, free = self.reticles[reticle]
            start = max(start, free + self._routing.reticle_transport * (place != machine))
        stop = first_window + windows
        for window in range(bisect_right(self._window_ends, start, first_window, stop), stop):
            if start + length <= arrays.downtime[window]["start"]:
                break
            start = self._window_ends[window]
        return start

    def append(self, machine: int, batch: list[int], latest_end: int = 0, hold: int = 0) -> None:
        """The batch is held until `hold`, but no longer than it takes to end at `latest_end`."""
        length = max(self.times_of(job)[machine] for job in batch)
        start = self.start_on(machine, batch, length, min(hold, latest_end - length))
        for job in batch:
            self.starts[job] = start
            self.ends[job] = start + length
        self.free[machine] = start + length
        self.loaded[machine] = self._jobs[batch[0]][0]
        reticle = self._steps[batch[0]][2]
        if reticle != NONE:
            self.reticles[reticle] = machine, start + length
        self.batches[machine].append(batch)

    def plan(self) -> RoutePlan:
        return RoutePlan(*plan_of_batches(self.batches), np.array(self.starts, np.int64))


class _RouteDispatcher:
    """Runs the kept batches in their order, and each other operation where it ends first.

    Whatever can run next waits in a heap, by its earlier start or else by its arrival.
    """

    def __init__(self, arrays: Arrays, kept: Batches, starts: Ints, with_holds: bool) -> None:
        assert arrays.routing
        steps = arrays.routing.steps
        limits = arrays.routing.limits
        self.shop = Shop(arrays)
        self._previous = steps["previous"].tolist()
        self._next = steps["next"].tolist()
        self._pins = steps["pin"].tolist()
        self._starts = starts.tolist()
        # A hold is kept only as far as a Q-time needs it.
        needed_ends = np.zeros(len(steps), np.int64)
        if with_holds:
            np.maximum.at(needed_ends, limits["opener"], starts[limits["closer"]] - limits["most"])
        self._needed_ends = needed_ends.tolist()
        self._queues = [deque(batches) for batches in kept]
        self._kept_on = {job: m for m, own in enumerate(kept) for batch in own for job in batch}
        self._heap: list[tuple[int, int]] = []

    def run(self) -> None:
        for job in range(len(self._previous)):
            self._offer(job)
        while True:
            while self._heap:
                _, job = heapq.heappop(self._heap)
                if self.shop.ends[job] == NONE:
                    self._place(job)
            blocked = next((queue for queue in self._queues if queue), None)
            if not blocked:
                return
            self._dissolve_first(blocked)

    def _has_arrived(self, job: int) -> bool:
        previous = self._previous[job]
        return bool(previous == NONE or self.shop.ends[previous] != NONE)

    def _offer(self, job: int) -> None:
        batch = [job]
        if job in self._kept_on:
            batch = self._queues[self._kept_on[job]][0]
        if job in batch and all(map(self._has_arrived, batch)):
            start = self._starts[job]
            moment = max(map(self.shop.arrival, batch)) if start == NONE else start
            heapq.heappush(self._heap, (moment, job))

    def _place(self, job: int) -> None:
        if job in self._kept_on:
            self._run_first(self._kept_on[job])
            return
        times = self.shop.times_of(job)
        machine = min(times, key=lambda m: self.shop.start_on(m, [job], times[m]) + times[m])
        queue = self._queues[machine]
        while queue and self._pins[queue[0][0]]:
            is_ready = all(map(self._has_arrived, queue[0]))
            self._run_first(machine if is_ready else self._machine_of_next_pin())
        self._run(machine, [job])

    def _machine_of_next_pin(self) -> int:
        heads = ((self._pins[queue[0][0]], m) for m, queue in enumerate(self._queues) if queue)
        return min(head for head in heads if head[0])[1]

    def _run_first(self, machine: int) -> None:
        queue = self._queues[machine]
        self._run(machine, list(queue.popleft()))
        if queue:
            self._offer(queue[0][0])

    def _run(self, machine: int, batch: list[int]) -> None:
        latest_end = max(self._needed_ends[job] for job in batch)
        self.shop.append(machine, batch, latest_end, max(self._starts[job] for job in batch))
        for job in batch:
            if self._next[job] != NONE:
                self._offer(self._next[job])

    def _dissolve_first(self, queue: deque[list[int]]) -> None:
        """The kept batches wait for each other, so one of them is given up."""
        for job in queue.popleft():
            del self._kept_on[job]
            self._offer(job)
        if queue:
            self._offer(queue[0][0])


def _dispatched(arrays: Arrays, kept: Batches, starts: Ints, with_holds: bool) -> Shop:
    dispatcher = _RouteDispatcher(arrays, kept, starts, with_holds)
    dispatcher.run()
    return dispatcher.shop


def dispatch_routes(
    arrays: Arrays, kept: Batches | None = None, starts: Ints | None = None
) -> RoutePlan:
    """A valid plan that keeps as much as it can of `kept`, which must begin with the pins."""
    assert arrays.routing
    kept = kept or pinned_batches(arrays)
    earlier = np.full(len(arrays.jobs), NONE) if starts is None else starts
    shop = _dispatched(arrays, kept, earlier, with_holds=True)
    # An operation that has come forward may free the one before it of its hold.
    for _ in range(_TRIMMING_PASSES if starts is not None and len(arrays.routing.limits) else 0):
        if np.array_equal(shop.starts, earlier):
            break
        earlier = np.array(shop.starts)
        shop = _dispatched(arrays, shop.batches, earlier, with_holds=True)
    if max(shop.ends, default=0) > arrays.horizon:
        shop = _dispatched(arrays, shop.batches, np.array(shop.starts), with_holds=False)
    return shop.plan()
