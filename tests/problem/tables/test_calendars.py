"""Shifts, downtime and tools' states, as windows in minutes from Monday 08:00."""

from pathlib import Path

import pytest

import fabsched
from problem.rules.timing import time_sequences

YEAR = 525_600


def read(kind, text, now="2026-03-02 08:00", jobs="Lot,M1,M2\nK1,30,30", **options):
    Path("wip.csv").write_text(jobs)
    Path("side.csv").write_text(text.replace("|", "\n"))
    return fabsched.read("wip.csv", now=now, **{kind: "side.csv"}, **options)


@pytest.mark.parametrize(
    ("kind", "text", "windows"),
    [
        ("machines", "Tool,Shift|M1,Mon-Fri 6-22|M2,", [(840, 1320), (2280, 2760)]),
        ("machines", "Tool,Shift|M1,22:00-06:00|M2,24/7", [(0, 840), (1320, 2280)]),
        ("machines", "Tool,Shift|M1,Mon 06:00 - Fri 22:00|M2,", [(6600, 9960)]),
        (
            "machines",
            "Tool,Available from,Available to|M1,09:00,17:00|M2,,",
            [(0, 60), (540, 1500)],
        ),
        ("machines", "Tool,PM|M1,daily 2-4pm|M2,", [(360, 480), (1800, 1920)]),
        ("machines", "Tool,PM|M1,Mon 2026-03-02 09:00-10:00|M2,", [(60, 120)]),
        ("machines", "Tool,PM start,PM end|M1,1900-01-01,1900-01-01|M2,,", []),
        ("machines", "Tool,Status,Shift|M1,Down,14:00-22:00|M2,Up,", [(0, YEAR)]),
        ("machines", "Tool,State,PM|M1,SDT,-30 to 45|M2,SBY,", [(-30, 45)]),
        ("machines", "Tool,Free at|M1,TBD|M2,now", [(0, YEAR)]),
        (
            "shifts",
            "Day,Start,End|Mon,06:00,18:00|Tue,off,off|Wed,6:00,18:00",
            [(600, 2760), (3480, 9960)],
        ),
        ("downtime", "Tool,Day,Start,End|M1,Tue,09:00,12:00", [(1500, 1680)]),
        ("downtime", "Tool,Date,From,To|M1,2026-03-02,22:00,02:00", [(840, 1080)]),
        ("downtime", "Tool,Start,Hours|ALL,2026-03-02 09:00,1.5", [(60, 150)]),
        ("downtime", "Tool,Start,Duration,Repeat|M1,2026-02-23 09:00,60,weekly", [(60, 120)]),
        ("downtime", "Tool,Start,Duration,Repeat|M1,2026-03-02 09:00,60,monthly", [(60, 120)]),
        ("downtime", "Tool,Start,Duration,Repeat|M1,09:00,30,every 5 h", [(60, 90), (360, 390)]),
        ("downtime", "Tool,Start,End,Status|M1,10,20,Cancelled|M1,60,90,-", [(60, 90)]),
    ],
)
def test_the_first_windows(kind, text, windows):
    downtime = read(kind, text).machines[0].downtime
    assert list(downtime[: len(windows) or 1]) == windows


@pytest.mark.parametrize(
    ("now", "row", "windows"),
    [
        ("2026-03-28 08:00", "09:00,10:00,", [(60, 120), (1440, 1500)]),
        ("2026-10-24 08:00", "09:00,10:00,", [(60, 120), (1560, 1620)]),
        ("2026-03-30 08:00", "02:00,03:00,", [(1080, 1140), (2520, 2580)]),
        ("2026-03-28 08:00", "01:00,,120", [(1020, 1140), (2400, 2520)]),
    ],
)
def test_what_repeats_daily_follows_summer_time(now, row, windows):
    text = f"Tool,Start,End,Duration,Repeat|M1,{row},daily"
    assert (
        list(read("downtime", text, now, timezone="Europe/Berlin").machines[0].downtime[:2])
        == windows
    )


def test_shifts_reach_as_far_as_the_work():
    jobs = "Lot,M1\n" + "".join(f"K{n},200\n" for n in range(40))
    instance = read("shifts", "Days,Start,End|Mon-Fri,08:00,12:00", jobs=jobs)
    runs = time_sequences(instance, {"M1": [job.id for job in instance.jobs]})
    starts = [instance.timestamp(run.start) for run in runs]
    assert len(starts) == 40
    assert {(start.weekday() < 5, start.hour) for start in starts} == {(True, 8)}


def test_a_job_that_fits_no_shift_is_left_out():
    instance = read("shifts", "Start,End|08:00,12:00", jobs="Lot,M1\nK1,240\nK2,241")
    assert [each.job for each in instance.left_out] == ["K2"]


@pytest.mark.parametrize(
    ("kind", "text", "words"),
    [
        ("machines", "Tool,Status|M1,PM due|M2,Up", "'PM due' is not known"),
        ("machines", "Tool,PM|M1,every other Monday 09:00-10:00|M2,", "first date and an interval"),
        ("machines", "Tool,Shift|M1,Night|M2,Day", "Shift"),
        ("shifts", "Tool,Start,End|M1,06:00,14:00|,14:00,22:00", "is empty"),
        ("shifts", "Name,Start,End|Day,06:00,18:00|Lunch break,12:00,12:30", "no working time"),
        ("downtime", "Tool,Start,Duration,Repeat|M1,2026-03-02 09:00,60,7", "without its unit"),
    ],
)
def test_what_is_in_doubt_is_not_read(kind, text, words):
    with pytest.raises(fabsched.InputError, match=words):
        read(kind, text)
