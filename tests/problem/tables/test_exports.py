"""Exports in other systems' words and layouts give the right plan, or are asked about."""

import tomllib

import pytest

from tests.support.exports import solve_case
from tests.support.helpers import ROOT

CASES = tomllib.loads((ROOT / "tests/data/exports.toml").read_text())["case"]


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['kind']} {case['name']}")
def test_an_export_is_never_misread(case, caplog):
    outcome = solve_case(case)
    if "question" in case:
        assert case["question"][0].lower() in outcome.refusal.lower()
        return
    assert not outcome.refusal
    assert {"objective", "first", "warning"} & case.keys()
    if "objective" in case:
        assert outcome.schedule["objective"] == pytest.approx(case["objective"]), case["why"]
    if "first" in case:
        assert min(outcome.schedule["jobs"], key=lambda row: row["start"])["job"] == case["first"]
    if "warning" in case:
        assert any(word.lower() in caplog.text.lower() for word in case["warning"])
