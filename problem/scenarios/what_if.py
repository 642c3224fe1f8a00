"""Applying what-if changes to an instance: machines down, hot lots, shorter Q-times, a hold."""

from typing import Any

from configs.input.errors import InputError, suggest
from configs.scenarios import Changes
from problem.model.instance import Instance
from problem.model.job import Job
from problem.model.quantities import exact, plain
from problem.scenarios.draws import Draws


def _job_changes(job: Job, changes: Changes, hot: bool) -> dict[str, Any]:
    changed: dict[str, Any] = {}
    if hot:
        changed["weight"] = plain(exact(job.weight) * exact(changes.hot_factor))
    arrival = exact(job.arrival)
    waiting = None if job.deadline is None else exact(job.deadline) - arrival
    # Scale only a positive Q-time: a job that is overdue on arrival has none to shorten.
    if waiting is not None and waiting > 0:
        waiting *= exact(changes.waiting_factor)
    if changes.waiting_limit is not None:
        limit = exact(changes.waiting_limit)
        waiting = limit if waiting is None else min(waiting, limit)
    if waiting is not None:
        changed["deadline"] = plain(arrival + waiting)
    return changed


def apply_changes(instance: Instance, changes: Changes, seed: int) -> Instance:
    names = [machine.id for machine in instance.machines]
    for name in changes.down:
        if name not in names:
            raise InputError(f"{instance.name}: has no machine {name!r}; {suggest(name, names)}")
    draws = Draws(seed)
    data = instance.model_dump(exclude_unset=True)
    down = draws.chosen("down", len(names), changes.down_share) | set(
        map(names.index, changes.down)
    )
    repairs = draws.whole("repair", changes.repair, len(names)).tolist()
    if changes.repair.least == changes.repair.most:
        repairs = [changes.repair.least] * len(names)
    for number, machine in enumerate(data["machines"]):
        back = max(changes.hold, repairs[number] if number in down else 0)
        if back > max(0, machine.get("recovery", 0)):
            machine["recovery"] = back
    hot = draws.chosen("hot", len(instance.jobs), changes.hot_share)
    for number, job in enumerate(instance.jobs):
        data["jobs"][number].update(_job_changes(job, changes, number in hot))
    return Instance.parse(data, instance.name)
