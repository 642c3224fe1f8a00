"""Column generation: searching for job duals that raise the Lagrangian lower bound."""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import chain

import numpy as np

from coordinator.bounds.serial.cuts import violated_cuts
from coordinator.bounds.serial.master import Master, Solution
from coordinator.bounds.serial.oracle import Oracle, Pricing
from coordinator.bounds.serial.state import MAX_CUTS
from coordinator.bounds.serial.subgradient import Subgradient
from coordinator.bounds.volume import Volume
from coordinator.messages import Column
from problem.encoding.arrays import Arrays, Floats

# With more jobs the simplex method is too slow for a run, and the volume algorithm is used.
_MAX_JOBS_FOR_SIMPLEX = 1500
_WIDEST = 2048
_WIDEST_HEURISTIC = 64
_NARROWEST_WITH_CUTS = 16  # the completion bounds know no cuts, and so prune fewer labels
_STEPS_PER_PROOF = 8
_SUBGRADIENT_STEPS_PER_PROOF = 16
_SUBGRADIENT_STEPS = 80  # before the volume algorithm
_IDLE_PROOFS = 6
_IDLE_PROOFS_WITH_CUTS = 3
# As shares of the gap: cuts are added when the centre's value is this near to the LP's and to the
# proven bound, and until the last rounds of them have together gained less than the third figure.
_NEARLY_SOLVED = 0.02
_NEARLY_PROVEN = 0.005
_WORTHWHILE_GAIN = 0.015
_CUT_ROUNDS_JUDGED = 2
# Cuts need an LP without columns that repeat a job. Where more of its solution than this consists
# of them, many jobs are nearly alike, and pricing without repeats is out of reach.
_MAX_REPEATING_SHARE = 0.15


def uses_simplex(arrays: Arrays) -> bool:
    return len(arrays.jobs) <= _MAX_JOBS_FOR_SIMPLEX


class ColumnGeneration:
    """Computes a rising lower bound on the cost without its makespan term.

    The centre is the best vector of duals so far. Its value is the bound that heuristic pricing
    estimates for it, which may be too high. Every few steps, a proving pass at the centre gives a
    valid bound.
    """

    def __init__(
        self,
        arrays: Arrays,
        oracle: Oracle,
        duals: Floats,
        upper: Callable[[], float],
        pause: Callable[[], None],
    ) -> None:
        """`upper` gives the cost of the best schedule so far. `pause` is called often."""
        self._arrays = arrays
        self._oracle = oracle
        self._upper = upper
        self._pause = pause
        self._width = 2
        self._proving_width = 16
        self._centre = duals
        self._centre_value = -math.inf
        self._proven = -math.inf
        self._proven_duals = duals
        self.steps = 0  # that have led to the centre, before the simplex or the volume algorithm
        self._before_cuts: list[float] = []  # the bound before each round of cuts
        # The columns in the LP's solution with their values, and all columns that the LP has.
        self.solution: list[tuple[Column, float]] = []
        self.columns: tuple[Column, ...] = ()
        self.mean_uses: Floats | None = None  # in their place, where there is no LP

    @property
    def duals(self) -> Floats:
        """The jobs' duals at the centre."""
        return self._centre[: len(self._arrays.jobs)]

    def bounds(
        self, known: float = -math.inf, columns: Iterable[Column] = (), steps: int = 0
    ) -> Iterator[int]:
        """Yield proven bounds, until they have stopped rising or have no hope of passing `known`.

        The linear program starts with `columns`. So many `steps` have led to the first duals.
        """
        idle = 0
        record = (-math.inf, -math.inf)
        self.steps = steps
        proofs: Iterator[None] = self._simplex(columns)
        if not uses_simplex(self._arrays):
            proofs = chain(self._subgradient(), self._volume())
        for _ in proofs:
            yield math.ceil(self._proven)
            noticeable = max(1e-6 * self._upper(), 1e-3 * (self._upper() - self._centre_value))
            rose = (
                self._proven > record[0] + noticeable or self._centre_value > record[1] + noticeable
            )
            # On long sequences, merging labels loses more than the labels gain.
            hopeless = self._proving_width == _WIDEST and self._proven < known
            idle = 0 if rose and not hopeless else idle + 1
            record = self._proven, max(record[1], self._centre_value)
            if idle >= (_IDLE_PROOFS_WITH_CUTS if self._before_cuts else _IDLE_PROOFS):
                return

    def _visit(self, duals: Floats) -> Pricing:
        pricing = self._oracle.price(duals, self._width)
        if pricing.estimate > self._centre_value:
            self._centre = duals
            self._centre_value = pricing.estimate
        return pricing

    def _prove(self, tolerance: float) -> None:
        """Prove a bound at the centre, and double the label width of any pass that was too coarse.

        The heuristic pass was too coarse if a wider one lowers the centre's value by more than
        `tolerance`; the proving pass, if its bound is that far below the new estimate.
        """
        self._oracle.price(self._centre, 4 * self._width)  # shows which jobs labels must remember
        pricing = self._oracle.price(self._centre, 4 * self._width, self._proving_width)
        if self._centre_value - pricing.estimate > tolerance:
            self._width = min(2 * self._width, _WIDEST_HEURISTIC)
        if pricing.estimate - pricing.proven > tolerance:
            self._proving_width = min(2 * self._proving_width, _WIDEST)
        self._centre_value = pricing.estimate
        if pricing.proven > self._proven:
            self._proven = pricing.proven
            self._proven_duals = self._centre
        elif pricing.estimate < self._proven:  # a coarse heuristic pass has led the centre astray
            newer_cuts = len(self._centre) - len(self._proven_duals)
            self._centre = np.pad(self._proven_duals, (0, newer_cuts))
            self._centre_value = self._proven

    def _simplex(self, columns: Iterable[Column]) -> Iterator[None]:
        """Run column generation stabilised by a box, and yield after each proving pass.

        Each step solves the master with its duals confined to a box around the centre. It prices
        halfway between the centre and those duals, and at the duals themselves on every fourth step
        or if that found few new columns.
        """
        machines = len(self._arrays.machines)
        typical_dual = max(1.0, float(self._centre.mean()))
        master = Master(len(self._arrays.jobs), machines, cost_unit=typical_dual / 100)
        radius = typical_dual / 10
        self._visit(self._centre)
        master.add([*columns, *self._oracle.columns()])
        while True:
            for step in range(_STEPS_PER_PROOF):
                solution = master.solve(self._centre, radius, self._pause)
                before = self._centre_value
                hoped = solution.value - self._centre_value
                if hoped < 0.01:
                    if solution.boxed_in:
                        radius *= 2
                    break
                self._visit((self._centre + solution.duals) / 2)
                if master.add(self._oracle.columns()) <= machines / 4 or step % 4 == 3:
                    self._visit(solution.duals)
                    master.add(self._oracle.columns())
                gained = self._centre_value - before
                if gained > 0.4 * hoped:
                    radius *= 1.5
                elif not gained:
                    radius *= 0.95
                radius = min(radius, max(typical_dual, float(self._centre.max())))

            proven = self._proven
            self._prove(tolerance=max(0.01, hoped / 2))
            master.add(self._oracle.columns())
            # After new cuts, keep the solved LP's solution until the cuts have paid.
            if not len(master.cuts) or self._proven > proven:
                self.solution = solution.columns
                self.columns = master.columns
            yield
            is_solved = math.ceil(self._proven) > solution.value - 0.01 and not solution.boxed_in
            if not self._add_cuts(master, solution) and is_solved:
                return

    def _add_cuts(self, master: Master, solution: Solution) -> bool:
        """Add a round of cuts if the time for one has come, and return whether there were any."""
        gap = self._upper() - self._proven
        judged = self._before_cuts[-_CUT_ROUNDS_JUDGED:]
        has_tailed_off = (
            len(judged) == _CUT_ROUNDS_JUDGED and self._proven - judged[0] < _WORTHWHILE_GAIN * gap
        )
        is_due = (
            gap >= 1
            and solution.value - self._centre_value < _NEARLY_SOLVED * gap
            and self._centre_value - self._proven < _NEARLY_PROVEN * gap
        )
        repeating = sum(share for column, share in solution.columns if column.repeats_a_job)
        can_help = repeating <= _MAX_REPEATING_SHARE * len(self._arrays.machines)
        if has_tailed_off or not (is_due and can_help and self._oracle.takes_cuts):
            return False
        cuts = violated_cuts(solution.columns, len(self._arrays.jobs), MAX_CUTS - len(master.cuts))
        if len(cuts):
            self._before_cuts.append(self._proven)
            self._width = max(self._width, _NARROWEST_WITH_CUTS)
            master.add_cuts(cuts)
            self._oracle.set_cuts(master.cuts)
            self._centre = np.append(self._centre, np.zeros(len(cuts)))
        return len(cuts) > 0

    def _subgradient(self) -> Iterator[None]:
        """Make a start for the volume algorithm, and yield after each proving pass."""

        def uses_at(duals: Floats) -> Floats:
            return self._oracle.price(duals, self._width).uses

        method = Subgradient(self._arrays, uses_at, self._centre, self.steps)
        while self.steps < _SUBGRADIENT_STEPS:
            for _ in range(_SUBGRADIENT_STEPS_PER_PROOF):
                method.step()
                self.steps += 1
            self._centre = method.centre
            self._centre_value = self._oracle.price(method.centre, self._width).estimate
            self._prove(tolerance=max(1.0, self._upper() - self._centre_value) / 20)
            self.mean_uses = method.mean_uses
            yield

    def _volume(self) -> Iterator[None]:
        """Run the volume algorithm, which needs no LP, and yield after each proving pass."""

        def evaluate(duals: Floats) -> tuple[float, Floats]:
            pricing = self._visit(duals)
            return pricing.estimate, pricing.uses

        volume = Volume(self._arrays, evaluate, self._centre)
        if self.mean_uses is not None:
            volume.mean_uses = self.mean_uses.copy()
        while True:
            for _ in range(3 * _STEPS_PER_PROOF):
                volume.step(self._upper())
            self._prove(tolerance=max(1.0, self._upper() - self._centre_value) / 10)
            volume.value = self._centre_value
            self.mean_uses = volume.mean_uses.copy()
            yield
