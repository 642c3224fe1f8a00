"""Work through shifts with a re-plan every half hour, and compare that with the dispatching rules.

For each way of planning, this prints the waiting, what a fab may not run, and how much changes.
"""

import argparse
import logging
from collections import Counter
from collections.abc import Mapping
from datetime import datetime, timedelta
from statistics import mean
from typing import Any

import fabsched
from benchmarks.shift.areas import DESIGNS, LOOK_AHEAD, SHIFT, ShiftArea, draw_shift
from benchmarks.shift.floor import Floor
from fabsched import Instance, Result
from problem.model.schedule import batches_by_machine

_INTERVAL = 30
_BEGIN = datetime(2026, 3, 2, 6)
_RULES = ("fifo", "edd", "atcs", "cr", "same-setup", "qtime")
_WAYS = ("free", "allowed", "steady")
# No short batch starts, so a price for them would only hold up the full ones.
_WAITING_TO_FILL = {"fill_until": LOOK_AHEAD, "objective": {"shortfall": 0}}


def _service(area: ShiftArea, starts: Mapping[str, float]) -> dict[str, float]:
    """Within the shift. A lot that still waits at its end counts until then."""
    lots = [lot for lot in area.lots if lot.arrival < SHIFT]
    begun = {lot.id: min(SHIFT, starts.get(lot.id, SHIFT)) for lot in lots}
    return {
        "waiting": mean(begun[lot.id] - max(0, lot.arrival) for lot in lots),
        "missed": sum(lot.deadline is not None and begun[lot.id] > lot.deadline for lot in lots),
    }


def _count_changes(counts: Counter[str], earlier: Result, later: Result, freeze: float) -> None:
    """The frozen zone is checked here from the two schedules, and not by the result's word."""
    waiting = {row.job for row in later.schedule}
    new = batches_by_machine(later.schedule)
    frozen = set()
    for machine, batches in batches_by_machine(earlier.schedule).items():
        left = [own for batch in batches if (own := [r for r in batch if r.job in waiting])]
        now = [{row.job for row in batch} for batch in new.get(machine, [])]
        for position, batch in enumerate(left):
            jobs = {row.job for row in batch}
            if freeze and batch[0].start - _INTERVAL < freeze:
                frozen |= jobs
                counts["frozen changed"] += len(jobs) * (now[position : position + 1] != [jobs])
        if left:
            counts["tools"] += 1
            counts["next changed"] += not (now and now[0] & {row.job for row in left[0]})
    changed = {move.job for move in later.moved or ()} | {*later.reordered, *later.rebatched}
    counts["frozen"] += len(frozen)
    counts["rest"] += len(waiting & {row.job for row in earlier.schedule} - frozen)
    counts["rest changed"] += len(changed - frozen)


def _planned_shift(area: ShiftArea, way: str, options: argparse.Namespace) -> dict[str, float]:
    rules = {} if way == "free" else {"min_run": area.min_run, **_WAITING_TO_FILL}
    steady: dict[str, Any] = {"freeze": options.freeze, "change_cost": options.change_cost}
    floor = Floor(area)
    counts: Counter[str] = Counter()
    plan = None
    for now in range(0, SHIFT, _INTERVAL):
        clock = {"now": _BEGIN + timedelta(minutes=now)}
        instance = Instance.model_validate(area.data | rules | clock | floor.export(now))
        earlier = plan
        plan = fabsched.solve(
            instance,
            evaluations=options.evaluations,
            seed=now,
            islands=1,
            executor="local",
            bound=False,
            initial=earlier,
            margin=options.margin,
            **(steady if earlier and way == "steady" else {}),
        )
        if earlier:
            _count_changes(counts, earlier, plan, options.freeze if way == "steady" else 0)
        floor.follow(plan, now, now + _INTERVAL)
    tally = floor.tally
    return _service(area, tally.starts) | {
        "setups": tally.setups,
        "broken runs": tally.broken_runs,
        "short batches": tally.short_batches,
        "frozen": counts["frozen"],
        "frozen changed": counts["frozen changed"],
        "rest changed %": 100 * counts["rest changed"] / counts["rest"],
        "next lot changed %": 100 * counts["next changed"] / counts["tools"],
    }


def _dispatched_shift(area: ShiftArea, rule: str) -> dict[str, float]:
    """A rule decides whenever a tool is free, so it needs no forecast, and has the real times."""
    jobs = [
        lot.job(0, lot.arrival)
        | {"times": {tool: round(time * area.pace[tool], 2) for tool, time in lot.times.items()}}
        for lot in area.lots
    ]
    rules = {"min_run": area.min_run, "fill_until": SHIFT + LOOK_AHEAD}
    data = area.data | rules | {"machines": area.machines, "jobs": jobs}
    rows = fabsched.solve(Instance.model_validate(data), algorithm=rule).schedule
    setups = sum(row.setup > 0 and row.start - row.setup < SHIFT for row in rows)
    return _service(area, {row.job: row.start for row in rows}) | {"setups": setups}


def _print(name: str, shifts: list[dict[str, float]]) -> None:
    texts = []
    for figure in shifts[0]:
        values = [shift[figure] for shift in shifts]
        texts.append(f"{figure} {mean(values):.1f} ({min(values):.1f} to {max(values):.1f})")
    print(f"  {name}: {'; '.join(texts)}")
    print(f"    waiting by shift: {[round(shift['waiting'], 1) for shift in shifts]}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--areas", nargs="+", choices=DESIGNS, default=list(DESIGNS))
    parser.add_argument("--ways", nargs="*", choices=_WAYS, default=_WAYS)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(1, 9))
    parser.add_argument("--evaluations", type=int, default=1_000_000)
    parser.add_argument("--freeze", type=float, default=15)
    parser.add_argument("--change-cost", type=float, default=20)
    parser.add_argument("--margin", type=float, default=20)
    options = parser.parse_args()
    logging.disable(logging.WARNING)  # re-plans warn of frozen lots that come late
    for name in options.areas:
        print(f"{name}: the mean and the range over {len(options.seeds)} shifts")
        areas = [draw_shift(name, seed) for seed in options.seeds]
        for rule in _RULES:
            _print(rule, [_dispatched_shift(area, rule) for area in areas])
        for way in options.ways:
            _print(way, [_planned_shift(area, way, options) for area in areas])


if __name__ == "__main__":
    main()
