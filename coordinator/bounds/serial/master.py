"""The restricted master problem: the linear program over the columns so far, solved by HiGHS."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import highspy
import numpy as np

from coordinator.bounds.serial.cuts import coefficients
from coordinator.messages import Column
from problem.encoding.arrays import Floats, Ints

_PRIMAL_SIMPLEX = 4
_COLUMNS_PER_ROW = 8
_PIVOTS_AT_A_TIME = 500


class Solution(NamedTuple):
    value: float
    duals: Floats  # of the jobs, and then of the cuts
    boxed_in: bool  # whether the box kept the duals from going further
    columns: list[tuple[Column, float]]  # the columns in the solution, with their values


class Master:
    """Selects columns fractionally: each job is covered once, and each machine used at most once.

    Each job also has a surplus and a shortfall variable. Their costs confine the job's dual to a
    box, without which the duals oscillate and column generation stalls.
    """

    def __init__(self, jobs: int, machines: int, cost_unit: float) -> None:
        self._jobs = jobs
        self._rows = jobs + machines
        self._unit = cost_unit
        self._columns: list[Column] = []
        self._known: set[Column] = set()
        self.cuts: Ints = np.zeros((0, 3), np.int64)
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        options: dict[str, Any] = {
            "output_flag": False,
            "presolve": "off",
            "simplex_strategy": _PRIMAL_SIMPLEX,
            "simplex_iteration_limit": _PIVOTS_AT_A_TIME,
        }
        for name, value in options.items():
            self._highs.setOptionValue(name, value)
        lower = np.append(np.ones(jobs), np.full(machines, -np.inf))
        self._highs.addRows(self._rows, lower, np.ones(self._rows), 0, [], [], [])
        signs = np.repeat([1.0, -1.0], jobs)
        rows = np.tile(np.arange(jobs), 2)
        self._add(np.zeros(2 * jobs), np.arange(2 * jobs), rows, signs)

    @property
    def columns(self) -> tuple[Column, ...]:
        return tuple(self._columns)

    def add(self, columns: Iterable[Column]) -> int:
        """Add the columns that the program does not have yet, and return how many those were."""
        new = [column for column in dict.fromkeys(columns) if column not in self._known]
        if len(self.cuts):
            new = [column for column in new if not column.repeats_a_job]
        starts = []
        rows = list[int]()
        values = list[int]()
        for column, in_cuts in zip(new, coefficients(new, self.cuts, self._jobs), strict=True):
            starts.append(len(rows))
            entries = Counter((*column.jobs, self._jobs + column.machine))
            entries.update((self._rows + np.flatnonzero(in_cuts)).tolist())
            rows += entries
            values += entries.values()
        self._add(np.array([column.cost for column in new]) / self._unit, starts, rows, values)
        self._columns += new
        self._known.update(new)
        return len(new)

    def add_cuts(self, cuts: Ints) -> None:
        """From now on no column may repeat a job, since such columns would evade the cuts."""
        self._drop(np.array([column.repeats_a_job for column in self._columns]))
        for in_cut in coefficients(self._columns, cuts, self._jobs).T:
            columns = np.flatnonzero(in_cut) + 2 * self._jobs
            self._highs.addRow(-np.inf, 1, len(columns), columns, np.ones(len(columns)))
        self.cuts = np.vstack([self.cuts, cuts])

    def solve(self, centre: Floats, radius: float, pause: Callable[[], None]) -> Solution:
        centre = centre[: self._jobs]  # the cuts' duals have no box
        slack_costs = np.append(centre + radius, -np.maximum(0, centre - radius)) / self._unit
        self._highs.changeColsCost(len(slack_costs), np.arange(len(slack_costs)), slack_costs)
        status = highspy.HighsModelStatus.kIterationLimit
        while status == highspy.HighsModelStatus.kIterationLimit:
            pause()
            self._highs.run()
            status = self._highs.getModelStatus()
        # The status need not be optimal: pricing gives a valid bound even from inexact duals.
        solution = self._highs.getSolution()
        slacks = len(slack_costs)
        slack_shares, shares = np.split(np.array(solution.col_value), [slacks])
        of_jobs, _, of_cuts = np.split(np.array(solution.row_dual), [self._jobs, self._rows])
        result = Solution(
            value=self._highs.getObjectiveValue() * self._unit,
            duals=np.maximum(0, np.append(of_jobs, -of_cuts) * self._unit),
            boxed_in=bool(slack_shares @ (slack_costs != 0) > 1e-6),
            columns=[(self._columns[i], shares[i]) for i in np.flatnonzero(shares > 1e-9)],
        )
        self._prune(np.array(solution.col_dual[slacks:]))
        return result

    def _add(self, costs: Floats, starts: Any, rows: Any, values: Any) -> None:
        count = len(costs)
        bounds = (np.zeros(count), np.full(count, np.inf))
        self._highs.addCols(count, costs, *bounds, len(rows), starts, rows, values)

    def _prune(self, reduced_costs: Floats) -> None:
        """If there are too many columns, drop up to half: those with the highest reduced costs.

        Pricing generates a dropped column again if it is needed.
        """
        if len(reduced_costs) > max(2000, _COLUMNS_PER_ROW * self._rows):
            self._drop(reduced_costs > max(1e-6, float(np.median(reduced_costs))))

    def _drop(self, is_dropped: Ints) -> None:
        self._highs.deleteCols(int(is_dropped.sum()), np.flatnonzero(is_dropped) + 2 * self._jobs)
        self._columns = [c for c, gone in zip(self._columns, is_dropped, strict=True) if not gone]
        self._known = set(self._columns)
