"""Laying out the routes of a `Fab` as one array of steps, with their Q-times."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from configs.input.errors import error_at
from fabsched.simulation.engine import state as rows
from fabsched.simulation.model import Fab, FabRoute, FabStep, RandomTime
from problem.encoding.arrays import NONE, Rows

MAX_ENTRIES = 50_000_000

Facts = dict[str, Any]


def rows_from(facts: Sequence[Mapping[str, Any]], row: np.dtype[Any]) -> Rows:
    """A field that the facts lack is 0, and a fact that is no field is left out."""
    names = row.names or ()
    return np.array([tuple(each.get(name, 0) for name in names) for each in facts], row)


def distribution_of(draw: RandomTime) -> int:
    return rows.EXPONENTIAL if draw.distribution == "exponential" else rows.UNIFORM


def chains_of(route: FabRoute) -> Iterator[tuple[int, int]]:
    """The first and last position of each run of Q-times that has no gap in it."""
    spans = sorted((each.opener, each.closer) for each in route.qtimes if each.opener is not None)
    while spans:
        first, last = spans.pop(0)
        while spans and spans[0][0] <= last:
            last = max(last, spans.pop(0)[1])
        yield first, last


class StepTables:
    def __init__(self, fab: Fab) -> None:
        self._fab = fab
        self._groups = {group.name: number for number, group in enumerate(fab.groups)}
        self._paces = [1.0] * max(len(group.tools) for group in fab.groups)
        self._pace_offsets: dict[object, int] = {}
        self._qtimes: list[Facts] = []
        self.states: list[dict[str, int]] = [{} for _ in fab.groups]
        self.families: dict[tuple[str, str], int] = {}
        self.reticles: dict[str, int] = {}
        self.named = [step for route in fab.routes for step in route.steps]
        self.first_steps: list[int] = []
        self.qtime_slots = 0
        self.tool_slots = 0
        steps: list[Facts] = []
        for route in fab.routes:
            self.first_steps.append(len(steps))
            steps += self._route_facts(route, len(steps))
        for group, states in zip(fab.groups, self.states, strict=True):
            for tool in group.tools:
                if states and tool.state:
                    states.setdefault(tool.state, len(states))
        covers: list[int] = []
        for step in steps:
            step["first_cover"] = len(covers)
            step["covers"] = len(step["covered_by"])
            covers += step["covered_by"]
        self.rows = rows_from(steps, rows.STEP)
        self.qtimes = rows_from(self._qtimes, rows.QTIME)
        self.covers = np.array(covers, np.int32)
        self.paces = np.array(self._paces)
        self.typical_time = float(np.mean(self.rows["time"] + self.rows["fixed"]))

    def _route_facts(self, route: FabRoute, first: int) -> list[Facts]:
        steps = [self._step_facts(route, step, first) for step in route.steps]
        remaining = 0.0
        for position in reversed(range(len(steps))):
            step = steps[position]
            remaining += step["share"] * (step["time"] + step["fixed"])
            step |= {"position": position, "remaining": remaining}
        steps[-1]["is_last"] = 1
        slots: dict[int, int] = {}
        for step, named in zip(steps, route.steps, strict=True):
            if (later := named.same_tool_at) is not None:
                step["saves_tool"] = slots.setdefault(later, len(slots))
                steps[later]["needs_tool"] = step["saves_tool"]
        self.tool_slots = max(self.tool_slots, len(slots))
        self._add_qtimes(route, steps, first)
        for head, last in chains_of(route):
            batches = (first + at for at in range(head + 1, last + 1) if steps[at]["least"])
            steps[head] |= {"chain_end": first + last, "feeds": next(batches, NONE)}
        return steps

    def _step_facts(self, route: FabRoute, step: FabStep, first: int) -> Facts:
        group = self._groups[step.group]
        states = self.states[group]
        capacity = max(tool.capacity for tool in self._fab.groups[group].tools)
        most = min(step.most, capacity)
        lots_at_once = max(1.0, most // route.size)
        reticles = self.reticles
        return vars(step) | {
            "group": group,
            "family": self.families.setdefault((step.group, step.family), len(self.families)),
            "state": states.setdefault(step.state, len(states)) if step.state else NONE,
            "reticle": reticles.setdefault(step.reticle, len(reticles)) if step.reticle else NONE,
            "first_pace": self._first_pace(group, step),
            "distribution": distribution_of(step.time),
            "time": step.time.mean,
            "spread": step.time.spread,
            "work": step.interval or (step.time.mean + step.fixed) / lots_at_once,
            "size": route.size,
            "wafers": route.wafers,
            "is_batched": capacity > 0,
            "least": min(step.least, most),
            "rework_to": NONE if step.rework_to is None else first + step.rework_to,
            "limit": math.inf,
            "covered_by": [],
            **dict.fromkeys(("saves_tool", "needs_tool", "chain_end", "feeds"), NONE),
        }

    def _first_pace(self, group: int, step: FabStep) -> int:
        if step.paces is None:
            return 0
        paces = tuple(step.paces.get(tool.name, 0.0) for tool in self._fab.groups[group].tools)
        if paces not in self._pace_offsets:
            self._pace_offsets[paces] = len(self._paces)
            self._paces += paces
        if len(self._paces) > MAX_ENTRIES:
            text = f"has over {MAX_ENTRIES:,} pairs of a step and a tool; simulate a part of it"
            raise error_at(self._fab.name, text, kind="too_large")
        return self._pace_offsets[paces]

    def _add_qtimes(self, route: FabRoute, steps: list[Facts], first: int) -> None:
        """Q-times that share a step get different slots."""
        taken_until: list[int] = []
        for qtime in sorted(route.qtimes, key=lambda each: each.opener or 0):
            begin = qtime.opener or 0
            free = (slot for slot, last in enumerate(taken_until) if last < begin)
            slot = next(free, len(taken_until))
            taken_until[slot : slot + 1] = [qtime.closer]
            for position in range(begin, qtime.closer + 1):
                steps[position]["covered_by"].append(len(self._qtimes))
                if qtime.opener is not None and position > begin:
                    steps[position]["limit"] = min(steps[position]["limit"], qtime.most)
            opener = NONE if qtime.opener is None else first + qtime.opener
            places = {"opener": opener, "closer": first + qtime.closer, "slot": slot}
            self._qtimes.append(qtime._asdict() | places)
        self.qtime_slots = max(self.qtime_slots, len(taken_until))
