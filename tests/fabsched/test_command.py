import json
import os
import signal
import stat
import subprocess
import sys
import time
from importlib.metadata import version
from pathlib import Path

import pytest

import fabsched
from fabsched.commands.clock import process_start
from problem.formats import writing
from tests.support.helpers import (
    COMMAND,
    FAB,
    TABLE3,
    call_command,
    read_until,
    run_command,
    start_command,
    write_json,
)
from tests.support.marks import only_first

QUICK = ["--evaluations", 100_000, "--seed", 1, "--executor", "local", "--no-track"]


def test_version():
    own, *libraries = run_command("--version").stdout.splitlines()
    assert own == f"fabsched {fabsched.__version__}"
    assert {f"{name} {version(name)}" for name in ("ray", "numba", "mlflow")} < set(libraries)


def test_a_bare_command_names_what_is_missing():
    refused = call_command("solve")
    assert (refused.returncode, "INSTANCE" in refused.stderr) == (2, True)
    assert "Traceback" not in refused.stderr


def test_solve_then_check():
    solved = run_command("solve", TABLE3, *QUICK)
    assert (solved.returncode, solved.stdout) == (0, "")
    assert "1925" in solved.stderr
    schedule = json.loads(Path("table3.schedule.json").read_text())
    assert schedule.keys() >= {
        *("objective", "weighted_completion", "excess", "makespan", "lower_bound", "stop_reason"),
        *("evaluations", "search_seconds", "wall_seconds", "seed", "format_version", "jobs"),
    }
    checked = call_command("check", TABLE3, "table3.schedule.json")
    assert checked.returncode == 0
    assert "1925" in checked.stdout

    schedule["jobs"][1]["start"] -= 1
    refused = call_command("check", TABLE3, write_json("edited.json", schedule))
    assert refused.returncode == 1
    assert schedule["jobs"][1]["job"] in refused.stderr
    assert call_command("check", TABLE3, write_json("other.json", {"jobs": 3})).returncode == 2


def test_standard_output_holds_only_the_schedule():
    solved = run_command("solve", TABLE3, *QUICK, "--out", "-")
    assert json.loads(solved.stdout)["objective"] == 1925
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["absent.json"], "absent.json: no such file"),
        ([TABLE3, "--out", "no/folder/plan.json"], "no/folder"),
        ([TABLE3, "--out", "."], "is a folder"),
        ([TABLE3, "--out", "plan.pdf"], ".pdf"),
        ([TABLE3, "--out", TABLE3], "would overwrite"),
        ([TABLE3, "--algorithm", "mspeda"], "did you mean 'mspheda'"),
        ([TABLE3, "--time-limit", "-1"], "got -1"),
        ([TABLE3, "--islands", "0"], "islands"),
        ([TABLE3, "--executor", "cloud"], "'cloud'"),
        ([TABLE3, "--executor", "local", "--address", "127.0.0.1:9"], "drop one"),
    ],
)
def test_bad_input_is_refused_before_the_search(arguments, words):
    refused = call_command("solve", *arguments)
    assert refused.returncode == 2
    assert len(refused.stderr.splitlines()) == 1
    assert words in refused.stderr


@pytest.mark.slow
@pytest.mark.parametrize("number", only_first(1, [signal.SIGINT, signal.SIGTERM]))
def test_a_signal_saves_the_best_schedule(number):
    instance = FAB / "iid-s1.json"
    with start_command("solve", instance, "--executor", "local", "--no-track") as process:
        read_until(process, "objective")
        process.send_signal(number)
        assert process.wait(60) == 128 + number
    assert json.loads(Path("iid-s1.schedule.json").read_text())["stop_reason"] == "interrupted"
    assert call_command("check", instance, "iid-s1.schedule.json").returncode == 0


@pytest.mark.slow
def test_a_limit_too_short_to_search_still_gives_a_schedule():
    instance = FAB / "fab-s1.json"
    assert run_command("solve", instance, "--time-limit", 0.01, "--no-track").returncode == 0
    assert call_command("check", instance, "fab-s1.schedule.json").returncode == 0


def test_a_failed_write_leaves_the_earlier_file(monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    Path("plan.json").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space left.*plan\.json"):
        writing.write_atomically(Path("plan.json"), b"later")
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"plan.json": "earlier"}


def test_a_write_keeps_the_link_and_the_permissions():
    Path("plan.json").touch(0o640)
    Path("latest.json").symlink_to("plan.json")
    writing.write_atomically(Path("latest.json"), b"new")
    assert Path("plan.json").read_text() == "new"
    assert stat.S_IMODE(Path("plan.json").stat().st_mode) == 0o640


def in_shell(script):
    environment = os.environ | {"PATH": f"{Path(COMMAND).parent}:{os.environ['PATH']}"}
    return subprocess.run(["bash", "-c", script], env=environment, capture_output=True, text=True)


@pytest.mark.slow
@pytest.mark.parametrize("redirection", only_first(1, ["2>&-", "2>/dev/full", "2>&1 | true"]))
def test_a_broken_standard_error_does_not_lose_the_schedule(redirection):
    script = f"set -o pipefail; fabsched solve {TABLE3} {' '.join(map(str, QUICK))} {redirection}"
    assert in_shell(script).returncode == 0
    assert json.loads(Path("table3.schedule.json").read_text())["objective"] == 1925


def test_a_schedule_that_meets_a_full_disk_is_kept_elsewhere(tmp_path):
    failed = run_command(
        "solve", TABLE3, *QUICK, "--out", "/dev/full", env={"TMPDIR": str(tmp_path)}
    )
    (rescued,) = tmp_path.glob("fabsched-*.json")
    assert failed.returncode == 1
    assert "No space left" in failed.stderr
    assert str(rescued) in failed.stderr
    assert json.loads(rescued.read_text())["objective"] == 1925


def test_a_link_to_itself_is_refused_as_the_output():
    Path("loop.json").symlink_to("loop.json")
    with pytest.raises(fabsched.InputError, match="link to itself"):
        writing.require_writable(Path("loop.json"))


def test_the_time_of_a_shell_that_was_replaced_by_the_command_does_not_count():
    imported = time.monotonic() + 100
    assert process_start(imported) == imported - 1


def test_a_cache_that_cannot_be_written_is_replaced_by_the_same_folder_each_time(tmp_path):
    Path("file").touch()
    script = "from islands.cache import cache_root; print(cache_root())"
    environment = os.environ | {"FABSCHED_CACHE_DIR": "file/cache", "TMPDIR": str(tmp_path)}
    for _ in range(2):
        root = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
        assert Path(root.strip()) == tmp_path / f"fabsched-cache-{os.getuid()}"
