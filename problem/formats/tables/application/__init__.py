"""The second stage of reading tables: following the mapping, with no guessing left."""

from typing import Any

from problem.formats.tables.application.audit import audit
from problem.formats.tables.application.batch_limits import batch_limits, min_runs
from problem.formats.tables.application.jobs import Jobs
from problem.formats.tables.application.machines import Machines
from problem.formats.tables.application.pins import pin_jobs
from problem.formats.tables.application.reticles import reticles
from problem.formats.tables.application.setups import Setups
from problem.formats.tables.mapping import Mapping
from problem.formats.tables.words.vocabularies import NEEDED, TERM_SETTINGS


def _longest_setup(tables: list[dict[str, Any]]) -> float:
    rows = (row for table in tables for row in table.get("between", {}).values())
    defaults = [table.get("default", 0) for table in tables]
    longest: float = max(defaults + [max(row.values()) for row in rows if row])
    return longest


def apply(mapping: Mapping) -> dict[str, Any]:
    """The data of the instance. It is complete only if the mapping's findings have no error."""
    tables = mapping.of_kind("jobs")
    # Until these are known, no row can be told from another.
    if not tables or not all(table.column(*NEEDED[table.kind][0]) for table in mapping.tables):
        return {}
    options = mapping.options
    settings = mapping.settings
    present = mapping.present
    machines = Machines(mapping)
    jobs = Jobs(tables[0], machines, mapping)
    pin_jobs(jobs, machines, mapping)
    default = settings.get("setup") if options.setup is None else options.setup
    setup = Setups(machines, jobs, mapping).data(default)
    own_setups = [machine["setup"] for machine in machines.data.values() if "setup" in machine]
    machines.add_downtime(jobs.operations, _longest_setup([setup, *own_setups]))
    recipes = list(dict.fromkeys(job["recipe"] for job in jobs.operations))
    loaded = [machine["recipe"] for machine in machines.data.values() if "recipe" in machine]
    weights = {term: settings[name] for term, name in TERM_SETTINGS.items() if name in settings}
    stated = {
        "now": present.now if present else None,
        "timezone": present.zone.key if present and present.zone else None,
        "objective": weights,
        "deadline_on": settings.get("deadline_on"),
        "setup": setup,
        "batch_limits": batch_limits(recipes, mapping),
        "min_run": min_runs(recipes + loaded, mapping),
        "fill_until": settings.get("fill_until"),
        "running": list(jobs.running.data.values()),
        "reticles": reticles(jobs, machines, mapping),
        "reticle_transport": settings.get("reticle_transport"),
        "left_out": [{"job": name, "reason": reason} for name, reason in jobs.left_out.items()],
    }
    data = {key: value for key, value in stated.items() if value}
    data |= {"machines": list(machines.data.values()), "jobs": list(jobs.data.values())}
    audit(data, jobs, machines, mapping)
    return data
