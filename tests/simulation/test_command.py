"""`fabsched simulate` as its user meets it, with a policy of another package too."""

import json
import re
import signal
from pathlib import Path

import pytest

import fabsched
from fabsched.simulation.run import Simulation
from tests.support.fabs import SMALL_FAB, copy_of_small_fab
from tests.support.helpers import ROOT, call_command, run_command, start_command, wait_until
from tests.support.plugins import write_plugin

pytestmark = pytest.mark.slow

FIGURES = {
    *("lots_per_day", "cycle_time_days", "mean_wip", "on_time_share", "qtime_missed_share"),
    *("qtime_excess_minutes", "cycle_time_days_by_order", "format_version"),
}
CLEANS = ROOT / "examples/cleans.xlsx"


def simulate(*arguments, fab=SMALL_FAB):
    done = call_command("simulate", fab, "--no-track", "--out=-", *arguments)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def figures(result):
    return {key: result[key] for key in FIGURES}


def test_the_warm_up_is_under_the_fabs_own_rule_and_is_not_measured():
    base, gate = (
        simulate("--days=60", "--warm-up=20", "--policy", name) for name in ("base", "gate")
    )
    assert base["format_version"] == 1
    assert base["lots_per_day"] == pytest.approx(1440 / 190 + 1440 / 180 + 0.5, rel=0.03)
    assert set(base["cycle_time_days_by_order"]) == {"logic", "sensor", "hot logic"}
    early = [[point for point in each["runs"][0]["wip"] if point[0] <= 20] for each in (base, gate)]
    assert early[0] == early[1]
    assert gate["qtime_missed_share"] < base["qtime_missed_share"]
    assert base["warnings"] == []


def test_a_seed_repeats_and_a_comparison_changes_nothing():
    one = simulate("--policy=qtcr", "--seed=7")
    assert figures(one) == figures(simulate("--policy=qtcr", "--seed=7", "--against=gate"))
    assert figures(one) != figures(simulate("--policy=qtcr", "--seed=8"))


def test_the_report_compares_with_the_sites_rule_by_paired_intervals():
    result = simulate("--policy=gate", "--seeds=4", "--report=r.html")
    base = simulate("--seeds=4")
    assert result["against"]["qtime_missed_share"] == base["qtime_missed_share"]
    pairs = zip(result["runs"], base["runs"], strict=True)
    gains = [
        a["figures"]["qtime_missed_share"] - b["figures"]["qtime_missed_share"] for a, b in pairs
    ]
    mean = sum(gains) / 4
    half = 3.182446 * (sum((gain - mean) ** 2 for gain in gains) / 3 / 4) ** 0.5
    expected = {"mean": mean, "low": mean - half, "high": mean + half}
    assert result["against"]["differences"]["qtime_missed_share"] == pytest.approx(expected)
    page = Path("r.html").read_text()
    sentence = (
        f"That is better, by {-100 * (mean + half):.2f} to {-100 * (mean - half):.2f} points."
    )
    assert re.search(f'class="better">Missed Q-times: .* under base. {re.escape(sentence)}', page)
    assert re.search("against .* under base. The difference may be chance", page)
    assert "data:image/png" in page
    assert 'class="warning"' not in page


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--change=load=1.6"], "no policy can keep up.*Stepper"),
        (["--change=tools.Coat=-1"], "WIP keeps rising"),
        (["--days=3"], "too short to tell cycle times"),
        (["--days=40", "--warm-up=0"], "warm-up is shorter"),
        (["--against=qtcr"], "at least 4 seeds"),
    ],
)
def test_it_says_when_the_figures_cannot_be_trusted(options, words):
    assert re.search(words, " ".join(simulate(*options, "--report=r.html")["warnings"]))
    assert re.search(f'class="warning">.*{words}', Path("r.html").read_text())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--policy=plann"], "did you mean 'plan'"),
        (["--set=urgent_slak=3"], "did you mean 'urgent_slack'"),
        (["--set=interval=3"], "unknown key 'interval'"),
        (["--set=ranking"], "KEY=VALUE"),
        (["--policy=plan", "--set=areas=Difusion"], "did you mean 'Diffusion'"),
        (["--days=5", "--warm-up=5"], "leaves none to measure"),
        (["--days=0"], "days"),
        (["--days=nan"], "days"),
        (["--seeds=0"], "seeds"),
        (["--change=tools.Etch=-3"], "must keep one"),
        (["--change=tools.Etsh=1"], "did you mean 'Etch'"),
        (["--change=load=2", "--change=load=3"], "twice"),
        (["--noise=0.2"], "is for an instance"),
        (["--unit=h"], "drop them"),
        (["--snapshot-day=3"], "give --snapshot"),
        (["--snapshot=s.json", "--snapshot-day=300"], "from 0 to 120"),
        (["--events=-"], "name a file"),
        (["--out=r.xlsx"], "JSON"),
        (["--out=no/r.json"], "cannot be made"),
        (["--out=r.json", "--snapshot=r.json"], "would overwrite"),
        (["--events=fab/tool.txt"], "would overwrite"),
    ],
)
def test_a_wrong_option_is_an_error_before_anything_runs(options, words):
    done = call_command("simulate", copy_of_small_fab(), "--no-track", *options)
    assert (done.returncode, words in done.stderr) == (2, True), done.stderr
    assert [path.name for path in Path().iterdir()] == ["fab"]


def test_a_workbook_is_simulated_until_its_last_lot_is_done():
    result = simulate("--policy=plan", "--set=moves=40", "--report=r.html", fab=CLEANS)
    assert result["counted_lots"] == result["against"]["counted_lots"] == 42
    assert result["area"]["look_ahead"] == 240
    assert "One run cannot tell" in Path("r.html").read_text()
    certain = ["--noise=0", "--repair=0"]
    assert figures(simulate(*certain, fab=CLEANS)) == figures(
        simulate(*certain, "--seed=2", fab=CLEANS)
    )


def test_a_saved_moment_is_an_instance_and_leaves_the_run_as_it_was():
    options = ["--snapshot=s.json", "--snapshot-day=12.5", "--snapshot-area=Diffusion"]
    saved = simulate("--days=20", *options)
    assert saved["cycle_time_days"] == simulate("--days=20")["cycle_time_days"]
    instance = fabsched.read("s.json")
    assert instance.now.isoformat() == "2018-01-13T12:00:00"
    assert {machine.id.split("#")[0] for machine in instance.machines} == {
        "Clean",
        "Deposit",
        "Furnace",
    }


def test_a_moment_that_the_run_does_not_reach_is_not_saved():
    done = call_command("simulate", CLEANS, "--no-track", "--snapshot=s.json", "--snapshot-day=50")
    assert (done.returncode, "s.json is not written" in done.stderr) == (0, True)
    assert not Path("s.json").exists()


def test_an_interrupted_seed_is_left_out_if_a_whole_one_is_done(monkeypatch):
    run = Simulation.run

    def run_and_interrupt(simulation, until):
        run(simulation, until)
        if simulation._seed == 3 and until > 20 * 1440:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Simulation, "run", run_and_interrupt)
    done = call_command("simulate", SMALL_FAB, "--no-track", "--out=-", "--days=40", "--seeds=5")
    assert (done.returncode, json.loads(done.stdout)["seeds"]) == (130, [1, 2])


def test_ctrl_c_keeps_what_is_done():
    options = ["--policy=plan", "--days=9000", "--warm-up=1", "--out=r.json", "--report=r.html"]
    with start_command("simulate", SMALL_FAB, "--no-track", "--events=e.csv", *options) as process:
        wait_until(lambda: Path("e.csv").exists() and Path("e.csv").stat().st_size > 200_000)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    result = json.loads(Path("r.json").read_text())
    assert result["stop_reason"] == "interrupted"
    assert 1 < result["days"] < 1000
    assert result["against"]["released_per_day"] == result["released_per_day"] > 0
    assert "interrupted on day" in Path("r.html").read_text()
    assert Path("e.csv").read_text().endswith("\n")


def plugin_in_the_manual():
    (source,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/policies.md").read_text(), re.S)
    return source


def run_plugin(source, *options):
    env = write_plugin("mine", "shortest", source, "policies", "ShortestFirst")
    arguments = ["--policy=shortest", "--days=20", "--no-track", "--out=-", *options]
    return run_command("simulate", SMALL_FAB, *arguments, env=env)


def test_the_plugin_of_the_manual_runs_with_its_own_parameters():
    done = run_plugin(plugin_in_the_manual(), "--set=area=Dry")
    result = json.loads(done.stdout)
    assert (result["parameters"]["area"], result["parameters"]["ranking"]) == ("Dry", "slack")
    assert {name for name, group in result["groups"].items() if group["planned_share"]} == {"Etch"}


@pytest.mark.parametrize(
    ("old", "new", "status", "words"),
    [
        (
            "lot.time",
            "1 / 0",
            1,
            r"'shortest' failed on day 5.00: ZeroDivisionError.*mine.py, line \d+",
        ),
        ("interval = 5", "interval = 0", 1, "its interval is 0"),
        ("lot.id", "'nobody'", 1, "'nobody' is not among"),
        ("(extend.Policy)", "", 2, "subclass of fabsched.extend.Policy"),
    ],
)
def test_a_plugins_mistake_is_told_without_our_traceback(old, new, status, words):
    done = run_plugin(plugin_in_the_manual().replace(old, new))
    assert done.returncode == status
    assert re.search(words, done.stderr), done.stderr
    assert "Traceback" not in done.stderr
