import copy
import json
from pathlib import Path

import pytest

import fabsched
from tests.support.helpers import TABLE3, write_json
from tests.support.instances import random_instance

GOOD = {
    "machines": [{"id": "M1"}, {"id": "M2"}],
    "jobs": [
        {"id": "a", "recipe": "A", "times": {"M1": 3}},
        {"id": "b", "recipe": "B", "times": {"M1": 1, "M2": 2}},
    ],
}


def refusal(path):
    with pytest.raises(fabsched.InputError) as caught:
        fabsched.read(path)
    assert str(path) in str(caught.value)
    return str(caught.value)


def test_defaults():
    instance = fabsched.read(write_json("night.json", GOOD))
    assert instance.name == "night"
    assert dict(instance.objective) == {
        "completion": 1,
        "excess": 1000,
        "makespan": 0,
        "shortfall": 10,
        "tardiness": 10,
        "setup": 0,
        "reticle_moves": 0,
        "short_run": 1000,
    }
    assert (instance.jobs[0].weight, instance.jobs[0].deadline) == (1, None)


@pytest.mark.parametrize(
    ("members", "change", "words"),
    [
        ("jobs", {"dealine": 5}, ["job 'a'", "'dealine'", "did you mean 'deadline'"]),
        ("jobs", {"weight": -2}, ["job 'a'", "weight", "-2", "0 or more"]),
        ("jobs", {"weight": True}, ["job 'a'", "weight", "True"]),
        ("jobs", {"arrival": "5"}, ["arrival", "'5'", "without quotes"]),
        ("jobs", {"arrival": float("nan")}, ["arrival", "nan", "finite"]),
        ("jobs", {"deadline": float("inf")}, ["deadline", "inf", "finite"]),
        ("jobs", {"deadline": -1e308}, ["deadline", "limit"]),
        ("jobs", {"arrival": 1e300}, ["arrival", "limit"]),
        ("jobs", {"times": {"M1": 0}}, ["times.M1", "got 0", "leave out"]),
        ("jobs", {"times": {}}, ["job 'a'", "at least one machine"]),
        ("jobs", {"times": {"m1": 4}}, ["job 'a'", "'m1'", "did you mean 'M1'"]),
        ("jobs", {"id": "b"}, ["job 'b'", "2 times"]),
        ("jobs", {"id": 7}, ["job number 1", "got 7", "in quotes"]),
        ("machines", {"id": "M2"}, ["machine 'M2'", "2 times"]),
        ("machines", {"downtime": [[9, 4]]}, ["machine 'M1'", "[9, 4]", "from before to"]),
        ("machines", {"pinned": ["x"]}, ["machine 'M1'", "'x'", "unknown"]),
        ("machines", {"pinned": ["a", "a"]}, ["'a'", "twice"]),
        ("machines", {"setup": {"defualt": 1}}, ["machine 'M1'", "did you mean 'default'"]),
    ],
)
def test_an_error_names_the_place_the_value_and_the_fix(members, change, words):
    data = copy.deepcopy(GOOD)
    data[members][0] |= change
    message = refusal(write_json("bad.json", data))
    assert [word for word in words if word not in message] == []


def test_errors_are_listed_together():
    data = copy.deepcopy(GOOD)
    data["jobs"][0]["weight"] = -1
    del data["jobs"][1]["recipe"]
    assert refusal(write_json("bad.json", data)).splitlines()[1:] == [
        "  job 'a': weight: got -1; it should be 0 or more",
        "  job 'b': recipe: is missing; add it",
    ]


@pytest.mark.parametrize(
    ("content", "word"),
    [
        (b"", "empty"),
        (b'{"jobs": [\n}', "line 2"),
        (b"[1, 2]", "object"),
        (b'{"jobs": [], "jobs": []}', "twice"),
        (b"[" * 100_000, "nested"),
        (b'{"name": "\xff\x00\xfa"}', "UTF-8"),
    ],
    ids=["empty", "syntax", "list", "repeated key", "deep", "bytes"],
)
def test_broken_files(content, word):
    Path("bad.json").write_bytes(content)
    assert word in refusal("bad.json")


def test_missing_file_and_folder():
    assert "no such file" in refusal("absent.json")
    Path("folder.json").mkdir()
    assert "cannot be read" in refusal("folder.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_encodings(encoding):
    Path("saved.json").write_bytes(TABLE3.read_text().replace("\n", "\r\n").encode(encoding))
    assert fabsched.read("saved.json") == fabsched.read(TABLE3)


def test_an_instance_survives_its_own_json():
    instance = random_instance(3, jobs=12, machines=3)
    again = fabsched.Instance.model_validate(json.loads(instance.to_json()))
    assert again.model_dump() == instance.model_dump()


def test_the_fingerprint_follows_the_problem_and_not_its_spelling():
    def fingerprint(**change):
        return fabsched.Instance.model_validate(GOOD | change).fingerprint()

    assert fingerprint() == fingerprint(name="other", objective={"excess": 1000.0})
    assert fingerprint() != fingerprint(objective={"excess": 999})
