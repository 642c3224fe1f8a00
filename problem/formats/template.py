"""The workbook that `fabsched template` writes. Its sample rows form a small, valid instance."""

from problem.formats.route_template import route_sheets
from problem.formats.spreadsheets import Rows, Sheet, xlsx_bytes
from problem.formats.tables.words.vocabularies import TERM_SETTINGS
from problem.model.objective import TERMS, Objective

_JOBS: Rows = [
    ["job", "recipe", "weight", "pieces", "arrival", "qtime", "IMP1", "IMP2", "IMP3"],
    ["00101", "boron", 1, 25, -20, 120, 18, 21, None],
    ["00102", "boron", 5, 25, 0, 60, 18, 21, None],
    ["00103", "arsenic", 1, 12, 15, 120, None, 14, 11],
    ["00104", "arsenic", 2, 25, 30, None, None, 26, 22],
]
_MACHINES: Rows = [
    ["machine", "recovery", "recipe", "pinned", "capacity"],
    ["IMP1", 0, "boron", "00101", None],
    ["IMP2", 10, "boron", None, None],
    ["IMP3", 0, "arsenic", None, None],
]
_SETUPS: Rows = [["from \\ to", "boron", "arsenic"], ["boron", 0, 12], ["arsenic", 15, 0]]
_DOWNTIME: Rows = [["machine", "from", "to"], ["IMP3", 60, 90]]
_BATCH_LIMITS: Rows = [["recipe", "min", "max"]]
_SETTINGS: Rows = [
    ["setting", "value", "meaning"],
    ["now", None, "The present time, such as 2026-03-02 08:00. With it, times may be timestamps."],
    ["setup", None, "The setup for a change of recipe that the sheet 'setups' does not give."],
    ["min_run", None, "The lots that a tool should run on a recipe before it changes to another."],
    ["fill_until", None, "No batch below its least load starts before this, as more may come."],
    ["deadline_on", "end", "Whether a job must end, or only start, within its waiting limit."],
    *(
        [TERM_SETTINGS[name], getattr(Objective(), name), term.meaning]
        for name, term in TERMS.items()
        if term.needs in (None, "batches", "min_runs")
    ),
]
_HELP: Rows = [
    ["sheet", "column", "what to enter"],
    [
        "all",
        None,
        "Replace the sample rows. Only the sheet 'jobs' is needed. Then: fabsched solve FILE --out "
        "plan.xlsx",
    ],
    ["jobs", "job, recipe", "The lot's id, and the recipe that decides its setups."],
    ["jobs", "weight", "Its priority. Higher is more urgent; empty is 1."],
    ["jobs", "arrival", "Minutes from now, or a timestamp. Negative if it is already waiting."],
    [
        "jobs",
        "qtime",
        "Minutes that it may take from its arrival. Call the column 'deadline' for a point in "
        "time.",
    ],
    [
        "jobs",
        "a column per tool",
        "The processing time in minutes. Empty where the tool is not qualified.",
    ],
    [
        "jobs",
        "running on, track in",
        "Add these for lots that are running: the tool, and when the lot began there.",
    ],
    [
        "machines",
        "recovery, recipe",
        "When the tool is next free, and the recipe that it then has loaded.",
    ],
    [
        "machines",
        "pinned",
        "Lots that must run first on it, in order, with commas between. L1+L2 is one batch.",
    ],
    [
        "machines",
        "capacity",
        "Only for a furnace or another batch tool: the most lots in one batch. To count wafers, "
        "call the column 'capacity (wafers)'.",
    ],
    ["machines", "run count", "Add this with minimum runs: the lots since its last setup."],
    ["setups", None, "Minutes to change from one recipe to another."],
    ["downtime", None, "A row for each stretch in which a tool cannot run."],
    [
        "batch_limits",
        None,
        "Only for batch tools: each recipe's least and most load, counted like the capacity. A "
        "batch below the least is allowed, at the cost of the setting 'shortfall'.",
    ],
    ["batch_limits", "min run", "Add this for recipes with a minimum run of their own."],
]


def _sheets() -> dict[str, Sheet]:
    return {
        "jobs": Sheet(_JOBS, text_columns=(0, 1)),
        "machines": Sheet(_MACHINES, text_columns=(0, 2, 3)),
        "setups": Sheet(_SETUPS, text_columns=(0,)),
        "downtime": Sheet(_DOWNTIME, text_columns=(0,)),
        "batch_limits": Sheet(_BATCH_LIMITS, text_columns=(0,)),
        "settings": Sheet(_SETTINGS),
        "help": Sheet(_HELP),
    }


def template_bytes(with_routes: bool = False) -> bytes:
    if not with_routes:
        return xlsx_bytes(_sheets())
    shared_help = [row for row in _HELP if row[0] not in ("sheet", "all", "jobs")]
    return xlsx_bytes(route_sheets(_SETTINGS, shared_help))
