"""The summary that a solve prints."""

import re

import fabsched
from fabsched.commands.display import summary
from tests.support.shift import instance_of, job, solve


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


def test_it_says_what_the_rules_did_not_know_and_what_runs_or_is_at_risk():
    jobs = [job("r", 100), job("a", 10, deadline=25), job("b", 10, arrival=15)]
    instance = instance_of(jobs, running=[{"job": "r", "machine": "M", "start": -130}])
    text = summary(solve(instance, margin=8, baseline=solve(instance)))
    assert "are not here yet will arrive (1 of 2), and the rules did not" in text
    assert re.search(r"running +r on M; r should have ended", text)
    assert re.search(r"at risk +1 with less than 8 to spare: a", text)
    assert re.search(r"your list +objective 50, .* the same as that", text)
