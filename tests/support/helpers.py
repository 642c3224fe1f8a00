"""What many tests need: sample files, the command, and the optimum by enumeration."""

import contextlib
import csv
import gc
import io
import itertools
import json
import logging
import os
import subprocess
import sys
import time
from functools import cache
from pathlib import Path
from unittest import mock

import psutil
import pytest

from configs.read_options import ReadOptions
from fabsched import ScheduledJob, cli
from problem.changes.previous import PreviousSchedule
from problem.formats.reading import read_earlier_plan
from problem.model.batches import batch_fault, batches_in, fits, jobs_in
from problem.model.operation import operations_by_name
from problem.model.quantities import exact
from problem.model.schedule import sequences_of
from problem.rules.evaluation import figures_of
from problem.rules.timing import MachineTimer

ROOT = Path(__file__).parents[2]
TABLE3 = ROOT / "examples/paper/table3.json"
TABLE14 = ROOT / "examples/paper/table14.json"
FAB = ROOT / "examples/fab"
RULES = ("fifo", "edd", "atcs", "cr", "same-setup", "qtime")
COMMAND = str(Path(sys.executable).with_name("fabsched"))

with (ROOT / "tests/data/edge/reference.csv").open() as file:
    EDGE_CASES = {
        ROOT / f"tests/data/edge/{row['instance']}.json": float(row["value"])
        for row in csv.DictReader(file)
    }


def run_command(*arguments, env=None, **options):
    return subprocess.run(
        [COMMAND, *map(str, arguments)],
        env=os.environ | (env or {}),
        capture_output=True,
        text=True,
        timeout=300,
        **options,
    )


def call_command(*arguments, env=None, cwd=None):
    """As `run_command`, but in this process, which saves the second that a new one takes.

    It is not for a command with a time limit, which would count from the start of this process.
    """
    out, errors = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True), io.StringIO()
    with contextlib.ExitStack() as undo:
        undo.enter_context(contextlib.redirect_stdout(out))
        undo.enter_context(contextlib.redirect_stderr(errors))
        undo.enter_context(contextlib.chdir(cwd or Path.cwd()))
        undo.enter_context(mock.patch.dict(os.environ, env or {}))
        undo.enter_context(mock.patch.object(sys, "argv", [COMMAND, *map(str, arguments)]))
        undo.callback(gc.set_threshold, *gc.get_threshold())
        for logger in map(logging.getLogger, ("fabsched", "fabsched.notes")):
            undo.callback(logger.setLevel, logger.level)
            undo.enter_context(mock.patch.object(logger, "handlers", []))
        with pytest.raises(SystemExit) as ended:
            cli.main()
    printed = out.buffer.getvalue().decode()
    return subprocess.CompletedProcess(arguments, ended.value.code, printed, errors.getvalue())


def start_command(*arguments, env=None):
    return subprocess.Popen(
        [COMMAND, *map(str, arguments)],
        env=os.environ | (env or {}),
        stderr=subprocess.PIPE,
        text=True,
    )


def read_until(process, words):
    """The first line of its standard error that has these words."""
    seen = []
    for line in process.stderr:
        if words in line:
            return line
        seen.append(line)
    raise AssertionError(f"the command ended without {words!r}:\n{''.join(seen)}")


def named(process, title):
    """The living processes that it started and that have this in their command."""
    found = []
    for child in psutil.Process(process.pid).children(recursive=True):
        with contextlib.suppress(psutil.Error):
            found += [child] * (title in " ".join(child.cmdline()[:1]))
    return found


def wait_until(condition, seconds=60):
    given_up = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < given_up, "waited in vain"
        time.sleep(0.05)
    return outcome


def write_json(path, data):
    Path(path).write_text(json.dumps(data))
    return Path(path)


def objective_of(encoding, plan):
    return figures_of(encoding.instance, encoding.timed(plan)).objective


def previous_schedule(sequences, change_cost=0):
    """One without times, from each machine's job ids and batches."""
    rows = [
        ScheduledJob(job=job, machine=machine, start=0, end=0, batch=number)
        for machine, entries in sequences.items()
        for number, batch in enumerate(batches_in(entries))
        for job in batch
    ]
    return PreviousSchedule(rows, change_cost)


def read_sequences(path):
    return sequences_of(read_earlier_plan(path, ReadOptions()).rows)


def timed_jobs(instance, machine, batches):
    timer = MachineTimer(instance, machine)
    return [timed for batch in timer.in_order(batches) for timed in batch]


def sequences_of_batches(instance, machine, jobs):
    """Every way to run these jobs on a machine."""
    if not jobs:
        yield []
    for size in range(1, len(jobs) + 1 if machine.capacity else 2):
        for first in itertools.combinations(jobs, size):
            if not batch_fault(instance.batch_limits, machine, first):
                rest = [job for job in jobs if not any(job is each for each in first)]
                yield from (
                    [first, *more] for more in sequences_of_batches(instance, machine, rest)
                )


def enumerated_optimum(instance):
    """Try every assignment, every way to form batches, and every order."""
    jobs, machines = operations_by_name(instance.jobs), instance.machines
    pinned = {name for machine in machines for name in jobs_in(machine.pinned)}
    free = [job for job in jobs.values() if job.name not in pinned]
    options = [
        [m.id for m in machines if m.id in job.times and fits(instance.batch_limits, m, job)]
        for job in free
    ]

    @cache
    def orders(index, names):
        machine = instance.machines[index]
        first = [[jobs[name] for name in batch] for batch in batches_in(machine.pinned)]
        best_by_end = {}
        for order in sequences_of_batches(instance, machine, [jobs[name] for name in names]):
            runs = timed_jobs(instance, machine, first + order)
            figures = figures_of(instance, runs)
            known = best_by_end.get(figures.terms["makespan"])
            if known is None or figures.objective < known[0]:
                best_by_end[figures.terms["makespan"]] = (figures.objective, runs)
        front = []
        for end in sorted(best_by_end):
            value, runs = best_by_end[end]
            separable = value - exact(instance.objective.makespan) * end
            if not front or separable < front[-1][0]:
                front.append((separable, runs))
        return [runs for _, runs in front]

    def schedules():
        for assignment in itertools.product(*options):
            placed = list(zip(free, assignment, strict=True))
            choices = [
                orders(index, tuple(job.name for job, name in placed if name == machine.id))
                for index, machine in enumerate(instance.machines)
            ]
            for parts in itertools.product(*choices):
                yield [run for part in parts for run in part]

    return min(figures_of(instance, runs).objective for runs in schedules())
