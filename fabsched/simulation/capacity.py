"""How much of each tool group's time the orders ask for, by the means alone."""

from fabsched.simulation.building import FabLayout
from fabsched.simulation.model import FabGroup


def _needed_share(group: FabGroup, work: float, wafers: float) -> float:
    """`work` and `wafers` are what reaches one of its tools in a minute."""
    share = work
    for each in group.calendars:
        if each.kind == "failure":
            share += each.length.mean / (each.between.mean + each.length.mean)
        else:
            rate = wafers if each.kind == "by_wafers" else 1.0
            share += rate * each.length.mean / each.between.mean
    return share


def overloaded_groups(layout: FabLayout, minutes: float) -> dict[str, float]:
    """Those that no policy can keep up with: they need over all of their time, which is given.

    That is for the lots that repeated orders release in the first `minutes`, with full batches,
    and without setups and rework. The worst comes first.
    """
    fab = layout.fab
    work = [0.0] * len(fab.groups)
    wafers = [0.0] * len(fab.groups)
    for order in (order for order in fab.orders if order.repeats > 1):
        released = min(order.repeats, max(0.0, minutes - order.release) / order.between.mean)
        first = layout.steps.first_steps[order.route]
        for step in layout.steps.rows[
            first + order.position : first + len(fab.routes[order.route].steps)
        ]:
            rate = order.lots * released / minutes * step["share"]
            work[step["group"]] += rate * step["work"]
            wafers[step["group"]] += rate * step["wafers"]
    shares = {
        group.name: _needed_share(group, own / len(group.tools), count / len(group.tools))
        for group, own, count in zip(fab.groups, work, wafers, strict=True)
        if own
    }
    return {
        name: shares[name] for name in sorted(shares, key=lambda n: -shares[n]) if shares[name] >= 1
    }
