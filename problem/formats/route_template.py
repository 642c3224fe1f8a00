"""The workbook that `fabsched template --routes` writes. Its sample rows form a valid instance."""

from problem.formats.spreadsheets import Rows, Sheet
from problem.formats.tables.words.vocabularies import TERM_SETTINGS
from problem.model.objective import TERMS, Objective

_JOBS: Rows = [
    ["job", "route", "step", "weight", "arrival", "qtime start", "due date"],
    ["00101", "gate", "10", 1, 0, None, 600],
    ["00102", "gate", "10", 3, 15, None, 480],
    ["00103", "gate", "20", 1, -10, -15, None],
    ["00104", "mask", "10", 1, 0, None, None],
]
_ROUTES: Rows = [
    ["route", "step", "recipe", "transport", "reticle", "machines"],
    ["gate", "10", "clean", None, None, "WET1(20), WET2(22)"],
    ["gate", "20", "oxide", 5, None, "FUR1(240)"],
    ["gate", "30", "expose", 10, "R1", "LITHO1(35), LITHO2(40)"],
    ["mask", "10", "expose", None, "R1", "LITHO1(35), LITHO2(40)"],
]
_QTIMES: Rows = [["route", "after", "before", "max"], ["gate", "10", "20", 60]]
_MACHINES: Rows = [
    ["machine", "recovery", "recipe", "pinned", "capacity"],
    ["WET1", 0, None, None, None],
    ["WET2", 10, None, None, None],
    ["FUR1", 40, None, None, 2],
    ["LITHO1", 0, None, None, None],
    ["LITHO2", 0, None, None, None],
]
_RETICLES: Rows = [["reticle", "machine", "recovery"], ["R1", "LITHO2", 0]]
_SETTINGS: Rows = [
    ["reticle_transport", 10, "Minutes to bring a reticle from the stocker or from another tool."],
    *(
        [TERM_SETTINGS[name], getattr(Objective(), name), term.meaning]
        for name, term in TERMS.items()
        if term.needs not in (None, "batches", "min_runs")
    ),
]
_HELP: Rows = [
    ["sheet", "column", "what to enter"],
    [
        "all",
        None,
        "Replace the sample rows. Only the sheets 'jobs' and 'routes' are needed. Then: fabsched "
        "solve FILE --out plan.xlsx",
    ],
    ["jobs", "job, route, step", "The lot's id, its route, and the step that it does next."],
    ["jobs", "weight", "Its priority. Higher is more urgent; empty is 1."],
    ["jobs", "arrival", "When it is at that step: minutes from now, or a timestamp."],
    ["jobs", "qtime start", "If a Q-time is running, when it has begun. By default, the arrival."],
    ["jobs", "due date", "When its last step should have ended."],
    ["routes", "route, step", "A row for each step, in running order."],
    ["routes", "recipe, machines", "Its recipe, and each qualified tool with its minutes."],
    ["routes", "transport", "The least minutes since the end of the step before."],
    ["routes", "reticle", "The reticle that it needs, if any. There is one copy of each."],
    [
        "qtimes",
        None,
        "The most minutes from the end of step 'after' to the start of step 'before'.",
    ],
    [
        "reticles",
        None,
        "The tool that a reticle is on, and when it is free. Others are in the stocker.",
    ],
]


def route_sheets(shared_settings: Rows, shared_help: Rows) -> dict[str, Sheet]:
    return {
        "jobs": Sheet(_JOBS, text_columns=(0, 1, 2)),
        "routes": Sheet(_ROUTES, text_columns=(0, 1, 2, 4)),
        "qtimes": Sheet(_QTIMES, text_columns=(0, 1, 2)),
        "machines": Sheet(_MACHINES, text_columns=(0, 2, 3)),
        "reticles": Sheet(_RETICLES, text_columns=(0, 1)),
        "setups": Sheet([["from", "to", "time"]], text_columns=(0, 1)),
        "downtime": Sheet([["machine", "from", "to"]], text_columns=(0,)),
        "batch_limits": Sheet([["recipe", "min", "max"]], text_columns=(0,)),
        "settings": Sheet([*shared_settings, *_SETTINGS]),
        "help": Sheet([*_HELP, *shared_help]),
    }
