"""The steps Solve and Result, and the list of runs."""

import json
import sqlite3
from contextlib import closing

import openpyxl
import pytest

from tests.service.page.steps import go_through_all_steps, sign_in
from tests.support.helpers import FAB
from tests.support.page import expect

pytestmark = pytest.mark.slow

LARGE = json.loads((FAB / "iid-s1.json").read_text())


def finished(service, name, job="J1"):
    jobs = [{"id": job, "recipe": job, "times": {job: 5}}]
    instance = {"name": name, "machines": [{"id": job}], "jobs": jobs}
    return service.finished(instance=instance)


def test_the_page_leads_through_all_steps(new_page):
    go_through_all_steps(page := new_page(is_signed_in=False))
    plan = page.download("Download the dispatch list (Excel)")
    rows = openpyxl.load_workbook(plan)["dispatch"].max_row
    assert (plan.name, rows) == ("mes-export.plan.xlsx", 41)


def test_every_run_can_be_found_downloaded_and_removed(page, service):
    page.press("All runs")
    for number in range(12):
        finished(service, f"area {number}", f"J{number}")
    long = service.submit(instance=LARGE | {"name": "long"}, time_limit=300)
    expect(page("#run-list tbody tr")).to_have_count(13)
    service.run_when(long, "objective")
    service.post(f"runs/{long}/stop")
    expect(page("#run-list tbody tr").first).to_contain_text("stopped")

    page.control("Find a run").fill("AREA 11 done")
    expect(row := page("#run-list tbody tr").filter(has_text="area 11")).to_have_count(1)
    expect(page("#run-list")).not_to_contain_text("long")
    with page.tab.expect_download() as download:
        row.get_by_text("Download").click()
    download.value.save_as("plan.xlsx")
    assert "J11" in next(
        openpyxl.load_workbook("plan.xlsx")["dispatch"].iter_rows(2, 2, values_only=True)
    )
    row.get_by_text("Remove").click()
    expect(row).to_have_count(0)
    assert len(service.get("runs").json()) == 12


def test_the_address_decides_which_run_is_shown_and_downloaded(page, service):
    first, second = finished(service, "first", "J1"), finished(service, "second", "K2")
    page.open(f"#{first}")  # as 0.2.0 wrote it
    page("#live-chart #find").fill("J1")
    page.open(f"#{second}/solve")
    page.says("K2", "#live-chart #names")
    expect(page("#live-chart #find")).to_have_value("")
    page.press("See the plan")
    assert "K2" in page.download("Download as CSV").read_text()
    page.tab.go_back()
    page.tab.go_back()
    page.says("first", "#subject")
    page.press("4 Result")
    assert "J1" in page.download("Download as CSV").read_text()
    assert "J1" in page.download("Save the report").read_text()


def test_a_lost_network_and_a_removed_run_are_said_and_pass(page, service):
    run = service.submit(instance=LARGE, time_limit=300)
    page.open(f"#{run}/solve")
    page("#live-chart").wait_for(timeout=240_000)
    page.tab.context.set_offline(True)
    page.says("The service does not answer", "main")
    service.post(f"runs/{run}/stop")
    page.tab.context.set_offline(False)
    expect(page("#onward")).to_be_visible()
    expect(page("main .alarm")).to_have_count(0)
    page.press("See the plan")  # so that the page has the plan before the network goes
    expect(page.button("Download as CSV")).to_be_visible()
    page.press("3 Solve")

    page.tab.context.set_offline(True)
    page.press("See the plan")
    page.press("Download as CSV")
    page.says("The service does not answer", "#messages")
    expect(page("#report")).to_be_hidden()
    page.tab.context.set_offline(False)
    page.says("The plan", "main")
    page.press("3 Solve")
    page.press("4 Result")
    expect(page("#report")).to_be_visible()
    expect(page(".alarm")).to_have_count(0)
    service.call("DELETE", f"runs/{run}")
    page.says("There is no such run", "main")
    expect(page("#report")).to_have_count(0)


def test_a_failed_run_shows_the_plan_that_it_has(page, service):
    run = finished(service, "lots")
    with closing(sqlite3.connect(service.data / "runs.db", 30, isolation_level=None)) as database:
        database.execute("PRAGMA journal_mode = PERSIST").fetchall()
        failed = "status = 'failed', figures = json_set(figures, '$.error', 'it broke')"
        database.execute(f"UPDATE runs SET {failed}")
    page.open(f"#{run}/result")
    page.says("it broke. This is the best plan that it had found", "main")
    assert "J1" in page.download("Download as CSV").read_text()


def test_a_link_from_elsewhere_leads_to_the_report_or_to_the_sign_in(new_page, service):
    page = new_page(is_signed_in=False)
    report = f"{service.url}api/v1/runs/{finished(service, 'lots')}/report"

    def follow_link():
        page.tab.goto(f"data:text/html,<a href='{report}'>plan</a>")
        page.press("plan")

    follow_link()
    sign_in(page)
    expect(page("#report")).to_be_visible()
    follow_link()
    expect(page("h1")).to_have_text("lots")
    page.tab.goto(f"{service.url}api/v1/runs/{'0' * 16}/report")
    page.says("There is no such run", "main")


@pytest.mark.thorough
def test_many_tabs_on_a_run_leave_the_page_working(page, service):
    run = service.submit(instance=LARGE, time_limit=300, cores=1)
    for _ in range(7):
        (tab := page.tab.context.new_page()).goto(f"{service.url}#{run}")
        tab.locator("#run-state").wait_for()
    tab.get_by_role("button", name="Stop, and keep the best").click()
    expect(tab.locator("#run-state")).to_contain_text("it was stopped")


def test_names_stay_text(page, service):
    name = '<img src=x onerror="window.ran=1">'
    page.open(f"#{finished(service, name, name)}/replan")
    page.add_change("A lot is hot", hot=name)
    page.solve()
    page.press("See what changed")
    page.says(name, "#fates")
    page.press("All runs")
    page.says(name, "#run-list")
    assert (page("img").count(), page.tab.evaluate("window.ran")) == (0, None)
