"""Hopping between local optima: a random kick, a descent, and a verdict on where it ended.

On a long sequence, one useful change takes many small repairs before it pays. Annealing seldom
gets through those, and a descent does.
"""

import math

from islands.hybrid.deltas import Block, Reorder, end_charge, walk_foreign
from islands.hybrid.descent import (
    activate,
    exchange_and_activate,
    improve_next_job,
    reorder_and_activate,
)
from islands.hybrid.proposals import REACH
from islands.hybrid.state import Timetable, Workspace
from islands.hybrid.timetable import (
    commit,
    last_two_ends,
    machine_end,
    note_if_best,
    true_cost,
    undo,
)
from islands.hybrid.tuning import Tuning
from islands.jit import kernel, routine
from islands.rng import below, uniform
from problem.arrays import Arrays

_TEMPERATURE_STEP = 0.1


@routine
def _energy(arrays: Arrays, table: Timetable, tuning: Tuning) -> float:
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
    job, place = arrays.jobs[number], table.places[number]
    machine, slot = place.machine + 0, place.slot + 0
    target = arrays.options[job.first_option + below(rng, job.options)].machine
    own, sequence = table.sequences[machine], table.sequences[target]
    length, other_length = (
        1 + below(rng, tuning.kick_length),
        below(rng, tuning.kick_length + 1),
    )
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
        early_stop, late_stop = (
            min(late, early + length),
            min(own.stop, late + max(1, other_length)),
        )
        reorder_and_activate(
            arrays, table, space, Reorder(machine, early, early_stop, late, late_stop)
        )


@routine
def _set_makespan_target(
    arrays: Arrays, table: Timetable, space: Workspace, tuning: Tuning
) -> None:
    """Set the time past which this hop's descent charges machines for the makespan."""
    tally, makespan = table.tally[0], last_two_ends(arrays, table)[0]
    if tuning.targets_makespan:
        tally.target = min(tally.target, makespan - 1)
    else:
        # The best trade against the other terms may lie on either side of the present makespan.
        spread = (uniform(space.rng) - uniform(space.rng)) ** 3
        tally.target = makespan + int(2 * spread * tuning.typical_time) - below(space.rng, 2)


@routine
def _accept_or_undo(
    arrays: Arrays, table: Timetable, space: Workspace, tuning: Tuning, rise: float
) -> None:
    """Keep or undo a hop, and steer the temperature towards the wanted share of worse hops kept."""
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
    """Each step looks at one job's moves, or ends a hop and begins the next."""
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
            # A move shifts every later job, so a promising hop gets a second look at all of them.
            if not tally.rechecked and rise != 0 and rise < tally.ils_temperature:
                tally.rechecked = True
                _activate_changed(table, space)
                continue
            _accept_or_undo(arrays, table, space, tuning, rise)
        if arrays.makespan_weight:
            _set_makespan_target(arrays, table, space, tuning)
        tally.kept_energy, tally.rechecked = _energy(arrays, table, tuning), False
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
    """Look at the moves of every job, again and again. Returns whether none of them gains."""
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
    """Take what an unfinished descent has gained."""
    note_if_best(arrays, table, space)
