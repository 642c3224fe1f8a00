"""Sentences that the terminal and the report share, so that they cannot disagree."""

import math
from collections.abc import Mapping, Sequence

from fabsched.output.result_data import ResultData
from problem.model.features import terms_of, weighted_terms
from problem.model.instance import Instance

MAX_NAMED = 8


def some(names: Sequence[str]) -> str:
    more = f" and {len(names) - MAX_NAMED} more" if len(names) > MAX_NAMED else ""
    return ", ".join(names[:MAX_NAMED]) + more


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


def against_the_rules(result: ResultData) -> dict[str, str]:
    """How the flow time and the late jobs compare with the rule that is best in each."""
    if not result.schedule:
        return {}
    flow_time = f"{result.flow_time:,.6g} on average"
    late = f"{result.late_jobs} of {len(result._instance.jobs)}"
    if not result.baselines:
        return {"flow time": f"{flow_time}; there was no time to compare with dispatching rules"}
    quickest = min(result.baselines, key=lambda each: each.flow_time)
    surest = min(result.baselines, key=lambda each: each.late_jobs)
    change = result.flow_time / quickest.flow_time - 1
    relation = f"{abs(change):.1%} {'less' if change < 0 else 'more'} than" if change else "as"
    return {
        "flow time": f"{flow_time}: {relation} with the best dispatching rule "
        f"({quickest.rule}, {quickest.flow_time:,.6g})",
        "late jobs": f"{late}, against {surest.late_jobs} with the best "
        f"dispatching rule ({surest.rule})",
    }
