"""Ranking the lots at steps that are not planned by what lies ahead of them.

A batch starts when its last lot is there, so that lot is pulled forward. A lot that is far ahead of
the rest of its batch, or is heading for a long queue, would only wait there, and lets others pass.
"""

import numpy as np

from fabsched.simulation.engine.state import MOVING, TOLERANCE, WAITING, FabState
from fabsched.simulation.planning.forecast import ON_TOOLS, PASSED, Reach
from fabsched.simulation.planning.outlook import Forecaster
from fabsched.simulation.planning.tool_forecast import stopped_for
from islands.jit import inline, kernel
from problem.encoding.arrays import NONE, Floats, Row

_PULLED, _YIELDING = 1, -1
# A lot is awaited, or far ahead, if it comes this share of the horizon before its batch is whole.
_AWAITED_SHARE = 1 / 24
_AHEAD_SHARE = 1 / 6
_STEPS_AHEAD = 8  # in which a long queue is looked for
_FLOW_FACTOR = 1.3  # on the time of the steps until then
_FEWEST_TOOLS = 0.3  # stands for the tools of a group that has none up


@inline
def _longest_wait_ahead(fab: FabState, lot: Row, of_groups: Floats, of_tools: Floats) -> float:
    """What is left of a present queue by the time that the lot gets there."""
    here = fab.steps[lot.step]
    longest = 0.0
    for number in range(lot.step + 1, lot.step + 1 + _STEPS_AHEAD):
        if fab.steps[number - 1].is_last:
            break
        step = fab.steps[number]
        if step.is_batched or step.share < 1:
            continue
        tool = NONE if step.needs_tool == NONE else fab.saved_tools[lot.number, step.needs_tool]
        queue = of_groups[step.group] if tool == NONE else of_tools[tool]
        longest = max(longest, queue - _FLOW_FACTOR * (here.remaining - step.remaining))
    return longest


@kernel
def _yield_before_queues(fab: FabState, least: float, of_groups: Floats, of_tools: Floats) -> None:
    """The last two are zeros, and get the minutes of work that wait for each group and tool."""
    for tool in fab.tools:
        of_tools[tool.number] = stopped_for(fab, tool)
    for lot in fab.lots:
        if lot.status == WAITING:
            step = fab.steps[lot.step]
            of_groups[step.group] += step.work / max(_FEWEST_TOOLS, fab.groups[step.group].tools_up)
            if lot.tool != NONE:
                of_tools[lot.tool] += step.work
    for lot in fab.lots:
        is_judged = lot.status < MOVING or (lot.pull != 0 and lot.step < lot.pulled_to)
        if not is_judged and _longest_wait_ahead(fab, lot, of_groups, of_tools) > least:
            lot.pull = _YIELDING
            lot.pulled_to = lot.step + 2


class LookAhead:
    def __init__(self, fab: FabState, horizon: float, long_queue: float) -> None:
        self._horizon = horizon
        self._long_queue = long_queue
        self._least_lots = np.ceil(fab.steps["least"] / fab.steps["size"] - TOLERANCE).astype(int)
        modes = np.where(self._least_lots > 1, ON_TOOLS, PASSED).astype(np.int8)
        self._forecaster = Forecaster(fab, modes, Reach(horizon, horizon, 1.0, 1), outages_within=0)

    def apply(self, fab: FabState) -> None:
        if not self._horizon:
            return
        fab.lots["pulled_to"] = 0
        self._pull_to_batches(fab)
        _yield_before_queues(
            fab, self._long_queue, np.zeros(len(fab.groups)), np.zeros(len(fab.tools))
        )

    def _pull_to_batches(self, fab: FabState) -> None:
        """Each family's lots are taken to form least loads in the order in which they come."""
        visits, _ = self._forecaster.visits(fab)
        order = np.lexsort((visits["ready"], fab.steps["family"][visits["step"]]))
        lots = visits["lot"][order]
        steps = visits["step"][order]
        ready = visits["ready"][order]
        families = fab.steps["family"][steps]
        firsts = np.searchsorted(families, families)
        ends = np.searchsorted(families, families, side="right")
        counts = self._least_lots[steps]
        places = np.arange(len(visits)) - firsts
        lasts = firsts + (places // counts + 1) * counts - 1
        is_whole = lasts < ends
        whole_at = np.where(is_whole, ready[np.minimum(lasts, ends - 1)], self._horizon)
        lead = (whole_at - ready) / self._horizon
        cases = [is_whole & (lead < _AWAITED_SHARE), lead > _AHEAD_SHARE]
        fab.lots["pull"][lots] = np.select(cases, [_PULLED, _YIELDING], 0)
        fab.lots["pulled_to"][lots] = steps
