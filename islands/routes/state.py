"""The arrays in which a schedule with routes is kept and changed.

The schedule is a graph. A node is a batch, or one operation on a machine without a capacity. Arcs
lead to it from the node before it on its machine, from its jobs' previous steps and from its
reticle's last use. A Q-time is an arc backwards in time, which holds the step that opens it. Each
node starts as early as its arcs allow, and the arc that decides this leads from its `parent`.
"""

from typing import Any, NamedTuple

import numpy as np

from islands.annealing.acceptance import exponential_quantiles
from problem.encoding.arrays import JOB, LIMIT, NONE, STEP, Arrays, Floats, Ints, Rows, row_type

NOT_QUEUED = -2
BUCKETS = 4096
TINY = 20  # with up to this many operations, the search takes no shortcuts
_FOLLOWERS = 32  # room for the operations that one move takes along
_RUN_OPERATIONS = 32  # and for those of one run


def _row(whole: list[str], real: list[str]) -> np.dtype[Any]:
    return np.dtype([*row_type(*whole).descr, *((name, np.float64) for name in real)], align=True)


# Each row that a move can change begins with its `number`, and the `stamp` of the last such move.
NODE = _row(
    [
        *("number", "stamp", "start", "end", "parent"),
        "anchor",  # the parent's end when this node was timed
        "lag",  # by how much the parent has moved since then
        "next_queued",
        "visits",  # how often this move has timed it
        "is_touched",  # whether this move has changed the arcs into it
        "is_postponed",  # by downtime
        "machine",  # NONE for a spare node
        *("before", "after"),  # its neighbours on the machine
        "head",  # its first operation
        *("recipe", "length", "arrival", "load", "is_pinned"),
        "opens",  # whether a Q-time begins at its end
        "kept",  # in a machine's own node: its operations that are as in the previous schedule
        "cost",  # a machine's own node has that of its sequence
        "fixed_cost",  # the part that does not depend on any other node
    ],
    [
        "steering",  # what stands in for its part of the makespan
        "rate",  # its own cost of a tick's delay
        "flow",  # the same, with all the nodes that it would push
    ],
)
# What is read for every node that is timed comes first, to share cache lines.
_OFTEN_READ = (
    *("number", "stamp", "node", "next_member", "previous", "next", "transport", "reticle"),
    *("weight", "due", "due_rate", "has_deadline", "limits", "opens"),
    *("reticle_before", "reticle_after"),  # its neighbours among the uses of its reticle
)
OPERATION = _row(
    [
        *dict.fromkeys([*_OFTEN_READ, *(JOB.names or ()), *(STEP.names or ())]),
        "time",  # on its present machine
        "moved_at",  # the stamp of the last move that has directed it
        *("size", "least", "most", "batch_recipe"),
        "family",  # moves bring the operations of one family together, or swap them
    ],
    ["urgency"],  # about what a tick's delay of its job costs
)
# What is known of a machine's whole sequence. See `sequences`.
SEQUENCE = row_type("stamp", "recipe", "owed", "positions")
# No hold is made against the first `tolerance` ticks of a Q-time's excess.
QTIME = row_type("number", "stamp", "opener", "closer", "most", "rate", "tolerance", "excess")
# One part of a move: where an operation goes. See `relinking`.
DIRECTIVE = row_type(
    "operation", "how", "node", "time", "wanted_end", "old_node", "old_machine", "old_end"
)
TALLY = _row(
    [
        # Of the instance:
        *("reticle_transport", "move_cost", "setup_rate", "has_batches", "short_run_cost"),
        "batch_rate",
        "counts_changes",  # whether it is compared with a previous schedule
        "only_undoes",  # whether each move has to take one of those changes back
        # Of the schedule and its chain:
        *("cost", "best", "evaluations", "chunks", "spare", "late_operation"),
        "target",  # the makespan to reach
        "charged_from",  # a job that ends after this is charged for the makespan
        "work",  # about how many nodes have been timed
        "refreshed_at",  # the work at which the flows were renewed
        "span",  # the last start when it was loaded
        "shift",  # from a start to its bucket
        "first_word",  # of `filled`, before which no bit is set
        # Of the move that is being tried:
        *("stamp", "saved_nodes", "saved_operations", "saved_qtimes", "saved_spare"),
        *("touched", "directives", "cost_delta", "is_lenient", "follows", "turn", "is_broken"),
        "kept_delta",  # how many more operations are as in the previous schedule
        "placed",  # the node of the last directive
        "settled_from",  # the latest start that the move has changed by itself
    ],
    [
        *("shortfall_rate", "hint_scale", "temperature", "cooling", "cost_sum", "load_rate"),
        "steering_delta",
        "promise",  # what the waiting nodes will cost, by their flows
    ],
)


class Journal(NamedTuple):
    """The rows as they were before the move that is being tried."""

    nodes: Rows
    operations: Rows
    qtimes: Rows


class RouteTimetable(NamedTuple):
    """The first nodes stand for the machines at time 0, and the next for the reticles.

    The last operations stand for those reticles' uses before time 0.
    """

    nodes: Rows
    operations: Rows
    qtimes: Rows
    opened: Ints
    capacities: Ints
    sequences: Rows
    most_kept: Ints  # a Fenwick tree over one machine's previous positions
    spare: Ints  # the nodes that are not in use
    journal: Journal
    touched: Ints  # the nodes whose arcs the move has changed
    directives: Rows
    buckets: Ints  # the nodes that wait to be timed, by their start
    filled: Ints  # a bit for each bucket that has one
    hints: Ints  # for each machine and time, a node that was near it when last asked
    by_family: Ints  # the operations by family, and then about by start
    family_ranks: Ints
    exponentials: Floats
    rng: Ints
    tally: Rows

    @classmethod
    def blank(cls, arrays: Arrays, rng: Ints) -> "RouteTimetable":
        routing = arrays.routing
        batching = arrays.batching
        assert routing
        assert batching
        count = len(arrays.jobs)
        machines = len(arrays.machines)
        largest_batch = min(count, batching.capacities.max() // max(1, batching.jobs["size"].min()))
        directives = 2 * max(_RUN_OPERATIONS, int(largest_batch)) + _FOLLOWERS
        sequences = _sequences(arrays)
        if sequences["positions"].any():  # two machines may swap all that they run
            directives += count
        nodes = _numbered(machines + len(routing.reticles) + count + directives, NODE)
        operations = _operations(arrays)
        qtimes = _numbered(len(routing.limits), QTIME)
        qtimes[list(LIMIT.names or ())] = routing.limits
        tally = np.zeros(1, TALLY)
        tally["reticle_transport"] = routing.reticle_transport
        tally["move_cost"] = routing.move_cost
        tally["setup_rate"] = routing.setup_rate
        tally["short_run_cost"] = routing.short_run_cost
        tally["batch_rate"] = routing.batch_rate
        tally["counts_changes"] = arrays.change_cost > 0
        tally["shortfall_rate"] = batching.shortfall_rate
        tally["has_batches"] = batching.capacities.any()
        tally["first_word"] = BUCKETS // 64
        return cls(
            nodes=nodes,
            operations=operations,
            qtimes=qtimes,
            opened=routing.opened.copy(),
            capacities=batching.capacities.copy(),
            sequences=sequences,
            most_kept=np.zeros(sequences["positions"].max() + 1, np.int64),
            spare=np.zeros(len(nodes), np.int64),
            journal=Journal(nodes.copy(), operations.copy(), qtimes.copy()),
            touched=np.zeros(len(nodes), np.int64),
            directives=np.zeros(directives, DIRECTIVE),
            buckets=np.full(BUCKETS, NONE, np.int32),
            filled=np.zeros(BUCKETS // 64, np.int64),
            hints=np.zeros((machines, 2 * count // machines + 2), np.int32),
            by_family=np.arange(count),
            family_ranks=np.arange(count),
            exponentials=exponential_quantiles(),
            rng=rng,
            tally=tally,
        )


def _numbered(count: int, row: np.dtype[Any]) -> Rows:
    rows = np.zeros(count, row)
    rows["number"] = np.arange(count)
    return rows


def _sequences(arrays: Arrays) -> Rows:
    assert arrays.routing
    sequences = np.zeros(len(arrays.machines), SEQUENCE)
    sequences[["recipe", "owed"]] = arrays.routing.runs
    machines = arrays.jobs["previous_machine"]
    positions = arrays.routing.steps["previous_position"]
    np.maximum.at(sequences["positions"], machines[machines >= 0], positions[machines >= 0])
    return sequences


def _operations(arrays: Arrays) -> Rows:
    routing = arrays.routing
    batching = arrays.batching
    assert routing
    assert batching
    count = len(arrays.jobs)
    operations = _numbered(count + len(routing.reticles), OPERATION)
    own = operations[:count]
    for facts in (arrays.jobs, routing.steps):
        for name in facts.dtype.names or ():
            own[name] = facts[name]
    own["has_deadline"] = (own["excess_weight"] | own["start_rate"]) > 0
    own["size"] = batching.jobs["size"]
    own["batch_recipe"] = batching.jobs["recipe"]
    for name in ("least", "most"):
        own[name] = batching.recipes[name][own["batch_recipe"]]
    # Operations gain by running together if they have one recipe. Where recipes mean nothing, a
    # family is those that can take each other's place.
    recipes_matter = arrays.recipes > 1 or batching.capacities.any()
    own["family"] = own["batch_recipe" if recipes_matter else "first_rank"]
    rates = own["weight"] + (own["due_rate"] + arrays.makespan_weight) / 2
    own["urgency"] = rates[own["last"]]
    return operations
