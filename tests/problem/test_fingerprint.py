"""The expected fingerprints were printed by release 0.1.0, and stored files hold them."""

import pytest

import fabsched
from problem.model.instance import Instance
from problem.model.job import Job
from problem.model.machine import Machine, Setup
from problem.model.objective import Objective
from tests.support.helpers import ROOT
from tests.support.instances import random_instance

RELEASED = ["73a9c2fad548da71", "ef19a3dfa2539271", "a29435f564475e7a", "4c846a3be095bb63"]


class LaterSetup(Setup):
    cleaning: int = 0


class LaterJob(Job):
    colour: str | None = None


class LaterMachine(Machine):
    setup: LaterSetup | None = None
    chambers: tuple[str, ...] = ()


class LaterObjective(Objective):
    idleness: int = 10


class LaterInstance(Instance):
    """What a later release may look like, with a new optional field in every model."""

    site: str = ""
    objective: LaterObjective = LaterObjective()
    machines: tuple[LaterMachine, ...]
    jobs: tuple[LaterJob, ...]


@pytest.mark.parametrize(
    ("path", "fingerprint"),
    [
        ("examples/implanters.xlsx", "e054fede56494345"),
        ("examples/paper/table14.json", "fa9b02ab23804a22"),
        ("tests/stored/0.1.0/lots.json", "64cc2791383ae845"),
    ],
)
def test_a_file_keeps_its_fingerprint(path, fingerprint):
    assert fabsched.read(ROOT / path).fingerprint() == fingerprint


@pytest.mark.parametrize("seed", range(4))
def test_new_optional_fields_change_no_fingerprint(seed):
    instance = random_instance(seed, jobs=8, machines=3)
    later = LaterInstance.model_validate(instance.model_dump())
    assert instance.fingerprint() == later.fingerprint() == RELEASED[seed]


def test_a_new_field_counts_once_it_is_not_at_its_default():
    def fingerprint(instance=(), job=(), machine=()):
        data = {
            "machines": [{"id": "M", "setup": {"default": 1}} | dict(machine)],
            "jobs": [{"id": "J", "recipe": "R", "times": {"M": 1}} | dict(job)],
        }
        return LaterInstance.model_validate(data | dict(instance)).fingerprint()

    assert fingerprint() == fingerprint({"site": ""}, {"colour": None}, {"chambers": []})
    changed = {
        fingerprint({"site": "north"}),
        fingerprint({"objective": {"idleness": 0}}),
        fingerprint(job={"colour": "red"}),
        fingerprint(machine={"chambers": ["A"]}),
        fingerprint(machine={"setup": {"default": 1, "cleaning": 2}}),
    }
    assert len(changed - {fingerprint()}) == 5
