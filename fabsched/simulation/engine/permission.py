"""What a tool may run. These are the fab's own rules, which bind every policy."""

from fabsched.simulation.engine.state import TOLERANCE, FabState
from islands.jit import at, inline
from problem.encoding.arrays import NONE, Row


@inline
def pace_on(fab: FabState, tool: Row, step: Row) -> float:
    pace: float = at(fab.paces, step.first_pace + tool.rank)
    return pace


@inline
def mean_time(fab: FabState, tool: Row, step: Row) -> float:
    time: float = step.time * pace_on(fab, tool, step) + step.fixed
    return time


@inline
def setup_for(fab: FabState, tool: Row, step: Row) -> float:
    """A reticle is brought while the tool is set up."""
    setup = 0.0
    if step.state != NONE:
        states = at(fab.groups, tool.group).states
        setup = at(fab.setups, tool.first_setup + tool.state * states + step.state)
    if step.reticle != NONE and at(fab.reticles, step.reticle).tool != tool.number:
        setup = max(setup, fab.reticle_transport)
    return setup


@inline
def has_waited_long(fab: FabState, lot: Row) -> bool:
    clock = fab.clock[0]
    return bool(clock.now - lot.arrival >= clock.longest_wait)


@inline
def most_load(tool: Row, step: Row) -> float:
    most: float = min(tool.capacity, step.most)
    return most


@inline
def least_load(tool: Row, step: Row) -> float:
    least: float = min(step.least, most_load(tool, step)) - TOLERANCE
    return least


@inline
def may_run(fab: FabState, tool: Row, lot: Row, step: Row) -> bool:
    now = fab.clock[0].now
    if lot.tool != NONE and lot.tool != tool.number:
        return False
    if not pace_on(fab, tool, step):
        return False
    is_change = step.state != NONE and step.state != tool.state
    if tool.owed > 0 and is_change and not (lot.is_hot or has_waited_long(fab, lot)):
        return False
    if step.reticle != NONE:
        reticle = at(fab.reticles, step.reticle)
        if reticle.users or now < reticle.ready:
            return False
    return ends_before_downtime(fab, tool, step)


@inline
def ends_before_downtime(fab: FabState, tool: Row, step: Row) -> bool:
    if tool.next_window > 1e300:
        return True
    end = fab.clock[0].now + setup_for(fab, tool, step) + mean_time(fab, tool, step)
    return bool(end <= tool.next_window + TOLERANCE)
