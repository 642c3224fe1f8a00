"""The result of one simulation, as a study stores it."""

from typing import Literal

from pydantic import BaseModel

PARTS = 5  # into which the measured time is cut, for intervals from one run

Values = dict[str, float | None]
StopReason = Literal["ended", "interrupted", "flooded", "stuck"]


class SimulationRun(BaseModel):
    """The figures are those of the time after the warm-up."""

    format_version: int = 1
    seed: int
    days: float  # that were simulated, with the warm-up
    warm_up: float
    stop_reason: StopReason
    seconds: float
    figures: Values
    parts: list[Values]
    cycle_time_days_by_order: dict[str, float]
    areas: dict[str, dict[str, float]]
    groups: dict[str, dict[str, float]]
    wip: list[tuple[float, float]]  # the day on which each period ends, and its mean
    overloaded: dict[str, float]
