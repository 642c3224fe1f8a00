"""The service's page, as an engineer works it."""

import json
import re
from pathlib import Path

from tests.support.helpers import wait_until


def written(**texts):
    """Files in the working folder. `lots_csv` becomes lots.csv."""
    paths = [Path(".".join(name.rsplit("_", 1))).absolute() for name in texts]
    for path, text in zip(paths, texts.values(), strict=True):
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return paths


def expect(locator):
    from playwright.sync_api import expect

    expect.set_options(timeout=30_000)
    return expect(locator)


class Page:
    """`faults` collects errors of its scripts, and requests to other places than the service."""

    def __init__(self, context, url, data):
        self.url, self.data, self.faults = url, Path(data), []
        self.tab = context.new_page()
        self.tab.set_default_timeout(30_000)
        self.tab.on("pageerror", lambda error: self.faults.append(error))
        own = (url, "blob:", "data:")
        self.tab.on("request", lambda r: r.url.startswith(own) or self.faults.append(r.url))
        self.tab.on("dialog", lambda dialog: dialog.accept())

    def __call__(self, selector):
        return self.tab.locator(selector)

    def open(self, address=""):
        self.tab.goto(self.url + address)
        self("main h2").wait_for()
        return self

    def control(self, label):
        return self.tab.get_by_label(label, exact=True)

    def button(self, name):
        return self.tab.get_by_role("button", name=name, exact=True)

    def link(self, name):
        return self.tab.get_by_role("link", name=name, exact=True)

    def press(self, name):
        """Every control is worked by the keyboard."""
        control = self.button(name).or_(self.link(name)).first
        expect(control).to_be_enabled()
        control.press("Enter")

    def pick(self, label, text):
        self.control(label).last.select_option(label=text)

    def choose(self, button, *paths):
        with self.tab.expect_file_chooser() as chooser:
            self.press(button)
        chooser.value.set_files(paths)

    def drop(self, *paths, at=(400, 300), coming_from=None):
        """As from a file manager: the browser gets the paths, and makes the events itself."""
        session = self.tab.context.new_cdp_session(self.tab)
        data = {"items": [], "files": list(map(str, paths)), "dragOperationsMask": 1}
        way = {"dragEnter": coming_from or at, "dragOver": coming_from or at, "drop": at}
        for kind, (x, y) in way.items():
            event = {"type": kind, "x": x, "y": y, "data": data}
            session.send("Input.dispatchDragEvent", event)
        session.detach()

    def says(self, words, selector="#verdict"):
        expect(self(selector)).to_contain_text(words)

    def settle(self):
        """Wait until what is shown is of the draft as it stands."""
        expect(self("#verdict")).not_to_contain_text("\u2026")
        expect(self("[aria-busy=true]")).to_have_count(0)

    def rows(self, selector):
        cells = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
        return self(f"{selector} tbody tr").evaluate_all(cells)

    def download(self, button):
        with self.tab.expect_download() as download:
            self.press(button)
        download.value.save_as(name := download.value.suggested_filename)
        return Path(name)

    def solve(self, seconds=0.3):
        """Start the draft's run, and return its id once it has ended."""
        self("#seconds").fill(str(seconds))
        self.says("Ready")
        self("#start").click()
        self("#onward").wait_for(timeout=240_000)
        return self.run

    @property
    def run(self):
        return wait_until(lambda: re.search(r"#([0-9a-f]{16})", self.tab.url))[1]

    def stored(self, run, name="instance"):
        return json.loads((self.data / "runs" / run / f"{name}.json").read_text())

    def times(self, run):
        return {job["id"]: job["times"] for job in self.stored(run)["jobs"]}

    def add_change(self, button, **picks):
        labels = {
            "down": "Tool that is down",
            "span": "How long it is down",
            "hot": "Hot lot",
            "lot": "Lot that runs next",
            "tool": "Tool that it runs on",
        }
        self.press(button)
        for name, text in picks.items():
            self.pick(labels[name], text)
