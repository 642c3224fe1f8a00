import subprocess
import sys
from pathlib import Path

import pytest

import fabsched
from problem.formats.reading import read_schedule
from problem.rules.checking import check
from tests.support.helpers import TABLE3


def python(*arguments):
    return subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True)


def test_the_documented_use():
    instance = fabsched.read(TABLE3)
    result = fabsched.solve(instance, evaluations=100_000, seed=1, executor="local")
    result.write("schedule.json")
    assert (
        result.objective == check(instance, read_schedule(Path("schedule.json"))).objective == 1925
    )
    assert sorted(job.job for job in result.schedule) == sorted(job.id for job in instance.jobs)
    assert [path.name for path in Path().iterdir()] == ["schedule.json"]


def test_bad_arguments():
    with pytest.raises(fabsched.InputError, match="time_limit: got -3"):
        fabsched.solve(fabsched.read(TABLE3), time_limit=-3)
    with pytest.raises(TypeError, match=r"fabsched\.read"):
        fabsched.solve(str(TABLE3))


def test_a_random_seed_is_reported_and_repeats_the_run():
    instance, options = fabsched.read(TABLE3), {"evaluations": 300, "executor": "local"}
    first = fabsched.solve(instance, **options)
    assert fabsched.solve(instance, seed=first.seed, **options).schedule == first.schedule


@pytest.mark.thorough
@pytest.mark.slow
def test_the_library_leaves_its_callers_process_alone():
    script = f"""
import logging, os, signal, sys
import fabsched
before = dict(os.environ), signal.getsignal(signal.SIGTERM)
fabsched.solve(fabsched.read({str(TABLE3)!r}), evaluations=1000, executor="ray")
assert before == (dict(os.environ), signal.getsignal(signal.SIGTERM))
assert not logging.root.handlers and not logging.getLogger("fabsched").handlers
assert not {{"ray", "mlflow"}} & sys.modules.keys()
"""
    finished = python("-c", script)
    assert (finished.returncode, finished.stdout, finished.stderr) == (0, "", "")


def test_a_users_file_that_hides_ours_is_named():
    Path("problem.py").write_text("")
    Path("script.py").write_text("import fabsched")
    assert str(Path("problem.py").resolve()) in python("script.py").stderr
    solved = python("-m", "fabsched", "solve", TABLE3, "--time-limit", 1, "--no-track")
    assert solved.returncode == 0
