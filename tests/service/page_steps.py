"""What an engineer does on the page, with the untidy export."""

from pathlib import Path

import openpyxl

from tests.support.exports import write_workbook
from tests.support.helpers import ROOT

EXPORT = ROOT / "examples/mes-export.xlsx"


def go_through_the_page(browser, url, token):
    from playwright.sync_api import expect

    expect.set_options(timeout=60_000)
    page, faults = browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.on("pageerror", faults.append)
    page.on(
        "request",
        lambda sent: sent.url.startswith((url, "blob:", "data:")) or faults.append(sent.url),
    )
    verdict = page.locator("#verdict")

    def press(name, role="button"):
        """Every control is worked by the keyboard."""
        expect(control := page.get_by_role(role, name=name, exact=True)).to_be_enabled()
        control.press("Enter")

    def choose(button, file):
        with page.expect_file_chooser() as chooser:
            press(button)
        chooser.value.set_files(file)

    def give_the_time(time):
        press("Give the time of the export")
        page.keyboard.type(time + "\n")

    page.goto(url)
    page.get_by_label("Token", exact=True).fill("wrong")
    press("Sign in")
    expect(page.get_by_text("That is not the token")).to_be_visible()
    page.get_by_label("Token", exact=True).fill(token)
    press("Sign in")
    expect(page.get_by_role("dialog")).to_be_hidden()

    choose("Choose files", EXPORT)
    expect(verdict).to_contain_text("3 things need")
    expect(page.get_by_role("button", name="Solve", exact=True)).to_be_disabled()
    assert "--" not in page.locator("#questions").inner_text()
    give_the_time("2026-03-02 08:00")
    expect(verdict).to_contain_text("2 things need")
    page.get_by_label("“XFER” means").select_option("ready")
    press("Apply")
    expect(verdict).to_contain_text("1 thing needs")
    expect(page.get_by_role("button", name="It holds: Q-time limit")).to_be_focused()
    page.get_by_label("What DSP_LIMIT holds").select_option("ignore")
    expect(verdict).to_contain_text("Ready: 33 lots")
    press("Keep this mapping for the next export")

    page.locator("#seconds").fill("300")
    press("Solve")
    expect(page.locator("#live-chart rect.job")).to_have_count(33)
    expect(page.locator("#bound")).not_to_have_text("\u2013")
    if (stop := page.get_by_role("button", name="Stop, and keep the best")).is_visible():
        stop.dispatch_event("click")
    press("See the plan")

    expect(page.frame_locator("#report").locator("#bars rect.job")).to_have_count(33)
    with page.expect_download() as download:
        press("Download the dispatch list (Excel)", "link")
    download.value.save_as(name := download.value.suggested_filename)
    assert (name, openpyxl.load_workbook(name)["dispatch"].max_row) == ("mes-export.plan.xlsx", 41)

    press("Re-plan")
    page.get_by_label("Tool that is down").select_option("ETCH-03")
    press("Take down")
    press("Make hot")
    page.get_by_label("Tool to pin it on").select_option("ETCH-03")
    press("Pin")
    press("Re-plan now")
    expect(page.get_by_role("alert")).to_contain_text("which is down; undo one change")
    tools = page.get_by_label("Tool to pin it on")
    tools.select_option(min(set(tools.locator("option").all_inner_texts()) - {"ETCH-03"}))
    press("Pin")
    page.locator("#replan-seconds").fill("2")
    press("Re-plan now")
    press("See what moved")
    expect(page.locator("#moved")).to_contain_text("ETCH-03")
    expect(page.locator("#before-chart rect.job")).to_have_count(33)
    expect(page.locator("#after-chart .moved").first).to_be_visible()
    expect(page.locator("#costs .worse").first).to_contain_text("+")

    # After a reload, the run is still there, and so is the way in which its export was read.
    page.reload()
    press("5 Re-plan")
    book = openpyxl.load_workbook(EXPORT)
    book["WIP_ETCH"]["A5"] = "099999.1"
    book.save("newer.xlsx")
    choose("Choose files", Path("newer.xlsx"))
    expect(page.locator("#mapping-state")).to_contain_text("as the last export was")
    give_the_time("2026-03-02 08:05")
    page.locator("#seconds").fill("1")
    press("Re-plan from the last run")
    press("See what moved")
    expect(page.locator("#moved-title")).to_contain_text("1 new, 1 gone")

    press("1 Files")
    choose("Choose files", Path("newer.xlsx"))
    expect(page.locator("#mapping-state")).to_contain_text("that you kept")
    assert faults == []


def answer_odd_questions(browser, service):
    """Each kind of answer, for headings and words that an option of the command could not name."""
    from playwright.sync_api import expect

    expect.set_options(timeout=60_000)
    page = browser.new_page(extra_http_headers=service.headers)
    faults = []
    page.on("pageerror", faults.append)
    heading = 'Limit 12" (x)=low, hard: max'
    header = 'Lot,Recipe,"{}",State,Priority\n'.format(heading.replace('"', '""'))
    lots = header + 'K1,A,30,"A=B, C",Gold\nK2,B,90,WAIT,\n'
    write_workbook("odd.xlsx", {"jobs": lots, "Plan=2": "Tool,From,To\nM1,60,90\n"})
    Path("speeds.csv").write_text('Recipe,M1\nA,"1,500"\nB,"2,500"\n')
    verdict = page.locator("#verdict")

    def press(name):
        page.get_by_role("button", name=name, exact=True).click()

    def expect_verdict(words):
        expect(verdict).to_contain_text(words)
        assert "--" not in page.locator("#check").inner_text()

    def give_word(label, value):
        control = page.locator("#questions").get_by_label(label)
        if isinstance(value, str):
            control.select_option(label=value)
        else:
            control.fill(str(value))
        page.locator("form", has_text=label).get_by_role("button").click()

    page.goto(service.url)
    page.locator("#picker").set_input_files("odd.xlsx")
    expect_verdict("4 things need")
    press("Do not read this sheet")
    expect_verdict("3 things need")
    give_word("“A=B, C” means", "on hold")
    expect_verdict("2 things need")
    give_word("“Gold” has the weight", 3)
    expect_verdict("1 thing needs")
    press("It holds: due time")
    with page.expect_file_chooser() as chooser:
        press("Add a file of process times")
    chooser.value.set_files("speeds.csv")
    press("The comma is the decimal mark")
    expect_verdict("Ready: 1 lots")
    expect(page.locator("#notes")).to_contain_text("lot K1 is left out")

    # The engineer changes their mind, with a chip and with a column's list.
    press("Undo: “State”: “A=B, C” means on hold")
    give_word("“A=B, C” means", "ready to run")
    expect_verdict("Ready: 2 lots")
    page.get_by_label(f"What {heading} holds").select_option(label="Q-time limit")
    expect(page.locator("#answers")).to_contain_text(f"“{heading}”: It holds: Q-time limit")
    expect(page.locator("#answers")).not_to_contain_text("due time")
    page.get_by_label(f"Unit or detail of {heading}").fill("h")
    page.keyboard.press("Enter")
    expect(page.locator("#tables")).to_contain_text("1800 min")

    page.locator("#seconds").fill("1")
    press("Solve")
    expect(page.locator("#objective")).to_have_text("8.5")  # 3 x 1.5, and then 4
    expect(page.locator("#run-warnings")).to_contain_text("so such changes take none")
    assert "--" not in page.locator("#solve").inner_text()
    assert faults == []


def replan_several_tables(browser, service):
    """The lots have a heading that the reader does not know, and a file name that misleads."""
    from playwright.sync_api import expect

    expect.set_options(timeout=60_000)
    page = browser.new_page(extra_http_headers=service.headers)
    Path("queue_times.csv").write_text("Traveler,Recipe,M1\nA1,R,10\nA2,R,20\n")
    Path("queue_times2.csv").write_text("Traveler,Recipe,M1\nA2,R,20\nA3,R,30\n")
    Path("tools.csv").write_text("machine,recovery\nM1,100\n")

    def press(name):
        page.get_by_role("button", name=name, exact=True).click()

    page.goto(service.url)
    page.locator("#picker").set_input_files(["queue_times.csv", "tools.csv"])
    page.get_by_label("is headed").fill("Traveler")
    press("Apply")
    expect(page.locator("#verdict")).to_contain_text("Ready: 2 lots")
    press("Solve")
    press("See the plan")
    expect(page.locator("#objective")).to_have_text("240")

    page.reload()
    press("5 Re-plan")
    press("Make hot")
    page.locator("#picker").set_input_files("queue_times2.csv")
    expect(page.locator("#reading-warnings")).to_contain_text("also read from tools.csv")
    page.locator("#picker").set_input_files("tools.csv")
    expect(page.locator("#reading-warnings")).not_to_contain_text("also read from")
    press("5 Re-plan")
    press("Re-plan now")
    expect(page.locator("#run-warnings")).to_contain_text("neither hot nor pinned: A1")
    press("See what moved")
    expect(page.locator("#objective")).to_have_text("270")
    expect(page.locator("#other-lots")).to_be_visible()

    press("1 Files")
    page.locator("#picker").set_input_files("queue_times.csv")
    expect(page.locator("#subject")).to_have_text("queue_times.csv")
    expect(page.locator("#start")).to_have_text("Solve")
    press("4 Result")
    expect(page.locator("#subject")).to_have_text("queue_times2")
