"""A simulated fab that is under way: moving its clock on, and giving it rules and instructions."""

import math
from collections.abc import Callable

import numpy as np

from configs.policies import PolicyParameters
from fabsched.simulation.building import FabLayout, blank_events
from fabsched.simulation.engine import state as rows
from fabsched.simulation.engine.log import LOG_ROWS
from fabsched.simulation.engine.loop import LACKS_ROWS, REACHED, advance, take_instructions
from fabsched.simulation.model import Fab
from problem.encoding.arrays import NONE, Rows

MAX_LOTS = 200_000

_FEWEST_ROWS = 256
_RANKINGS = {"data": rows.LIKE_OTHERS, "ratio": rows.BY_QTIME_RATIO, "slack": rows.BY_SLACK}


class FloodedError(Exception):
    """The fab holds more lots than can be simulated."""


def _next_lots(instructions: Rows) -> dict[int, set[int]]:
    """By tool, the lots of the first batch that is bound to it and has not started."""
    pending = instructions[(instructions["is_bound"] > 0) & (instructions["is_done"] == 0)]
    _, firsts = np.unique(pending["tool"], return_index=True)
    next_ones = pending[np.isin(pending["batch"], pending["batch"][firsts])]
    lots: dict[int, set[int]] = {}
    for tool, lot in next_ones[["tool", "lot"]].tolist():
        lots.setdefault(tool, set()).add(lot)
    return lots


class FabFloor:
    """It begins at time 0, under the data's own rule."""

    def __init__(self, fab: Fab, seed: int, log: Callable[[Rows], None] | None = None) -> None:
        self.fab = fab
        self.layout = FabLayout(fab)
        self.state = self.layout.first_state(seed, keeps_log=log is not None)
        self.tools_compared = 0  # that had a next lot in one plan, and were in the next plan too
        self.tools_changed = 0  # of those, the ones that then had another next lot
        self._log = log
        self._largest_release = max(order.lots for order in fab.orders)
        self.set_rule(PolicyParameters())
        self.advance(0)

    @property
    def now(self) -> float:
        return float(self.state.clock["now"][0])

    @property
    def has_stopped(self) -> bool:
        clock = self.state.clock[0]
        return bool(clock["completed"] == clock["last_lot"])

    def stop_when_empty(self) -> None:
        """Have the clock stop once the last lot of all orders has left."""
        self.state.clock["last_lot"] = sum(order.repeats * order.lots for order in self.fab.orders)

    def lot_name(self, row: int) -> str:
        lot = self.state.lots[row]
        return self.fab.orders[int(lot["order"])].lot_name(int(lot["serial"]))

    def set_rule(self, rule: PolicyParameters) -> None:
        row = self.state.rule[0]
        row["ranking"] = _RANKINGS[rule.ranking]
        row["urgent_slack"] = rule.urgent_slack
        row["hurries_expired"] = rule.hurries_expired
        row["setup_first"] = rule.setup_first
        row["gathers"] = rule.gathers
        row["booked_share"] = math.inf if rule.booked_share is None else rule.booked_share
        row["longest_hold"] = rule.longest_hold
        if rule.gathers or rule.booked_share is not None:
            steps = self.state.steps
            self.state.groups["rechecks"][steps["group"][steps["chain_end"] != NONE]] = 1

    def instruct(self, instructions: Rows, expires: float) -> None:
        """Replace all instructions. Until it `expires`, the steps that await a plan hold lots."""
        self.state.clock["planned_until"] = expires
        order = np.lexsort((instructions["batch"], instructions["start"], instructions["tool"]))
        self._count_changes(self.state.instructions, instructions[order])
        self.state = self.state._replace(instructions=instructions[order])
        self.state.groups["rechecks"] = 1
        take_instructions(self.state)

    def advance(self, until: float) -> None:
        while True:
            reason = advance(self.state, float(until), self._largest_release)
            clock = self.state.clock[0]
            if self._log:
                self._log(self.state.log[: clock["logged"]])
                clock["logged"] = 0
            if reason == REACHED:
                return
            if reason == LACKS_ROWS:
                self._add_rows()

    def _count_changes(self, old: Rows, new: Rows) -> None:
        before = _next_lots(old)
        after = _next_lots(new)
        for tool in before.keys() & after.keys():
            self.tools_compared += 1
            self.tools_changed += before[tool].isdisjoint(after[tool])

    def _add_rows(self) -> None:
        """Double the rows for lots. Those of lots that have left are used again."""
        state = self.state
        old = len(state.lots)
        if old >= MAX_LOTS:
            raise FloodedError
        added = max(old, _FEWEST_ROWS, self._largest_release)
        lots = np.zeros(old + added, rows.LOT)
        lots[:old] = state.lots
        lots["number"] = np.arange(len(lots))
        spare = np.flatnonzero(lots["status"] == rows.UNUSED)
        lots["before"][spare] = np.append(NONE, spare[:-1])
        lots["after"][spare] = np.append(spare[1:], NONE)
        state.unused[0] = spare[0], spare[-1], len(spare)
        self.state = state._replace(
            lots=lots,
            opened=np.pad(state.opened, ((0, added), (0, 0))),
            saved_tools=np.pad(state.saved_tools, ((0, added), (0, 0))),
            picked=np.zeros(len(lots), np.int32),
            events=np.append(state.events, blank_events(added)),
            log=np.zeros(LOG_ROWS + 2 * len(lots) + len(state.tools) if self._log else 0, rows.LOG),
        )
