"""The fields of a result.

They are separate from `Result`, which adds the methods that write files, so that the file writers
can import them without an import cycle.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from fabsched.output.island_log import IslandLog
from problem.changes.previous import MovedJob
from problem.model.batches import Sequences
from problem.model.instance import Instance
from problem.model.job import LeftOutJob
from problem.model.objective import TERMS
from problem.model.operation import TimedBatch, TimedOperation
from problem.model.quantities import exact
from problem.model.schedule import FORMAT_VERSION, ScheduledJob, sequences_of
from problem.rules.links import stated_batches

# The numbers that describe a result in its file, in MLflow and in the tables of a study.
FIGURES = (
    "objective",
    *(term.figure for term in TERMS.values()),
    "lower_bound",
    "gap",
    "unavoidable_excess",
    "evaluations",
    "search_seconds",
    "wall_seconds",
    "flow_time",
    "late_jobs",
)
SITE_LIST = "baseline"  # what a site's own list is called among the rules
_STORED = ("always_late", "stop_reason", "seed", "algorithm", "executor", "islands", "warnings")


class HistoryPoint(NamedTuple):
    """One point of the convergence curves, in the objective's units."""

    seconds: float
    evaluations: int
    objective: float | None
    islands: tuple[float | None, ...]
    bound: float | None


@dataclass(frozen=True)
class RuleResult:
    """What a dispatching rule achieves on the same instance."""

    rule: str
    """The name of its algorithm, such as `fifo`, or `baseline` for the list given as that."""
    objective: float
    """The objective of its schedule."""
    flow_time: float
    """The mean time from a job's arrival to its end."""
    late_jobs: int
    """How many jobs miss their deadline."""
    waiting_time: float | None = field(default=None, compare=False)
    """The mean time that a job waits from now on. None in a result of an older fabsched."""


def _stored(job: ScheduledJob | MovedJob) -> dict[str, object]:
    return {key: value for key, value in vars(job).items() if value is not None}


def gap_between(objective: float, lower_bound: float) -> float:
    return (objective - lower_bound) / objective if objective else 0.0


@dataclass(frozen=True, kw_only=True)
class ResultData:
    objective: float
    """What is minimised: the sum of the terms, each times its weight in the instance."""
    weighted_completion: float
    """The sum of the jobs' completion times, each times the job's `weight`."""
    excess: float
    """The sum of the times past the deadlines, each times the job's `excess_weight`."""
    makespan: float
    """The moment at which the last job ends."""
    terms: Mapping[str, float] = field(default_factory=dict, repr=False, compare=False)
    """The value of every term of the objective by its name, such as the three above."""
    lower_bound: float | None
    """A proven lower bound on the objective of any schedule. None if no bound was computed."""
    unavoidable_excess: float
    """A proven lower bound on the `excess` of any schedule."""
    always_late: tuple[str, ...]
    """The ids of the jobs that are late on every machine, even if they run first there."""
    schedule: tuple[ScheduledJob, ...] = field(repr=False)
    """A row for each job or step: machine after machine, and each machine's in running order."""
    moved: tuple[MovedJob, ...] | None = field(repr=False)
    """The jobs whose machine differs from the `initial` schedule's. None without that schedule."""
    added: tuple[str, ...] | None = field(repr=False)
    """The ids of the jobs that the `initial` schedule did not have. None without one."""
    removed: tuple[str, ...] | None = field(repr=False)
    """The ids of the jobs that only the `initial` schedule had. None without one."""
    reordered: tuple[str, ...] = field(default=(), repr=False)
    """The jobs or steps that keep their machine of the `initial` schedule, but not their turn."""
    rebatched: tuple[str, ...] = field(default=(), repr=False)
    """Those that keep their machine, but have gone into another batch."""
    frozen: tuple[str, ...] = field(default=(), repr=False)
    """Those that `freeze` has kept as they were."""
    margin: float = field(default=0, repr=False)
    """By how much the search has shortened each Q-time. All figures are for the real ones."""
    at_risk: tuple[str, ...] = field(default=(), repr=False)
    """The jobs or steps that keep a Q-time or deadline by less than the `margin`."""
    stop_reason: str
    """`time_limit`, `evaluations`, `converged`, `optimal`, `interrupted` or `failure`.

    It is `dispatched` for a dispatching rule, and `running` in the result of a `Progress`.
    """
    evaluations: int
    """How many candidate moves or schedules were evaluated, over all islands."""
    search_seconds: float
    """The time spent searching."""
    wall_seconds: float
    """The time since the solve began, including the start of Ray and any compilation."""
    seed: int
    """The seed that was given, or else the one that was drawn."""
    algorithm: str
    """The name of the algorithm."""
    executor: str
    """Where the search ran at its end: `ray`, or `local` for threads of this process."""
    islands: int
    """The number of islands that searched."""
    flow_time: float = 0.0
    """The mean time from a job's arrival to its end."""
    waiting_time: float | None = field(default=None, repr=False)
    """The mean time that a job waits from now on. None in a result of an older fabsched."""
    search_objective: float | None = field(default=None, repr=False, compare=False)
    """The objective of the search's own best schedule, or None if it had none.

    It is above `objective` if a dispatching rule's schedule was better, and is returned instead.
    """
    baselines: tuple[RuleResult, ...] = field(default=(), repr=False, compare=False)
    """What the dispatching rules achieve. It is empty if the time limit left no room for them."""
    warnings: tuple[str, ...] = field(default=(), compare=False)
    """Where the search was less than was asked for, such as a lost island or no time to search."""
    _instance: Instance = field(repr=False, compare=False)
    _history: tuple[HistoryPoint, ...] = field(repr=False, compare=False)
    _island_log: IslandLog = field(default_factory=IslandLog, repr=False, compare=False)

    @property
    def gap(self) -> float | None:
        """`(objective - lower_bound) / objective`: the most that a better schedule could save."""
        return None if self.lower_bound is None else gap_between(self.objective, self.lower_bound)

    @property
    def late_jobs(self) -> int:
        """How many jobs miss a deadline or a Q-time."""
        return len({row.job for row in self.schedule if row.excess > 0})

    @property
    def shortfall(self) -> float:
        """The sum of the batches' lengths, each times the load that it lacks of its minimum."""
        return self.terms.get("shortfall", 0)

    @property
    def left_out(self) -> tuple[LeftOutJob, ...]:
        """The lots that are not in the schedule because they cannot run, each with its reason."""
        return self._instance.left_out

    def to_json(self) -> str:
        """The text of the schedule file, with one job to a line."""
        head: dict[str, object] = {"format_version": FORMAT_VERSION, **figures_in(self)}
        head |= {key: getattr(self, key) for key in _STORED}
        head["left_out"] = [each.model_dump() for each in self.left_out]
        head["search_objective"] = self.search_objective
        head["waiting_time"] = self.waiting_time
        head["baselines"] = list(map(vars, self.baselines))
        if self.margin:
            head |= {"margin": self.margin, "at_risk": self.at_risk}
        if self._instance.now:
            head["now"] = self._instance.now.isoformat()
        if self.moved is not None:
            head |= {
                "moved": list(map(_stored, self.moved)),
                "added": self.added,
                "removed": self.removed,
                "reordered": self.reordered,
                "rebatched": self.rebatched,
                "frozen": self.frozen,
            }
        figures = "".join(f"  {json.dumps(key)}: {json.dumps(head[key])},\n" for key in head)
        jobs = ",".join(f"\n    {json.dumps(_stored(job))}" for job in self.schedule)
        return f'{{\n{figures}  "jobs": [{jobs}\n  ]\n}}\n'

    @property
    def _sequences(self) -> Sequences:
        return sequences_of(self.schedule)

    @cached_property
    def _batches(self) -> list[TimedBatch]:
        """The schedule as timed operations, for the outputs."""
        # A row's times are rounded to floats, from which the excess might come out otherwise.
        return [
            [each._replace(excess=exact(row.excess)) for row, each in zip(rows, timed, strict=True)]
            for rows, timed in stated_batches(self._instance, self.schedule)
        ]

    @property
    def _operations(self) -> list[TimedOperation]:
        return [timed for batch in self._batches for timed in batch]


def figures_in(result: ResultData) -> dict[str, float | None]:
    """The value of each of `FIGURES`."""
    terms = result.terms
    return {name: terms[name] if name in terms else getattr(result, name) for name in FIGURES}
