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
    chance = random.Random(seed)
    unit = chance.choice([1, 1, 0.1, 0.25, 60])
    recipes = "ABCD"[: chance.randint(1, 4)]
    names = [f"M{number}" for number in range(machines)]
    with_arrivals, with_downtime = chance.random() < 0.7, chance.random() < 0.4

    def time(low, high):
        return round(chance.randint(low, high) * unit, 6)

    def setup():
        pairs = {
            a: {
                b: chance.choice([0, time(1, 3), time(10, 30)])
                for b in recipes
                if chance.random() < 0.6
            }
            for a in recipes
        }
        return {"default": time(0, 8), "between": pairs}

    def machine(name):
        starts = [chance.randint(-5, 50) for _ in range(chance.randint(0, 3) * with_downtime)]
        return {
            "id": name,
            "recovery": chance.choice([0, 0, time(-5, 25)]),
            "recipe": chance.choice([None, "Z", *recipes]),
            "setup": chance.choice([None, None, setup()]),
            "downtime": [[time(start, start), time(start + 1, start + 12)] for start in starts],
            "pinned": [],
        }

    def job(number):
        qualified = chance.sample(names, chance.randint(1, machines))
        return {
            "id": f"J{number}",
            "recipe": chance.choice(recipes),
            "times": {name: time(1, 15) for name in qualified},
            "weight": chance.choice([0, 0.5, 1, 2, 7]),
            "excess_weight": chance.choice([0, 1, 1, 2.5]),
            "arrival": time(-10, 40) if with_arrivals else 0,
            "deadline": chance.choice([None, 1e18, time(-10, 60), time(10, 60), time(10, 60)]),
        }

    data = {
        "objective": chance.choice(OBJECTIVES),
        "deadline_on": chance.choice(["end", "start"]),
        "setup": setup(),
        "machines": [machine(name) for name in names],
        "jobs": [job(number) for number in range(jobs)],
    }
    for pinned in data["jobs"][1:]:
        if chance.random() < 0.1:
            data["machines"][names.index(next(iter(pinned["times"])))]["pinned"].append(
                pinned["id"]
            )
    return Instance.model_validate(data)


def instances(most_jobs=14, most_machines=4):
    return st.builds(
        random_instance, seeds, st.integers(1, most_jobs), st.integers(1, most_machines)
    )


seeds = st.integers(0, 2**32)
