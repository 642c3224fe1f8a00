"""A fab's folder as a site: its routes and orders."""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import cache
from pathlib import Path

from .folder_tools import read_groups, read_tools
from .site import CheckedSite, SiteOrder, SiteStep, TimeRange
from .tables import TabbedFolder, TabbedRow, read_table


def _time_on_tool(row: TabbedRow, group: TabbedRow, wafers: float) -> TimeRange:
    time = row.drawn("PDIST", "PTIME", "PTUNITS")
    if row["PartInterval"]:
        time = time.plus((wafers - 1) * row.minutes("PartInterval", "PartIntUnits"))
    elif row["PTPER"] == "per_piece":
        time = time.times(wafers)
    return time.plus(group.minutes("LTIME", "LTUNITS") + group.minutes("ULTIME", "ULTUNITS"))


def _interval(row: TabbedRow, wafers: float) -> float | None:
    if row["PartInterval"]:
        return wafers * row.minutes("PartInterval", "PartIntUnits")
    return row.minutes("BatchInterval", "BatchIntUnits") if row["BatchInterval"] else None


def _step(row: TabbedRow, group: TabbedRow, part: str, wafers: float) -> SiteStep:
    return SiteStep(
        name=row["STEP"],
        family=f"{part} at step {row['STEP']}",
        times={row["STNFAM"]: _time_on_tool(row, group, wafers)},
        location=group["STNFAMLOC"],
        state=row["SETUP"],
        own_setup=row.minutes("STIME", "STUNITS") if row["STIME"] else None,
        interval=_interval(row, wafers),
        least_load=row.number("BATCHMN"),
        most_load=row.number("BATCHMX", math.inf),
        done_share=row.number("StepPercent", 100) / 100,
        rework_to=row["RWKSTEP"],
        rework_share=row.number("REWORK") / 100,
        binds=row["FORSTEP"] if row["SVESTN"].lower() == "yes" else "",
        opens=[(row["STEP_CQT"], row.minutes("CQT", "CQTUNITS"))] if row["STEP_CQT"] else [],
    )


def _keep_closing_steps(steps: list[SiteStep]) -> None:
    closing = {name for step in steps for name, _ in step.opens}
    for step in steps:
        if step.name in closing:
            step.done_share = 1


def _route_rows(folder: TabbedFolder, part: TabbedRow) -> list[TabbedRow]:
    own = read_table(folder.path / part["ROUTEFILE"]) if part["ROUTEFILE"] else []
    rows = own or folder.rows("ROUTE_FILES")
    return [row for row in rows if row["ROUTE"] in (part["ROUTE"], "")]


def _order(
    folder: TabbedFolder, row: TabbedRow, steps_of: Callable[[str, float], list[SiteStep]]
) -> SiteOrder:
    start = folder.moment(row["START"])
    lots_at_once = int(row.number("LOTSPERRPT", 1))
    return SiteOrder(
        name=row["LOT"],
        label=row["ORDER"] or row["LOT"],
        steps=steps_of(row["PART"], row.number("PIECES")),
        start=start,
        size=row.number("PIECES"),
        priority=row.number("PRIOR"),
        repeat=row.drawn("RDIST", "REPEAT", "RUNITS"),
        lots_at_once=lots_at_once,
        lots=lots_at_once * int(row.number("RPT#", 1)),
        time_to_due=folder.moment(row["DUE"]) - start if row["DUE"] else None,
        current_step=row["CURSTEP"],
    )


def _usual_priority(rows: list[TabbedRow]) -> float:
    """That of most lots: by the rate of the streams or, if there are none, by count."""
    rates: dict[float, float] = defaultdict(float)
    counts: dict[float, float] = defaultdict(float)
    for row in rows:
        lots = row.number("LOTSPERRPT", 1)
        counts[row.number("PRIOR")] += lots
        if repeat := row.minutes("REPEAT", "RUNITS"):
            rates[row.number("PRIOR")] += lots / repeat
    shares = rates or counts
    return max(shares, key=shares.__getitem__)


def read_folder(path: Path) -> CheckedSite:
    folder = TabbedFolder(path)
    groups = read_groups(folder)
    routes = {part["PART"]: _route_rows(folder, part) for part in folder.rows("PRODUCT_FILES")}

    @cache
    def steps_of(part: str, wafers: float) -> list[SiteStep]:
        steps = [_step(row, groups[row["STNFAM"]], part, wafers) for row in routes[part]]
        _keep_closing_steps(steps)
        return steps

    order_rows = folder.rows("ORDER_FILES")
    orders = {row["LOT"]: _order(folder, row, steps_of) for row in order_rows}
    usual = _usual_priority(order_rows)
    for order in orders.values():
        order.is_hot = order.priority > usual
    step_rows = [row for rows in routes.values() for row in rows]
    batch_groups = {row["STNFAM"] for row in step_rows if row["PTPER"] == "per_batch"}
    transports = {
        (row["FROMLOC"], row["TOLOC"]): row.drawn("DDIST", "DTIME", "DUNITS")
        for row in folder.rows("FROMTO_FILES")
    }
    return CheckedSite(read_tools(folder, batch_groups), orders, transports)
