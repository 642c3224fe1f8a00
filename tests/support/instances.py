"""Random instances that use every feature, with setups that break the triangle inequality."""

import random

from hypothesis import strategies as st

from fabsched import Instance

OBJECTIVES = [
    {},
    {"completion": 0, "excess": 1},
    {"completion": 0, "excess": 0, "makespan": 1},
    {"completion": 0.5, "excess": 3, "makespan": 7},
]


def random_instance(seed, jobs, machines):
    rng = random.Random(seed)
    unit = rng.choice([1, 1, 0.1, 0.25, 60])
    recipes = "ABCD"[: rng.randint(1, 4)]
    names = [f"M{number}" for number in range(machines)]
    with_arrivals, with_downtime = rng.random() < 0.7, rng.random() < 0.4

    def time(low, high):
        return round(rng.randint(low, high) * unit, 6)

    def setup():
        pairs = {
            a: {b: rng.choice([0, time(1, 3), time(10, 30)]) for b in recipes if rng.random() < 0.6}
            for a in recipes
        }
        return {"default": time(0, 8), "between": pairs}

    def machine(name):
        starts = [rng.randint(-5, 50) for _ in range(rng.randint(0, 3) * with_downtime)]
        return {
            "id": name,
            "recovery": rng.choice([0, 0, time(-5, 25)]),
            "recipe": rng.choice([None, "Z", *recipes]),
            "setup": rng.choice([None, None, setup()]),
            "downtime": [[time(start, start), time(start + 1, start + 12)] for start in starts],
            "pinned": [],
        }

    def job(number):
        qualified = rng.sample(names, rng.randint(1, machines))
        return {
            "id": f"J{number}",
            "recipe": rng.choice(recipes),
            "times": {name: time(1, 15) for name in qualified},
            "weight": rng.choice([0, 0.5, 1, 2, 7]),
            "excess_weight": rng.choice([0, 1, 1, 2.5]),
            "arrival": time(-10, 40) if with_arrivals else 0,
            "deadline": rng.choice([None, 1e18, time(-10, 60), time(10, 60), time(10, 60)]),
        }

    data = {
        "objective": rng.choice(OBJECTIVES),
        "deadline_on": rng.choice(["end", "start"]),
        "setup": setup(),
        "machines": [machine(name) for name in names],
        "jobs": [job(number) for number in range(jobs)],
    }
    for pinned in data["jobs"][1:]:
        if rng.random() < 0.1:
            data["machines"][names.index(next(iter(pinned["times"])))]["pinned"].append(
                pinned["id"]
            )
    return Instance.model_validate(data)


def random_batch_instance(seed, jobs, machines):
    """As `random_instance`, with batch machines, sizes, limits and pinned batches."""
    data, rng = random_instance(seed, jobs, machines).model_dump(), random.Random(f"batch {seed}")
    unit, sizes = rng.choice([1, 1, 0.1, 25]), rng.choice([[1], [1], [1, 1, 2, 3]])

    def load(units):
        return round(units * unit, 6)

    for number, machine in enumerate(data["machines"]):
        if not number or rng.random() < 0.7:
            machine["capacity"] = load(rng.randint(2, 5))
    data["objective"]["shortfall"] = rng.choice([0, 0.5, 10])
    data["batch_limits"] = {
        recipe: {"min": rng.choice([None, load(2), load(6)]), "max": rng.choice([None, load(3)])}
        for recipe in "ABC"
    }
    by_id, times_by_recipe = {job["id"]: job for job in data["jobs"]}, {}
    pinned = {name for machine in data["machines"] for name in machine["pinned"]}
    are_alike = rng.random() < 0.5
    for job in data["jobs"]:
        job["size"] = load(1)
        if job["id"] not in pinned:
            if are_alike:
                job["times"] = times_by_recipe.setdefault(job["recipe"], job["times"])
            own = (m["capacity"] for m in data["machines"] if m["id"] in job["times"])
            job["size"] = min(load(rng.choice(sizes)), max(each or 99 for each in own))
    for machine in data["machines"]:
        if machine["capacity"] and len(machine["pinned"]) > 1:
            one, other, *rest = machine["pinned"]
            by_id[other]["recipe"], machine["pinned"] = by_id[one]["recipe"], [[one, other], *rest]
    return Instance.model_validate(data)


def random_route_instance(seed, jobs, machines, most_steps=3):
    """As the other two, with routes, Q-times, due dates, reticles and prices for all of them."""
    rng = random.Random(f"routes {seed}")
    make = rng.choice([random_instance, random_batch_instance])
    data = make(seed, jobs, machines).model_dump()
    donors = make(seed, jobs * most_steps, machines).model_dump()["jobs"]
    unit = min(time for job in data["jobs"] for time in job["times"].values()) / rng.choice([1, 2])
    capacities = {machine["id"]: machine["capacity"] for machine in data["machines"]}
    reticles = ["R1", "R2"][: rng.choice([0, 1, 2])]

    def time(low, high):
        return round(rng.randint(low, high) * unit, 6)

    def reticle_for(times):
        may_have = reticles and not any(map(capacities.get, times)) and rng.random() < 0.7
        return rng.choice(reticles) if may_have else None

    def step(source):
        return {
            "recipe": source["recipe"],
            "times": source["times"],
            "transport": rng.choice([0, 0, time(1, 3)]),
            "deadline": rng.choice([None, None, None, time(-3, 20)]),
            "reticle": reticle_for(source["times"]),
        }

    def qtime(steps):
        after, before = sorted(rng.sample(range(1, steps + 1), 2))
        weight = rng.choice([None, None, 0, 0.001, 3])
        return {
            "after": str(after),
            "before": str(before),
            "max": time(0, 5),
            "excess_weight": weight,
        }

    smallest = min(job["size"] for job in data["jobs"] + donors)
    for number, job in enumerate(data["jobs"]):
        job["due"] = rng.choice([None, time(-5, 25)])
        if number and rng.random() < 0.2:
            job["reticle"] = reticle_for(job["times"])
            continue
        later = rng.sample(donors, rng.randint(0, most_steps - 1))
        job["size"] = min([job["size"], *(max(smallest, each["size"]) for each in later)])
        job["steps"] = [step(source) for source in (job, *later)]
        job["qtimes"] = [qtime(len(later) + 1) for _ in range(rng.randint(0, 2) if later else 0)]
        job |= {"recipe": None, "times": {}}
    data["reticles"] = [
        {"id": name, "machine": rng.choice([None, *capacities]), "recovery": time(-2, 4)}
        for name in reticles[: rng.randint(0, 2)]
    ]
    data["reticle_transport"] = time(0, 3)
    data["objective"] |= {
        "tardiness": rng.choice([0, 1, 10]),
        "setup": rng.choice([0, 0, 2.5]),
        "reticle_moves": rng.choice([0, 0.7, 20]),
    }
    return Instance.model_validate(data)


def random_shift_instance(seed, jobs, machines):
    """Any of the other three, with minimum runs and batches that wait to fill."""
    rng = random.Random(f"shift {seed}")
    make = rng.choice([random_instance, random_batch_instance, random_route_instance])
    data = make(seed, jobs, machines).model_dump()
    unit = min(min(step["times"].values()) for j in data["jobs"] for step in j["steps"] or [j])
    data["min_run"] = {recipe: rng.choice([0, 2, 3]) for recipe in "ABCD"} | {"Z": 2}
    data["objective"]["short_run"] = rng.choice([0.5, 30, 1000])
    data["fill_until"] = rng.choice([None, round(rng.randint(-2, 20) * unit, 6)])
    for machine in data["machines"]:
        machine["run_count"] = rng.choice([None, 0, 1, 5])
    return Instance.model_validate(data)


def shift_instances(max_jobs=8, max_machines=4):
    sizes = st.integers(1, max_jobs), st.integers(1, max_machines)
    return st.builds(random_shift_instance, seeds, *sizes)


def route_instances(max_jobs=8, max_machines=4):
    sizes = st.integers(1, max_jobs), st.integers(1, max_machines)
    return st.builds(random_route_instance, seeds, *sizes)


def batch_instances(max_jobs=14, max_machines=4):
    sizes = st.integers(1, max_jobs), st.integers(1, max_machines)
    return st.builds(random_batch_instance, seeds, *sizes)


def changed_times(instance, change):
    data = instance.model_dump()
    for job in data["jobs"]:
        job["times"] = {machine: change(time) for machine, time in job["times"].items()}
    return Instance.model_validate(data)


def instances(max_jobs=14, max_machines=4):
    return st.builds(random_instance, seeds, st.integers(1, max_jobs), st.integers(1, max_machines))


seeds = st.integers(0, 2**32)
