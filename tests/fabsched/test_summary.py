"""The summary that a solve prints."""

import re

import fabsched
from fabsched.commands.display import summary


def test_the_terms_with_their_weights_add_up_to_the_objective():
    data = {
        "objective": {"completion": 2, "excess": 50, "makespan": 0},
        "machines": [{"id": "M"}],
        "jobs": [{"id": "a", "recipe": "A", "deadline": 7, "times": {"M": 10}}],
    }
    text = summary(fabsched.solve(fabsched.Instance.model_validate(data), algorithm="fifo"))
    assert re.findall(r"(\d+) x (\d+)", text) == [("10", "2"), ("3", "50")]
    assert re.search(r"objective +170\b", text)
    assert re.search(r"makespan +10, not in the objective", text)
