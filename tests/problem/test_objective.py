"""A term that is declared in `problem/model/objective.py` reaches every figure and output."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

from tests.support.helpers import ROOT, write_json

SETUP_TERM = """
    setups: Annotated[
        NonNegative,
        Term(figure="setup_time", meaning="A minute of setup.", of_operation=lambda t: t.setup),
    ] = 0

    makespan: Annotated["""
# Both jobs are pinned, so that no kernel has to be compiled for the copy. b runs from 8 to 11.
DATA = {
    "setup": {"default": 6},
    "machines": [{"id": "M", "pinned": ["a", "b"]}],
    "jobs": [
        {"id": "a", "recipe": "A", "times": {"M": 2}},
        {"id": "b", "recipe": "B", "times": {"M": 3}},
    ],
}


@pytest.fixture
def command_with_a_new_term():
    """The command of a copy of the sources, in which only the declaration is added."""
    for package in ("configs", "coordinator", "fabsched", "islands", "problem"):
        shutil.copytree(ROOT / package, Path("copy", package))
    source = Path("copy/problem/model/objective.py")
    source.write_text(source.read_text().replace("\n    makespan: Annotated[", SETUP_TERM))

    def run(*arguments):
        script = "import sys; sys.path.insert(0, 'copy'); import fabsched.__main__"
        command = [sys.executable, "-c", script, *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True)

    return run


@pytest.mark.slow
def test_one_declaration_reaches_the_evaluator_and_every_output(command_with_a_new_term):
    run = command_with_a_new_term
    lots = write_json("lots.json", DATA)
    for out in ("plan.json", "plan.xlsx"):
        assert "setup time           6" in run("solve", lots, "--out", out, "--no-track").stderr
    plan = json.loads(Path("plan.json").read_text())
    assert (plan["setup_time"], plan["objective"]) == (6, 2 + 11)
    assert ("setup time", 6) in openpyxl.load_workbook("plan.xlsx")["summary"].values

    weighted = write_json("weighted.json", DATA | {"objective": {"setups": 10}})
    rows = write_json("rows.json", {"jobs": plan["jobs"]})
    assert "objective            73" in run("check", weighted, rows).stdout
    wrong = write_json("wrong.json", plan | {"setup_time": 5})
    assert "setup_time is given as 5, but is 6" in run("check", lots, wrong).stderr

    run("template", "template.xlsx")
    settings = openpyxl.load_workbook("template.xlsx")["settings"].values
    assert ("setups", 0, "A minute of setup.") in settings
