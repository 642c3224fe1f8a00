"""Small instances, written briefly, for the rules of a shift."""

import fabsched


def job(name, time, recipe="A", **facts):
    times = time if isinstance(time, dict) else {"M": time}
    return {"id": name, "recipe": recipe, "times": times, **facts}


def instance_of(jobs, machines=({"id": "M"},), **data):
    return fabsched.Instance.model_validate({"machines": machines, "jobs": jobs, **data})


def solve(instance, **options):
    options = {"evaluations": 50_000, "seed": 1, "executor": "local"} | options
    return fabsched.solve(instance, **options)


def ends_in(result):
    return {row.job: row.end for row in result.schedule}


def order_in(result):
    """Each machine's one-letter jobs, with a space between two batches."""
    return {
        machine: " ".join("".join(sorted(entry)) for entry in entries)
        for machine, entries in result._sequences.items()
    }
