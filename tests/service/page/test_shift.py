"""Working through a shift: running lots, a margin, a frozen zone and the site's own list."""

import json

import pytest

from tests.support.helpers import TABLE14
from tests.support.page import expect, written

pytestmark = pytest.mark.slow

HEADER = "Lot,Recipe,State,Current tool,Track in,Deadline,M1,M2\n"
FIRST = f"""{HEADER}\
R1,A,running,M1,2026-03-02 07:50,,30,30
R2,A,running,M2,2026-03-02 06:00,,100,100
L1,A,waiting,,,2026-03-02 08:45,30,30
L2,A,waiting,,,,40,40
L3,A,waiting,,,,50,50
"""
NEWER = f"""{HEADER}\
R1,A,running,M1,2026-03-02 07:50,,30,30
L1,A,running,M2,2026-03-02 08:10,2026-03-02 08:45,30,30
L2,A,waiting,,,,40,40
L3,A,waiting,,,,50,50
L4,A,waiting,,,,5,5
"""


def report_of(page):
    expect(page("#report")).to_be_visible()
    return page.tab.frame_locator("#report")


def test_the_options_of_a_shift_outlast_a_reload_and_a_newer_export(page):
    page.drop(*written(wip_csv=FIRST))
    page("#option-now").fill("2026-03-02T08:00")
    page.says("2 lots are running", "#running")
    page.says("R2 should have ended", "#running")
    expect(page("#left-out")).to_have_count(0)
    page.choose("Compare with your own list", *written(ours_csv="Lot,Where\nL1,here\n"))
    page.says("ours.csv", "#questions")
    expect(page("#questions input")).to_have_count(0)
    page.choose("Replace ours.csv", *written(ours_csv="Lot,Tool\nL3,M1\nL2,M1\nL1,M2\n"))
    page.says("Ready")
    page("#option-min_run").fill("2")
    page("#option-fill_until").fill("15")
    page("#margin").fill("ten")
    page.says("Give the margin as a number")
    page("#margin").fill("10")
    page.tab.reload()
    page.says("It is compared with ours.csv")
    page.solve()
    expect(page("#live-chart g.running")).to_have_count(2)
    page.press("See the plan")
    expect(report_of(page).locator("#at-risk")).to_contain_text("L1")
    expect(report_of(page).locator("#running")).to_contain_text("R2 should have ended")
    expect(report_of(page).locator("#rules")).to_contain_text("Your list: objective 220")

    page.press("Re-plan")
    page.drop(*written(newer_csv=NEWER))
    page.says("newer.csv", "#file-list")
    page("#option-now").fill("2026-03-02T08:15")
    page("#freeze").fill("10")
    page.tab.reload()
    run = page.solve()
    instance, schedule = page.stored(run), page.stored(run, "schedule")
    assert (instance["min_run"], instance["fill_until"]) == ({"A": 2}, 15)
    assert (schedule["margin"], schedule["frozen"]) == (10, ["L2"])
    page.press("See what changed")
    page.says("1 frozen", "#moved-title")
    page.says("has begun", "#moved")
    assert page.rows("#costs")[-1] == ["lots left out", "0", "0", "none"]

    page.press("Change more")
    expect(page("#freeze")).to_have_value("10")
    page("#freeze").fill("")
    page("#margin").fill("")
    last = page.stored(page.solve(), "schedule")
    assert (last["frozen"], "margin" in last) == ([], False)
    assert last["baselines"][-1]["rule"] == "baseline"


def test_a_result_says_what_the_rules_did_not_know(new_page, service):
    instance = json.loads(TABLE14.read_text())
    page = new_page().open(f"#{service.finished(instance=instance)}/result")
    rules = report_of(page).locator("#rules")
    for words in ("Waiting:", "same-setup: stay on the recipe", "and the rules did not"):
        expect(rules).to_contain_text(words)
    by_rule = service.finished(instance=instance, algorithm="qtime", evaluations=None)
    assert service.get(f"runs/{by_rule}").json()["stop_reason"] == "dispatched"
