"""The main path through the page, which each browser and the proxy are tried with."""

from tests.support.page import expect

TOKEN = "a-token-for-tests"


def sign_in(page, token=TOKEN):
    page.control("Token").fill(token)
    page.press("Sign in")


def go_through_all_steps(page):
    page.open().tab.locator(".cards button").nth(1).click()
    sign_in(page, "wrong")
    page.says("That is not the token", "#login")
    sign_in(page)
    page.says("2 things need")
    page("#option-now").fill("")
    page.says("3 things need")
    assert "--" not in page("main").inner_text()
    assert "down with no end: ETCH-03" not in page("main").inner_text()
    assert "no time at which they are free" not in page("main").inner_text()
    page.press("Give the time of the export")
    expect(page("#option-now")).to_be_focused()
    page("#option-now").fill("2026-03-02T08:00")
    page.says("2 things need")
    page("#questions select").select_option("ready")
    page.press("Apply")
    page.says("1 thing needs")
    expect(page.button("It holds: Q-time limit")).to_be_focused()
    page.pick("What DSP_LIMIT holds", "(not read)")
    page.tab.reload()
    page.says("Ready: 33 lots")
    page.solve(1)
    expect(page("#live-chart rect.job")).to_have_count(33)
    page.press("See the plan")
    expect(page("#report")).to_be_visible()

    page.press("Re-plan")
    page.add_change("A tool is down", down="ETCH-03", span="for the whole plan")
    page.solve(1)
    page.press("See what changed")
    page.says("ETCH-03 is down for the whole plan. It gets no lots.", "#fates")
    expect(page("#before-chart rect.job")).to_have_count(33)
    expect(page("#after-chart .moved").first).to_be_visible()
    page.press("See the new plan")
