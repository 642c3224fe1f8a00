"""The step Re-plan, and the comparison."""

import json
from pathlib import Path

import pytest

from tests.support.exports import write_workbook
from tests.support.page import expect, written

pytestmark = pytest.mark.slow

TOOLS = "Tool,Free at\nM1,0\nM2,0\n"


def export(*lots):
    return "Lot,Recipe,M1,M2\n" + "".join(f"{lot},A,60,60\n" for lot in lots)


def plan_of(page, *lots):
    """A run of these lots at 08:00. Afterwards, the page is at its result."""
    page.drop(*written(lots_csv=export(*lots), tools_csv=TOOLS))
    page("#option-now").fill("2026-03-02T08:00")
    run = page.solve()
    page.press("See the plan")
    return run


def drop_newer(page, time, *lots, at=(400, 300)):
    page.drop(*written(newer_csv=export(*lots)), at=at)
    page.says("newer.csv", "#file-list")
    expect(page("#option-now")).to_have_value("")
    page("#option-now").fill(f"2026-03-02T{time}")


def open_example(page, name):
    page(".cards button").filter(has_text=name).click()
    run = page.solve(1)
    page.press("5 Re-plan")
    return run


def sequence(page, run, machine):
    rows = page.stored(run, "schedule")["jobs"]
    return [(row["job"], row.get("batch")) for row in rows if row["machine"] == machine]


def test_a_pin_shows_what_stays_ahead_of_it(page):
    open_example(page, "Implanters")
    page.add_change("A lot must run next", lot="026893.3", tool="MC-02")
    page.says("which is pinned ahead of it", "#changes")
    shown = page("#changes .quiet").inner_text()
    (ahead, _), (second, _), *_ = sequence(page, page.solve(), "MC-02")
    assert (second, f"behind {ahead}," in shown) == ("026893.3", True)
    page.press("See what changed")
    page.says(f"026893.3 runs behind {ahead}", "#fates")


def test_a_plan_with_routes_is_read_and_replanned(page):
    page(".cards button").filter(has_text="Routes").click()
    page.says("60 from step 10", "#lots")
    page.says("Ready: 42 lots")
    first = page.solve(1)
    page.press("5 Re-plan")
    lot = next(job for job in page.stored(first)["jobs"] if job["steps"][0]["id"] == "10")["id"]
    page.add_change("A tool is down", down="OX2", span="for the whole plan")
    page.add_change("A lot must run next", lot=lot, tool="WET3")
    run = page.solve(1)
    assert (sequence(page, run, "OX2"), sequence(page, run, "WET3")[0][0]) == ([], lot)
    page.press("See what changed")
    page.says(f"{lot} runs first. It starts at", "#fates")
    page.says("Of 150 steps", "#moved-title")
    expect(page("#after-chart #names .group")).to_have_text(["WET", "OX", "CVD", "MET"])


def test_a_lot_that_is_pinned_to_its_own_batch_keeps_its_mates(page):
    first = open_example(page, "Furnaces")
    tools = [each["id"] for each in page.stored(first)["machines"] if not each.get("pinned")]

    def first_batch(run, tool):
        return {job for job, batch in sequence(page, run, tool) if batch == 1}

    tool = max(tools, key=lambda each: len(first_batch(first, each)))
    page.add_change("A lot must run next", lot=min(first_batch(first, tool)), tool=tool)
    page.says("It will run first, in one batch with", "#changes")
    assert first_batch(page.solve(), tool) == first_batch(first, tool)


def test_downtime_is_by_the_clock_in_a_newer_export_and_the_next(page):
    plan_of(page, "L1", "L2", "L3", "L4")
    expect(page("#report")).to_be_visible()
    drop_newer(page, "10:30", "L3", "L4", "L5", "L6", "L7", "L8", "L9", at=(600, 500))
    page.add_change("A tool is down", down="M2", span="until")
    page.control("When it is back").fill("2026-03-02T12:30")
    page.add_change("A lot is hot")
    page.says("A change is not complete")
    page.tab.reload()
    page.pick("Hot lot", "L9")
    page.says("It is free from 12:30", "#changes")
    instance = page.stored(page.solve())
    assert [each.get("recovery", 0) for each in instance["machines"]] == [0, 120]
    assert instance["jobs"][-1]["weight"] == 5

    page.press("See what changed")
    page.says("M2 is down until 2026-03-02 12:30. Its first lot starts at 12:30.", "#fates")
    page.says("L9 is hot. It starts at 10:30 on M1", "#fates")
    assert ["last lot ends", "10:00", "15:30", "330 min later"] in page.rows("#costs")
    page.says("5 new, 2 gone", "#moved-title")

    page.press("Change more")
    drop_newer(page, "12:00", "L5", "L6")
    page.says("neither hot nor pinned: L9", "#change-warnings")
    assert page.stored(page.solve())["machines"][1]["recovery"] == 30
    page.press("See what changed")
    for side in ("before", "after"):
        assert page(f"#{side}-chart #bars").bounding_box()["width"] > 500


def test_an_older_export_needs_a_word_and_can_be_taken_back(page):
    plan_of(page, "L1")
    page.press("3 Solve")
    drop_newer(page, "07:00", "L0")
    page.says("older than the plan's", ".newer")
    expect(page("#start")).to_be_disabled()
    page.press("Use it all the same")
    page.says("Ready: 1 lot on 2 tools, from 2026-03-02 07:00")
    page.press("Do without the newer export")
    page.says("from 2026-03-02 08:00")
    assert list(page.times(page.solve())) == ["L1"]


def test_changes_and_the_comparison_follow_ids_that_lost_their_zeros(page):
    plan_of(page, "0041", "0042", "0043")
    page.press("Re-plan")
    page.add_change("A lot is hot", hot="0043")
    page.add_change("A lot must run next", lot="0042", tool="M2")
    drop_newer(page, "08:00", "41", "42", "43")
    expect(page.control("Hot lot")).to_have_value("43")
    instance = page.stored(page.solve())
    assert (instance["jobs"][2]["weight"], instance["machines"][1]["pinned"]) == (5, ["42"])
    page.press("See what changed")
    page.says("0 new, 0 gone", "#moved-title")


def test_the_comparison_names_the_lots_that_got_later_on_their_own_tool(page, service):
    page.drop(*written(lots_csv="Lot,M1\nL1,10\nL2,20\nL3,30\n"))
    first = page.solve()
    page.press("5 Re-plan")
    page.add_change("A lot must run next", lot="L3", tool="M1")
    page.solve()
    service.call("DELETE", f"runs/{first}")
    page.press("See what changed")
    page.says("2 got later, 0 changed tool, 1 changed order", "#moved-title")
    assert [(row[0], *row[3:]) for row in page.rows("#moved")] == [
        ("L1", "30 later", ""),
        ("L2", "30 later", ""),
        ("L3", "30 earlier", "order"),
    ]
    page.says("The earlier plan cannot be drawn", "main")


def test_the_next_shift_can_replan_with_only_a_newer_list_of_tools(page, new_page):
    page.drop(*written(lots_csv="Lot,M1,M2 (min)\nL1,600,600\n", tools_csv=TOOLS))
    page.pick("Unit of M1", "seconds")
    page("#option-now").fill("2026-03-02T08:00")
    other = new_page().open(f"#{page.solve()}/replan")
    other.choose("Choose files", *written(tools2_csv="Tool,Free at\nM1,2026-03-02 09:00\nM2,0\n"))
    other.says("as the last export was", "#mapping-state")
    run = other.solve()
    assert other.times(run) == {"L1": {"M1": 10, "M2": 600}}
    assert other.stored(run)["machines"][0]["recovery"] == 60


def test_changes_that_contradict_each_other_are_refused_before_the_run(page):
    plan_of(page, "L1")
    page.press("Re-plan")
    page.add_change("A tool is down", down="M1", span="until")
    page.says("is back before the plan begins", "#change-errors")
    page.pick("How long it is down", "for the whole plan")
    page.add_change("A lot must run next", lot="L1", tool="M1")
    page.says("which is down; undo one change", "#change-errors")
    expect(page("#start")).to_be_disabled()
    page.pick("Tool that it runs on", "M2")
    assert [each["id"] for each in page.stored(page.solve())["machines"]] == ["M2"]


def test_only_an_inherited_repair_may_be_over_by_the_newer_export(page):
    plan_of(page, "L1", "L2")
    drop_newer(page, "23:30", "L1", "L2")
    page.add_change("A tool is down", down="M2", span="until")
    page.control("When it is back").fill("2026-03-02T02:00")
    page.says("M2 is back before the plan begins")
    page.control("When it is back").fill("2026-03-03T02:00")
    page("#changeCost").fill("500")
    page.solve()
    page.press("5 Re-plan")
    expect(page("#changeCost")).to_have_value("500")
    drop_newer(page, "08:00", "L3")
    page("#option-now").fill("2026-03-03T03:00")
    page.says("M2 is taken to be back", "#change-warnings")
    page.says("Ready")


def test_an_earlier_file_does_not_shift_or_override_in_silence(page):
    page.drop(*written(lots_csv=export("L1"), tools_csv="Tool,Free at\nM1,120\nM2,0\n"))
    page("#option-now").fill("2026-03-02T08:00")
    page.solve()
    drop_newer(page, "09:30", "L2")
    page.says("tools.csv came with the export of 2026-03-02 08:00", "#questions")
    expect(page("#start")).to_be_disabled()

    sheets = {"Lots": export("L2"), "Tools": "Tool,Free at\nM1,30\nM2,300\n"}
    page.drop(Path(write_workbook("both.xlsx", sheets)).absolute())
    page.press("The sheet “Tools”")
    machines = page.stored(page.solve())["machines"]
    assert [each["recovery"] for each in machines] == [30, 300]


def test_another_areas_export_is_not_read_with_this_ones_units(page):
    page.drop(*written(etch_csv="Lot,Tool,Process time\nL1,E1,45\n"))
    page.pick("Unit of Process time", "seconds")
    page.solve()
    page.drop(*written(cmp_csv="Lot,Tool,Process time\nK1,C1,45\n"))
    page.says("none of the plan's tools", "#questions")
    for choice, time in (("none", "C1: 45"), ("that of the last export", "C1: 0.75")):
        page("#mapping").select_option(label=choice)
        page.says(time, "#lots")
    page.press("Make a new plan of it")
    assert page.times(page.solve()) == {"K1": {"C1": 45}}


def test_sheets_that_are_named_after_the_hour_can_be_named_anew(page):
    def book(hour):
        sheets = {f"WIP_{hour}": "Lot,M1\nL1,600\n", f"EQP_{hour}": "Tool,State\nM1,up\n"}
        return Path(write_workbook(f"{hour}.xlsx", sheets)).absolute()

    page.drop(book("0800"))
    page.pick("Unit of M1", "seconds")
    page.solve()
    for hour in ("1030", "1300"):
        page.drop(book(hour))
        page.press("Say what each sheet holds")
        page.tab.get_by_label(f"Sheet “EQP_{hour}” holds").select_option(label="tools")
        assert page.times(page.solve()) == {"L1": {"M1": 10}}


def test_a_newer_json_file_is_read_with_the_options_of_the_last(page):
    jobs = [{"id": "J", "recipe": "A", "times": {"M": 5}}]
    text = json.dumps({"machines": [{"id": "M"}], "jobs": jobs})
    page.drop(*written(first_json=text))
    page("#option-setup").fill("30")
    page.solve()
    page.drop(*written(second_json=text))
    page.says("second.json", "#file-list")
    assert page.stored(page.solve())["setup"] == {"default": 30}
