"""Bringing the changes that were made for one export up to date for a newer one."""

from datetime import UTC

from problem.changes.replanning import MachineDown, PlanChanges
from problem.model.instance import Instance


def _minutes_between(earlier: Instance, later: Instance) -> float | None:
    first, second = earlier.timestamp(0), later.timestamp(0)
    if not (first and second):
        return None
    if first.tzinfo and second.tzinfo:
        return (second.astimezone(UTC) - first.astimezone(UTC)).total_seconds() / 60
    return (second.replace(tzinfo=None) - first.replace(tzinfo=None)).total_seconds() / 60


def carry_over(
    changes: PlanChanges, earlier: Instance, later: Instance
) -> tuple[PlanChanges, list[str]]:
    """Return the changes as they hold for `later`, and a warning for each one that may surprise."""
    jobs = {job.id for job in later.jobs}
    machines = {machine.id for machine in later.machines}
    elapsed = _minutes_between(earlier, later)
    down = []
    warnings = []
    for each in changes.down:
        if each.machine not in machines:
            continue
        if each.until is None:
            down.append(each)
        elif elapsed is None:
            down.append(each)
            warnings.append(
                f"{each.machine} is down for {each.until} from the start of this export too, as it "
                "is not known how much time has passed."
            )
        elif (left := round(each.until - elapsed, 2)) > 0:
            down.append(MachineDown(machine=each.machine, until=left))
        else:
            warnings.append(f"{each.machine} is taken to be back, as its time down has passed.")
    named = dict.fromkeys([*changes.hot, *(each.job for each in changes.pin)])
    if absent := [name for name in named if name not in jobs]:
        warnings.append(
            f"No longer in the plan, and so neither hot nor pinned: {', '.join(absent)}"
        )
    hot = [name for name in changes.hot if name in jobs]
    pin = [each for each in changes.pin if each.job in jobs]
    return PlanChanges(down=down, hot=hot, pin=pin), warnings
