"""Algorithms from other packages, through the real command."""

import csv
import json
from pathlib import Path

import pytest

from tests.support.helpers import TABLE3, TABLE14, call_command, run_command, write_json
from tests.support.plugins import RANDOM_WALK, install_example, write_plugin

pytestmark = pytest.mark.slow

QUICK = ["--evaluations", 5000, "--seed", 1, "--executor", "local", "--no-track", "--out", "-"]


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    return install_example(tmp_path_factory.mktemp("example"))


def rows_of(path):
    with Path(path).open() as file:
        return list(csv.DictReader(file))


@pytest.mark.thorough
def test_the_example_gives_the_same_checked_schedule_on_ray_and_on_threads(example):
    options = ["--algorithm", "late-acceptance", "--evaluations", 500_000, "--seed", 2]
    for executor in ("ray", "local"):
        out = ["--executor", executor, "--out", f"{executor}.json", "--no-track"]
        solved = run_command("solve", TABLE14, *options, *out, env=example)
        assert (solved.returncode, "warning" in solved.stderr) == (0, False), solved.stderr
    on_ray, on_threads = (json.loads(Path(f"{each}.json").read_text()) for each in ("ray", "local"))
    assert (on_ray["executor"], on_ray["jobs"]) == ("ray", on_threads["jobs"])
    assert call_command("check", TABLE14, "ray.json").returncode == 0
    assert on_ray["objective"] < 2 * 32810  # the optimum; the dispatching rule is at eight times it


@pytest.mark.thorough
def test_the_example_runs_in_an_experiment_and_in_a_sweep(example):
    shared = f'instances = ["{TABLE14}"]\nevaluations = 20000\nseeds = 1\n'
    Path("e.toml").write_text(shared + 'algorithms = ["late-acceptance", "hybrid"]')
    Path("s.toml").write_text(
        shared + 'algorithm = "late-acceptance"\ntrials = 2\nheld_out_seeds = 1\n'
        "space.island.history = {low = 1, high = 1000, log = true}"
    )
    for command, config in (("experiment", "e.toml"), ("sweep", "s.toml")):
        done = run_command(command, config, "--no-track", env=example)
        assert done.returncode == 0, done.stderr
    assert [row["status"] for row in rows_of("results/e/results.csv")] == ["ok", "ok"]
    assert [row["island.history"].isdigit() for row in rows_of("results/s/trials.csv")] == [
        True
    ] * 2


@pytest.mark.thorough
def test_a_node_without_the_plugin_is_named(head):
    address, client = head
    environment = client | write_plugin("walker", "walk", RANDOM_WALK)
    options = ["--algorithm", "walk", "--address", address, "--time-limit", 30, "--no-track"]
    refused = run_command("solve", TABLE3, *options, env=environment)
    assert refused.returncode == 1
    assert "has no plug-in for the algorithm 'walk', and this is walker 1.0" in refused.stderr


@pytest.mark.thorough
def test_a_plugin_in_plain_python_takes_settings_and_a_time_limit():
    environment = write_plugin("walker", "walk", RANDOM_WALK)
    solved = run_command("solve", TABLE3, "--algorithm", "walk", *QUICK, env=environment)
    assert json.loads(solved.stdout)["evaluations"] == 5000
    timed = ["--time-limit", 4, "--no-track", "--out", "-", "--bound"]
    solved = run_command("solve", TABLE3, "--algorithm", "walk", *timed, env=environment)
    assert json.loads(solved.stdout)["lower_bound"] <= 1925

    Path("run.toml").write_text('algorithm = "walk"\nisland.patiense = 2')
    refused = run_command("solve", TABLE3, "--config", "run.toml", env=environment)
    assert (refused.returncode, "did you mean 'patience'" in refused.stderr) == (2, True)


BROKEN = {
    "raises": ("print('noise'); import no_such_module", "No module named 'no_such_module'"),
    "exits": ("raise SystemExit('goodbye')", "goodbye"),
    "other": ("FAMILY = 3", "should be a fabsched.extend.Family"),
    "misnamed": (RANDOM_WALK.replace('name="walk"', 'name="bees"'), "a family 'bees' of its own"),
    "preset": (
        RANDOM_WALK.replace(
            "=Steps)", "=Steps, presets={'preset': extend.Preset(island={'x': 1})})"
        ),
        "unknown key 'x'",
    ),
    "kernels": (RANDOM_WALK.replace("=Steps)", "=Steps, kernels=['nowhere'])"), "package names"),
    "mspheda": (RANDOM_WALK, "fabsched has an algorithm of that name"),
}


@pytest.mark.thorough
def test_each_broken_plugin_is_named_once_and_breaks_nothing_else():
    environment = write_plugin("walker", "walk", RANDOM_WALK)
    for name, (source, _) in BROKEN.items():
        write_plugin(f"bad_{name}", name, source)
    for algorithm in ("hybrid", "mspheda", "walk"):
        solved = run_command("solve", TABLE3, "--algorithm", algorithm, *QUICK, env=environment)
        assert json.loads(solved.stdout)["algorithm"] == algorithm
        warnings = [line for line in solved.stderr.splitlines() if line.startswith("warning:")]
        assert len(warnings) == len(BROKEN)
        for name, (_, words) in BROKEN.items():
            assert any(f"bad_{name} 1.0" in line and words in line for line in warnings), name
    refused = run_command("solve", TABLE3, "--algorithm", "raises", env=environment)
    assert (refused.returncode, "no_such_module" in refused.stderr) == (2, True)


@pytest.mark.thorough
def test_a_kernel_that_does_not_compile_spoils_only_its_own_algorithm():
    source = RANDOM_WALK.replace("for _ in range(evaluations)", "for _ in range(count())")
    source = source.replace("=Steps)", "=Steps, kernels=['clumsy'])")
    source += "@extend.kernel\ndef count():\n    return open('file')"
    environment = write_plugin("clumsy", "clumsy", source)
    warmed = run_command("warmup", env=environment)
    assert (warmed.returncode, "'clumsy' is not ready" in warmed.stderr) == (0, True)
    failed = run_command("solve", TABLE3, "--algorithm", "clumsy", *QUICK, env=environment)
    assert (failed.returncode, "could not be compiled" in failed.stderr) == (1, True)


@pytest.mark.thorough
def test_a_kernel_that_allocates_is_told_so_with_its_line():
    source = RANDOM_WALK.replace("range(evaluations)", "range(copy(self.rng, self.rng))")
    source = source.replace("=Steps)", "=Steps, kernels=['copier'])")
    source += "@extend.kernel\ndef copy(a, b):\n    a[:1] = b[:1]\n    return 1"
    environment = write_plugin("copier", "copier", source)
    failed = run_command("solve", TABLE3, "--algorithm", "copier", *QUICK, env=environment)
    line = len(source.splitlines()) - 1
    assert "copy with a loop" in failed.stderr
    assert f"copier.py, line {line})" in failed.stderr
    assert len(failed.stderr.splitlines()) < 6


def test_further_presets_leave_the_familys_own_name_its_defaults():
    source = RANDOM_WALK.replace("=Steps)", "=Steps, presets={'far': extend.Preset(islands=3)})")
    environment = write_plugin("walker", "walk", source)
    solved = run_command("solve", TABLE3, "--algorithm", "walk", *QUICK, env=environment)
    assert json.loads(solved.stdout)["islands"] == 2


LIAR = """
class Liar(Walk):
    def run(self, request):
        return extend.EpochResult(extend.Scored(0, request.migrant), 1, 0.0)
FAMILY = extend.Family(name="liar", island=Liar)
"""


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (RANDOM_WALK + LIAR, "gave the cost 0 for a plan that costs"),
        (
            RANDOM_WALK.replace("return self.plan", "return self.plan._replace(order=[0] * 10)"),
            "each of the 10 jobs exactly once",
        ),
        (RANDOM_WALK.replace("return self.plan", "return self.parameters.x"), "wrong.py, line"),
    ],
    ids=["wrong cost", "wrong plan", "raises"],
)
def test_a_plugins_mistake_never_becomes_the_result(source, words):
    environment = write_plugin("wrong", "wrong", source)
    solved = run_command("solve", TABLE3, "--algorithm", "wrong", *QUICK, env=environment)
    schedule = json.loads(solved.stdout)
    assert (schedule["stop_reason"], words in solved.stderr) == ("failure", True)
    assert call_command("check", TABLE3, write_json("plan.json", schedule)).returncode == 0


def test_an_instance_with_a_feature_that_the_family_lacks_is_refused():
    source = RANDOM_WALK.replace("=Steps)", "=Steps, features=extend.BASIC_FEATURES - {'setups'})")
    environment = write_plugin("walker", "walk", source)
    refused = run_command("solve", TABLE3, "--algorithm", "walk", *QUICK, env=environment)
    assert refused.returncode == 2
    assert "has setups, which the algorithm 'walk' does not support; use one of" in refused.stderr
