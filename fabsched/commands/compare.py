"""`fabsched compare`."""

import sys
from pathlib import Path

from configs.read_options import ReadOptions
from fabsched.commands.terminal import STANDARD_OUTPUT, aligned
from fabsched.comparing import PlanAgainstActual, plan_against_actual
from fabsched.output.moments import number
from fabsched.output.wording import some
from problem.formats.reading import History, read_earlier_plan, read_instance
from problem.formats.writing import require_apart, require_writable, write_atomically

_FIGURES = {
    "flow_time": "mean flow time",
    "waiting_time": "mean waiting",
    "missed_qtimes": "missed Q-times",
    "excess": "missed by, in all",
    "setups": "setups",
    "setup_time": "setup time",
    "objective": "objective",
}


def _text_of(compared: PlanAgainstActual) -> str:
    figures = [["", "plan", "actual"]]
    for name, label in _FIGURES.items():
        values = [getattr(side, name) for side in (compared.plan, compared.actual)]
        if None not in values:
            figures.append([label, *map(number, values)])
    lines = {
        "begun": f"{compared.ran} of {compared.ran + len(compared.not_run)}",
        "followed": f"{compared.followed:.0%} in machine, order and batch; "
        f"{compared.on_planned_machine:.0%} in machine",
        "starts": f"{number(compared.start_deviation)} from the plan on average",
    }
    for what in ("machine", "order", "batch"):
        if names := [name for name, own in compared.changes.items() if own == what]:
            lines[f"other {what}"] = some(names)
    adherence = "\n".join(f"{label:<18} {text}" for label, text in lines.items())
    return "\n\n".join(filter(None, (aligned(figures), adherence, "\n".join(compared.notes))))


def compare_files(
    source: Path, plan: Path, actuals: Path, out: Path | None, options: ReadOptions
) -> None:
    if out and out != STANDARD_OUTPUT:
        require_writable(out)
        require_apart(out, [source, plan, actuals, *options.files.values()])
    planned = read_earlier_plan(plan, options)
    history = History(actuals, options)
    instance = read_instance(source, options, planned.stated_headings + history.stated_headings)
    rows = planned.rows_for(instance, needs_times=True)
    compared = plan_against_actual(instance, rows, history.visits_for(instance), actuals)
    if out == STANDARD_OUTPUT:
        sys.stdout.write(compared.to_json())
        return
    if out:
        write_atomically(out, compared.to_json().encode())
    print(_text_of(compared))
