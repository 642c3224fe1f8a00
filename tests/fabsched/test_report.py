from pathlib import Path

import pytest
from hypothesis import given, settings

import fabsched
from coordinator.kinds import encode, first_plan
from problem.rules.evaluation import figures_of
from problem.rules.lateness import explain_lateness
from problem.rules.timing import time_sequences
from tests.support.browser import chromium
from tests.support.helpers import EDGE_CASES, FAB, ROOT, run_command
from tests.support.instances import instances
from tests.support.marks import only_first
from tests.support.routes import cleans
from tests.support.shift import instance_of, job, solve

HOSTILE = "</script><script>window.ran=1</script><img src=x onerror='window.ran=1'>\"&"


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def page(browser):
    """It fails the test if a script breaks or anything is fetched."""
    context, troubles = browser.new_context(offline=True), []
    page = context.new_page()
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("console", lambda message: troubles.append(message.text))
    page.on("request", lambda r: r.url.endswith("/report.html") or troubles.append(r.url))
    yield page
    context.close()
    assert not troubles


def show(page, instance, **options):
    result = fabsched.solve(instance, evaluations=300_000, seed=1, executor="local", **options)
    result.write_report("report.html")
    page.goto(Path("report.html").absolute().as_uri())
    page.wait_for_selector("#bars[width]", state="attached")
    return result


@pytest.mark.slow
def test_the_example_workbook_from_the_command(page):
    options = ["--time-limit", 2, "--no-track", "--out", "plan.xlsx", "--report", "report.html"]
    assert run_command("solve", ROOT / "examples/implanters.xlsx", *options).returncode == 0
    page.goto(Path("report.html").absolute().as_uri())
    page.wait_for_selector("#bars .job")
    assert (page.locator("#bars .job").count(), page.locator("#load li").count()) == (50, 8)
    assert page.locator("#bars rect[x='0'].down").count() + 2 == page.locator("#bars .down").count()
    assert "09:00" in page.locator("#axis").text_content()
    assert "Late on every machine" in page.locator("#late").inner_text()

    late = page.locator("#late a").first
    late.click()
    assert page.locator("#bars g:not(.dim)").count() == page.locator("#bars .window").count() == 1
    page.locator("#bars g:not(.dim) .job").hover()
    assert page.locator("#tip").inner_text().startswith(late.inner_text())


@pytest.mark.thorough
@pytest.mark.slow
def test_500_jobs_can_be_filtered_and_zoomed(page):
    result = show(page, fabsched.read(FAB / "fab-s10.json"), islands=3)
    late = sum(row.excess > 0 for row in result.schedule)
    assert page.locator("#bars .late").count() == page.locator("#late tr").count() - 1 == late > 0
    assert page.locator("#bars .setup").count() == sum(row.setup > 0 for row in result.schedule)
    assert f"{result.gap:.2%}" in page.locator("#figures").inner_text()
    assert page.locator("#curves polyline").count() == 2 + 3
    page.check("#only-late")
    assert page.locator("#bars g:not(.dim)").count() == late
    width = page.locator("#bars").bounding_box()["width"]
    page.click("#zoom-in")
    assert page.locator("#bars").bounding_box()["width"] == pytest.approx(2 * width, rel=0.02)


@pytest.mark.slow
def test_a_users_text_stays_text(page):
    job = {"id": HOSTILE, "recipe": HOSTILE, "times": {HOSTILE: 5}, "deadline": 1}
    show(
        page,
        fabsched.Instance.model_validate(
            {"name": HOSTILE, "machines": [{"id": HOSTILE}], "jobs": [job]}
        ),
    )
    page.click("#late a")
    page.hover("#bars .job")
    assert page.evaluate("window.ran") is None
    assert page.locator("img").count() == 0
    for place in ("h1", "#late a", "#recipes", "#names", "#tip", "#load"):
        assert HOSTILE in page.locator(place).text_content()


@pytest.mark.slow
@pytest.mark.parametrize("path", only_first(2, EDGE_CASES), ids=lambda path: path.stem)
def test_edge_cases_are_drawn(page, path):
    result = show(page, fabsched.read(path), algorithm="ga-l")
    assert page.locator("#bars .job").count() == len(result.schedule)


def test_a_late_job_names_those_ahead_and_its_best_other_place():
    jobs = [("a", {"M": 4}, None), ("b", {"M": 4}, None), ("c", {"M": 2, "N": 20}, 9)]
    instance = fabsched.Instance.model_validate(
        {
            "machines": [{"id": "M"}, {"id": "N"}],
            "jobs": [{"id": n, "recipe": "R", "times": t, "deadline": d} for n, t, d in jobs],
        }
    )
    (late,) = explain_lateness(instance, {"M": ["a", "b", "c"]}, 60)
    assert (late.excess, late.certain_excess, late.behind) == (1, 0, ("a", "b"))
    assert vars(late.best_other) == {
        "machine": "M",
        "position": 1,
        "joins": False,
        "cost": -1004,
        "excess": 0,
    }


@given(instances(max_jobs=8))
@settings(max_examples=150)
def test_the_best_other_placement_is_that_of_enumeration(instance):
    encoding = encode(instance)
    sequences = encoding.sequences(first_plan(encoding.arrays))

    def objective(rows):
        return figures_of(instance, time_sequences(instance, rows)).objective

    for late in explain_lateness(instance, sequences, 60):
        job = late.timed.job
        rest = {
            machine: [name for name in row if name != job.id] for machine, row in sequences.items()
        }
        others = [
            rest | {m.id: [*rest[m.id][:place], job.id, *rest[m.id][place:]]}
            for m in instance.machines
            if m.id in job.times and job.id not in late.timed.machine.pinned
            for place in range(len(m.pinned), len(rest[m.id]) + 1)
        ]
        costs = [objective(rows) - objective(sequences) for rows in others if rows != sequences]
        assert (late.best_other and late.best_other.cost) == min(costs, default=None)


@pytest.mark.slow
def test_the_chart_shows_the_clock_after_summer_time_begins(page):
    Path("wip.csv").write_text("Lot,Status,M1\nK1,WAIT,300\nK2,HOLD,5")
    show(page, fabsched.read("wip.csv", now="2026-03-29 00:00 Europe/Berlin"))
    ticks = page.locator("#axis text").all_text_contents()
    assert ("01:00" in ticks, "02:00" in ticks, "05:30" in ticks) == (True, False, True)
    assert "K2" in page.locator("#left-out").inner_text()


@pytest.mark.slow
def test_a_batch_is_one_bar(page):
    result = show(page, fabsched.read(ROOT / "examples/furnaces.xlsx"))
    batches = {(row.machine, row.batch) for row in result.schedule}
    assert page.locator("#bars .job").count() == page.locator("#bars .fill").count() == len(batches)
    assert 0 < page.locator("#bars .short").count() == page.locator("#short tr").count() - 1
    assert all(
        float(each[:-1]) <= 100
        for each in page.locator("#load li span:last-child").all_inner_texts()
    )

    lot = page.locator("#short a").first
    lot.click()
    page.locator("#bars g:not(.dim) .job").hover()
    tip = page.locator("#tip").inner_text()
    assert f"{lot.inner_text()}: arrives" in tip
    assert "below the minimum" in tip


@pytest.mark.slow
def test_a_lot_can_be_found_and_read_by_keyboard(page):
    result = show(page, fabsched.read(ROOT / "examples/furnaces.xlsx"))
    row = result.schedule[2]
    page.locator("#plan-find").focus()
    for key in ("Tab", "ArrowDown", "ArrowDown"):
        page.keyboard.press(key)
    cells = page.locator("#plan tr:focus-within td").all_inner_texts()
    assert cells[:3] == [row.job, row.machine, str(row.batch)]
    page.keyboard.press("Enter")
    details = page.locator("#details").inner_text()
    assert details.startswith(f"{row.job} on {row.machine}; batch {row.batch};")
    assert f"runs {cells[5]} to" in details

    page.fill("#find", result.schedule[5].job.lower())
    assert page.locator("#details").inner_text().startswith(result.schedule[5].job)
    page.fill("#find", "nothing")
    assert "No job in this plan is called" in page.locator("#details").inner_text()
    page.fill("#plan-find", row.job.lower())
    assert page.locator("#plan tbody tr:visible").count() == 1


@pytest.mark.slow
def test_long_names_a_full_load_and_a_deadline_for_the_start_are_readable(page):
    names = [f"DIFFUSION-AREA-NORTH-VERTICAL-FURNACE-TUBE-{number}" for number in (1, 2)]
    jobs = [{"id": "J", "recipe": "A", "times": {names[0]: 300}, "deadline": 60}]
    instance = {"machines": [{"id": n} for n in names], "jobs": jobs, "deadline_on": "start"}
    show(page, fabsched.Instance.model_validate(instance))
    room = page.locator("#names").bounding_box()["width"]
    labels = page.locator("#names text")
    assert all(label.bounding_box()["width"] < room for label in labels.all())
    assert labels.evaluate_all("all => all.map(each => each.firstChild.data.at(-1))") == ["1", "2"]
    is_cut = "all => all.some(each => each.scrollWidth > each.clientWidth)"
    assert not page.locator("#load li span").evaluate_all(is_cut)
    page.fill("#find", "J")
    assert "must start by 60" in page.locator("#details").inner_text()
    bar, window = (page.locator(f"#bars .{name}").bounding_box() for name in ("job", "window"))
    assert bar["x"] + bar["width"] <= window["x"] + window["width"]


def test_a_chosen_lot_shows_its_path_and_its_qtimes_among_the_tool_groups(page):
    result = show(page, fabsched.read(ROOT / "examples/cleans.xlsx"))
    assert page.locator("#names .group").all_text_contents() == ["WET", "OX", "CVD", "MET"]
    job = next(job for job in result._instance.jobs if len(job.qtimes) == 2)
    page.fill("#find", job.id)
    assert page.locator("#details").inner_text().startswith(f"{job.id} step 10 on WET")
    assert len(page.locator("#bars .path").get_attribute("points").split()) == 2 * len(job.steps)
    assert page.locator("#bars .qtime").count() == 2
    page.fill("#find", "")
    assert page.locator("#bars .path").count() == 0
    assert page.locator("#held tr").count() - 1 == page.locator("#bars .held").count() > 0


def test_a_missed_qtime_is_explained(page):
    show(page, cleans(), algorithm="fifo")
    assert page.locator("#late tr").nth(1).locator("td").all_inner_texts() == [
        *("A", "20", "FUR", "30 from step 10", "50"),
        "At step 20 it waits 75 for FUR to be up.",
    ]


def test_running_jobs_those_at_risk_and_a_sites_own_list_are_shown(page):
    jobs = [job("r", 100), job("a", 10, deadline=25), job("b", 10, arrival=15)]
    instance = instance_of(jobs, running=[{"job": "r", "machine": "M", "start": -130}])
    show(page, instance, margin=8, baseline=solve(instance))
    assert page.locator("#bars .running title").text_content() == "r is overdue, and may end at 10"
    assert "a tenth of its processing time" in page.locator("#running").inner_text()
    assert page.locator("#at-risk td").all_inner_texts() == ["a", "M", "10", "5"]
    assert "your own list" in page.locator("#rules").inner_text()
