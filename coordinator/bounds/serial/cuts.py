"""Subset-row cuts (Jepsen, Petersen, Spoorendonk and Pisinger, 2008), on three jobs each.

In a schedule, at most one machine runs two or more of any three jobs. The linear program can break
that rule, for example with half each of three sequences that hold one pair of them each.
"""

from collections.abc import Sequence

import numpy as np

from coordinator.messages import Column
from problem.encoding.arrays import Ints

_PARTNERS = 8  # a job is tried with those that most often share its sequence
_MIN_VIOLATION = 0.05


def _membership(columns: Sequence[Column], jobs: int) -> Ints:
    """A row for each column, with a 1 for each of its jobs."""
    has_job = np.zeros((len(columns), jobs), np.int8)
    for row, column in zip(has_job, columns, strict=True):
        row[list(column.jobs)] = 1
    return has_job


def coefficients(columns: Sequence[Column], cuts: Ints, jobs: int) -> Ints:
    """For each column and cut, whether the column holds at least two of the cut's jobs."""
    holds_two: Ints = _membership(columns, jobs)[:, cuts].sum(axis=2, dtype=np.int8) >= 2
    return holds_two


def violated_cuts(solution: Sequence[tuple[Column, float]], jobs: int, most: int) -> Ints:
    """The cuts that an LP solution violates most, as rows of three jobs. No two share a job."""
    fractional = [(column, share) for column, share in solution if share < 1 - 1e-6]
    columns = [c for c, _ in fractional]
    shares = np.array([share for _, share in fractional])
    has_job = _membership(columns, jobs).astype(float)
    together = (has_job.T * shares) @ has_job
    np.fill_diagonal(together, -1)
    partners = np.argsort(-together, axis=1)[:, : min(_PARTNERS, jobs - 1)]
    one, other = np.triu_indices(partners.shape[1], 1)
    firsts = np.repeat(np.arange(jobs), len(one))
    triples = np.column_stack([firsts, partners[:, one].ravel(), partners[:, other].ravel()])
    # The shares of the three pairs bound the cut's left side, and cost little to add up.
    triples = triples[together[triples, np.roll(triples, 1, axis=1)].sum(axis=1) > 1]
    violations = shares @ coefficients(columns, triples, jobs) - 1

    chosen: list[int] = []
    is_taken = np.zeros(jobs, bool)
    for index in np.argsort(-violations):
        if violations[index] < _MIN_VIOLATION or len(chosen) == most:
            break
        if not is_taken[triples[index]].any():
            is_taken[triples[index]] = True
            chosen.append(index)
    cuts: Ints = triples[chosen]
    return cuts
