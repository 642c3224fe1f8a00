"""Bringing the changes that were made for one export up to date for a newer one."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from problem.changes.clock import minutes_between, minutes_until
from problem.changes.equipment import MovedDowntime, bad_moves, bad_qualifications
from problem.changes.previous import matching_ids
from problem.changes.replanning import MachineDown, PinnedJob, PlanChanges
from problem.model.instance import Instance


class MatchedIds(NamedTuple):
    """For each name in some changes, the id that an instance has for it, or else the name."""

    jobs: Mapping[str, str]
    machines: Mapping[str, str]


def spellings_in(instance: Instance, changes: PlanChanges) -> MatchedIds:
    """A spreadsheet may have changed an id's letter case, or dropped its zeros."""
    return MatchedIds(
        matching_ids(changes.named_jobs(), [job.id for job in instance.jobs]),
        matching_ids(changes.named_machines(), [machine.id for machine in instance.machines]),
    )


def _still_down(
    each: MachineDown, earlier: Instance, later: Instance, warnings: list[str]
) -> Iterator[MachineDown]:
    elapsed = minutes_between(earlier.timestamp(0), later.timestamp(0))
    is_back = f"{each.machine} is taken to be back, as its time down has passed."
    if each.machine not in {machine.id for machine in later.machines}:
        warnings.append(f"{each.machine} was taken down, and is not in this export.")
    elif each.back and later.now and minutes_until(later, each.back) <= 0:
        warnings.append(is_back)
    elif each.until is None:
        yield each
    elif elapsed is None:
        warnings.append(
            f"{each.machine} is down for {each.until} from the start of this export too, as it "
            "is not known how much time has passed."
        )
        yield each
    elif (left := round(each.until - elapsed, 2)) > 0:
        yield MachineDown(machine=each.machine, until=left)
    else:
        warnings.append(is_back)


def _equipment(
    changes: PlanChanges, earlier: Instance, later: Instance, warnings: list[str]
) -> dict[str, list[Any]]:
    """Those of its changes that the newer export does not have already, and that can be made."""
    spelled = spellings_in(later, changes).machines
    machines = {machine.id: machine for machine in later.machines}
    before = {machine.id: machine for machine in earlier.machines}
    elapsed = minutes_between(earlier.timestamp(0), later.timestamp(0)) or 0
    kept: dict[str, list[Any]] = {"add": [], "qualify": [], "move_downtime": []}
    for added in changes.add:
        if added.id not in machines:
            kept["add"].append(added.model_copy(update={"like": spelled[added.like]}))
    for each in changes.qualify:
        respelled = each.model_copy(update={"machine": spelled[each.machine]})
        if not any(bad_qualifications(later, [respelled])):
            kept["qualify"].append(respelled)
    for move in changes.move_downtime:
        # The next downtime of the newer export may be another one.
        window = move.window_in(before[move.machine]) if move.machine in before else None
        name = spelled[move.machine]
        at = round((window[0] + window[1]) / 2 - elapsed, 2) if window else None
        moved = MovedDowntime(machine=name, by=move.by, at=at)
        if window and name in machines and not any(bad_moves(later, [moved])):
            kept["move_downtime"].append(moved)
        else:
            warnings.append(f"The downtime of {name} is as this export has it, and not moved.")
    return kept


def carry_over(
    changes: PlanChanges, earlier: Instance, later: Instance
) -> tuple[PlanChanges, list[str]]:
    """Return the changes as they hold for `later`, and a warning for each one that may surprise."""
    jobs, machines = spellings_in(later, changes)
    present = {job.id for job in later.jobs}
    warnings: list[str] = []
    down: list[MachineDown] = []
    for each in changes.down:
        respelled = each.model_copy(update={"machine": machines[each.machine]})
        down += _still_down(respelled, earlier, later, warnings)
    if absent := [name for name, own in jobs.items() if own not in present]:
        warnings.append(
            f"No longer in the plan, and so neither hot nor pinned: {', '.join(absent)}"
        )

    def pins(given: list[PinnedJob]) -> list[PinnedJob]:
        kept = (each for each in given if jobs[each.job] in present)
        return [PinnedJob(job=jobs[each.job], machine=machines[each.machine]) for each in kept]

    hot = [jobs[name] for name in changes.hot if jobs[name] in present]
    carried = PlanChanges(down=down, hot=hot, pin=pins(changes.pin), next=pins(changes.next))
    return carried.model_copy(update=_equipment(changes, earlier, later, warnings)), warnings
