"""The coordinator's loop: run epochs, track the best schedule and the bound, and make snapshots.

The same code runs on Ray and on threads.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from configs.settings import DEFAULT_TIME_LIMIT
from coordinator.bounds.saving import bounds_from_arrays, bounds_to_arrays
from coordinator.bounds.worker import BoundWorker
from coordinator.budget import Budget, next_sample_at
from coordinator.messages import (
    SNAPSHOT_SECONDS,
    Notice,
    SearchError,
    SearchState,
    Snapshot,
    StopReason,
    Task,
    take_all,
)
from coordinator.search.archipelago import Archipelago, StateRequest, StateResult
from coordinator.search.assembly import make_strategy, parts_of, require_true_cost, saved_islands
from coordinator.search.observer import IslandObserver
from coordinator.strategy import FreeStrategy, GuidedStrategy, Outcome
from coordinator.waiting import Wait
from islands.protocol import EpochResult, Quota, Resumable, Scored, State

# A tiny instance converges before the bound's code has loaded. A converged run therefore waits for
# the bound, until at most this many seconds after the search began.
_SHORTEST_RUN_WITH_BOUND = 2.0
# How long --bound may go on after the search, in a run without a time limit.
_MAX_BOUND_SECONDS = DEFAULT_TIME_LIMIT
# Collecting the state holds the islands up. It is done once a second or, while Ray may take over at
# any moment, for every snapshot. But it never takes over this share of the time.
_STATE_SECONDS = 1.0
_MAX_STATE_SHARE = 0.01
_REQUESTS_AHEAD = 2  # under a `FreeStrategy`: the one that an island works on, and its next


class Epochs:
    def __init__(self, task: Task, start_islands: Callable[[], Archipelago]) -> None:
        self._task = task
        strategy = make_strategy(task)
        self._strategy = strategy
        # The linear program ignores change costs, so it must not guide the search when re-planning.
        can_guide = not task.arrays.change_cost
        self._guided_strategy = (
            strategy if can_guide and isinstance(strategy, GuidedStrategy) else None
        )
        is_timed = task.evaluations is None
        self._free_strategy = strategy if is_timed and isinstance(strategy, FreeStrategy) else None
        self._archipelago = start_islands()
        self._bound_worker = None
        if task.bound_cores:
            states = bounds_from_arrays(task.state.bound) if task.state else ()
            self._bound_worker = BoundWorker(
                parts_of(task), task.bound_cores, states, task.earlier_seconds if states else 0.0
            )
        self._budget = Budget(math.inf, task.evaluations)
        self._best: Scored | None = None
        self._observer = IslandObserver(task.arrays, len(task.algorithm.islands))
        self._island_states = saved_islands(task)
        self._next_sample = next_sample_at(0)
        self._state_due = 0.0
        self._search_ended: StopReason | None = None
        self._bound_wait: Wait | None = None
        self._searching_islands: set[int] = set()
        self._notices = self._archipelago.notices

    def begin(self, seconds: float) -> None:
        """Wait for the islands, then start the budget. The wait counts against `seconds`."""
        end = time.monotonic() + seconds
        self._archipelago.await_start(seconds)
        islands = len(self._task.algorithm.islands)
        turns = math.ceil(islands / (self._task.cores or islands))
        self._budget = Budget(end - time.monotonic(), self._task.evaluations, turns)
        self._budget.provisional = self._task.provisional

    def close(self) -> bool:
        """Return whether no island has failed, and no thread of this search is left running."""
        islands_are_idle = self._archipelago.close()
        return (not self._bound_worker or self._bound_worker.close()) and islands_are_idle

    def advance(self) -> Snapshot:
        """Run epochs until it is time for a snapshot, or the search is over."""
        budget = self._budget
        due = budget.elapsed + SNAPSHOT_SECONDS
        samples = []
        while True:
            self._search_ended = self._search_ended or self._step() or budget.stop_reason()
            stop_reason = self._search_ended if self._bound_has_had_its_time() else None
            bound = self._bound_worker.bound if self._bound_worker else None
            cost = self._best.cost if self._best else None
            if bound is not None and cost is not None and cost <= bound:
                stop_reason = "optimal"
            if stop_reason or budget.spent >= self._next_sample:
                self._next_sample = next_sample_at(budget.spent)
                samples.append(self._observer.sample(budget.elapsed, budget.spent, cost, bound))
            if stop_reason or budget.elapsed >= due:
                saved = self._state_if_due(stop_reason)
                notices = take_all(self._notices)
                if self._bound_worker:
                    notices += take_all(self._bound_worker.notices)
                return Snapshot(
                    self._best,
                    budget.spent,
                    budget.elapsed,
                    tuple(samples),
                    stop_reason,
                    bound,
                    notices,
                    len(self._searching_islands),
                    state=saved,
                )

    def _state_if_due(self, stop_reason: StopReason | None) -> SearchState | None:
        began = self._budget.elapsed
        is_due = stop_reason != "time_limit" if stop_reason else began >= self._state_due
        if not (self._task.reports_state and is_due):
            return None
        state = SearchState(
            self._strategy.state() if isinstance(self._strategy, Resumable) else {},
            self._states_of_islands(),
            bounds_to_arrays(self._bound_worker.states) if self._bound_worker else {},
        )
        seconds = self._budget.elapsed - began
        least = 0 if self._task.provisional else _STATE_SECONDS
        self._state_due = began + max(least, seconds / _MAX_STATE_SHARE)
        return state

    def _states_of_islands(self) -> tuple[State, ...]:
        """Islands that wait for nothing answer later. So these are the answers to the last call."""
        if not self._free_strategy:
            return self._archipelago.states()
        for island in self._archipelago.with_fewer_requests_than(_REQUESTS_AHEAD + 1):
            self._archipelago.send(island, StateRequest(Quota(0)))
        return tuple(self._island_states)

    def _bound_has_had_its_time(self) -> bool:
        if not self._bound_worker or not self._search_ended:
            return True
        left = self._budget.seconds_left
        if self._task.bound_cores < math.inf:
            grace = _SHORTEST_RUN_WITH_BOUND if self._search_ended == "converged" else 0
            left = min(left, grace - self._budget.elapsed)
        return left <= 0 or self._bound_worker.finish(min(left, 0.02)) or self._gives_up_bound(left)

    def _gives_up_bound(self, seconds_left: float) -> bool:
        """Say that the search waits for the bound, and end that wait if no time limit would."""
        limit = _MAX_BOUND_SECONDS if seconds_left == math.inf else math.inf
        self._bound_wait = self._bound_wait or Wait("the lower bound to converge", limit)
        try:
            if note := self._bound_wait.check():
                self._notices.append(Notice(note))
        except SearchError:
            text = f"The lower bound is valid, but had not converged {limit:g} s after the search. "
            self._notices.append(Notice(text + "A time limit gives it longer.", is_warning=True))
            return True
        return False

    def _step(self) -> StopReason | None:
        self._take_advice()
        free = self._free_strategy
        outcome = self._next_answer(free) if free else self._epoch()
        self._budget.spent += outcome.evaluations
        self._observer.count_migrants(outcome.migrants)
        if outcome.best:
            self._offer(outcome.best)
        if outcome.settled or self._budget.stop_reason():
            self._feed_bound()
        return outcome.stop_reason

    def _epoch(self) -> Outcome:
        """Run one epoch on all islands."""
        results = self._archipelago.run(self._strategy.requests(self._budget))
        self._count(dict(enumerate(results)))
        outcome = self._strategy.absorb(results, self._budget)
        # Stop if so few evaluations are left that they might all go to islands that are down.
        if not all(results) and self._budget.evaluations_left - outcome.evaluations < len(results):
            return replace(outcome, stop_reason="evaluations")
        return outcome

    def _next_answer(self, strategy: FreeStrategy) -> Outcome:
        """Keep every island supplied with requests, and take in whichever answers first."""
        while islands := self._archipelago.with_fewer_requests_than(_REQUESTS_AHEAD):
            for island in islands:
                self._archipelago.send(island, strategy.request_for(island, self._budget))
        if not (answer := self._archipelago.receive()):
            return Outcome()
        if isinstance(answer.result, StateResult):
            self._island_states[answer.island] = answer.result.state
            return Outcome()
        self._count({answer.island: answer.result})
        return strategy.absorb_from(*answer, self._budget)

    def _count(self, results: dict[int, EpochResult | None]) -> None:
        bests = {}
        for island, result in results.items():
            self._observer.hear(island, result)
            if result:
                self._budget.spent += result.evaluations
                self._searching_islands.add(island)
            if result and result.best:
                bests[island] = result.best
        if bests:
            leader = min(bests, key=lambda island: bests[island].cost)
            self._offer(bests[leader], leader)

    def _feed_bound(self) -> None:
        if self._bound_worker and self._best:
            # A budget of evaluations may end the run long before its time limit.
            seconds = math.inf if self._budget.counts_work else self._budget.seconds_left
            self._bound_worker.offer(self._best, seconds)

    def _take_advice(self) -> None:
        """Give a guided strategy the LP assignment, and keep the LP's schedule if it is better."""
        worker = self._bound_worker
        strategy = self._guided_strategy
        # The LP's progress depends on timing, so a run that must be reproducible ignores it.
        if worker and strategy and not self._budget.counts_work:
            if (lp_assignment := worker.lp_assignment) is not None:
                strategy.follow_lp_assignment(lp_assignment)
            if schedule := worker.schedule:
                self._offer(schedule)

    def _offer(self, candidate: Scored, island: int | None = None) -> None:
        """`island` has found it, or else the coordinator."""
        if self._best is None or candidate.cost < self._best.cost:
            require_true_cost(self._task, candidate)
            self._observer.credit(island, self._best.cost - candidate.cost if self._best else 0)
            self._best = candidate
