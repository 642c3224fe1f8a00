"""A plan in exact arithmetic."""

from dataclasses import dataclass
from typing import Self

from problem.encoding.arrays import Plan
from problem.encoding.encoding import Encoding
from problem.model.batches import Sequences
from problem.model.operation import TimedOperation
from problem.rules.evaluation import Figures, figures_of
from problem.rules.timing import time_sequences


@dataclass(frozen=True)
class TimedPlan:
    plan: Plan
    sequences: Sequences
    operations: list[TimedOperation]
    figures: Figures

    @classmethod
    def of(cls, encoding: Encoding, plan: Plan) -> Self:
        sequences = encoding.sequences(plan)
        operations = time_sequences(encoding.instance, sequences)
        return cls(plan, sequences, operations, figures_of(encoding.instance, operations))
