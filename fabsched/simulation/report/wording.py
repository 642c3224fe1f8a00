"""A comparison of policies in plain sentences and in a table."""

import math
from statistics import mean

from fabsched.output.intervals import Estimate
from fabsched.output.wording import counted
from fabsched.simulation.comparison import PolicyComparison
from fabsched.simulation.figures import FIGURES
from fabsched.simulation.model import DAY
from fabsched.simulation.results import PARTS


class FigureFormat:
    """How one figure is written, so that all its values have the same unit and decimals."""

    def __init__(self, comparison: PolicyComparison, key: str) -> None:
        largest = max(abs(means[key] or 0) for means in comparison.means.values())
        self.unit = FIGURES[key].unit
        self._factor = 100.0 if self.unit == "%" else 1.0
        if self.unit == "days" and largest < 2:
            self.unit, self._factor = ("hours", 24.0) if largest > 0.25 else ("minutes", DAY)
        size = largest * self._factor
        self._decimals = 0 if size >= 1000 else 1 if size >= 50 else 2

    def number(self, value: float, sign: str = "") -> str:
        return f"{value * self._factor:{sign}z,.{self._decimals}f}"

    def amount(self, value: float, is_difference: bool = False) -> str:
        if self.unit == "%":
            return self.number(value) + (" points" if is_difference else "%")
        return f"{self.number(value)} {self.unit}".strip()

    def cell(self, value: Estimate | None, sign: str = "") -> str:
        if value is None:
            return "-"
        spread = "" if math.isnan(value.high) else f" ± {self.number(value.high - value.mean)}"
        return self.number(value.mean, sign) + spread


def judgement(difference: Estimate | None, key: str) -> str:
    """ "better" or "worse" if the interval shows it, and otherwise empty."""
    if difference is None or not (difference.low > 0 or difference.high < 0):
        return ""
    return "better" if FIGURES[key].sign * difference.mean < 0 else "worse"


def figure_table(comparison: PolicyComparison) -> list[list[str]]:
    """With its header: each policy's figures, and then its differences from the baseline."""
    names = [comparison.baseline, *comparison.others]
    rows = [["", *names, *(f"{name} - {comparison.baseline}" for name in comparison.others)]]
    for key in comparison.figures:
        form = FigureFormat(comparison, key)
        row = [FIGURES[key].label + (f", {form.unit}" if form.unit else "")]
        row += [form.cell(comparison.value(name, key)) for name in names]
        row += [form.cell(comparison.difference(name, key), "+") for name in comparison.others]
        rows.append(row)
    return rows


def sentence(comparison: PolicyComparison, policy: str, key: str) -> str | None:
    form = FigureFormat(comparison, key)
    label = FIGURES[key].label
    own = comparison.means[policy][key]
    other = comparison.means[comparison.baseline][key]
    if own is None:
        return None
    text = f"{label[0].upper()}{label[1:]}: {form.amount(own)}"
    difference = comparison.difference(policy, key)
    if difference is None or other is None or policy == comparison.baseline:
        return f"{text}."
    text += f", against {form.amount(other)} under {comparison.baseline}."
    if math.isnan(difference.low):
        return f"{text} One run cannot tell whether that is more than chance."
    if not (verdict := judgement(difference, key)):
        return f"{text} The difference may be chance." if difference.mean else text
    least, most = sorted([abs(difference.low), abs(difference.high)])
    return f"{text} That is {verdict}, by {form.number(least)} to {form.amount(most, True)}."


def method(comparison: PolicyComparison) -> str:
    runs = [run for own in comparison.runs.values() for run in own]
    days = mean(max(0.0, run.days - run.warm_up) for run in runs)
    text = f"{days:.4g} days" if days >= 2 else f"{24 * days:.3g} hours"
    if warm_up := runs[0].warm_up:
        text += f" after a warm-up of {warm_up:.4g} days under the fab's own rule"
    text += f", with {counted(len(comparison.seeds), 'seed')}."
    if comparison.others:
        text += " Under each seed, all policies meet the same lots and failures."
    if len(comparison.seeds) > 1:
        return f"{text} ± is the 95% confidence interval over the seeds."
    if comparison.is_area:
        return text
    return f"{text} ± is the 95% confidence interval over {PARTS} parts of the run."
