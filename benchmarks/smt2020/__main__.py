"""Compare `base` with AutoSched's own reports on SMT2020, and time two simulated years.

The folder has the fabs HVLM and LVHM, and `reports/` with AutoSched's perf, order and stngrp
reports of each, named like HVLM_perf.tsv.
"""

import argparse
import csv
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

_PERIOD = "Period_3"  # three years, after a year of warm-up
_PERIOD_DAYS = 1095


def _simulate(fab: Path, *options: str) -> tuple[dict[str, Any], float, float]:
    """The result, the seconds of the whole command, and its peak memory in MB."""
    command = [sys.executable, "-m", "fabsched", "simulate", str(fab), "--no-track", "--out=-"]
    command += options
    began = time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout
        output = process.stdout.read()
        _, _, usage = os.wait4(process.pid, 0)
    return json.loads(output), time.monotonic() - began, usage.ru_maxrss / 1024


def _report(folder: Path, name: str) -> list[dict[str, str]]:
    with (folder / "reports" / f"{name}.tsv").open() as file:
        return [row for row in csv.DictReader(file, delimiter="\t") if row["PERIOD"] == _PERIOD]


def _days(clock: str) -> float:
    hours, minutes, seconds = map(int, clock.split(":"))
    return (hours + minutes / 60 + seconds / 3600) / 24


def _compare(label: str, own: float, theirs: float) -> None:
    print(f"  {label}: {own:.2f}, AutoSched {theirs:.2f}, {own / theirs - 1:+.1%}")


def _calibrate(folder: Path, fab: str, *options: str) -> None:
    qtcr, _, _ = _simulate(folder / fab, *options, "--policy=qtcr")
    base, _, _ = _simulate(folder / fab, *options)
    (totals,) = _report(folder, f"{fab}_perf")
    _compare("cycle time", base["cycle_time_days"], _days(totals["CYCLEAVG"]))
    _compare("lots a day", base["lots_per_day"], int(totals["LOTCOMPS"]) / _PERIOD_DAYS)
    _compare("WIP", base["mean_wip"], float(totals["WIPLOTAVG"]))
    for row in _report(folder, f"{fab}_order"):
        if row["ORDER"].startswith("O_Lot"):
            own = base["cycle_time_days_by_order"][row["ORDER"]]
            _compare(f"cycle time of {row['ORDER']}", own, _days(row["CYCLEAVG"]))
    for row in _report(folder, f"{fab}_stngrp"):
        load = 100 * base["areas"][row["STNGRP"]]["load"]
        print(f"  load of {row['STNGRP']}: {load:.1f}%, {load - float(row['UTIL%']):+.1f} points")
    for result in (base, qtcr):
        print(f"  {result['policy']} misses {result['qtime_missed_share']:.1%} of the Q-times")


def _time(fab: Path) -> None:
    for policy in ("base", "qtcr", "urgent", "gate", "ahead"):
        runs = [
            _simulate(fab, "--days=730", "--warm-up=0", "--policy", policy, f"--seed={n}")
            for n in (1, 2, 3)
        ]
        seconds = ", ".join(f"{run[1]:.1f}" for run in runs)
        print(f"  two years under {policy}: {seconds} s, {max(run[2] for run in runs):.0f} MB")
    print(f"  a month under base: {_simulate(fab, '--days=30')[2]:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", default="8")
    parser.add_argument("--days", default="485")
    parser.add_argument("--warm-up", default="120")
    parser.add_argument("--only", choices=("calibration", "speed"))
    options = parser.parse_args()
    span = "--seeds", options.seeds, "--days", options.days, "--warm-up", options.warm_up
    for fab in ("HVLM", "LVHM"):
        print(fab, flush=True)
        if options.only != "speed":
            _calibrate(options.folder, fab, *span)
        if options.only != "calibration":
            _time(options.folder / fab)


if __name__ == "__main__":
    main()
