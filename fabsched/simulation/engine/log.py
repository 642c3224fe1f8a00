"""The log of events, which the caller empties whenever the event loop hands it back."""

from fabsched.simulation.engine.state import FabState
from islands.jit import at, inline
from problem.encoding.arrays import NONE, Row

EVENT_NAMES = ("release", "arrive", "start", "finish", "complete", "fail", "maintain", "resume")
RELEASE, ARRIVE, START, FINISH, COMPLETE, FAIL, MAINTAIN, RESUME = range(len(EVENT_NAMES))
LOG_ROWS = 50_000  # after these, there must be room for what one more event sets off


@inline
def _new_row(fab: FabState, kind: int, tool: int) -> Row:
    clock = fab.clock[0]
    row = at(fab.log, clock.logged)
    clock.logged += 1
    row.time = clock.now
    row.kind = kind
    row.tool = tool
    return row


@inline
def log_lot(fab: FabState, kind: int, lot: Row, tool: int, setup: float) -> None:
    if len(fab.log):
        row = _new_row(fab, kind, tool)
        row.order = lot.order
        row.serial = lot.serial
        row.step = lot.step
        row.setup = setup


@inline
def log_tool(fab: FabState, kind: int, tool: Row) -> None:
    if len(fab.log):
        _new_row(fab, kind, tool.number).order = NONE
