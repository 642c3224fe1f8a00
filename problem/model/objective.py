"""The objective: a weighted sum of terms. Each term is declared here, and only here.

The evaluator, `fabsched check`, the schedule file, the summaries, MLflow's metrics, the tables of a
study and a workbook's settings are all derived from `TERMS`. The search kernels are not: each term
is coded in them separately, for speed. So an algorithm lists the terms that it minimises among its
features, and refuses an instance that gives weight to any other.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Annotated

from configs.input.errors import StrictModel
from problem.model.operation import TimedOperation
from problem.model.quantities import Exact, NonNegative, exact


@dataclass(frozen=True, kw_only=True)
class Term:
    """One term of the objective, before it is multiplied by its weight."""

    figure: str  # the key of its value in a result
    meaning: str  # what its weight means, for the settings sheet of the template
    of_operation: Callable[[TimedOperation], Exact]
    additive: bool = True  # whether the term is the sum over the operations, or the maximum
    needs: str | None = None  # the feature without which it cannot arise

    @property
    def label(self) -> str:
        return self.figure.replace("_", " ")

    def value(self, timed_operations: Iterable[TimedOperation]) -> Exact:
        values = map(self.of_operation, timed_operations)
        return sum(values) if self.additive else max(values, default=0)


def _tardiness(timed: TimedOperation) -> Exact:
    operation = timed.operation
    if operation.due is None:
        return 0
    return exact(operation.weight) * max(0, timed.end - exact(operation.due))


class Objective(StrictModel):
    """The weight of each term of the objective. The defaults are those of the paper's eq. 1."""

    completion: Annotated[
        NonNegative,
        Term(
            figure="weighted_completion",
            meaning="The cost of a minute until a job ends, times its weight.",
            of_operation=lambda timed: exact(timed.operation.weight) * timed.end,
        ),
    ] = 1
    """The weight of the sum of the jobs' completion times, each times the job's `weight`."""

    excess: Annotated[
        NonNegative,
        Term(
            figure="excess",
            meaning="The cost of a minute past a waiting limit.",
            of_operation=lambda timed: timed.weighted_excess,
        ),
    ] = 1000
    """The weight of the sum of the times past the deadlines, each times the `excess_weight`."""

    makespan: Annotated[
        NonNegative,
        Term(
            figure="makespan",
            meaning="The cost of a minute until the last job ends.",
            of_operation=lambda timed: timed.end,
            additive=False,
        ),
    ] = 0
    """The weight of the moment at which the last job ends."""

    shortfall: Annotated[
        NonNegative,
        Term(
            figure="shortfall",
            meaning="The cost of a minute of a batch, for each lot or wafer below its minimum.",
            of_operation=lambda timed: timed.shortfall,
            needs="batches",
        ),
    ] = 10
    """The weight of the sum of the batches' lengths, each times the load below its minimum."""

    tardiness: Annotated[
        NonNegative,
        Term(
            figure="tardiness",
            meaning="The cost of a minute past a job's due date, times its weight.",
            of_operation=_tardiness,
            needs="due_dates",
        ),
    ] = 10
    """The weight of the sum of the times past the due dates, each times the job's `weight`."""

    setup: Annotated[
        NonNegative,
        Term(
            figure="setup_time",
            meaning="The cost of a minute of setup.",
            of_operation=lambda timed: timed.setup,
            needs="setup",
        ),
    ] = 0
    """The weight of the total time of all setups."""

    reticle_moves: Annotated[
        NonNegative,
        Term(
            figure="reticle_moves",
            meaning="The cost of bringing a reticle to a machine.",
            of_operation=lambda timed: int(bool(timed.reticle and timed.reticle.is_moved)),
            needs="reticles",
        ),
    ] = 0
    """The cost of each move of a reticle, from the stocker or from another machine."""

    short_run: Annotated[
        NonNegative,
        Term(
            figure="short_run",
            meaning="The cost of each lot that a run lacks of its minimum when it ends.",
            of_operation=lambda timed: timed.short_run,
            needs="min_runs",
        ),
    ] = 1000
    """The cost of each job that a run lacks of its `min_run`, when its machine changes recipe."""


# Each term, by the name of its weight.
TERMS: dict[str, Term] = {
    name: term
    for name, field in Objective.model_fields.items()
    for term in field.metadata
    if isinstance(term, Term)
}
