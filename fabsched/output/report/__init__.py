"""A result as one HTML file that needs no network."""

import base64
import hashlib
from pathlib import Path

from fabsched.output.batches import loaded_batches, mean_fill
from fabsched.output.moments import number, when
from fabsched.output.report.content import chart_data, machine_loads
from fabsched.output.result_data import SITE_LIST, ResultData
from fabsched.output.routes import RouteNotes, start_by
from fabsched.output.wording import (
    against_the_rules,
    cannot_run,
    overdue_rule,
    what_is_proven_of_excess,
)
from problem.model.features import is_linked, uses, weighted_terms
from problem.model.objective import TERMS
from problem.rules.evaluation import slack_of
from problem.rules.lateness import explain_lateness

REPORT_FOLDER = Path(__file__).parent
CHART_FILES = ("drawing.js", "gantt.js")  # the service's page uses them too

_EXPLAINING_SECONDS = 5.0
_RULE_WORDS = {
    "fifo": "first in, first out",
    "edd": "least time left first",
    "atcs": "by priority, slack, time and setup",
    "cr": "lowest critical ratio first",
    "same-setup": "stay on the recipe",
    "qtime": "stay on the recipe, unless a Q-time is running out",
    SITE_LIST: "your own list",
}


def report_html(result: ResultData) -> str:
    import jinja2

    instance = result._instance
    weighted = [(TERMS[name], weight) for name, weight in weighted_terms(instance).items()]
    batches = loaded_batches(result)
    script = "\n".join(
        (REPORT_FOLDER / name).read_text("utf-8")
        for name in (*CHART_FILES, "convergence.js", "plan.js", "report.js")
    )
    routes = RouteNotes(result)
    at_risk = set(result.at_risk)
    # Moving one job alone means nothing where other machines wait for it.
    sequences = None if is_linked(instance) else result._sequences
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(REPORT_FOLDER),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters |= {"number": number, "when": lambda moment: when(instance, moment)}
    return environment.get_template("page.html").render(
        result=result,
        instance=instance,
        terms=[(term.label, result.terms[term.figure], float(weight)) for term, weight in weighted],
        proven_of_excess=what_is_proven_of_excess(result),
        against_the_rules=against_the_rules(result),
        rule_words=_RULE_WORDS,
        unit=" min" if instance.now else "",
        is_linked=sequences is None,
        late=explain_lateness(instance, sequences, _EXPLAINING_SECONDS) if sequences else [],
        has_steps=uses(instance, "routes"),
        has_due_dates=uses(instance, "due_dates"),
        routes=routes,
        missed=routes.missed_limits(),
        start_by=start_by,
        at_risk=[each for each in result._operations if each.operation.name in at_risk],
        slack_of=slack_of,
        left_out=cannot_run(instance),
        overdue_rule=overdue_rule(instance),
        loads=machine_loads(result),
        batches=batches,
        batch_machines={machine.id for machine in instance.machines if machine.capacity},
        short_batches=[batch for batch in batches if batch.is_short],
        fill=mean_fill(batches) if batches else None,
        data=chart_data(result, batches, routes),
        chart=(REPORT_FOLDER / "gantt.html").read_text("utf-8"),
        style=(REPORT_FOLDER / "style.css").read_text("utf-8"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
