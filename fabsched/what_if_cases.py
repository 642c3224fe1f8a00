"""What-if cases: each is solved like the base, and one table compares them."""

from collections.abc import Callable, Iterator, Mapping

from configs.input.errors import InputError, error_at, listing
from fabsched.output.wording import cannot_run
from fabsched.result import Result
from problem.changes.replanning import PlanChanges, changed
from problem.model.instance import Instance

BASE = "base"
_SECONDS_PER_CASE = 20.0


def case_time_limit(time_limit: float | None, evaluations: int | None) -> float | None:
    """The limit of each search, from the budget that the options and a config file give."""
    return _SECONDS_PER_CASE if time_limit is None and evaluations is None else time_limit


def case_instances(instance: Instance, cases: Mapping[str, object]) -> dict[str, Instance]:
    """The base and each case. All are checked before any is solved."""
    instances = {BASE: instance}
    for name, data in cases.items():
        place = f"case {name!r}"
        if name == BASE:
            raise error_at(place, "is the name of the instance as it is; choose another")
        changes = PlanChanges.parse(data, place)
        if changes.is_empty:
            raise error_at(place, "changes nothing", kind="missing")
        try:
            instances[name] = changed(instance, changes)
        except InputError as error:
            raise listing(place, [str(error).removeprefix("changes: ")]) from None
    return instances


def solved_cases(
    instances: Mapping[str, Instance], solve: Callable[[Instance, Result | None], Result]
) -> Iterator[tuple[str, Result]]:
    """`solve` takes an instance and the plan to start from.

    All start from one plan for the base, so that they differ by their changes more than by chance.
    The base does too, or the cases would gain by their longer search.
    """
    first = solve(instances[BASE], None)
    for name, instance in instances.items():
        yield name, solve(instance, first)


def _weights(result: Result) -> dict[str, float]:
    return {job.id: job.weight for job in result._instance.jobs}


def _row(name: str, result: Result, base: Result) -> dict[str, str | float | None]:
    # With other jobs or other weights, the objective measures something else.
    is_comparable = name != BASE and base.objective and _weights(result) == _weights(base)
    return {
        "case": name,
        "objective": result.objective,
        "change %": 100 * (result.objective / base.objective - 1) if is_comparable else None,
        "gap %": None if result.gap is None else 100 * result.gap,
        "flow time": result.flow_time,
        "waiting": result.waiting_time,
        "late jobs": result.late_jobs,
        "excess": result.excess,
        "setups": sum(row.setup > 0 for row in result.schedule),
        "makespan": result.makespan,
        "left out": len(cannot_run(result._instance)),
    }


def case_table(results: Mapping[str, Result]) -> list[list[str | float | None]]:
    """The header, and a row for each case."""
    rows = [_row(name, result, results[BASE]) for name, result in results.items()]
    return [list(rows[0]), *(list(row.values()) for row in rows)]
