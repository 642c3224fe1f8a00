"""Hopping between local optima: a random kick, a descent, and a verdict on where it ended.

On a long sequence, one useful change takes many small repairs before it pays. Annealing seldom
gets through those, and a descent does.
"""

import math

from islands.hybrid.deltas import Block, Reorder, end_charge, walk_foreign
from islands.hybrid.descent import exchange_and_wake, look_at_next, reorder_and_wake, wake
from islands.hybrid.proposals import REACH
from islands.hybrid.state import Timetable, Workspace
from islands.hybrid.timetable import (
    keep,
    last_two_ends,
    machine_end,
    note_if_best,
    take_back,
    true_cost,
)
from islands.hybrid.tuning import Tuning
from islands.jit import kernel, routine
from islands.rng import below, uniform
from problem.arrays import Arrays

_TEMPERATURE_STEP = 0.1


@routine
def _energy(arrays: Arrays, table: Timetable, tuning: Tuning) -> float:
    if not tuning.chases_makespan:
        return float(true_cost(arrays, table))
    energy = float(table.tally[0].cost)
    for machine in range(len(table.lanes)):
        energy += end_charge(table, machine_end(table, machine))
    return energy


@routine
def _kick(arrays: Arrays, table: Timetable, space: Workspace, tuning: Tuning) -> None:
    chance = space.chance
    number = below(chance, len(arrays.jobs))
    job, place = arrays.jobs[number], table.places[number]
    machine, slot = place.machine + 0, place.slot + 0
    target = arrays.options[job.first_option + below(chance, job.options)].machine
    own, lane = table.lanes[machine], table.lanes[target]
    length, other_length = (
        1 + below(chance, tuning.kick_length),
        below(chance, tuning.kick_length + 1),
    )
    if target != machine:
        there = lane.first + below(chance, lane.stop - lane.first + 1)
        one = Block(machine, slot, min(own.stop, slot + length))
        other = Block(target, there, min(lane.stop, there + other_length))
        if (
            min(
                walk_foreign(arrays, table, one, other).cost,
                walk_foreign(arrays, table, other, one).cost,
            )
            < 0
        ):
            one, other = Block(machine, slot, slot + 1), Block(target, there, there)
        exchange_and_wake(arrays, table, space, one, other)
    elif own.stop - own.first > 1:
        low, high = max(own.first, slot - REACH), min(own.stop, slot + REACH)
        there = low + below(chance, high - low - 1)
        there += there >= slot
        early, late = min(slot, there), max(slot, there)
        early_stop, late_stop = (
            min(late, early + length),
            min(own.stop, late + max(1, other_length)),
        )
        reorder_and_wake(arrays, table, space, Reorder(machine, early, early_stop, late, late_stop))


@routine
def _aim(arrays: Arrays, table: Timetable, space: Workspace, tuning: Tuning) -> None:
    """Set the time past which this hop's descent charges machines for the makespan."""
    tally, makespan = table.tally[0], last_two_ends(arrays, table)[0]
    if tuning.chases_makespan:
        tally.target = min(tally.target, makespan - 1)
    else:
        # The best trade against the other terms may lie on either side of the present makespan.
        spread = (uniform(space.chance) - uniform(space.chance)) ** 3
        tally.target = makespan + int(2 * spread * tuning.typical_time) - below(space.chance, 2)


@routine
def _judge(arrays: Arrays, table: Timetable, space: Workspace, tuning: Tuning, rise: float) -> None:
    """Keep or undo a hop, and steer the temperature towards the wanted share of worse hops kept."""
    tally = table.tally[0]
    accepted = rise <= 0
    if rise > 0:
        if not tally.hop_temperature:
            tally.hop_temperature = rise / 10
        accepted = rise <= -tally.hop_temperature * math.log(1 - uniform(space.chance))
        tally.hop_temperature *= math.exp(_TEMPERATURE_STEP * (tuning.hop_acceptance - accepted))
    if accepted:
        keep(table)
    else:
        take_back(arrays, table)


@routine
def _wake_changed(table: Timetable, space: Workspace) -> None:
    for position in range(table.tally[0].changed):
        wake(table, space, table.changed[position], 0, len(table.slots))


@kernel
def hop(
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
        if tally.awake:
            look_at_next(arrays, table, space, tuning)
            continue
        if tally.changed:
            note_if_best(arrays, table, space)
            rise = _energy(arrays, table, tuning) - tally.kept_energy
            # A move shifts every later job, so a promising hop gets a second look at all of them.
            if not tally.rechecked and rise != 0 and rise < tally.hop_temperature:
                tally.rechecked = True
                _wake_changed(table, space)
                continue
            _judge(arrays, table, space, tuning, rise)
        if arrays.makespan_weight:
            _aim(arrays, table, space, tuning)
        tally.kept_energy, tally.rechecked = _energy(arrays, table, tuning), False
        for _ in range(1 + below(space.chance, tuning.kicks)):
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
        if not tally.awake:
            if tally.rechecked and not tally.changed:
                return True
            note_if_best(arrays, table, space)
            keep(table)
            tally.rechecked = True
            for machine in range(len(table.lanes)):
                wake(table, space, machine, 0, len(table.slots))
        look_at_next(arrays, table, space, tuning)
    return False


@kernel
def settle(arrays: Arrays, table: Timetable, space: Workspace) -> None:
    """Take what an unfinished descent has gained."""
    note_if_best(arrays, table, space)
