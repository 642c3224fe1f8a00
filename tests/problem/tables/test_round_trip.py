"""A random instance, written in a random way, comes back the same or is asked about."""

import csv
import io
import random
import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import pytest

import fabsched
from configs.input.wording import line_of
from tests.support.exports import FUZZ_FACTOR, read_with_findings, run_in_process, write_workbook
from tests.support.workbooks import WRITERS

NOW = datetime(2026, 3, 2, 8, 0)
SECONDS = {"s": 1, "min": 60, "h": 3600}
UNIT_WORDS = {"s": ["s", "sec", "seconds"], "min": ["min", "minutes"], "h": ["h", "hrs", "hours"]}
STAMPS = [
    "%Y-%m-%d %H:%M",
    "%d.%m.%Y %H:%M:%S",
    "%m/%d/%Y %I:%M %p",
    "%d/%m/%Y %H:%M",
    "%d-%b-%y %H:%M",
]
STAMPS += [
    "%Y-%m-%d-%H.%M.%S.000000",
    "%Y%m%d%H%M%S",
    "%Y/%m/%d %H:%M",
    "%y/%m/%d %H:%M",
    "%b %d %Y %I:%M%p",
]
TOOL_NAMES = [
    ["IMP1", "IMP2", "IMP3"],
    ["ETCH (A)", "ETCH (D)", "ETCH (H)"],
    ["HC-01", "HC-02", "MC-01"],
    ["Tool 1", "Tool 2", "Tool 3"],
    ["Varian", "Nissin", "Axcelis"],
]
SYLLABLES = ["zu", "kva", "ryn", "olb", "jex", "pfu", "wog"]
EXTRAS = {
    "Dose": "1e15",
    "Energy (keV)": 40,
    "Step": 1200,
    "Product": "P7",
    "Layer": 3,
    "Comment": "see log",
    "Yield %": 98.5,
    "Carrier": "F001",
    "Customer": "C",
    "Created": "2026-01-05 10:00",
}


@dataclass
class Lot:
    id: str
    recipe: str
    wafers: int
    weight: int
    arrival: int
    qtime: int | None
    held: bool


class Export:
    """Draws an instance, and one of the many ways to write it down."""

    def __init__(self, seed):
        self.draw = draw = random.Random(seed)
        self.tools = draw.choice(TOOL_NAMES)[: draw.randint(2, 3)]
        self.down = self.tools[-1] if draw.random() < 0.3 else None
        self.recipes = draw.choice([["A", "B"], ["As-SD", "B-Vt", "P-Well"], ["R100", "R200"]])
        # In minutes per wafer. Each is a short decimal in every unit, and as a rate.
        self.speeds = {
            recipe: {
                tool: draw.choice([0.3, 0.6, 1.2, 1.5, 3])
                for tool in self.tools
                if tool == self.tools[0] or draw.random() < 0.7
            }
            for recipe in self.recipes
        }
        ids = draw.choice(["K{}", "0410{}.10", "LOT-{}A"])
        self.lots = [
            Lot(
                ids.format(n),
                draw.choice(self.recipes),
                draw.choice([10, 20, 25]),
                draw.randint(1, 3),
                15 * draw.randint(-8, 8),
                draw.choice([None, 150, 240, 600]),
                n > 1 and draw.random() < 0.2,
            )
            for n in range(1, draw.randint(3, 7))
        ]
        self.setups = {
            (a, b): 6 * draw.randint(1, 9) for a in self.recipes for b in self.recipes if a != b
        }

    def time(self, lot, tool):
        return round(self.speeds[lot.recipe][tool] * lot.wafers, 6)

    def expected(self):
        return {
            lot.id: (
                lot.recipe,
                lot.weight,
                lot.arrival,
                lot.qtime and lot.arrival + lot.qtime,
                {
                    tool: self.time(lot, tool)
                    for tool in self.speeds[lot.recipe]
                    if tool != self.down
                },
            )
            for lot in self.lots
            if not lot.held
        }

    def lengths(self):
        """What to add to a heading, and how to write a length under it."""
        draw = self.draw
        unit = draw.choice(list(SECONDS))
        word = draw.choice(UNIT_WORDS[unit])

        def number(minutes):
            return round(60 * minutes / SECONDS[unit], 6)

        return draw.choice(
            [
                ("", lambda minutes: minutes),
                (draw.choice([" ({})", " [{}]", " (in {})"]).format(word), number),
                ("", lambda minutes: f"{number(minutes)} {word}"),
                ("", lambda minutes: str(timedelta(minutes=minutes))),
                ("", lambda minutes: f"PT{round(60 * minutes)}S"),
                (" (mm:ss)", lambda minutes: "{}:{:02}".format(*divmod(round(60 * minutes), 60))),
            ]
        )

    def moments(self, *headings):
        """One column or two, each with a function from minutes to a cell."""
        heading, form = self.draw.choice(headings), self.stamp

        def written(form):
            return lambda minutes: f"{NOW + timedelta(minutes=minutes):{form}}"

        two = {f"{heading} date": written("%Y-%m-%d"), f"{heading} time": written("%H:%M")}
        return self.draw.choice(
            [{heading: written(form)}, {heading: written(form)}, two, {f"{heading} (min)": int}]
        )

    def facts(self):
        """The columns of a lot, each with a function from the lot to a cell."""
        draw, most = self.draw, max(lot.weight for lot in self.lots)
        self.stamp = draw.choice(STAMPS)
        columns = {
            draw.choice(["Recipe", "PPID", "RECIPE_ID"]): lambda lot: lot.recipe,
            draw.choice(["Wafers", "Qty", "WAFER_COUNT"]): lambda lot: lot.wafers,
        }
        if min(lot.weight for lot in self.lots) == 1 and draw.random() < 0.4:
            heading = draw.choice(["Priority (1=highest)", "Rank", "Prio [low = urgent]"])
            columns[heading] = lambda lot: most + 1 - lot.weight
        else:
            columns[draw.choice(["Priority", "weight"])] = lambda lot: lot.weight
        for heading, cell in self.moments("Arrival", "Release", "Ready").items():
            columns[heading] = lambda lot, cell=cell: cell(lot.arrival)
        (suffix, length), way = self.lengths(), draw.choice(["limit", "left", "expiry"])
        if way == "expiry":
            for heading, cell in self.moments("Q-time expiry", "QT end").items():
                columns[heading] = lambda lot, cell=cell: (
                    lot.qtime and cell(lot.arrival + lot.qtime)
                )
        else:
            heading = draw.choice(
                ["Q-time", "Max wait", "QT limit"]
                if way == "limit"
                else ["Q-time left", "Remaining Q-time"]
            )
            columns[heading + suffix] = lambda lot: (
                lot.qtime and length(lot.qtime + lot.arrival * (way == "left"))
            )
        heading, no, yes = draw.choice(
            [
                ("Status", "WAIT", "HOLD"),
                ("Hold", "N", "Y"),
                ("Hold reason", None, "SPC"),
                ("Lot state", "Queued", "On Hold"),
            ]
        )
        columns[heading] = lambda lot: yes if lot.held else no
        for heading in draw.sample(sorted(EXTRAS), draw.randint(0, 3)):
            columns[heading] = lambda lot, heading=heading: EXTRAS[heading]
        order = draw.sample(list(columns), len(columns))
        return {draw.choice(["Lot", "Lot ID", "job", "LOT_NO"]): lambda lot: lot.id} | {
            key: columns[key] for key in order
        }

    def times(self, per_wafer):
        """What to add to a heading, and a function from a speed and the wafers to a cell."""
        suffix, length = self.lengths()
        by_wafer = [
            (" (min/wafer)", lambda speed, wafers: speed),
            (" [sec per wfr]", lambda speed, wafers: round(60 * speed)),
            (self.draw.choice([" WPH", " (wafers/h)"]), lambda speed, wafers: round(60 / speed)),
        ]
        whole = (suffix, lambda speed, wafers: length(round(speed * wafers, 6)))
        return self.draw.choice(by_wafer if per_wafer or self.draw.random() < 0.4 else [whole])

    def with_times(self, header, rows, layout, per_wafer):
        """`rows` have the cells before the times, the speeds, and the wafers."""
        (suffix, cell), draw = self.times(per_wafer), self.draw
        if layout == "long":
            header = [
                *header,
                draw.choice(["Tool", "EQP_ID"]),
                draw.choice(["Process time", "RPT"]) + suffix,
            ]
            return [header] + [
                [*row, tool, cell(speed, wafers)]
                for row, speeds, wafers in rows
                for tool, speed in speeds.items()
            ]
        empty, above = draw.choice([None, "-", "N/A"]), [None] * len(header)
        band = ["Process time" + suffix] + [None] * (len(self.tools) - 1)
        heads = draw.choice(
            [
                [header + [tool + suffix for tool in self.tools]],
                [above + band, header + self.tools],
                [header + band, above + self.tools],
            ]
        )
        return heads + [
            row + [cell(speeds[t], wafers) if t in speeds else empty for t in self.tools]
            for row, speeds, wafers in rows
        ]

    def tables(self):
        draw, columns, tables = self.draw, self.facts(), {}
        rows = [
            ([cell(lot) for cell in columns.values()], self.speeds[lot.recipe], lot.wafers)
            for lot in self.lots
        ]
        layout = draw.choice(["wide", "long"])
        if draw.random() < 0.3:
            jobs = [list(columns), *(row for row, _, _ in rows)]
            by_recipe = [([recipe], speeds, 1) for recipe, speeds in self.speeds.items()]
            tables["times"] = self.with_times(["Recipe"], by_recipe, layout, per_wafer=True)
        else:
            jobs = self.with_times(list(columns), rows, layout, per_wafer=False)
        jobs += [jobs[-1]] * (draw.random() < 0.2) + [
            [draw.choice(["Total", "Summe", "合計"]), None, 9]
        ] * (draw.random() < 0.2)
        tables["jobs"] = [["WIP report, day shift"], []] * (draw.random() < 0.3) + jobs
        if self.down or draw.random() < 0.5:
            heading, up, down = draw.choice(
                [
                    ("State", "Standby", "Unscheduled Down"),
                    ("Status", "UP", "PM"),
                    ("Available", "Y", "N"),
                ]
            )
            tables["machines"] = [
                ["Tool", heading],
                *([t, down if t == self.down else up] for t in self.tools),
            ]
        tables["setups"] = self.setup_table()
        return tables

    def setup_table(self):
        (suffix, length), recipes = self.lengths(), self.recipes
        if self.draw.random() < 0.4:
            return [
                ["New recipe", "Old recipe", "Setup time" + suffix],
                *([b, a, length(time)] for (a, b), time in self.setups.items()),
            ]
        corner, way = self.draw.choice(
            [("From \\ To", 1), ("To \\ From", -1), ("Next / Previous", -1)]
        )
        return [[corner + suffix, *recipes]] + [
            [a, *(length(self.setups[(a, b)[::way]]) if a != b else "-" for b in recipes)]
            for a in recipes
        ]

    def write(self):
        """Returns the file of jobs, and the options for the others."""
        tables, kind = (
            self.tables(),
            self.draw.choice(["csv", "csv", "tsv", "semicolons", "sheets", *WRITERS]),
        )
        if kind == "sheets":
            sheets = {name: as_text(rows, ",") for name, rows in tables.items()}
            return write_workbook("wip.xlsx", sheets), {}
        for name, rows in tables.items():
            if kind in WRITERS:
                WRITERS[kind](f"{name}.xls", rows)
            else:
                encoding = self.draw.choice(["utf-8", "utf-8-sig", "utf-16"])
                Path(f"{name}.xls").write_text(
                    as_text(rows, {"csv": ",", "tsv": "\t"}.get(kind, ";")), encoding
                )
        return "jobs.xls", {name: f"{name}.xls" for name in tables if name != "jobs"}


def as_text(rows, delimiter):
    if delimiter == ";":
        rows = [
            [str(cell).replace(".", ",") if isinstance(cell, float) else cell for cell in row]
            for row in rows
        ]
    csv.writer(text := io.StringIO(), delimiter=delimiter, lineterminator="\n").writerows(rows)
    return text.getvalue()


def is_read_back(seed):
    """False if the reader asks a question. Another instance fails the test."""
    export = Export(seed)
    path, options = export.write()
    instance, findings = read_with_findings(path, now=NOW, **options)
    if instance is None:
        assert any(each.severity == "question" for each in findings), f"seed {seed}: {findings}"
        return False
    found = {j.id: (j.recipe, j.weight, j.arrival, j.deadline, j.times) for j in instance.jobs}
    assert found == export.expected(), f"seed {seed}"
    assert [each.job for each in instance.left_out] == [lot.id for lot in export.lots if lot.held]
    assert {pair: instance.setup.time(*pair) for pair in export.setups} == export.setups, seed
    if seed % 10 == 0:
        flags = [f"--{key}={value}" for key, value in options.items()]
        run_in_process("inspect", path, "--now", NOW, *flags, "--save", f"{seed}.toml")
        assert fabsched.read(path, now=NOW, mapping=f"{seed}.toml", **options) == instance
    return True


@pytest.mark.slow
def test_an_export_gives_the_same_instance_or_a_question():
    seeds = range(60 * FUZZ_FACTOR)
    read_back = sum(map(is_read_back, seeds))
    # Dates such as 03/02/2026 are rightly asked about, but a reader that always asks is of no use.
    assert read_back > 0.7 * len(seeds)


class ForeignExport(Export):
    """Headings are words of an invented language. Units and the machines' names stay."""

    def __init__(self, seed, share):
        super().__init__(seed)
        self.share = share
        self.invented = []

    def invent(self, heading):
        name, unit = re.fullmatch(r"(.*?)( [(\[].*)?", heading).groups("")
        is_name = heading.startswith(tuple(self.tools)) or heading in self.recipes
        if is_name or self.draw.random() > self.share:
            return heading
        for _ in re.split(r" [\\/] ", name):
            self.invented.append("".join(self.draw.choices(SYLLABLES, k=4)))
        return " \\ ".join(self.invented[-len(re.split(r" [\\/] ", name)) :]) + unit

    def tables(self):
        tables = super().tables()
        for rows in tables.values():
            header = next(row for row in rows if len(row) > 1 and row[0])
            header[:] = [heading and self.invent(heading) for heading in header]
        return tables


def read_foreign(seed, share):
    """Whether the instance is the right one or is asked about, and if not, the warnings."""
    export = ForeignExport(seed, share)
    path, options = export.write()
    instance, findings = read_with_findings(path, now=NOW, **options)
    if instance is None:
        assert any(each.severity == "question" for each in findings), f"seed {seed}: {findings}"
        return True, False
    found = {j.id: (j.recipe, j.weight, j.arrival, j.deadline, j.times) for j in instance.jobs}
    setups = {pair: instance.setup.time(*pair) for pair in export.setups}
    warnings = " ".join(line_of(each) for each in findings if each.severity == "warning")
    is_named = any(word in warnings for word in export.invented)
    return (found, setups) == (export.expected(), export.setups), is_named


@pytest.mark.slow
def test_in_an_invented_language_only_questions_may_come():
    for seed in range(6 * FUZZ_FACTOR):
        assert read_foreign(seed, share=1)[0], f"seed {seed}"


@pytest.mark.slow
def test_a_few_invented_headings_are_never_passed_over_in_silence():
    for seed in range(60 * FUZZ_FACTOR):
        assert any(read_foreign(seed, share=0.15)), f"seed {seed}"
