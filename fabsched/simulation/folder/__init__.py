"""Reading a fab from a folder of AutoSched files, in the form of the SMT2020 testbed."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

from configs.input.errors import error_at
from fabsched.simulation.folder.files import FabFiles
from fabsched.simulation.folder.routes import (
    RouteReader,
    read_parts,
    warn_of_capacities,
    with_setups,
)
from fabsched.simulation.folder.table import FabRow, by_name
from fabsched.simulation.folder.tools import read_groups
from fabsched.simulation.model import DAY, Fab, Order, RandomTime

_REPEAT_COLUMNS = ("RDIST", "REPEAT", "REPEAT2", "RUNITS")
_ORDER_COLUMNS = (
    *("LOT", "PART", "PRIOR", "PIECES", "START", *_REPEAT_COLUMNS, "RPT#", "LOTSPERRPT", "DUE"),
    *("ORDER", "HOTLOT", "CURSTEP", "TRACE"),
)
_TRANSPORT_COLUMNS = ("DDIST", "DTIME", "DTIME2", "DUNITS")
_MOST_WAFERS = 1000
_MOST_LOTS_AT_ONCE = 1000
_HOT_WEIGHT = 5.0
_YEAR = 365 * DAY


def _order(row: FabRow, files: FabFiles, route: int, positions: Mapping[str, int]) -> Order:
    row.require("HOTLOT", "no")
    start = row.minutes_after("START", files.start)
    if start < 0 and not row.has("CURSTEP"):
        raise row.error("START", f"the simulation begins later, on {files.start:%m/%d/%y}")
    due = row.minutes_after("DUE", files.start) if row.has("DUE") else math.inf
    order = Order(
        name=row.text("LOT"),
        product=row.text("ORDER", row.text("LOT")),
        route=route,
        release=max(0.0, start),
        lead=due - max(0.0, start),
        priority=row.number("PRIOR", 0),
        lots=row.count("LOTSPERRPT", 1, _MOST_LOTS_AT_ONCE),
    )
    if row.has("CURSTEP"):
        order = replace(order, position=row.lookup("CURSTEP", positions, "step"), is_counted=False)
    if row.has("REPEAT") or row.count("RPT#", 1) > 1:
        order = replace(order, between=row.draw(*_REPEAT_COLUMNS), repeats=row.count("RPT#"))
        if not order.between.mean:
            raise row.error("REPEAT", "it should be above 0")
    return order


def _with_hot_lots(orders: list[Order]) -> tuple[Order, ...]:
    """A lot is hot if its priority is above that of most lots, in each order's first year."""
    counts: dict[float, float] = {}
    for order in orders:
        repeats = min(order.repeats, 1 + _YEAR / order.between.mean) if order.repeats > 1 else 1
        counts[order.priority] = counts.get(order.priority, 0) + order.lots * repeats
    usual = max(sorted(counts), key=counts.__getitem__)
    return tuple(
        replace(order, is_hot=True, weight=_HOT_WEIGHT) if order.priority > usual else order
        for order in orders
    )


def _transports(
    files: FabFiles, locations: Collection[str]
) -> Mapping[tuple[str, str], RandomTime]:
    known = {name: name for name in locations}
    transports = {}
    for row in files.rows("FROMTO_FILES", ("FROMLOC", "TOLOC", *_TRANSPORT_COLUMNS)):
        way = row.lookup("FROMLOC", known, "STNFAMLOC"), row.lookup("TOLOC", known, "STNFAMLOC")
        if way in transports:
            raise row.error("TOLOC", "this way stands twice; keep one", "conflict")
        transports[way] = row.draw(*_TRANSPORT_COLUMNS)
    return transports


def read_folder(folder: Path) -> Fab:
    files = FabFiles(folder)
    groups = read_groups(files)
    parts = read_parts(files)
    positions = {
        part: {step.text("STEP"): position for position, step in enumerate(steps)}
        for part, steps in parts.items()
    }
    routes: dict[tuple[str, int], int] = {}  # a part has one for each size of lot
    orders = []
    rows = by_name(files.rows("ORDER_FILES", _ORDER_COLUMNS), "LOT").values()
    has_priorities = any(row.has("PRIOR") for row in rows)
    for row in rows:
        if has_priorities and not row.has("PRIOR"):
            raise row.error("PRIOR", "is empty, and other lots have one; fill it in", "missing")
        own_positions = row.lookup("PART", positions, "part")
        lot = row.text("PART"), row.count("PIECES", most=_MOST_WAFERS)
        orders.append(_order(row, files, routes.setdefault(lot, len(routes)), own_positions))
    if not orders:
        raise error_at(files.paths("ORDER_FILES")[0], "has no lots; add an order", kind="missing")
    read = tuple(RouteReader(part, parts[part], size, groups).route() for part, size in routes)
    warn_of_capacities(groups, read)
    return Fab(
        name=folder.resolve().name,
        routes=read,
        groups=tuple(with_setups(files, groups, parts)),
        orders=_with_hot_lots(orders),
        transports=_transports(files, {each.group.location for each in groups.values()}),
        start=files.start,
    )
