"""The arrays in which a simulated fab is kept. Times are minutes.

What has been drawn but has not happened yet, such as the end of a repair, is in `events` alone. A
policy that does not read those cannot know the future.
"""

from typing import Any, NamedTuple

import numpy as np

from problem.encoding.arrays import Floats, Ints, Rows

UNIFORM, EXPONENTIAL = range(2)
# Why a tool stops: it fails, it is maintained by the calendar or by wafers, or it has downtime.
FAILURE, BY_CALENDAR, BY_WAFERS, WINDOW = range(4)
# What a lot's row holds. An announced lot is known to be coming, but is not in the fab yet.
UNUSED, ANNOUNCED, MOVING, WAITING, RUNNING = range(5)
# How a rule ranks the lots that are inside a Q-time.
LIKE_OTHERS, BY_QTIME_RATIO, BY_SLACK = range(3)

TOLERANCE = 1e-6  # for sums of times and of loads, which are rounded


def row_of(whole: list[str], real: list[str], keyed: bool = False) -> np.dtype[Any]:
    """A `keyed` row has a `key`, from which its random numbers are made."""
    fields: list[tuple[str, Any]] = [("key", np.uint64)] if keyed else []
    fields += [(name, np.int32) for name in whole]
    fields += [(name, np.float64) for name in real]
    return np.dtype(fields, align=True)


DRAW = row_of(["distribution"], ["mean", "spread"])
# All routes' steps are in one array, each route's in a row.
STEP = row_of(
    [
        *("group", "position", "is_last", "is_batched", "distribution", "reticle"),
        "family",  # lots of one family can share a batch
        "state",  # the setup that it needs, by its number in the group, or NONE
        "min_run",
        "first_pace",  # in `paces`: the factor on its time for each tool of the group, or 0
        "rework_to",
        *("saves_tool", "needs_tool"),  # columns of `saved_tools`, or NONE
        *("first_cover", "covers"),  # in `covers`: the Q-times that open, run or close here
        # Q-times that follow each other without a gap make a chain. The step that opens it has:
        "chain_end",  # its last step, or NONE
        "feeds",  # the first step in it that has a least load, or NONE
        "awaits_plan",  # whether a lot without an instruction waits there for the next plan
    ],
    [
        *("size", "least", "most", "remaining", "share", "rework", "wafers"),
        *("time", "spread"),  # of the part that is drawn
        "fixed",  # the rest: loading, unloading, and the further wafers of a cascade
        "interval",  # after which a cascading tool takes the next lot, or 0
        "transport",
        "work",  # the mean time of a tool that one lot takes up
        "limit",  # the shortest Q-time under which it is waited for
    ],
)
# One without an opener is a deadline: it has run since time 0. `slot` is a column of `opened`.
QTIME = row_of(["opener", "closer", "slot", "closes_at_end"], ["most", "weight"])
GROUP = row_of(
    [
        *("first_tool", "tools", "tools_up", "location", "states"),
        "rechecks",  # whether a lot may be held there, for a reason that ends without an event
        "cascades",  # whether a tool may take the next lot before the last has left
        *("by_priority", "by_setup", "by_ratio", "wakes_quickest"),
    ],
    [
        "booked",  # the work that the lots inside a chain have yet to bring
        *("usual_wait", "hurried_wait"),  # moving averages, for forecasts
        # Sums since time 0:
        *("busy", "down", "maintained", "setup_time", "setups", "starts", "waited"),
        *("batches", "fill", "closed", "missed", "excess", "instructed"),
    ],
)
TOOL = row_of(
    [
        *("number", "before", "after", "group", "rank", "is_idle", "first_setup", "state"),
        "owed",  # the lots that its run still lacks
        "is_entering",  # whether it cascades, and the last lot's interval has not passed
        "stop",  # the one that it is in, or NONE
        "due",  # the stops that wait to begin
        *("first_stop", "stops", "instruction", "last_instruction"),
    ],
    [
        *("capacity", "accounted", "wafers", "wafers_due", "next_window", "stopped_at"),
        "expected_free",  # by mean times
    ],
)
# `due_at` is a time or a count of wafers. A failure's is in `events` alone.
STOP = row_of(
    ["tool", "kind", "count", "is_due", "between", "length"], ["due_at", "until"], keyed=True
)
ORDER = row_of(
    ["step", "left", "lots", "serial", "between", "is_hot", "is_counted", "product"],
    ["release", "lead", "priority", "weight"],
    keyed=True,
)
# The lots whose cycle times count, by the name of their order.
PRODUCT = row_of(
    [], ["completed", "cycle_time", "squares", "weight", "weighted", "with_due", "on_time"]
)
FAMILY = row_of([], ["waiting", "at_gate", "under_way"])
RETICLE = row_of(["tool", "users"], ["ready"])
LOT = row_of(
    [
        *("number", "before", "after", "step", "status", "is_hot", "instruction"),
        "tool",  # that it runs on or, while it waits, that it must use. Otherwise NONE
        *("order", "serial", "reworks", "is_picked", "first_instruction"),
        "passed_at",  # the stamp of the last choice of a batch that has left it out
        *("booked_from", "booked_to", "bound_for"),
        "pull",  # 1 if it goes before alike lots, and -1 if it lets them pass
        "pulled_to",  # the step before which that holds
    ],
    [
        *("priority", "due", "arrival"),
        "held_until",  # when the rule that holds it looks at it again
        # Of its most pressing Q-time. The deadline is infinite if it has none:
        *("deadline", "latest_start", "work_left"),
        *("released", "began"),
        "expected_end",  # of its step or its transport, by mean times
        "forecast_factor",  # by which the time until it arrives is misjudged
    ],
    keyed=True,
)
# What a policy wants of one step of one lot. Those for one tool are in a row, in running order.
INSTRUCTION = row_of(
    [
        *("lot", "step", "batch", "next_of_lot", "is_done"),
        "tool",  # which is kept free for it, or NONE
        "is_bound",  # whether it waits for that tool, rather than take an alike one
    ],
    [
        "start",  # the earliest goes first. With NaN, the rule ranks it
        *("not_before", "expires"),
    ],
)
LIST = row_of(["first", "last", "count"], [])
EVENT = row_of(["next", "bucket"], ["time"])
LOG = row_of(["kind", "order", "serial", "step", "tool"], ["time", "setup"])
RULE = row_of(
    ["ranking", "hurries_expired", "gathers", "setup_first"],
    [
        *("urgent_slack", "booked_share", "longest_hold"),
        "overlap",  # by how much another lot may delay the one that a tool is kept for
        "overlap_share",  # and by what share of the work that waits for each tool, besides
    ],
)
CLOCK = row_of(
    [
        *("stamp", "picked", "logged", "locations", "wip"),
        # Where each kind of event begins in `events`, after the ends of the tools' intervals:
        *("stop_ends", "stops_due", "releases", "wake_ups", "lot_events"),
    ],
    [
        *("now", "buckets_per_minute", "look_ahead", "forecast_noise", "recheck"),
        "longest_wait",  # after which a lot may start a short batch, or break a run
        "planned_until",  # when the latest plan as a whole goes stale
        *("wip_area", "completed", "released"),
        "last_lot",  # the clock stops for good once this many have completed
    ],
)


class FabState(NamedTuple):
    clock: Rows
    rule: Rows
    steps: Rows
    qtimes: Rows
    covers: Ints
    paces: Floats
    setups: Floats  # at `tool.first_setup + before * group.states + after`
    draws: Rows  # the first are the transports, at `origin * clock.locations + destination`
    groups: Rows
    tools: Rows
    stops: Rows
    orders: Rows
    products: Rows
    families: Rows
    reticles: Rows
    reticle_transport: float
    lots: Rows
    opened: Floats  # for each lot, when its Q-times opened. NaN where none is open
    saved_tools: Ints
    unused: Rows  # one list, of the spare rows of `lots`
    queues: Rows  # a list of lots for each group
    idle: Rows  # a list of tools for each group, the longest idle first
    loads: Rows  # a list of lots for each tool
    picked: Ints  # the lots that are about to start
    instructions: Rows
    events: Rows
    buckets: Ints
    log: Rows  # empty if no log is kept
