"""Check a simulation's log of events against the rules in docs/fabs.md and docs/simulation.md.

It exits with 1 if the log has a fault, and with 2 if a file cannot be read.
"""

import argparse
import json
import math
from collections import Counter
from itertools import islice
from pathlib import Path
from typing import Any

from .figures import LogFigures
from .folder import read_folder
from .instance import read_instance
from .log import read_events
from .replay import LogReplay
from .site import DAY, TOLERANCE, CheckedSite
from .state import Faults

_SHOWN_FAULTS = 20
_AREA_DEFAULTS = {"noise": 0.1, "longest_wait": 120, "repair": 120}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.checker", description=__doc__)
    parser.add_argument("fab", type=Path, help="a fab's folder, or an instance's JSON")
    parser.add_argument("events", type=Path, help="what `simulate --events` wrote")
    parser.add_argument("--result", type=Path, help="what `--out` wrote, to compare its figures")
    parser.add_argument(
        "--rule",
        action="store_true",
        help="for a folder under `--policy base`: no tool idles, and priority goes first",
    )
    for name, default in _AREA_DEFAULTS.items():
        words = f"for an instance, as it was simulated; by default the result's, or {default}"
        parser.add_argument(f"--{name.replace('_', '-')}", type=float, help=words)
    return parser


def _read_result(path: Path | None) -> dict[str, Any]:
    if path is None:
        return {}
    result: dict[str, Any] = json.loads(path.read_bytes())
    if len(result["seeds"]) != 1 or result["changes"]:
        raise ValueError("the result must be of one seed, and without --change")
    if result["days"] <= result["warm_up"]:
        raise ValueError("the result has no time after its warm-up")
    return result


def _read_site(options: argparse.Namespace, result: dict[str, Any]) -> CheckedSite:
    if options.fab.is_dir():
        return read_folder(options.fab)
    if options.rule:
        raise ValueError("--rule is for a fab's folder")
    given = {name: value for name, value in vars(options).items() if value is not None}
    area = _AREA_DEFAULTS | result.get("area", {}) | given
    return read_instance(options.fab, area["noise"], area["longest_wait"], area["repair"] > 0)


def _faults(options: argparse.Namespace, counts: Counter[str]) -> Faults:
    result = _read_result(options.result)
    site = _read_site(options, result)
    end = result.get("days", math.inf) * DAY
    figures = LogFigures(result.get("warm_up", 0) * DAY, end)
    replay = LogReplay(site, figures, options.rule)
    for rows in read_events(options.events):
        counts[rows[0].event] += len(rows)
        for fault in replay.take(rows):
            yield f"row {rows[0].number}: {fault}"
    must_be_empty = site.is_instance and result.get("stop_reason", "ended") == "ended"
    for fault in replay.close(end if result else replay.now, must_be_empty):
        yield f"at the end: {fault}"
    if replay.now > end + TOLERANCE:
        yield f"result: the run ends at {end:g}, but the log goes on to {replay.now:g}"
    if result:
        yield from (f"result: {fault}" for fault in figures.differences(result))


def main(arguments: list[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    counts: Counter[str] = Counter()
    try:
        faults = list(islice(_faults(options, counts), _SHOWN_FAULTS))
    except (OSError, ValueError) as error:
        parser.error(str(error))
    except KeyError as error:
        parser.error(f"the fab or the result lacks {error}")
    if faults:
        print("\n".join(faults))
        return 1
    events = ", ".join(f"{count:,} {event}" for event, count in counts.items())
    print(f"No faults in {counts.total():,} events: {events}.")
    if options.result:
        print("The result's figures agree with the log.")
    return 0
