"""The independent checker passes the simulator's logs, and catches those that were changed."""

import ast
import json
import shutil
import subprocess
import sys

import pytest

from benchmarks.checker.command import main
from tests.simulation.tampering import AREA_FAULTS, FAB_FAULTS, tampered_area, tampered_fab
from tests.support.helpers import ROOT, call_command, write_json
from tests.support.instances import random_shift_instance

SMALL_FAB = ROOT / "examples/small-fab"
POLICIES = ["base", "qtcr", "urgent", "gate", "ahead", "plan"]
FIGURES = [
    "lots_per_day",
    "released_per_day",
    "counted_lots",
    "cycle_time_days",
    "mean_wip",
    "on_time_share",
    "qtimes_closed",
    "qtime_missed_share",
    "qtime_excess_minutes",
    "setups_per_day",
    "batch_fill",
]
# Between them, these have all that `features_of` looks for.
SEEDS = [4, 8, 10, 14, 42, 57]


@pytest.fixture
def check(capsys):
    def exit_code_and_text(*arguments):
        code = main([str(argument) for argument in arguments])
        return code, capsys.readouterr().out

    return exit_code_and_text


def simulated(folder, fab, policy, *options):
    """The checker's arguments for that run."""
    events = folder / "events.csv"
    result = folder / "result.json"
    effort = ["--set", "moves=40"] if policy == "plan" else []
    outputs = ["--events", events, "--out", result, "--no-track"]
    run = call_command("simulate", fab, "--policy", policy, *effort, *options, *outputs)
    assert run.returncode == 0, run.stderr
    return fab, events, "--result", result


def converted(folder, source):
    run = call_command("convert", source, "--out", folder / "area.json")
    assert run.returncode == 0, run.stderr
    return folder / "area.json"


@pytest.fixture(scope="module")
def base_run(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("base"), SMALL_FAB, "base", "--days", 8)


@pytest.mark.parametrize("policy", POLICIES)
def test_the_small_fab_keeps_the_rules_under_each_policy(check, tmp_path, policy):
    run = simulated(tmp_path, SMALL_FAB, policy, "--days", 8 if policy == "plan" else 40)
    code, text = check(*run, *["--rule"] * (policy == "base"))
    assert code == 0, text
    assert "figures agree" in text


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("name", ["cleans", "furnaces", "implanters"])
def test_an_example_area_keeps_the_rules_under_each_policy(check, tmp_path, name, policy):
    area = converted(tmp_path, ROOT / f"examples/{name}.xlsx")
    code, text = check(*simulated(tmp_path, area, policy))
    assert code == 0, text


def random_area(seed):
    data = random_shift_instance(seed, jobs=12, machines=3).model_dump(mode="json")
    data["jobs"][0]["hot"] = True
    return data


def features_of(data):
    steps = [step for job in data["jobs"] for step in job["steps"] or [job]]
    return {
        "reticles": any(step["reticle"] for step in steps),
        "minimum runs": any(data["min_run"].get(step["recipe"]) for step in steps),
        "downtime": any(machine["downtime"] for machine in data["machines"]),
        "overlapping Q-times": any(len(job["qtimes"]) > 1 for job in data["jobs"]),
        "mixed machines": len({machine["capacity"] is None for machine in data["machines"]}) == 2,
    }


def test_the_random_areas_have_every_feature():
    areas = [features_of(random_area(seed)) for seed in SEEDS]
    assert [name for name in areas[0] if not any(area[name] for area in areas)] == []


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_area_keeps_the_rules_under_each_policy(check, tmp_path, seed, policy):
    area = converted(tmp_path, write_json(tmp_path / "random.json", random_area(seed)))
    options = ["--uptime", 200, "--repair", 10, "--longest-wait", 20, "--noise", 0.3]
    code, text = check(*simulated(tmp_path, area, policy, *options))
    assert code == 0, text


def test_a_folder_may_be_utf_16_with_options_and_ranks_on_further_rows(check, tmp_path, base_run):
    for path in SMALL_FAB.iterdir():
        text = path.read_text().replace(";rank_RSETUP;rank_FIFO", "")
        text = text.replace("\nDeposit\t", "\n\t\trank_RSETUP\n~ a comment\nDeposit\t")
        (tmp_path / path.name).write_text(text, encoding="utf-16")
    (tmp_path / "tool.txt").rename(tmp_path / "stations.txt")
    files = {
        "STATION": "stations.txt",
        "PRODUCT": "part.txt",
        "ORDER": "order.txt\n\tfile\tWIP.txt",
        "SETUPGROUP": "setupgrp.txt",
    }
    files |= {name.upper(): f"{name}.txt" for name in ("setup", "fromto", "downcal", "pmcal")}
    files |= {"ATTACH": "attach.txt"}
    lines = [f"{option}_FILES\tfile\t{name}" for option, name in files.items()]
    (tmp_path / "options.def").write_text("\n".join(lines), encoding="utf-16")
    code, text = check(tmp_path, *base_run[1:])
    assert code == 0, text


@pytest.mark.parametrize("tampered", [tampered_fab, tampered_area])
def test_the_logs_to_tamper_with_are_sound(check, tmp_path, tampered):
    code, text = check(*tampered(tmp_path, {}))
    assert code == 0, text


@pytest.mark.parametrize("words", FAB_FAULTS)
def test_a_fault_in_a_fab_is_caught(check, tmp_path, words):
    code, text = check(*tampered_fab(tmp_path, FAB_FAULTS[words]))
    assert code == 1
    assert words in text.splitlines()[0]


@pytest.mark.parametrize("words", AREA_FAULTS)
def test_a_fault_in_an_area_is_caught(check, tmp_path, words):
    code, text = check(*tampered_area(tmp_path, AREA_FAULTS[words]))
    assert code == 1
    assert words in text


def test_the_options_of_an_area_replace_the_defaults(check, tmp_path):
    slow = tampered_area(tmp_path, {"60,": "62,"})
    assert check(*slow, "--noise", 0.2)[0] == 0
    assert "below its minimum" in check(*slow, "--noise", 0.2, "--longest-wait", 121)[1]


def test_the_rule_lets_no_tool_idle(check, tmp_path):
    code, text = check(*tampered_fab(tmp_path, {}), "--rule")
    assert code == 1
    assert "Beam#2 stays idle at 44 while A#2 waits" in text


def test_the_rule_passes_over_no_higher_priority(check, tmp_path, base_run):
    fab = shutil.copytree(SMALL_FAB, tmp_path / "fab")
    orders = fab / "order.txt"
    orders.write_text(orders.read_text().replace("Logic\tlogic\t10", "Logic\tlogic\t15"))
    assert "which has a higher priority" in check(fab, base_run[1], "--rule")[1]


@pytest.mark.parametrize("figure", FIGURES)
def test_a_wrong_figure_is_caught(check, tmp_path, base_run, figure):
    result = json.loads(base_run[-1].read_text())
    result[figure] += 0.001
    code, text = check(*base_run[:-1], write_json(tmp_path / "result.json", result))
    assert code == 1
    assert text.startswith(f"result: {figure} is")


def test_a_wrong_cycle_time_of_an_order_is_caught(check, tmp_path, base_run):
    result = json.loads(base_run[-1].read_text())
    result["cycle_time_days_by_order"]["sensor"] += 0.001
    _, text = check(*base_run[:-1], write_json(tmp_path / "result.json", result))
    assert text.startswith("result: the cycle time of sensor is")


def test_the_command_shows_the_first_20_faults_with_their_rows(tmp_path, base_run):
    fab, _ = tampered_fab(tmp_path, {})
    command = [sys.executable, "-m", "benchmarks.checker", fab, base_run[1]]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 1
    assert run.stdout.startswith("row 2: there is no order Logic\n")
    assert len(run.stdout.splitlines()) == 20


def test_a_log_that_cannot_be_read_is_an_error_and_no_fault(check, capsys, tmp_path):
    with pytest.raises(SystemExit) as ended:
        check(*tampered_fab(tmp_path, {"22,fail": "soon,fail"}))
    assert ended.value.code == 2
    assert "row 16 of the log is not an event" in capsys.readouterr().err


def imported_by(path):
    """Its own modules, which it imports relatively, are left out."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level != 1:
            yield "." * node.level + (node.module or "")


def test_the_checker_imports_the_standard_library_alone():
    paths = (ROOT / "benchmarks/checker").glob("*.py")
    packages = {name.partition(".")[0] for path in paths for name in imported_by(path)}
    assert "csv" in packages
    assert packages <= sys.stdlib_module_names
