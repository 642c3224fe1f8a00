"""Which lots a plan takes in.

A search of a few moves for each step cannot untangle many chains of Q-times that all want the same
tools. So it is given only as many as those tools can soon take. The others wait before their chain.
"""

import numpy as np

from fabsched.simulation.engine.state import TOLERANCE, WAITING, FabState
from fabsched.simulation.planning.forecast import ON_TOOLS
from fabsched.simulation.planning.outlook import Outlook
from problem.encoding.arrays import NONE, Floats, Ints, Rows

_DOUBLING_WAIT = 1440.0


def _lot_numbers(visits: Rows) -> Ints:
    """For each visit, the number of its lot among those of the outlook."""
    numbers: Ints = np.cumsum(visits["is_first"]) - 1
    return numbers


def kept_before(fab: FabState, visits: Rows, is_cut: Ints) -> Ints:
    """A mask without each cut visit, those after it, and its chain if that has not begun."""
    lots = _lot_numbers(visits)
    cut_steps = np.full(len(visits), len(fab.steps))
    np.minimum.at(cut_steps, lots[is_cut], visits["step"][is_cut])
    is_head = fab.steps["chain_end"][visits["step"]] >= cut_steps[lots]
    np.minimum.at(cut_steps, lots[is_head], visits["step"][is_head])
    kept: Ints = visits["step"] < cut_steps[lots]
    return kept


def lacks_company(fab: FabState, visits: Rows) -> Ints:
    """The visits of which too few are in sight for a least load, and that can never run short."""
    steps = fab.steps[visits["step"]]
    in_sight = np.bincount(steps["family"], steps["size"])[steps["family"]]
    is_short = (in_sight < steps["least"] - TOLERANCE) & (visits["mode"] == ON_TOOLS)
    lacking: Ints = is_short & np.isinf(fab.clock["longest_wait"][0])
    return lacking


def _waits(fab: FabState, visits: Rows) -> Floats:
    """For how long each visit's lot has been in its queue. It is 0 if the lot is not there yet."""
    lots = fab.lots[visits["lot"]]
    is_there = (lots["status"] == WAITING) & (lots["step"] == visits["step"])
    return np.where(is_there, fab.clock["now"][0] - lots["arrival"], 0.0)


def _loads_at_gate(fab: FabState, visits: Rows, heads: Ints) -> list[list[int]]:
    """The heads whose lots would share a batch, or else each alone. The most pressing are first."""
    lots = fab.lots[visits["lot"][heads]]
    steps = fab.steps[visits["step"][heads]]
    waits = _waits(fab, visits[heads])
    planned = np.nan_to_num(visits["planned_start"][heads], nan=np.inf)
    awaited: list[list[int]] = []  # by lots that are inside their chain already
    others: list[list[int]] = []
    filling: dict[int, tuple[list[int], float]] = {}  # by family, with the room that it has left
    for index in np.lexsort((-waits, -lots["priority"], planned)).tolist():
        if steps["feeds"][index] == NONE:
            others.append([heads[index]])
            continue
        batch_step = fab.steps[steps["feeds"][index]]
        family = int(batch_step["family"])
        load, room = filling.get(family, ([], 0.0))
        if room < batch_step["size"] - TOLERANCE:
            inside = 0.0  # the lots inside the chain begin the family's first load
            if family not in filling:
                inside = fab.families["under_way"][family] % batch_step["most"]
            load = []
            room = batch_step["most"] - inside
            is_awaited = TOLERANCE < inside < batch_step["least"] - TOLERANCE
            (awaited if is_awaited else others).append(load)
        load.append(heads[index])
        filling[family] = load, room - batch_step["size"]
    return awaited + others


def _time_lost(ready: Floats, backlog: float) -> float:
    """By a group whose tools are ready at these times. The others make up for a long stop."""
    return float(np.minimum(ready, ready.min() + 2 * backlog).mean())


def beyond_backlog(fab: FabState, outlook: Outlook, tools: Ints, backlog: float) -> Ints:
    """The heads of the chains that would find over `backlog` minutes of other chains' work.

    The longer a load has waited, the more it bears, so that no chain is throttled for good.
    """
    visits = outlook.visits
    steps = fab.steps[visits["step"]]
    lots = _lot_numbers(visits)
    heads = np.flatnonzero((steps["chain_end"] != NONE) & (visits["is_first"] > 0))
    is_inside = (visits["mode"] == ON_TOOLS) & (steps["limit"] < np.inf)
    counted = np.flatnonzero(is_inside & (steps["is_batched"] == 0))
    groups, columns = np.unique(steps["group"][counted], return_inverse=True)
    # By lot and group: its work in minutes of all the tools, and when it would get there.
    work = np.zeros((visits["is_first"].sum(), len(groups)))
    arrivals = np.full(work.shape, np.inf)
    counts = fab.groups["tools"][groups]
    np.add.at(work, (lots[counted], columns), visits["length"][counted] / counts[columns])
    np.minimum.at(arrivals, (lots[counted], columns), visits["ready"][counted])
    booked = work.sum(0) - work[lots[heads]].sum(0)
    booked += [
        _time_lost(outlook.ready[fab.tools["group"][tools] == group], backlog) for group in groups
    ]
    bearable = backlog * (1 + _waits(fab, visits) / _DOUBLING_WAIT)
    is_beyond = np.zeros(len(visits), bool)
    for load in _loads_at_gate(fab, visits, heads):
        if (booked - arrivals[lots[load]].min(0) > bearable[load].min()).any():
            is_beyond[load] = True
        else:
            booked += work[lots[load]].sum(0)
    return is_beyond
