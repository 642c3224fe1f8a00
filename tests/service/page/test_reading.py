"""The steps Files and Check: what the page shows is what is solved, kept and downloaded."""

import json
import tomllib
from pathlib import Path

import openpyxl
import pytest

from tests.support.exports import write_workbook
from tests.support.page import expect, written

pytestmark = pytest.mark.slow

LOTS = "Lot,Recipe,M1,M2 (min)\nL1,A,600,660\nL2,B,1200,900\n"
TOOLS = "Tool,Free at\nM1,100\nM2,0\n"
SETUPS = "From,To,Setup\nA,B,7\nB,A,8\n"
BY_TOOL = "Lot,Recipe,Tool,Process time\nL1,A,{0},45\nL2,B,{0},90\n"


def test_a_file_is_taken_when_it_is_let_go_just_as_it_reaches_another_element(page):
    page.drop(*written(lots_csv=LOTS), coming_from=(30, 20))
    page.says("lots.csv", "#file-list")


@pytest.mark.parametrize("is_unit_first", [True, False])
def test_a_correction_and_an_answer_about_one_column_add_up(page, is_unit_first):
    page.drop(*written(lots_csv="Lot,M1\nL1,600\nL2,0\n"))
    steps = [
        lambda: page.pick("Unit of M1", "seconds"),
        lambda: page.press("“0” means not qualified"),
    ]
    for step in steps if is_unit_first else reversed(steps):
        step()
        page.settle()
    expect(page.control("Unit of M1")).to_have_value("s")
    assert page.times(page.solve()) == {"L1": {"M1": 10}}


def test_what_is_kept_or_downloaded_has_the_last_keystroke(page, service):
    page.drop(*written(lots_csv="Lot,Priority,M1\nL1,1,5\nL2,3,5\n"))
    page.control("Keep this reading as").fill("Etch 1")
    page.pick("Direction of Priority", "a low number is urgent")
    page("#option-setup").fill("12")
    page.button("Keep").click()
    page.says("Kept as “Etch 1”", "#messages")
    page("#option-setup").fill("13")
    downloaded = tomllib.loads(page.download("Download the mapping").read_text())
    kept = tomllib.loads(service.get("mappings/Etch 1").text)
    assert (kept["setup"], downloaded["setup"]) == (12, 13)
    for mapping in (kept, downloaded):
        assert mapping["jobs"]["columns"]["Priority"]["urgent"] == "low"


def test_a_newer_file_replaces_only_its_like_and_says_so(page):
    page.drop(*written(lots_csv=LOTS, tools_csv=TOOLS))
    page.pick("Unit of M1", "seconds")
    page.choose("Add files", *written(setups_csv=SETUPS))
    expect(page("#file-list li")).to_have_count(3)
    page("#option-now").fill("2026-03-02T08:00")
    page.drop(*written(newer_csv=LOTS.replace("L2", "L3")))
    page.says("newer.csv replaces lots.csv", "#messages")
    expect(page("#option-now")).to_have_value("")
    page.press("Undo")
    page.says("L2", "#lots")
    expect(page("#option-now")).to_have_value("2026-03-02T08:00")
    page.choose("Replace lots.csv", Path("newer.csv"))
    page.says("L3", "#lots")
    instance = page.stored(run := page.solve())
    assert page.times(run) == {"L1": {"M1": 10, "M2": 660}, "L3": {"M1": 20, "M2": 900}}
    assert (instance["machines"][0]["recovery"], instance["setup"]["between"]["A"]) == (
        100,
        {"B": 7},
    )

    page.tab.go_back()
    page.press("Remove tools.csv")
    page("#option-now").fill("2026-03-02T09:00")
    page.press("Undo")
    expect(page("#option-now")).to_have_value("2026-03-02T09:00")
    page.press("Remove tools.csv")
    expect(page.link("4 Result")).to_have_count(0)  # that run is no longer this draft's
    assert "recovery" not in page.stored(page.solve())["machines"][0]


def test_a_mapping_applies_only_where_it_fits_and_shows_its_options(page, new_page, service):
    etch, implant = written(etch_csv=BY_TOOL.format("E1"), implant_csv=BY_TOOL.format("I1"))
    page.drop(etch)
    page.pick("Unit of Process time", "seconds")
    page("#option-setup").fill("6")
    page.control("Keep this reading as").fill("Etch")
    page.press("Keep")
    page.says("Kept as", "#messages")

    other = new_page().open()
    other.drop(etch)
    other.says("“Etch” is used, because", "#mapping-state")
    expect(other("#option-setup")).to_have_attribute("placeholder", "6 (from the mapping)")
    other.says("E1: 0.75", "#lots")
    other.drop(implant)
    other.says("Which mapping is meant?", "#questions")
    expect(other("#start")).to_be_disabled()
    other.press("Use none")
    other.says("I1: 45", "#lots")
    other.control("Keep this reading as").fill("Implant")
    other.press("Keep")
    other.says("Kept as", "#messages")
    assert [each["name"] for each in service.get("mappings").json()] == ["Etch", "Implant"]

    # A draft has its own copy, so another person's change cannot alter what it shows.
    other("#mapping").select_option("Etch")
    other.says("I1: 0.75", "#lots")
    service.call("PUT", "mappings/Etch", files={"mapping": ("m.toml", 'unit = "h"')})
    assert other.times(other.solve())["L1"] == {"I1": 0.75}


def test_the_mappings_of_a_browser_can_be_moved_to_the_site(page, service):
    text = '[jobs.columns]\n"Lot" = "job"\n"Process time" = "time, s"\n'
    kept = [{"name": "wip.csv", "text": text}, {"name": "wip.xlsx", "text": 'unit = "h"'}]
    page.tab.evaluate("kept => localStorage.setItem('fabsched.mappings', kept)", json.dumps(kept))
    page.tab.reload()
    page.press("Move to the site")
    page.says("“wip” and “wip (2)”", "#messages")
    assert service.get("mappings/wip").text == text
    expect(page.button("Move to the site")).to_have_count(0)
    page.drop(*written(lots_csv=BY_TOOL.format("E1")))
    page.press("Use “wip”")
    page.says("E1: 0.75", "#lots")


def test_typing_outlasts_redraws_wrong_values_and_a_reload(page):
    page.drop(*written(lots_csv="Lot,Priority,M1\nL1,Hot,5\nL2,Normal,5\n"))
    for word, weight in (("Hot", "12.5"), ("Normal", "2.25")):
        field = page.control(f"Weight of {word} in Priority")
        field.fill("")
        field.press_sequentially(weight, delay=260)  # so that it is read again after each key
    page("#option-setup").fill("1o")
    page.says("the setup where none is listed", "#questions")
    expect(page.control("Weight of Hot in Priority")).to_have_value("12.5")
    page("#option-setup").fill("")
    page.tab.reload()
    expect(page.control("Weight of Normal in Priority")).to_have_value("2.25")
    assert [job["weight"] for job in page.stored(page.solve())["jobs"]] == [12.5, 2.25]


def test_a_file_that_is_no_table_or_is_empty_is_called_so(page):
    openpyxl.Workbook().save("empty.xlsx")
    others = written(photo_png=page.tab.screenshot(), plan_pdf=b"%PDF-1.4\n%\xe2\xe3\n")
    page.drop(*others, Path("empty.xlsx").absolute())
    for words in ("is a picture, and no table", "is a PDF, and no table", "empty.xlsx: is empty"):
        page.says(words, "#messages")
    page.drop(*written(lots_csv="Lot,Recipe,M1\n"))
    page.says("It is empty")
    expect(page("#start")).to_be_disabled()
    expect(page("#messages")).to_be_empty()


def test_files_are_known_by_their_content_or_asked_about_once(page):
    def exports(day):
        texts = (LOTS, TOOLS, SETUPS, "Tool,Ab,Dauer\nM2,2000,60\n")
        return written(**{f"export_{day}{n}_csv": text for n, text in enumerate(texts)})

    def kinds():
        expect(page("#file-list select")).to_have_count(4)
        return page("#file-list select").evaluate_all("all => all.map(each => each.value)")

    page.drop(*exports("0302"))
    assert kinds() == ["instance", "machines", "setups", ""]
    page.says("Say what export_03023.csv holds")
    page.pick("What export_03023.csv holds", "downtime")
    page.press("Start afresh")
    page.drop(*exports("0303"))
    assert kinds() == ["instance", "machines", "setups", "downtime"]


def test_each_kind_of_answer_works_for_odd_headings_and_can_be_undone(page):
    heading = 'Limit 12" (x)=low, hard: max'
    header = 'Lot,Recipe,"{}",State,Priority\n'.format(heading.replace('"', '""'))
    lots = header + 'K1,A,30,"A=B, C",Gold\nK2,B,90,WAIT,\n'
    book = write_workbook("odd.xlsx", {"jobs": lots, "Plan=2": "Tool,From,To\nM1,60,90\n"})

    def says(words):
        page.says(words)
        assert "--" not in page("main").inner_text()

    def give_word(label, value):
        form = page("form").filter(has_text=label)
        if isinstance(value, str):
            form.get_by_role("combobox").select_option(label=value)
        else:
            form.get_by_role("textbox").fill(str(value))
        form.get_by_role("button").click()

    page.drop(Path(book).absolute())
    says("4 things need")
    page.press("Do not read this sheet")
    says("3 things need")
    give_word("“A=B, C” means", "on hold")
    says("2 things need")
    give_word("“Gold” has the weight", 3)
    says("1 thing needs")
    page.press("It holds: due time")
    page.choose("Add a file of process times", *written(a_csv='Recipe,M1\nA,"1,500"\nB,"2,500"\n'))
    page.press("The comma is the decimal mark")
    says("Ready: 1 lot on 1 tool.")
    page.says("1 lot is left out", "#left-out")

    page.press("Undo: “State”: state; “A=B, C” means on hold")
    give_word("“A=B, C” means", "ready to run")
    says("Ready: 2 lots")
    page.pick(f"What {heading} holds", "Q-time limit")
    expect(page("#corrections")).not_to_contain_text("due time")
    page.pick(f"Unit of {heading}", "hours")
    page.says("1800 min", "#tables")
    page.solve()
    page.says("8.5", "#objective")  # 3 x 1.5, and then 4
    page.says("so such changes take none", "#run-warnings")
    page.press("See the plan")
    expect(report := page.tab.frame_locator("#report").locator("body")).to_contain_text("take none")
    assert "--" not in report.inner_text()


def test_a_missing_columns_heading_can_be_named(page):
    page.drop(*written(queue_csv="Lot,Count,M1 (min/wafer)\nA1,25,2\n"))
    expect(page.button("“Count”: It holds: wafers")).to_be_visible()
    page.tab.get_by_label("is headed").fill("Count")
    page.press("Apply")
    page.says("Ready: 1 lot")


def test_two_tabs_on_one_draft_show_the_same(page):
    page.drop(*written(lots_csv=LOTS))
    page.says("Ready")
    second = page.tab.context.new_page()
    second.goto(page.tab.url)
    second.get_by_label("Unit of M1").select_option("s")
    page.says("M1: 10", "#lots")


def test_passing_through_a_list_by_keyboard_loses_nothing(page):
    page.drop(*written(lots_csv=LOTS, tools_csv=TOOLS))
    page.pick("Unit of M1", "seconds")
    page("#option-now").fill("2026-03-02T08:00")
    for label in ("What M1 holds", "What tools.csv holds"):
        for key in ("ArrowUp", "ArrowDown"):
            page.control(label).press(key)
            page.settle()
    page.says("Ready: 2 lots on 2 tools, from 2026-03-02 08:00")
    page.says("M1: 10,", "#lots")


def test_a_half_typed_time_is_noticed(new_page):
    page = new_page(locale="en-US").open()
    page.drop(*written(lots_csv=LOTS))
    page.says("Ready")
    page("#option-now").press_sequentially("03022026080")
    page.says("A time is only partly typed")
    page.tab.keyboard.type("0A")
    page.says("from 2026-03-02 08:00")


def test_an_answer_to_a_warning_counts_only_once_it_is_applied(page):
    lots = "Lot,Time,Tools\nL1,10,ET01;ET02\nL2,10,ET02\nL3,10,ET03\nL4,10,Spare\n"
    page.drop(*written(lots_csv=lots))
    page("#reading-warnings select").select_option(label="every tool")
    page.says("chosen, but not applied")
    page.press("Download the mapping")
    page.says("chosen, but not applied", "#messages")
    page.press("Apply")
    assert list(page.times(page.solve())["L4"]) == ["ET01", "ET02", "ET03"]


def test_a_mapping_stops_fitting_with_the_tools_and_outlasts_its_removal(page):
    def tools(name):
        return written(**{f"{name}_csv": f"Tool,State\n{name},up\n"})

    files = [*written(lots_csv="Lot,Process time\nL1,45\n"), *tools("E1")]
    page.drop(*files)
    page.pick("Unit of Process time", "seconds")
    page.control("Keep this reading as").fill("Etch")
    page.press("Keep")
    page.says("Kept as", "#messages")
    page("#corrections button").click()
    page.says("E1: 45", "#lots")

    page.press("Start afresh")
    page.drop(*files)
    page.says("E1: 0.75", "#lots")
    page.drop(*tools("C1"))
    page.press("Use “Etch”")
    page.press("Remove it from the site")
    page.says("The site no longer has it", "#mapping-state")
    page.says("C1: 0.75", "#lots")


def test_the_page_opens_on_a_new_draft_and_offers_the_unsolved_ones(page):
    page.drop(*written(lots_csv=LOTS, tools_csv=TOOLS))
    page.pick("What tools.csv holds", "lots")
    page.says("Two files hold lots")
    page.tab.goto("about:blank")
    expect(page.open()("#file-list li")).to_have_count(0)
    page.says("lots.csv and tools.csv", "#drafts")
    for name in ("lots.csv", "tools.csv"):  # the wrong choice does not beat the content
        page.drop(Path(name).absolute())
    page.says("Ready: 2 lots on 2 tools")
