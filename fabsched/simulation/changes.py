"""Changing a fab before it is simulated: its load, its failures, its Q-times and its tools."""

from collections.abc import Mapping
from dataclasses import replace

from configs.input.errors import error_at, suggest
from configs.simulation import FabChanges
from fabsched.simulation.model import Fab, FabGroup, FabRoute, Order


def _with_failures(group: FabGroup, factor: float) -> FabGroup:
    calendars = []
    for each in group.calendars:
        if each.kind != "failure":
            calendars.append(each)
        elif factor:
            times = {
                "first": each.first.scaled(1 / factor),
                "between": each.between.scaled(1 / factor),
            }
            calendars.append(replace(each, **times))  # type: ignore[arg-type]
    return replace(group, calendars=tuple(calendars))


def _with_tools(group: FabGroup, added: int) -> FabGroup:
    count = len(group.tools) + added
    if count < 1:
        text = f"got {added}; the group has {len(group.tools)} tools, and must keep one"
        raise error_at(f"changes.tools.{group.name}", text)
    numbers = range(len(group.tools) + 1, count + 1)
    more = (replace(group.tools[0], name=f"{group.name}#{number}") for number in numbers)
    return replace(group, tools=(*group.tools[:count], *more))


def _with_qtimes(route: FabRoute, factor: float, release: float) -> FabRoute:
    """A deadline's Q-time is taken to run from the lot's `release`."""
    qtimes = []
    for qtime in route.qtimes:
        since = release if qtime.opener is None else 0.0
        qtimes.append(qtime._replace(most=since + factor * (qtime.most - since)))
    return replace(route, qtimes=tuple(qtimes))


def _released_sooner(route: FabRoute, sooner: float) -> FabRoute:
    """Its deadlines move with the lot."""
    qtimes = (
        each._replace(most=each.most - sooner) if each.opener is None else each
        for each in route.qtimes
    )
    return replace(route, qtimes=tuple(qtimes))


def _with_load(order: Order, factor: float) -> Order:
    return replace(order, release=order.release / factor, between=order.between.scaled(1 / factor))


def _require_groups(fab: Fab, tools: Mapping[str, int]) -> None:
    if tools and fab.is_area:
        text = "an instance's machines are unlike; add or remove them in its file"
        raise error_at("changes.tools", text, kind="conflict")
    names = [group.name for group in fab.groups]
    for name in tools.keys() - set(names):
        text = f"{fab.name} has no tool group {name!r}; {suggest(name, names)}"
        raise error_at("changes.tools", text, kind="unknown_name")


def changed(fab: Fab, changes: FabChanges) -> Fab:
    _require_groups(fab, changes.tools)
    groups = (_with_failures(group, changes.failures) for group in fab.groups)
    # Only an area has deadlines, and there each route is that of one order.
    releases = {order.route: order.release for order in fab.orders}
    routes = []
    for number, route in enumerate(fab.routes):
        release = releases[number]
        scaled = _with_qtimes(route, changes.qtimes, release)
        routes.append(_released_sooner(scaled, release - release / changes.load))
    return replace(
        fab,
        groups=tuple(_with_tools(group, changes.tools.get(group.name, 0)) for group in groups),
        routes=tuple(routes),
        orders=tuple(_with_load(order, changes.load) for order in fab.orders),
    )
