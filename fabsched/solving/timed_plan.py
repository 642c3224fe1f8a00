"""A plan in exact arithmetic."""

from dataclasses import dataclass, replace
from typing import Self

from problem.changes.differences import Difference
from problem.encoding.arrays import Plan
from problem.encoding.encoding import Encoding
from problem.model.instance import Instance
from problem.model.operation import TimedOperation
from problem.model.quantities import Exact, exact
from problem.rules.evaluation import Figures, figures_of
from problem.rules.links import restated


@dataclass(frozen=True)
class TimedPlan:
    plan: Plan
    operations: list[TimedOperation]
    figures: Figures
    changes: dict[str, Difference]  # from the previous schedule
    cost: Exact  # the objective with the cost of those changes

    @classmethod
    def of(cls, encoding: Encoding, plan: Plan) -> Self:
        operations = encoding.timed(plan)
        figures = figures_of(encoding.instance, operations)
        previous = encoding.previous
        changes = previous.differences(operations) if previous else {}
        change_cost = exact(previous.change_cost) if previous else 0
        cost = figures.objective + change_cost * len(changes)
        return cls(plan, operations, figures, changes, cost)

    @property
    def rank(self) -> tuple[Exact, int]:
        """The better of two plans has the lower."""
        return self.cost, len(self.changes)

    def against(self, instance: Instance) -> Self:
        """With the figures for the real limits, if it was made with a margin."""
        operations = restated(instance, self.operations)
        return replace(self, operations=operations, figures=figures_of(instance, operations))
