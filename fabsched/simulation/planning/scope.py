"""Which steps a plan is made for."""

from collections.abc import Collection

import numpy as np

from fabsched.simulation.engine.state import FabState
from fabsched.simulation.planning.forecast import AS_DELAY, ON_TOOLS, PASSED
from problem.encoding.arrays import NONE, Ints

_FEW_TOOLS = 2  # in a group with so few, one tool that stops can hold up a whole chain


def usual_groups(fab: FabState) -> list[int]:
    """Those on which a chain of Q-times is most easily missed: furnaces, and very small groups."""
    steps = fab.steps
    is_small = fab.groups["tools"][steps["group"]] <= _FEW_TOOLS
    is_in_chain = np.isfinite(steps["limit"]) | (steps["chain_end"] != NONE)
    is_furnace = is_in_chain & (steps["is_batched"] > 0)
    is_risky = is_furnace | (np.isfinite(steps["limit"]) & is_small & (steps["share"] == 1))
    groups: list[int] = np.unique(steps["group"][is_risky]).tolist()
    return groups or list(range(len(fab.groups)))


def step_modes(fab: FabState, groups: Collection[int], largest_group: int) -> Ints:
    """All steps on the chosen groups, and those of each chain of Q-times that passes one.

    On a large group, such a chain's lot soon finds a tool, so its step is only a delay. Never so
    on a batch tool: lots that are timed one by one would not fill a least load.
    """
    steps = fab.steps
    is_chosen = np.isin(steps["group"], list(groups))
    modes = np.where(is_chosen, ON_TOOLS, PASSED).astype(np.int8)
    is_small = fab.groups["tools"][steps["group"]] <= largest_group
    ends = np.append(fab.qtimes["opener"], fab.qtimes["closer"])
    is_end = np.isin(np.arange(len(steps)), ends)
    in_chain = np.select(
        [is_chosen | is_small | (steps["is_batched"] > 0), is_end], [ON_TOOLS, AS_DELAY], PASSED
    )
    for head in np.flatnonzero(steps["chain_end"] != NONE):
        chain = slice(head, steps["chain_end"][head] + 1)
        if is_chosen[chain].any():
            modes[chain] = in_chain[chain]
    return modes
