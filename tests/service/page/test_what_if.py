"""What-if cases and the plan against actual. The figures are worked out by hand."""

import json

import pytest

from tests.support.helpers import TABLE14
from tests.support.page import expect, written

pytestmark = pytest.mark.slow

# All three lots need M1, which is down from 08:10 to 08:40. They end at 10, 50 and 60.
AREA = {
    "now": "2026-03-02T08:00",
    "machines": [{"id": "M1", "downtime": [[10, 40], [500, 530]]}, {"id": "M2"}, {"id": "M3"}],
    "jobs": [{"id": lot, "recipe": "A", "times": {"M1": 10}} for lot in ("L1", "L2", "L3")],
}


def outcomes(page):
    page.says("Ready")
    return [(row[0], *row[2:4]) for row in page.rows("#case-table")]


def compare_cases(page, name):
    page.press("Compare the cases")
    page.says(name, "#case-table")
    return outcomes(page)


def test_cases_are_compared_with_the_base_and_lead_to_their_plans(new_page, service):
    run = service.finished(instance=AREA, changes={"down": [{"machine": "M3"}]})
    page = new_page().open(f"#{run}/what-if")
    page.press("Add a tool")
    page.says("A case is not complete")
    page.pick("Tool that the new one is like", "M1")
    page.press("Qualify a recipe")
    page.pick("Recipe to qualify", "A")
    page.pick("Tool to qualify", "M2")
    page.press("Move a downtime")
    page.pick("Tool whose downtime moves", "M1")
    page.control("By how much it moves").fill("20")
    page.pick("Which way it moves", "earlier")
    page("#seconds").fill("0.3")
    page.press("Compare the cases")
    page.says("would begin in the past", "#messages")
    assert len(service.get("runs").json()) == 1
    page.pick("Which way it moves", "later")
    page.tab.reload()
    table = [
        ("base", "120", ""),
        ("another M1", "40", "\u221266.67%"),
        ("A qualified on M2", "40", "\u221266.67%"),
        ("M1's downtime 20 min later (the one of 08:10 to 08:40)", "60", "\u221250.00%"),
    ]
    assert compare_cases(page, "another M1") == table
    page.tab.reload()
    assert outcomes(page) == table
    expect(new_page().open(f"#{run}/what-if")("#case-table tbody tr")).to_have_count(4)

    for _ in range(2):
        page.control("Remove this change").last.click()
    page.pick("A further change in this case", "Qualify a recipe")
    page.pick("Recipe to qualify", "A")
    page.pick("Tool to qualify", "M2")
    both = "another M1 and A qualified on M2"
    assert compare_cases(page, both) == [table[0], (both, "30", "\u221275.00%")]
    page.press(both)
    expect(page("#report")).to_be_visible()
    page.press("Comparison")
    page.says("It is planned with another M1.", "#fates")
    page.press("Change more")
    page.says("With another M1", "#changes")
    page.control("Remove this change").first.click()
    replanned = page.stored(page.solve())
    assert [each["id"] for each in replanned["machines"]] == ["M1", "M2"]
    assert replanned["jobs"][0]["times"] == {"M1": 10, "M2": 10}


def test_a_case_that_is_cut_short_or_removed_is_not_set_against_the_base(service, new_page):
    # It is too large to be solved to the end before it is stopped.
    run = service.finished(instance=json.loads(TABLE14.read_text()))
    path = f"runs/{run}/cases"
    wrong = {"base": {"hot": ["J1"]}, "none": {}, "other": {"add": [{"like": "M99"}]}}
    errors = service.post(path, json={"cases": wrong}).json()["errors"]
    assert [each["place"] for each in errors] == [f"case {name!r}" for name in wrong]
    assert service.get(path).json() == []

    cases = {name: {"add": [{"like": "M1"}]} for name in ("stopped", "removed")}
    request = {"cases": cases, "time_limit": 600, "bound": False}
    base, stopped, removed = (each["run"] for each in service.post(path, json=request).json())
    service.call("DELETE", f"runs/{removed['id']}")
    page = new_page().open(f"#{run}/what-if")
    page.press("Stop them")
    page.says("Add a case")
    rows = page.rows("#case-table")
    assert [(row[1], row[3]) for row in rows[1:]] == [("stopped", ""), ("removed", "")]
    assert base["options"]["time_limit"] == stopped["options"]["time_limit"] == 600


def test_a_history_is_scored_beside_the_plan(new_page, service):
    jobs = [job | {"weight": weight} for job, weight in zip(AREA["jobs"], (3, 2, 1), strict=True)]
    run = service.finished(instance=AREA | {"jobs": jobs})
    history = (
        "Lot,Tool,Zeit,Track out\n"
        "L2,M1,2026-03-02 08:00,2026-03-02 08:10\n"
        "L1,M1,2026-03-02 08:45,2026-03-02 08:55\n"
        "X9,M1,,2026-03-02 09:20\n"
    )
    page = new_page().open(f"#{run}/actual")
    page.choose("Choose a history", *written(history_csv=history))
    page.says("history.csv", "#history-errors")
    page.control("Heading of the track-in").fill("Zeit")
    page.tab.reload()
    page.says("2 of 3", "#figures")
    page.says("50%", "#figures")
    assert page.rows("#actual-figures")[0] == ["mean flow time", "30", "32.5", "+2.5"]
    page.says("Not in the history, which ends at 08:55: L3", "#actual-notes")
    page.says("has a track-out but no track-in", "#actual-notes")

    page.drop(*written(bad_csv=history.replace("2026-03-02 08:45", "soon")))
    page.says("bad.csv, cell C3", "#history-errors")
    expect(page("#actual-figures")).to_have_count(0)
    page.press("Remove")
    expect(page.button("Choose a history")).to_be_visible()

    plan = json.dumps(page.stored(run, "schedule"))
    same = service.post(f"runs/{run}/compare", files={"actuals": ("plan.json", plan)}).json()
    assert (same["followed"], same["actual"]) == (1, same["plan"])
    assert service.post(f"runs/{run}/compare", json={}).status_code == 422
