"""What became of each job between a plan and its re-plan."""

from collections.abc import Sequence
from dataclasses import dataclass

from problem.changes.differences import differences, slots_in
from problem.changes.previous import matching_ids
from problem.model.schedule import ScheduledJob, name_of, sequences_of


@dataclass(frozen=True)
class JobChange:
    """`before` is None for a new job, and `after` for one that is gone."""

    job: str
    step: str | None
    before: ScheduledJob | None
    after: ScheduledJob | None
    later_by: float = 0  # of its end, by the clock; negative if it ends earlier
    changed_machine: bool = False
    changed_order: bool = False
    changed_batch: bool = False


def compare_plans(
    earlier: Sequence[ScheduledJob], later: Sequence[ScheduledJob], elapsed: float
) -> list[JobChange]:
    """`elapsed` is how much later time 0 of `later` is. Names are spelled as in `later`."""
    jobs = matching_ids((row.job for row in earlier), [row.job for row in later])
    machines = matching_ids((row.machine for row in earlier), {row.machine for row in later})
    respelled = (
        row.model_copy(update={"job": jobs[row.job], "machine": machines[row.machine]})
        for row in earlier
    )
    before = {name_of(row): row for row in respelled}
    after = {name_of(row): row for row in later}
    found = differences(slots_in(sequences_of(before.values())), sequences_of(later))
    changes = []
    for name, new in after.items():
        if not (old := before.get(name)):
            changes.append(JobChange(new.job, new.step, None, new))
            continue
        change = JobChange(
            new.job,
            new.step,
            old,
            new,
            later_by=round(elapsed + new.end - old.end, 2),
            changed_machine=found.get(name) == "machine",
            changed_order=found.get(name) == "order",
            changed_batch=found.get(name) == "batch",
        )
        changes.append(change)
    if any(row.step for row in later):  # so that each job's steps are in their order
        changes.sort(key=lambda change: change.after.start if change.after else 0)
    gone = (old for name, old in before.items() if name not in after)
    return changes + [JobChange(row.job, row.step, row, None) for row in gone]
