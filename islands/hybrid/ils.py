"""Iterated local search (ILS): a random move (the kick), a descent, then accept or undo both.

On a long sequence, a useful change often lowers the cost only after many small follow-up moves.
Annealing seldom finds all of those, whereas a descent tries them systematically. On one machine
with setups, larger kicks and other acceptance rates make no difference.
"""

import math

from islands.annealing.costs import last_two_ends, machine_end, true_cost
from islands.hybrid.deltas import Block, Reorder, end_charge, walk_foreign
from islands.hybrid.descent import (
    activate,
    exchange_and_activate,
    improve_next_job,
    reorder_and_activate,
)
from islands.hybrid.proposals import REACH
from islands.hybrid.state import Timetable, Workspace
from islands.hybrid.timetable import commit, note_if_best, undo
from islands.hybrid.tuning import Tuning
from islands.jit import kernel, routine, wide
from islands.rng import below, uniform
from problem.encoding.arrays import Arrays

_TEMPERATURE_STEP = 0.1


@routine
def _energy(arrays: Arrays, table: Timetable, tuning: Tuning) -> float:
    """The value by which ILS compares local optima.

    It is the true cost, except that a search that targets the makespan replaces the makespan term
    by the machines' `end_charge`.
    """
    if not tuning.targets_makespan:
        return float(true_cost(arrays, table))
    energy = float(table.tally[0].cost)
    for machine in range(len(table.sequences)):
        energy += end_charge(table, machine_end(table, machine))
    return energy


@routine
def _kick(arrays: Arrays, table: Timetable, space: Workspace, tuning: Tuning) -> None:
    rng = space.rng
    number = below(rng, len(arrays.jobs))
    job = arrays.jobs[number]
    place = table.places[number]
    machine = wide(place.machine)
    slot = wide(place.slot)
    target = arrays.options[job.first_option + below(rng, job.options)].machine
    own = table.sequences[machine]
    sequence = table.sequences[target]
    length = 1 + below(rng, tuning.kick_length)
    other_length = below(rng, tuning.kick_length + 1)
    if target != machine:
        there = sequence.first + below(rng, sequence.stop - sequence.first + 1)
        one = Block(machine, slot, min(own.stop, slot + length))
        other = Block(target, there, min(sequence.stop, there + other_length))
        if (
            min(
                walk_foreign(arrays, table, one, other).cost,
                walk_foreign(arrays, table, other, one).cost,
            )
            < 0
        ):
            one, other = Block(machine, slot, slot + 1), Block(target, there, there)
        exchange_and_activate(arrays, table, space, one, other)
    elif own.stop - own.first > 1:
        low, high = max(own.first, slot - REACH), min(own.stop, slot + REACH)
        there = low + below(rng, high - low - 1)
        there += there >= slot
        early, late = min(slot, there), max(slot, there)
        early_stop = min(late, early + length)
        late_stop = min(own.stop, late + max(1, other_length))
        reorder_and_activate(
            arrays, table, space, Reorder(machine, early, early_stop, late, late_stop)
        )


@routine
def _set_makespan_target(
    arrays: Arrays, table: Timetable, space: Workspace, tuning: Tuning
) -> None:
    """Set the time after which `end_charge` penalises a machine's end in the next descent."""
    tally = table.tally[0]
    makespan = last_two_ends(arrays, table)[0]
    if tuning.targets_makespan:
        tally.target = min(tally.target, makespan - 1)
    else:
        # Draw a target near the current makespan. The best trade-off with the other terms may need
        # either a shorter or a longer one.
        spread = (uniform(space.rng) - uniform(space.rng)) ** 3
        tally.target = makespan + int(2 * spread * tuning.typical_time) - below(space.rng, 2)


@routine
def _accept_or_undo(
    arrays: Arrays, table: Timetable, space: Workspace, tuning: Tuning, rise: float
) -> None:
    """Commit or undo a kick and its descent, by the Metropolis rule on the `rise` in energy.

    The temperature adapts so that the share of worse results accepted nears `ils_acceptance`.
    """
    tally = table.tally[0]
    accepted = rise <= 0
    if rise > 0:
        if not tally.ils_temperature:
            tally.ils_temperature = rise / 10
        accepted = rise <= -tally.ils_temperature * math.log(1 - uniform(space.rng))
        tally.ils_temperature *= math.exp(_TEMPERATURE_STEP * (tuning.ils_acceptance - accepted))
    if accepted:
        commit(table)
    else:
        undo(arrays, table)


@routine
def _activate_changed(table: Timetable, space: Workspace) -> None:
    for position in range(table.tally[0].changed):
        activate(table, space, table.changed[position], 0, len(table.slots))


@kernel
def ils_steps(
    arrays: Arrays,
    table: Timetable,
    space: Workspace,
    tuning: Tuning,
    steps: int,
    last_evaluation: int,
) -> None:
    """Run ILS for `steps` steps, or until the count of evaluations reaches `last_evaluation`.

    A step here is a small unit of work, so that a call can end in the middle of a descent. It tries
    one active job's moves or, when the descent is over, accepts or undoes it and kicks again.
    """
    tally = table.tally[0]
    for _ in range(steps):
        if tally.evaluations >= last_evaluation:
            return
        if tally.active:
            improve_next_job(arrays, table, space, tuning)
            continue
        if tally.changed:
            note_if_best(arrays, table, space)
            rise = _energy(arrays, table, tuning) - tally.kept_energy
            # A move shifts all later jobs on its machine but activates only its neighbours. So if
            # the result looks promising, descend once more with all jobs of the changed machines.
            if not tally.rechecked and rise != 0 and rise < tally.ils_temperature:
                tally.rechecked = True
                _activate_changed(table, space)
                continue
            _accept_or_undo(arrays, table, space, tuning, rise)
        if arrays.makespan_weight:
            _set_makespan_target(arrays, table, space, tuning)
        tally.kept_energy = _energy(arrays, table, tuning)
        tally.rechecked = False
        for _ in range(1 + below(space.rng, tuning.kicks)):
            _kick(arrays, table, space, tuning)
            note_if_best(arrays, table, space)
        tally.evaluations += 1


@kernel
def descend(
    arrays: Arrays,
    table: Timetable,
    space: Workspace,
    tuning: Tuning,
    steps: int,
    last_evaluation: int,
) -> bool:
    """Descend in repeated passes over all jobs, for at most `steps` jobs in this call.

    Returns True once a whole pass has found no improving move.
    """
    tally = table.tally[0]
    for _ in range(steps):
        if tally.evaluations >= last_evaluation:
            break
        if not tally.active:
            if tally.rechecked and not tally.changed:
                return True
            note_if_best(arrays, table, space)
            commit(table)
            tally.rechecked = True
            for machine in range(len(table.sequences)):
                activate(table, space, machine, 0, len(table.slots))
        improve_next_job(arrays, table, space, tuning)
    return False


@kernel
def record_best(arrays: Arrays, table: Timetable, space: Workspace) -> None:
    """Save the current schedule if it is the best so far, as it may be in an unfinished descent."""
    note_if_best(arrays, table, space)
