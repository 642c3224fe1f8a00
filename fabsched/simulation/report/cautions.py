"""What a reader must know before trusting a simulation: overload, and runs that are too short."""

import math
from collections.abc import Iterator, Sequence
from statistics import mean

from fabsched.simulation.comparison import PolicyComparison
from fabsched.simulation.floor import MAX_LOTS
from fabsched.simulation.results import PARTS, SimulationRun

_FEWEST_LOTS = 100
_FEWEST_SEEDS = 4
_GROWTH = 0.1  # of the WIP from the first part of a run to the last, which is no longer chance
_NAMED_GROUPS = 3
_OVERDUE_SHARE = 0.1  # of the missed Q-times. With fewer still open, the figures stand


def _lack_of_capacity(run: SimulationRun) -> Iterator[str]:
    if worst := [f"{name} {share:.0%}" for name, share in run.overloaded.items()][:_NAMED_GROUPS]:
        yield (
            "The fab is overloaded, and no policy can keep up. Even with full batches and no "
            f"setups, its orders and stops need more than all of the time of: {', '.join(worst)}."
        )


def _rising_wip(name: str, runs: Sequence[SimulationRun]) -> Iterator[str]:
    whole = [run.parts for run in runs if len(run.parts) == PARTS]
    if not whole:
        return
    first, middle, last = (
        mean(parts[index]["mean_wip"] or 0 for parts in whole) for index in (0, PARTS // 2, -1)
    )
    # The WIP of a small fab swings by more than a tenth, as a count does by its square root.
    if first < middle < last and last - first > max(_GROWTH * last, 3 * math.sqrt(last)):
        yield (
            f"Under {name}, the WIP keeps rising, from {first:,.0f} to {last:,.0f} lots. The fab "
            "is overloaded or still filling up, so its cycle time depends on the length of the run."
        )


def _of_policy(comparison: PolicyComparison, name: str) -> Iterator[str]:
    runs = comparison.runs[name]
    reasons = {run.stop_reason for run in runs}
    if "flooded" in reasons:
        yield f"The fab is overloaded: under {name}, a run was ended at over {MAX_LOTS:,} lots."
    elif "stuck" in reasons:
        yield (
            f"Under {name}, some lots never finish, and are in no cycle time. The area is "
            "overloaded, or their tools are down for too long."
        )
    elif not comparison.is_area:
        yield from _rising_wip(name, runs)
    means = comparison.means[name]
    missed = (means["qtime_missed_share"] or 0) * (means["qtimes_closed"] or 0)
    if (overdue := means["overdue_at_end"] or 0) > max(1.0, _OVERDUE_SHARE * missed):
        yield (
            f"Under {name}, {overdue:,.0f} lots are past a Q-time at the end. Those have not "
            "closed, and are not among the missed ones."
        )


def _too_few_days(comparison: PolicyComparison, measured: float, warm_up: float) -> Iterator[str]:
    means = comparison.means[comparison.baseline]
    # By Little's law, since the lots that have finished in a short run are the quick ones.
    rate = max(means["lots_per_day"] or 0, means["released_per_day"] or 0)
    stay = (means["mean_wip"] or 0) / rate if rate else 0.0
    if (lots := means["counted_lots"] or 0) < _FEWEST_LOTS:
        yield f"The run is too short to tell cycle times: {lots:.0f} lots count. Give more days."
    elif measured < 2 * stay:
        yield (
            f"The run is too short to tell cycle time, output and WIP: a lot stays about "
            f"{stay:.3g} days. Measure for at least {math.ceil(2 * stay)}."
        )
    if warm_up < stay:
        yield (
            f"The warm-up is shorter than the {stay:.3g} days that a lot stays, so the figures "
            "still depend on how the fab began."
        )


def _too_few_seeds(comparison: PolicyComparison) -> Iterator[str]:
    seeds = len(comparison.seeds)
    if not comparison.others or seeds >= _FEWEST_SEEDS:
        return
    if seeds > 1:
        doubt = "so few give wide intervals"
    elif comparison.is_area:
        doubt = "one run has no interval"
    else:
        doubt = "the parts of one run depend on each other"
    yield f"Run at least {_FEWEST_SEEDS} seeds before you rely on a difference: {doubt}."


def cautions(comparison: PolicyComparison) -> list[str]:
    runs = [run for own in comparison.runs.values() for run in own]
    measured = min(run.days - run.warm_up for run in runs)
    found = list(_lack_of_capacity(runs[0]))
    for name in comparison.runs:
        found += _of_policy(comparison, name)
    if stopped := [run.days for run in runs if run.stop_reason == "interrupted"]:
        done = "The figures are of what was done." if measured > 0 else "It was still warming up."
        found.append(f"A run was interrupted on day {stopped[0]:.4g}. {done}")
    if not comparison.is_area:
        found += _too_few_days(comparison, measured, runs[0].warm_up)
    return [*found, *_too_few_seeds(comparison)]
