"""The changes that can be made to an instance. Re-planning and what-if are both made of these."""

from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from typing import Any

from problem.model.batches import batch_fault, batches_in, entry_of, fits, jobs_in
from problem.model.instance import Instance
from problem.model.machine import Machine
from problem.model.operation import first_operations, operations_of
from problem.model.quantities import Exact, Number, exact, plain

# It takes a machine, the batches that are pinned on it so far, and the next one.
Fill = Callable[[Machine, list[list[str]], list[str]], list[str]]


class InstanceEditor:
    """Collects changes to an instance, which itself stays as it is. All ids must be its own."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._data = instance.model_dump(mode="json", exclude_unset=True)
        self._machines = {machine["id"]: machine for machine in self._data["machines"]}
        self._jobs = {job["id"]: job for job in self._data["jobs"]}
        self._first_operations = first_operations(instance.jobs)

    def take_down(self, machine: str, until: Number) -> None:
        """This never frees a machine earlier than it was."""
        own = self._machines[machine]
        if until > max(0, own.get("recovery", 0)):
            own["recovery"] = until

    def remove_machines(self, gone: Set[str]) -> None:
        """A job is left out if no machine remains that it can run on."""
        instance = self._instance
        machines = {machine.id: machine for machine in instance.machines}
        for name in gone:
            del self._machines[name]
        if running := self._data.get("running"):
            self._data["running"] = [each for each in running if each["machine"] not in gone]
        for reticle in self._data.get("reticles", ()):
            if reticle.get("machine") in gone:
                reticle["machine"] = None
        for job in instance.jobs:
            data = self._jobs[job.id]
            for operation, own in zip(operations_of(job), data.get("steps") or [data], strict=True):
                times = {name: time for name, time in operation.times.items() if name not in gone}
                own["times"] = times
                if not any(
                    fits(instance.batch_limits, machines[name], operation) for name in times
                ):
                    what = "it" if operation.step is None else f"its step {operation.step}"
                    self._leave_out(job.id, f"all machines that can run {what} are down")
                    break

    def add_machine(self, name: str, like: Machine) -> None:
        """It is free now, and has only the downtime that all machines share, such as shifts."""
        machines = self._instance.machines
        windows = [set(machine.downtime) for machine in machines]
        shared = sorted(set.intersection(*windows)) if len(machines) > 1 else []
        copied = like.model_dump(include={"recipe", "setup", "capacity"}, exclude_unset=True)
        self._machines[name] = {"id": name, **copied, "downtime": shared}
        for operation in self._operations():
            if like.id in operation["times"]:
                operation["times"][name] = operation["times"][like.id]

    def qualify(self, recipe: str, machine: str, time: Number | None) -> None:
        """Without a time, a job takes as long there as on the slowest of its machines."""
        for operation in self._operations():
            if operation["recipe"] == recipe:
                operation["times"].setdefault(machine, time or max(operation["times"].values()))

    def move_downtime(self, machine: str, window: tuple[Number, Number], by: Number) -> None:
        downtime = self._machines[machine]["downtime"]
        downtime[downtime.index(list(window))] = [plain(exact(end) + exact(by)) for end in window]

    def set_weight(self, job: str, weight: Exact) -> None:
        self._jobs[job]["weight"] = plain(weight)

    def mark_hot(self, job: str) -> None:
        self._jobs[job]["hot"] = True

    def set_deadline(self, job: str, deadline: Exact) -> None:
        self._jobs[job]["deadline"] = plain(deadline)

    def set_qtimes(self, job: str, limits: Sequence[Exact]) -> None:
        for qtime, limit in zip(self._jobs[job].get("qtimes", ()), limits, strict=True):
            qtime["max"] = plain(limit)

    def pin(self, targets: Mapping[str, str], fill: Fill | None = None) -> None:
        """Pin each job to its target, behind that machine's other pins, and nowhere else.

        `fill` may add further jobs to each new batch.
        """
        for machine in self._instance.machines:
            if machine.id in self._machines:
                batches = self._pinned_batches(machine, targets, fill)
                self._machines[machine.id]["pinned"] = [entry_of(batch) for batch in batches]

    def edited(self, source: object) -> Instance:
        """The changed instance. `source` is the place that its errors name."""
        members = {"machines": list(self._machines.values()), "jobs": list(self._jobs.values())}
        return Instance.parse(self._data | members, source)

    def _operations(self) -> Iterator[dict[str, Any]]:
        for job in self._jobs.values():
            yield from job.get("steps") or [job]

    def _leave_out(self, job: str, reason: str) -> None:
        del self._jobs[job]
        self._data.setdefault("left_out", []).append({"job": job, "reason": reason})
        for machine in self._machines.values():
            if job in jobs_in(pinned := machine.get("pinned", ())):
                kept = ([name for name in batch if name != job] for batch in batches_in(pinned))
                machine["pinned"] = [entry_of(batch) for batch in kept if batch]

    def _pinned_batches(
        self, machine: Machine, targets: Mapping[str, str], fill: Fill | None
    ) -> list[list[str]]:
        """On a furnace, the new pins share batches where they can."""
        kept = [
            [name for name in batch if targets.get(name, machine.id) == machine.id]
            for batch in batches_in(machine.pinned)
        ]
        added: list[list[str]] = []
        for name, target in targets.items():
            if target != machine.id or name in jobs_in(kept):
                continue
            for batch in added:
                members = [self._first_operations[each] for each in (*batch, name)]
                if not batch_fault(self._instance.batch_limits, machine, members):
                    batch.append(name)
                    break
            else:
                added.append([name])
        batches = [batch for batch in kept if batch]
        for batch in added:
            batches.append(fill(machine, batches, batch) if fill else batch)
        return batches
