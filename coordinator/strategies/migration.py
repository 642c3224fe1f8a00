"""The default strategy, for any family whose islands are `MigratingIsland`s."""

import math
from collections.abc import Sequence

import numpy as np

from configs.parameters import MigrationRules, TopologyRules
from coordinator.budget import Budget, epoch_seconds, next_sample_at
from coordinator.strategies.topology import senders
from coordinator.strategy import Outcome
from islands.dispatch import dispatch
from islands.generic.island import MigrationRequest, plan_cost
from islands.protocol import EpochResult, Scored, State
from problem.encoding.arrays import Arrays, Ints, Plan

# Under a budget of evaluations, no epoch is cut shorter than this share of it for a sample's sake.
_SHORTEST_SHARE = 0.005
# A run that had come further than this is resumed as a new one, from its best schedule.
_NEARLY_DONE = 0.9


def _routing_of(rules: MigrationRules) -> TopologyRules:
    """A plug-in's rules may lack these keys, or have keys of their own by the same names."""
    own = getattr(type(rules), "model_fields", {})
    shared = {
        key: getattr(rules, key)
        for key, field in TopologyRules.model_fields.items()
        if key in own and own[key].annotation == field.annotation
    }
    return TopologyRules(**shared)


class Migration:
    """Periodically sends the schedules of the better islands to the worse ones.

    All start from the same schedule. At each migration, the worst island receives the best
    island's best schedule, the second worst that of the second best, and so on for the worse half.
    On a ring, an island receives that of the one before it, if it is better. An island that
    replaces a failed one receives the best schedule of the whole run.

    Args:
        arrays: The instance.
        rules: How often schedules migrate, and where to.
        islands: The number of islands.
        rng: The coordinator's own generator state. Only random migrants draw from it.
        initial: The schedule to start from, when re-planning or resuming. With None, a
            dispatching rule makes one.
    """

    def __init__(
        self, arrays: Arrays, rules: MigrationRules, islands: int, rng: Ints, initial: Plan | None
    ) -> None:
        first = initial or dispatch(arrays)
        self._rules = rules
        self._routing = _routing_of(rules)
        self._generator = np.random.default_rng(rng)
        self._best = Scored(plan_cost(arrays, first), first)
        self._migrants: list[Plan | None] = [first] * islands
        self._migrations_made = 0
        self._bests = [first] * islands
        self._first_progress = self._progress = 0.0  # the first is above 0 in a resumed run

    def state(self) -> State:
        """Each island's best schedule, and the share of the run that is done."""
        return {
            "orders": np.array([plan.order for plan in self._bests]),
            "counts": np.array([plan.counts for plan in self._bests]),
            "progress": np.array(self._progress),
            "migrations": np.array(self._migrations_made),
        }

    def restore(self, state: State) -> None:
        """Go on from a checkpoint. The new budget counts as the rest of the run.

        Args:
            state: What the method `state` returned.
        """
        if state["progress"] < _NEARLY_DONE:
            plans = list(map(Plan, state["orders"], state["counts"]))
            self._bests = [plans[n % len(plans)].copy() for n in range(len(self._bests))]
            self._migrants = list(self._bests)
            self._first_progress = self._progress = float(state["progress"])
            self._migrations_made = int(state["migrations"])

    def _update_progress(self, budget: Budget) -> float:
        self._progress = self._first_progress + (1 - self._first_progress) * budget.progress
        return self._progress

    def requests(self, budget: Budget) -> list[MigrationRequest]:
        """Make the next epoch's request for each island.

        Args:
            budget: What is left of the run.
        """
        islands = len(self._migrants)
        if budget.evaluations:
            until_due = math.ceil(self._evaluations_until_due(budget, budget.evaluations) / islands)
            each = min(self._rules.epoch_evaluations, max(1, until_due))
            quotas = budget.share(islands, evaluations=each * islands)
        else:
            quotas = budget.share(islands, seconds=epoch_seconds(islands))
        progress = self._update_progress(budget)
        return [
            MigrationRequest(quota, migrant, progress, timed=not budget.counts_work)
            for quota, migrant in zip(quotas, self._migrants, strict=True)
        ]

    def absorb(self, results: Sequence[EpochResult | None], budget: Budget) -> Outcome:
        """Take in the results of an epoch, and choose the migrants if a migration is due.

        Args:
            results: Each island's result, or None for one that has failed.
            budget: What is left of the run.
        """
        bests = {n: result.best for n, result in enumerate(results) if result and result.best}
        self._best = min([self._best, *bests.values()], key=lambda scored: scored.cost)
        self._migrants = [None if n in bests else self._best.plan for n in range(len(results))]
        self._bests = [bests.get(n, self._best).plan for n in range(len(results))]
        migrations = self._rules.migrations
        due = min(migrations, int(self._update_progress(budget) * (migrations + 1)))
        taken_up = [0] * len(results)
        if due > self._migrations_made:
            self._migrations_made = due
            for sender, receiver in self._pairs(sorted(bests, key=lambda n: bests[n].cost)):
                is_better = bests[sender].cost < bests[receiver].cost
                if is_better or self._routing.replaced == "random":
                    self._migrants[receiver] = bests[sender].plan
                    taken_up[receiver] = 1
        return Outcome(self._best, migrants=taken_up)

    def _evaluations_until_due(self, budget: Budget, total: int) -> float:
        """Until the next migration, or the next sample of the curves."""
        sample = max(next_sample_at(budget.spent) - budget.spent, _SHORTEST_SHARE * total)
        progress = (self._migrations_made + 1) / (self._rules.migrations + 1)
        own_progress = (progress - self._first_progress) / (1 - self._first_progress)
        return min(sample, own_progress * total - budget.spent)

    def _pairs(self, ranked: list[int]) -> list[tuple[int, int]]:
        """Who sends to whom. `ranked` has the islands that are up, from the best to the worst."""
        routing = self._routing
        half = len(ranked) // 2
        receivers = ranked[:0:-1]
        if routing.replaced == "random":
            receivers = self._generator.permutation(receivers)[:half].tolist()
        elif routing.topology == "all":
            receivers = receivers[:half]
        pairs = []
        for turn, receiver in enumerate(receivers):
            linked = set(senders(routing.topology, receiver, len(self._migrants)))
            candidates = [island for island in ranked if island in linked]
            if candidates and routing.emigrants == "random":
                pairs.append((int(self._generator.choice(candidates)), receiver))
            elif candidates:  # the best goes to the first receiver, the second best to the next
                pairs.append((candidates[turn % len(candidates)], receiver))
        return pairs
