"""Sentences that the terminal and the report share, so that they cannot disagree."""

import math
from collections.abc import Mapping, Sequence

from fabsched.output.moments import when
from fabsched.output.result_data import SITE_LIST, ResultData
from problem.formats.tables import findings
from problem.model.features import terms_of, weighted_terms
from problem.model.instance import Instance
from problem.model.job import LeftOutJob
from problem.model.running import RunningJob

MAX_NAMED = 8


def some(names: Sequence[str]) -> str:
    return findings.some(names, MAX_NAMED)


def term_values(instance: Instance, terms: Mapping[str, float]) -> dict[str, str]:
    """Each term's value, with its weight, so that they can be added up to the objective."""
    weights = weighted_terms(instance)
    texts = {}
    for name, term in terms_of(instance).items():
        texts[term.label] = f"{terms[term.figure]:.12g}"
        if name not in weights:
            texts[term.label] += ", not in the objective"
        elif weights[name] != 1:
            texts[term.label] += f" x {float(weights[name]):.12g}"
    return texts


def what_is_proven_of_excess(result: ResultData) -> str:
    """Empty if the schedule has no excess."""
    if not result.excess:
        return ""
    if result.unavoidable_excess >= result.excess:
        return "no schedule has less"
    # Rounded down, so that it stays true.
    least = math.floor(result.unavoidable_excess * 100 + 1e-9) / 100
    proven = f"no schedule has less than {least:.12g}" if least else "none is proven unavoidable"
    if result.gap == 0:
        return f"{proven}; this one is optimal, so less excess would cost at least what it saves"
    return proven


def cannot_run(instance: Instance) -> list[LeftOutJob]:
    """The jobs that are left out, apart from those that are shown as running."""
    running = {each.job for each in instance.running}
    return [each for each in instance.left_out if each.job not in running]


def running_until(instance: Instance, running: RunningJob) -> str:
    assert running.end is not None
    end = when(instance, running.end)
    return f"runs until {end}" if running.overdue is None else f"is overdue, and may end at {end}"


def overdue_rule(instance: Instance) -> str:
    """Empty if no running job is overdue."""
    if not (overdue := [each.job for each in instance.running if each.overdue is not None]):
        return ""
    return (
        f"{some(overdue)} should have ended. Each is taken to end when its machine is said to be "
        "free, or else after a tenth of its processing time from now"
    )


def _relation(own: float, other: float) -> str:
    if own == other:
        return "the same as"
    if other <= 0:
        return "less than" if own < other else "more than"
    return f"{abs(own / other - 1):.1%} {'less' if own < other else 'more'} than"


def _against_the_best(result: ResultData, figure: str) -> str:
    rules = (each for each in result.baselines if each.rule != SITE_LIST)
    best = min(rules, key=lambda each: getattr(each, figure))
    own, other = getattr(result, figure), getattr(best, figure)
    return f"{_relation(own, other)} with the best dispatching rule ({best.rule}, {other:,.6g})"


def _foresight(instance: Instance) -> str:
    if not (later := sum(job.arrival > 0 for job in instance.jobs)):
        return ""
    return (
        f"the plan knew when the jobs that are not here yet will arrive ({later} of "
        f"{len(instance.jobs)}), and the rules did not; it gains less if they come at other times"
    )


def against_the_rules(result: ResultData) -> dict[str, str]:
    """How each figure compares with the rule that is best in it, and with the site's own list."""
    if not result.schedule:
        return {}
    flow_time = f"{result.flow_time:,.6g} on average"
    lines = {"flow time": f"{flow_time}; there was no time to compare with dispatching rules"}
    if rules := [each for each in result.baselines if each.rule != SITE_LIST]:
        lines["flow time"] = f"{flow_time}: {_against_the_best(result, 'flow_time')}"
        if result.waiting_time is not None:
            waiting = f"{result.waiting_time:,.6g} on average from now"
            lines["waiting"] = f"{waiting}: {_against_the_best(result, 'waiting_time')}"
        surest = min(rules, key=lambda each: each.late_jobs)
        lines["late jobs"] = (
            f"{result.late_jobs} of {len(result._instance.jobs)}, against {surest.late_jobs} with "
            f"the best dispatching rule ({surest.rule})"
        )
        if result.stop_reason != "dispatched":
            lines["arrivals"] = _foresight(result._instance)
    for own in (each for each in result.baselines if each.rule == SITE_LIST):
        relation = _relation(result.objective, own.objective)
        lines["your list"] = (
            f"objective {own.objective:.12g}, flow time {own.flow_time:,.6g}, late jobs "
            f"{own.late_jobs}; this plan's objective is {relation} that"
        )
    return {label: text for label, text in lines.items() if text}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
