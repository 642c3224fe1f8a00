"""Random edits, drops, reloads and re-plans. Each run's instance must be what the page showed.

The expected instance is worked out here, from the page's controls and the files' numbers alone.
"""

import random
from datetime import datetime, timedelta

import pytest

from tests.support.marks import only_first
from tests.support.page import expect, written

pytestmark = pytest.mark.slow

TOOLS = ("M1", "M2", "M3")
MINUTES = {"seconds": 1 / 60, "minutes": 1, "hours": 60}
STEPS = 40
CHOSEN = "list => list.selectedOptions[0].text"


class Engineer:
    def __init__(self, page, seed):
        self.page, self.random = page, random.Random(seed)
        self.contents = {}  # by the file's name
        self.clock = datetime(2026, 3, 2, 8)
        self.base = None  # what the page showed for the run that is being re-planned
        self.runs = 0

    def drop(self, stem, text, content):
        name = f"{stem}{len(self.contents)}"
        self.contents[f"{name}.csv"] = content
        self.page.drop(*written(**{f"{name}_csv": text}))
        self.page.says(f"{name}.csv", "#file-list")

    def drop_lots(self):
        lots = {
            f"L{number}": [self.random.randint(1, 9) * 60 for _ in TOOLS]
            for number in self.random.sample(range(7), 5)
        }
        rows = (f"{lot},R{lot},{','.join(map(str, times))}\n" for lot, times in lots.items())
        self.drop("lots", "Lot,Recipe,M1,M2,M3\n" + "".join(rows), lots)
        self.clock += timedelta(minutes=20)
        self.page("#option-now").fill(f"{self.clock:%Y-%m-%dT%H:%M}")

    def drop_tools(self):
        free = {tool: self.random.randint(1, 50) for tool in TOOLS}
        rows = (f"{tool},{minutes}\n" for tool, minutes in free.items())
        self.drop("tools", "Tool,Free in (min)\n" + "".join(rows), free)

    def remove_tools(self):
        for button in self.page.tab.get_by_label("Remove tools").all():
            button.click()

    def correct_unit(self):
        if self.has_files():
            self.page("details").evaluate_all("all => all.forEach(each => { each.open = true; })")
            control = self.page.control(f"Unit of {self.random.choice(TOOLS)}")
            control.select_option(self.random.choice(["", "s", "min", "h"]))

    def answer_questions(self):
        """One column's unit casts doubt on that of its neighbours, and new lots on old tools."""
        self.page.settle()
        while answers := self.page("#questions button").all():
            self.random.choice(answers).click()
            self.page.settle()

    def type_setup(self):
        if self.has_files():
            self.page("#option-setup").fill(self.random.choice(["", "3", "12.5"]))

    def type_margin(self):
        self.page("#margin").fill(self.random.choice(["", "0", "7.5"]))

    def pass_through_a_list(self):
        """As by a slip on the keyboard."""
        if self.has_files():
            self.page("details").evaluate_all("all => all.forEach(each => { each.open = true; })")
            control = self.page.control(f"What {self.random.choice(TOOLS)} holds")
            control.press("ArrowUp")
            control.press("ArrowDown")

    def undo_correction(self):
        if chips := self.page("#corrections button").all():
            self.random.choice(chips).click()

    def reload(self):
        self.page.tab.reload()
        self.page("#verdict").wait_for()

    def leave_and_come_back(self):
        self.page.press("All runs")
        self.page("#run-list").wait_for()
        self.page.tab.go_back()
        self.page("#verdict").wait_for()

    def change(self):
        if not self.base:
            return
        self.answer_questions()
        if self.random.random() < 0.5:
            lot = self.random.choice(self.page.rows("#lots"))[0]
            self.page.add_change("A lot is hot", hot=lot)
        else:
            self.page.add_change("A tool is down", down=self.random.choice(TOOLS), span="until")
            back = self.clock + timedelta(minutes=self.random.choice([10, 30, 90]))
            self.page.control("When it is back").last.fill(f"{back:%Y-%m-%dT%H:%M}")

    def remove_change(self):
        if buttons := self.page.control("Remove this change").all():
            self.random.choice(buttons).click()

    def has_files(self):
        return self.page("#file-list li").count() > 0

    def reading_shown(self):
        """The times of the lots and of the tools, the setup, and the time of the export."""
        page = self.page
        if not self.has_files():
            return self.base
        names = page("#file-list b").all_inner_texts()
        files = {name[:4]: self.contents[name] for name in names}
        units = [page.control(f"Unit of {tool}").evaluate(CHOSEN).split()[0] for tool in TOOLS]
        factors = [MINUTES.get(unit, 1) for unit in units]
        times = {
            lot: {
                tool: round(time * factor, 4)
                for tool, time, factor in zip(TOOLS, own, factors, strict=True)
            }
            for lot, own in files["lots"].items()
        }
        field = page("#option-setup")
        setup = field.input_value() or field.get_attribute("placeholder").split()[0]
        now = datetime.fromisoformat(page("#option-now").input_value())
        return times, files.get("tool", {}), 0 if setup == "as" else float(setup), now

    def instance_shown(self, times, free, setup, now):
        hot = [each.input_value() for each in self.page.control("Hot lot").all()]
        recovery = {tool: free.get(tool, 0) for tool in TOOLS}
        for row in self.page("#changes .down").all():
            tool = row.get_by_label("Tool that is down").input_value()
            back = datetime.fromisoformat(row.get_by_label("When it is back").input_value())
            recovery[tool] = max(recovery[tool], (back - now) / timedelta(minutes=1))
        return times, {lot: 5 if lot in hot else 1 for lot in times}, recovery, setup, now

    def solve(self):
        page = self.page
        self.answer_questions()
        page.says("Ready")
        reading = self.reading_shown()
        shown = self.instance_shown(*reading)
        listed = {row[0]: float(row[2]) for row in page.rows("#lots")}
        margin = float(page("#margin").input_value() or 0)
        instance = page.stored(run := page.solve(0.2))
        assert page.stored(run, "schedule").get("margin", 0) == margin
        weights = {job["id"]: job.get("weight", 1) for job in instance["jobs"]}
        assert listed == weights
        assert shown == (
            page.times(run),
            weights,
            {each["id"]: each.get("recovery", 0) for each in instance["machines"]},
            instance.get("setup", {}).get("default", 0),
            datetime.fromisoformat(instance["now"]),
        )
        self.runs += 1
        if self.random.random() < 0.3:
            page.tab.go_back()
        else:
            self.base = reading
            page.press("5 Re-plan")
        expect(page("#verdict")).to_be_visible()


@pytest.mark.parametrize("seed", only_first(1, range(4)))
def test_the_run_is_what_the_page_showed(page, seed):
    engineer = Engineer(page, seed)
    actions = [
        *(engineer.drop_lots, engineer.drop_tools, engineer.remove_tools, engineer.type_setup),
        *(engineer.undo_correction, engineer.reload, engineer.leave_and_come_back),
        *(engineer.correct_unit, engineer.change, engineer.solve) * 2,
        *(engineer.remove_change, engineer.pass_through_a_list, engineer.type_margin),
    ]
    engineer.drop_lots()
    for _ in range(STEPS):
        engineer.random.choice(actions)()
    engineer.solve()
    assert engineer.runs > 1
