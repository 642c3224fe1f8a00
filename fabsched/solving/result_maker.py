"""Turning a search's snapshot into a `Result`, checked by the plain Python evaluator."""

from collections.abc import Callable, Sequence
from functools import cached_property

from configs.settings import Settings
from coordinator.bounds.simple import simple_bound
from coordinator.dispatching.simulation import simulate
from coordinator.families.resolution import (
    dispatching_rule,
    is_solver,
    reports_bound,
    starts_from_rule,
)
from coordinator.kinds import first_plan
from coordinator.messages import Sample, Snapshot
from fabsched.output.island_log import IslandLog
from fabsched.output.result_data import SITE_LIST, HistoryPoint, RuleResult
from fabsched.result import Result
from fabsched.solving.baselines import RULES, plan_of_list, rule_plans, rule_result
from fabsched.solving.steadying import steadied
from fabsched.solving.timed_plan import TimedPlan
from problem.encoding.arrays import Plan
from problem.encoding.encoding import Encoding
from problem.model.instance import Instance
from problem.model.quantities import Exact, exact, plain
from problem.model.schedule import ScheduledJob, StoredSchedule
from problem.rules.checking import check
from problem.rules.evaluation import Figures, mean_flow_time, mean_waiting_time, slack_of
from problem.rules.timing import rows_of
from problem.rules.unavoidable import certain_excesses, least_excess

_MAX_WARNINGS = 20


def _shortened(warnings: Sequence[str]) -> tuple[str, ...]:
    """Keep the first and the last. A lost node costs a warning for each of its islands."""
    distinct = list(dict.fromkeys(warnings))
    half = _MAX_WARNINGS // 2
    if (excess := len(distinct) - _MAX_WARNINGS) > 0:
        distinct[half:-half] = [f"{excess} more warnings are left out here."]
    return tuple(distinct)


class ResultMaker:
    def __init__(
        self,
        encoding: Encoding,
        settings: Settings,
        seed: int,
        resumed: Plan | None = None,
        instance: Instance | None = None,
    ) -> None:
        """`instance` is the real one, if the encoding's has a margin."""
        self._encoding = encoding
        self._instance = instance or encoding.instance
        self._settings = settings
        self._seed = seed
        self.rule = dispatching_rule(settings)
        self._last_timed: TimedPlan | None = None
        self._timed_initial: TimedPlan | None = None
        self._rule_plans: dict[str, TimedPlan] = {}
        self._baselines: tuple[RuleResult, ...] = ()
        self._listed: tuple[RuleResult, ...] = ()
        self._steadied: TimedPlan | None = None
        self.initial = None if self.rule else resumed  # a rule starts from nothing
        if encoding.previous and not (resumed or self.rule):
            # Repair the previous schedule: append the jobs that are new or have lost their machine.
            previous = encoding.previous
            starts = encoding.numbered_starts(previous.starts)
            self.initial = first_plan(
                encoding.arrays, encoding.numbered(previous.sequences), starts
            )

    @property
    def start(self) -> Plan | None:
        """The plan that the search is given. With None, it makes its own."""
        if self.initial or not (self._rule_plans and starts_from_rule(self._settings)):
            return self.initial
        return min(self._rule_plans.values(), key=lambda timed: timed.rank).plan

    @property
    def fallback(self) -> Plan:
        """The plan to use until the search has one."""
        return self._choose(Snapshot()).plan

    def follow_rule(self, give_up: Callable[[], bool] = lambda: False) -> bool:
        """Make the plan of the algorithm's rule the result. Returns False if it was given up."""
        assert self.rule
        self.initial = simulate(self._encoding, self.rule, give_up)
        return self.initial is not None

    def add_baselines(self, give_up: Callable[[], bool] = lambda: False) -> None:
        """Follow the dispatching rules. No result of a search is then worse than their plans."""
        plans = rule_plans(self._encoding, give_up)
        if len(plans) == len(RULES):  # or the best of them would not be the best rule
            self._baselines = tuple(rule_result(name, self._real(plans[name])) for name in plans)
        if not self.rule:
            self._rule_plans = plans

    def add_list(self, rows: Sequence[ScheduledJob]) -> list[str]:
        """Compare with a site's own list too. Returns the operations that had to be added to it."""
        timed, missing = plan_of_list(self._instance, rows)
        self._listed = (rule_result(SITE_LIST, timed),)
        return missing

    def steady(self, last: Snapshot, give_up: Callable[[], bool]) -> None:
        """Take back the changes that gain nothing, in the result of this last snapshot."""
        chosen = self._choose(last)
        if chosen.changes and self._encoding.jobs and not give_up():
            steady = steadied(self._encoding, chosen, give_up)
            self._steadied = min(chosen, steady, key=lambda timed: timed.rank)

    def figures(self, snapshot: Snapshot) -> Figures:
        return self._real(self._choose(snapshot)).figures

    def lower_bound(self, snapshot: Snapshot) -> Exact | None:
        if not reports_bound(self._settings):
            return None
        if not self._encoding.jobs:
            return self.figures(snapshot).objective
        return self._encoding.lower_bound(max(snapshot.bound or 0, self._simple_bound))

    def idle_search_warning(self, last: Snapshot, evaluations: int) -> str | None:
        """What to say if a finished search has added nothing to the plan that it started from."""
        if self.rule or last.stop_reason == "optimal":
            return None
        chosen = self._choose(last)
        rule = next((name for name, own in self._rule_plans.items() if own is chosen), None)
        source = "the one it started from" if self.initial else "a simple dispatching rule's"
        source = f"that of the dispatching rule {rule}" if rule else source
        if not (last.best and (evaluations or is_solver(self._settings))):
            return f"The search made no evaluation, so the schedule is only {source}."
        found = self._timed(last.best.plan)
        if rule and found.cost > chosen.cost:
            objective = plain(self._real(found).figures.objective)
            return f"The search reached only {objective:.12g}, so the schedule is {source}."
        # With enough evaluations to try each job in each place, the rule was simply good.
        is_brief = evaluations < len(self._encoding.jobs) ** 2 and last.stop_reason != "converged"
        if rule and is_brief and not is_solver(self._settings):
            return f"The search was too short to improve on the schedule, which is {source}."
        return None

    def result(
        self,
        last: Snapshot,
        samples: Sequence[Sample],
        executor: str,
        islands: int,
        wall_seconds: float,
        warnings: Sequence[str] = (),
    ) -> Result:
        encoding = self._encoding
        instance = self._instance
        bound = self.lower_bound(last)
        timed = self._real((last.stop_reason and self._steadied) or self._choose(last))
        previous = encoding.previous
        rows = rows_of(timed.operations)
        figures = timed.figures
        lower_bound = None if bound is None else plain(bound)
        check(instance, StoredSchedule(jobs=rows, lower_bound=lower_bound))
        certain = certain_excesses(instance, timed.operations)
        stop_reason = last.stop_reason or "running"
        if stop_reason == "optimal" and encoding.jobs and not encoding.units.exact:
            stop_reason = "converged"  # it is optimal only for the rounded numbers
        fixed = encoding.objective(0)
        log = IslandLog(samples, float(fixed), float(encoding.objective(1) - fixed))
        terms = {name: plain(value) for name, value in figures.terms.items()}
        return Result(
            objective=plain(figures.objective),
            weighted_completion=terms["weighted_completion"],
            excess=terms["excess"],
            makespan=terms["makespan"],
            terms=terms,
            lower_bound=lower_bound,
            unavoidable_excess=plain(least_excess(instance, certain, bound)),
            always_late=tuple(
                dict.fromkeys(t.job.id for t in timed.operations if t.operation.name in certain)
            ),
            schedule=rows,
            moved=previous.moved(timed.operations) if previous else None,
            added=previous.added(timed.operations) if previous else None,
            removed=previous.removed(timed.operations) if previous else None,
            reordered=tuple(name for name, what in timed.changes.items() if what == "order"),
            rebatched=tuple(name for name, what in timed.changes.items() if what == "batch"),
            frozen=tuple(encoding.frozen.names),
            margin=self._settings.margin,
            at_risk=self._at_risk(timed),
            stop_reason=stop_reason,
            evaluations=last.evaluations,
            search_seconds=round(last.seconds, 3),
            wall_seconds=round(wall_seconds, 3),
            seed=self._seed,
            algorithm=self._settings.algorithm,
            executor=executor,
            islands=islands,
            flow_time=plain(mean_flow_time(timed.operations)),
            waiting_time=plain(mean_waiting_time(timed.operations)),
            search_objective=self._search_objective(last),
            baselines=self._baselines + self._listed,
            warnings=_shortened(warnings),
            _instance=instance,
            _history=self._history(log),
            _island_log=log,
        )

    def _history(self, log: IslandLog) -> tuple[HistoryPoint, ...]:
        return tuple(
            HistoryPoint(
                round(sample.seconds, 4),
                sample.evaluations,
                log.objective(sample.cost),
                tuple(map(log.objective, sample.island_costs)),
                None if sample.bound is None else float(self._encoding.lower_bound(sample.bound)),
            )
            for sample in log.samples
        )

    @cached_property
    def _simple_bound(self) -> int:
        return simple_bound(self._encoding.arrays)

    @cached_property
    def _greedy_plan(self) -> Plan:
        """For a run that has ended before anything else had a plan."""
        return first_plan(self._encoding.arrays)

    def _search_objective(self, last: Snapshot) -> float | None:
        if not last.best:
            return None
        return plain(self._real(self._timed(last.best.plan)).figures.objective)

    def _timed(self, plan: Plan) -> TimedPlan:
        """Progress and the result mostly ask for the same plan, so the last one is kept."""
        timed = self._last_timed
        if timed is None or timed.plan is not plan:
            timed = TimedPlan.of(self._encoding, plan)
            self._last_timed = timed
        return timed

    def _real(self, timed: TimedPlan) -> TimedPlan:
        return timed if self._instance is self._encoding.instance else timed.against(self._instance)

    def _at_risk(self, timed: TimedPlan) -> tuple[str, ...]:
        margin = exact(self._settings.margin)
        operations = timed.operations if margin else []
        slacks = {each.operation.name: slack_of(self._instance, each) for each in operations}
        return tuple(name for name, own in slacks.items() if own is not None and 0 <= own < margin)

    def _choose(self, snapshot: Snapshot) -> TimedPlan:
        """The best of the initial plan, the rules' and the search's. A tie goes to the steadier.

        They are compared in exact arithmetic, since the kernels' costs may be rounded.
        """
        plans = list(self._rule_plans.values())
        if self.initial:
            self._timed_initial = self._timed_initial or self._timed(self.initial)
            plans.insert(0, self._timed_initial)
        if snapshot.best:
            plans.append(self._timed(snapshot.best.plan))
        return min(plans or [self._timed(self._greedy_plan)], key=lambda timed: timed.rank)
