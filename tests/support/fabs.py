"""Fabs for the tests of the simulation: the shipped one, and tiny ones written as folders."""

import csv
import io
import shutil
from pathlib import Path

from configs.simulation import AreaSettings, Conditions, PolicyChoice
from fabsched import Instance
from fabsched.simulation.area import area_of
from fabsched.simulation.event_log import EventLog
from fabsched.simulation.folder import read_folder
from fabsched.simulation.policies import ChosenPolicy
from fabsched.simulation.run import Simulation
from fabsched.simulation.span import Span
from tests.support.helpers import ROOT

SMALL_FAB = ROOT / "examples/small-fab"
START = "01/01/18 00:00:00"
RANKS = "rank_HP;rank_RSETUP;rank_FIFO"
CERTAIN = {"noise": 0, "forecast_noise": 0, "repair": 0}


def copy_of_small_fab():
    return Path(shutil.copytree(SMALL_FAB, "fab"))


def group(name, tools=1, **cells):
    return {"STNFAM": name, "STNQTY": tools, "FWLRANK": RANKS} | cells


def furnace(name, tools=1, **cells):
    return group(name, tools, BATCHCRITF="crit_sameroutestep", **cells)


def step(on, minutes, **cells):
    return {"STNFAM": on, "PTIME": minutes, "PTUNITS": "min", "PTPER": "per_lot"} | cells


def batch_step(on, minutes, least, most, **cells):
    """`least` and `most` are lots."""
    return step(on, minutes, PTPER="per_batch", BATCHMN=25 * least, BATCHMX=25 * most, **cells)


def qtime(to, minutes):
    return {"STEP_CQT": to, "CQT": minutes, "CQTUNITS": "min"}


def lot(name, minute=0, part="A", **cells):
    start = f"01/{1 + minute // 1440:02}/18 {minute % 1440 // 60:02}:{minute % 60:02}:00"
    return {"LOT": name, "PART": part, "PRIOR": 10, "PIECES": 25, "START": start} | cells


def stream(name, every, kind="exponential", **cells):
    return lot(name, RDIST=kind, REPEAT=every, RUNITS="min", **{"RPT#": 10**8}) | cells


def write_table(path, rows):
    with Path(path).open("w", newline="") as file:
        columns = dict.fromkeys(key for row in rows for key in row)
        writer = csv.DictWriter(file, columns, delimiter="\t", lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def write_fab(groups, routes, orders, **tables):
    """`routes` has each part's steps, or is the steps of the part A. They are numbered from 1."""
    (folder := Path("fab")).mkdir(exist_ok=True)
    routes = routes if isinstance(routes, dict) else {"A": routes}
    parts = [{"PART": part, "ROUTEFILE": "route.txt", "ROUTE": part} for part in routes]
    steps = [
        {"ROUTE": part, "STEP": number} | row
        for part, rows in routes.items()
        for number, row in enumerate(rows, 1)
    ]
    for name, rows in {
        "tool": groups,
        "part": parts,
        "route": steps,
        "order": orders,
        **tables,
    }.items():
        write_table(folder / f"{name}.txt", rows)
    return folder


def fab_of(*parts, **tables):
    return read_folder(write_fab(*parts, **tables))


def area(machines, jobs, settings=CERTAIN, **facts):
    instance = Instance.model_validate({"machines": machines, "jobs": jobs} | facts)
    return area_of(instance, AreaSettings(**settings))


def simulation_of(fab, policy="base", days=None, warm_up=0, seed=1, log=None, **parameters):
    chosen = ChosenPolicy.of(PolicyChoice(policy=policy, parameters=parameters), fab, "test")
    span = Span.of(fab, Conditions(days=days, warm_up=warm_up))
    return Simulation(fab, chosen, span, seed, log)


def result_of(fab, *arguments, **options):
    simulation = simulation_of(fab, *arguments, **options)
    simulation.run()
    return simulation.result()


def events_of(fab, policy="base", days=2, **options):
    text = io.StringIO()
    result_of(fab, policy, days, log=EventLog(fab, text).write, **options)
    rows = csv.DictReader(text.getvalue().splitlines())
    return [row | {"time": round(float(row["time"]), 6)} for row in rows]


def times_of(events, kind, step=None):
    """By lot, when that last happened."""
    own = (row for row in events if row["event"] == kind and step in (None, row["step"]))
    return {row["lot"] or row["tool"]: row["time"] for row in own}
