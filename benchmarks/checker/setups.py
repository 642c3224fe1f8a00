"""Setups, minimum runs and reticles: what a tool needs before it processes a lot."""

import math

from .loads import has_waited_longest
from .log import LogRow
from .site import TOLERANCE, CheckedSite, SiteReticle, SiteStep
from .state import Faults, LoggedLot, LoggedTool


def _changes_state(tool: LoggedTool, step: SiteStep) -> bool:
    return step.state not in ("", tool.state)


def setup_time(site: CheckedSite, tool: LoggedTool, step: SiteStep) -> float:
    table = tool.spec.setups
    listed = table.between.get((tool.state, step.state))
    if site.is_instance:
        # An instance may list a setup between two lots of one recipe, and has none from no recipe.
        is_change = bool(tool.state) and _changes_state(tool, step)
        return table.default * is_change if listed is None else listed
    if not _changes_state(tool, step):
        return 0
    if step.own_setup is not None:
        return step.own_setup
    return table.between.get(("", step.state), 0) if listed is None else listed


def breaks_run(site: CheckedSite, tool: LoggedTool, lots: list[LoggedLot], time: float) -> bool:
    """Whether these lots would end a minimum run that they may not end."""
    is_short = tool.run_count < tool.spec.min_runs.get(tool.state, 0)
    if not is_short or not _changes_state(tool, lots[0].step):
        return False
    return not any(lot.order.is_hot for lot in lots) and not has_waited_longest(site, lots, time)


def _bringing_time(site: CheckedSite, tool: LoggedTool, step: SiteStep) -> float:
    if not step.reticle:
        return 0
    reticle = site.reticles.get(step.reticle, SiteReticle())
    return 0 if reticle.tool == tool.spec.name else site.reticle_transport


def set_up(
    site: CheckedSite, tool: LoggedTool, lots: list[LoggedLot], rows: list[LogRow]
) -> Faults:
    name = tool.spec.name
    step = lots[0].step
    expected = max(setup_time(site, tool, step), _bringing_time(site, tool, step))
    for row in rows:
        if abs(row.setup - expected) > TOLERANCE:
            yield f"the setup of {name} for {row.lot} takes {row.setup:g}, not {expected:g}"
    if breaks_run(site, tool, lots, rows[0].time):
        yield f"{name} breaks its minimum run of {tool.state} after {tool.run_count:g} lots"
    if _changes_state(tool, step):
        tool.state = step.state
        tool.run_count = 0
    tool.run_count += len(lots)


def take_reticle(site: CheckedSite, tool: LoggedTool, lot: LoggedLot, time: float) -> Faults:
    name = lot.step.reticle
    if name:
        if time < site.reticles.get(name, SiteReticle()).free_at - TOLERANCE:
            yield f"{lot.name} starts while the reticle {name} is in use"
        site.reticles[name] = SiteReticle(tool.spec.name, math.inf)


def free_reticle(site: CheckedSite, lot: LoggedLot, time: float) -> None:
    if lot.step.reticle in site.reticles:
        site.reticles[lot.step.reticle].free_at = time
