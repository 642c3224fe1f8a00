"""An instance as a fab of its own: each job is an order of one lot, with its own route."""

import logging
import math
from collections.abc import Iterable
from dataclasses import replace

from configs.input.errors import error_at
from configs.simulation import AreaSettings
from fabsched.simulation.model import (
    Fab,
    FabGroup,
    FabQTime,
    FabRoute,
    FabStep,
    FabTool,
    Order,
    RandomTime,
    StopCalendar,
)
from problem.model.batches import fits
from problem.model.instance import Instance
from problem.model.job import Job
from problem.model.machine import BatchLimits, Machine
from problem.model.operation import Operation, all_operations, operations_of
from problem.rules.timing import MachineTimer, merged_downtime

logger = logging.getLogger("fabsched")


def _linked_machines(instance: Instance) -> Iterable[list[Machine]]:
    """Machines that share a job's step or a reticle share a queue."""
    leaders = {machine.id: machine.id for machine in instance.machines}

    def leader_of(name: str) -> str:
        while leaders[name] != name:
            leaders[name] = leaders[leaders[name]]
            name = leaders[name]
        return name

    users: dict[str, str] = {}
    for operation in all_operations(instance.jobs):
        first = next(iter(operation.times))
        if operation.reticle:
            first = users.setdefault(operation.reticle, first)
        for name in operation.times:
            leaders[leader_of(name)] = leader_of(first)
    groups: dict[str, list[Machine]] = {}
    for machine in instance.machines:
        groups.setdefault(leader_of(machine.id), []).append(machine)
    return groups.values()


def _tool(instance: Instance, machine: Machine) -> FabTool:
    windows = [(0, machine.recovery), *merged_downtime(machine)]
    setup = instance.setup_of(machine)
    return FabTool(
        name=machine.id,
        capacity=float(machine.capacity or 0),
        setup=setup if setup.default or setup.between else None,
        state=machine.recipe,
        owed=MachineTimer(instance, machine).owed_after(None),
        downtime=tuple((max(0.0, float(low)), float(high)) for low, high in windows if high > 0),
    )


def _group(instance: Instance, machines: list[Machine], area: AreaSettings) -> FabGroup:
    name = machines[0].id + (f" and {len(machines) - 1} more" if machines[1:] else "")
    uptime = RandomTime(area.uptime, distribution="exponential")
    repair = RandomTime(area.repair, distribution="exponential")
    return FabGroup(
        name=name,
        area=name,
        tools=tuple(_tool(instance, machine) for machine in machines),
        calendars=(StopCalendar("failures", "failure", uptime, uptime, repair),)
        if area.repair
        else (),
        wakes_quickest=True,
    )


class _RouteMaker:
    def __init__(self, instance: Instance, groups: Iterable[FabGroup], noise: float) -> None:
        self._instance = instance
        self._noise = noise
        self._machines = {machine.id: machine for machine in instance.machines}
        self._groups: dict[str, str] = {}
        self._with_states: set[str] = set()
        for group in groups:
            self._groups |= {tool.name: group.name for tool in group.tools}
            if instance.min_run or any(tool.setup for tool in group.tools):
                self._with_states.add(group.name)

    def route(self, job: Job) -> FabRoute:
        operations = operations_of(job)
        positions = {operation.name: at for at, operation in enumerate(operations)}
        on_end = self._instance.deadline_on == "end"
        qtimes = []
        for at, operation in enumerate(operations):
            weight = float(operation.excess_weight)
            for limit in operation.limits:
                opener = positions[limit.opener]
                qtimes.append(FabQTime(opener, at, float(limit.most), float(limit.excess_weight)))
            if operation.latest_start is not None:
                qtimes.append(FabQTime(None, at, float(operation.latest_start), weight))
            if operation.deadline is not None:
                qtimes.append(FabQTime(None, at, float(operation.deadline), weight, on_end))
        first, *others = map(self._step, operations)
        # A lot that came before time 0 has made some of its way by then.
        steps = replace(first, transport=max(0.0, first.transport + min(0.0, job.arrival))), *others
        return FabRoute(job.id, steps, tuple(qtimes), float(job.size), float(job.pieces or 0))

    def _step(self, operation: Operation) -> FabStep:
        instance = self._instance
        times = {
            name: float(time)
            for name, time in operation.times.items()
            if fits(instance.batch_limits, self._machines[name], operation)
        }
        fastest = min(times.values())
        group = self._groups[next(iter(times))]
        limits = instance.batch_limits.get(operation.recipe, BatchLimits())
        return FabStep(
            name=operation.step or "1",
            group=group,
            family=operation.recipe,
            time=RandomTime(fastest, self._noise * fastest),
            paces={name: time / fastest for name, time in times.items()},
            state=operation.recipe if group in self._with_states else None,
            min_run=instance.min_run.get(operation.recipe, 0),
            least=float(limits.min or 0),
            most=float(limits.max or math.inf),
            transport=float(operation.transport),
            reticle=operation.reticle,
        )


def _order(job: Job, route: int) -> Order:
    release = max(0.0, float(job.arrival))
    return Order(
        name=job.id,
        product="hot" if job.hot else "regular",
        route=route,
        release=release,
        lead=math.inf if job.due is None else float(job.due) - release,
        priority=float(job.weight),
        weight=float(job.weight),
        is_hot=job.hot,
    )


def area_of(instance: Instance, area: AreaSettings) -> Fab:
    if not instance.jobs:
        raise error_at(instance.name, "has no lot to simulate", kind="missing")
    if any(machine.pinned for machine in instance.machines):
        logger.warning("Pins are not simulated: the policy places those lots like any others.")
    if instance.left_out:
        logger.warning("Lots that are left out, and not simulated: %d", len(instance.left_out))
    groups = tuple(_group(instance, machines, area) for machines in _linked_machines(instance))
    maker = _RouteMaker(instance, groups, area.noise)
    jobs = sorted(instance.jobs, key=lambda job: job.arrival)  # those that wait queue by their age
    return Fab(
        name=instance.name,
        groups=groups,
        routes=tuple(map(maker.route, jobs)),
        orders=tuple(_order(job, route) for route, job in enumerate(jobs)),
        reticles=instance.reticles,
        reticle_transport=float(instance.reticle_transport),
        start=instance.timestamp(0),
        is_area=True,
        look_ahead=area.look_ahead,
        forecast_noise=area.forecast_noise,
        longest_wait=area.longest_wait,
    )
