"""What the `on_progress` callback of `solve` receives."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from coordinator.messages import Snapshot
from fabsched.output.result_data import gap_between
from fabsched.result import Result
from fabsched.solving.solver import Solver
from problem.model.quantities import plain


@dataclass(frozen=True, kw_only=True)
class Progress:
    """The state of a running solve. It stays valid after the callback has returned.

    The objective and the result are worked out only when they are asked for, since that takes
    a while on a large instance.
    """

    seconds: float
    """The time that has counted against the time limit so far."""
    evaluations: int
    """The evaluations so far, over all islands."""
    _solver: Solver = field(repr=False, compare=False)
    _snapshot: Snapshot = field(repr=False, compare=False)

    @cached_property
    def objective(self) -> float:
        """The objective of the best schedule so far."""
        return plain(self._solver.maker.figures(self._snapshot).objective)

    @cached_property
    def lower_bound(self) -> float | None:
        """A proven lower bound on the objective of any schedule. None if no bound is computed."""
        bound = self._solver.maker.lower_bound(self._snapshot)
        return None if bound is None else plain(bound)

    @property
    def gap(self) -> float | None:
        """`(objective - lower_bound) / objective`, or None without a bound."""
        return None if self.lower_bound is None else gap_between(self.objective, self.lower_bound)

    def result(self) -> Result:
        """The best schedule so far, checked, and ready to be written like a final one."""
        return self._solver.result(self._snapshot)


def reporting_to(
    callback: Callable[[Progress], object], solver: Solver
) -> Callable[[Snapshot], None]:
    """Adapt `callback` to the `show` argument of `Solver.solve`.

    It is called with a `Progress` for each new snapshot that has a schedule.
    """
    last: Snapshot | None = None

    def show(snapshot: Snapshot) -> None:
        nonlocal last
        if snapshot.best and snapshot is not last:
            last = snapshot
            seconds = solver.elapsed
            count = snapshot.evaluations
            callback(Progress(seconds=seconds, evaluations=count, _solver=solver, _snapshot=last))

    return show
