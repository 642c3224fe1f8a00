"""A cache that numba cannot use must be compiled anew, outside the time limit."""

import json
import shutil
import threading
import time
from pathlib import Path

import pytest

import fabsched
from configs.settings import Settings
from coordinator.messages import SearchError
from coordinator.search import compilation
from fabsched.solving import solver
from islands.cache import CACHE_VARIABLE, cache_root, kernel_cache
from tests.support.helpers import TABLE14, run_command

pytestmark = pytest.mark.slow

PACKAGE = "islands.genetic"
SOLVE = ["solve", TABLE14, "--algorithm=ga-m", "--evaluations=100", "--no-track", "--out=-"]


@pytest.fixture
def cache(monkeypatch, tmp_path):
    """A copy of one package's kernels, which commands then use."""
    compilation.ensure_compiled([PACKAGE])
    monkeypatch.setenv(CACHE_VARIABLE, str(tmp_path / "cache"))
    for kernels in cache_root().glob(f"{PACKAGE}-*"):
        shutil.copytree(kernels, tmp_path / "cache" / kernels.name)
    return tmp_path / "cache" / kernel_cache(PACKAGE).name


def flip_a_bit(file):
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("*.nbi", lambda file: file.write_bytes(b"")),
        ("*.nbi", Path.unlink),
        ("*.nbc", flip_a_bit),
        ("*.nbc", Path.unlink),
        ("*.crc", Path.unlink),
        ("compiled.json", lambda file: file.write_bytes(b"")),
    ],
)
def test_any_damage_is_noticed(cache, monkeypatch, pattern, damage):
    monkeypatch.setattr(compilation, "kernel_cache", lambda _: cache)
    assert compilation.uncompiled([PACKAGE]) == []
    damage(next(cache.rglob(pattern)))
    assert compilation.uncompiled([PACKAGE]) == [PACKAGE]


def test_a_damaged_kernel_is_compiled_again_once(cache):
    for index in cache.parent.rglob("*decode_to_plan*.nbi"):
        index.write_bytes(b"")
    first, second = run_command(*SOLVE), run_command(*SOLVE)
    assert "are damaged, and are compiled again" in first.stderr
    assert "ompil" not in second.stderr
    assert json.loads(first.stdout)["evaluations"] == 100


def test_compiling_is_outside_the_time_limit(monkeypatch):
    an_hour = 3600
    compilation.ensure_compiled([PACKAGE])
    monkeypatch.setattr(solver, "ensure_compiled", lambda *_: an_hour)
    settings = Settings(algorithm="ga-m", time_limit=60, evaluations=100, executor="local")
    with solver.Solver(fabsched.read(TABLE14), settings, time.monotonic() - an_hour) as run:
        result = run.solve(threading.Event(), print)
    assert (result.stop_reason, result.evaluations) == ("evaluations", 100)


@pytest.mark.thorough
def test_another_cpu_setting_is_compiled_before_the_search(cache):
    solved = run_command(*SOLVE, env={"NUMBA_CPU_NAME": "generic"})
    assert "Compiling the kernels" in solved.stderr
    assert json.loads(solved.stdout)["evaluations"] > 0


def test_the_wait_for_another_process_that_compiles_has_an_end(cache, monkeypatch, caplog):
    from filelock import FileLock

    (cache / "compiled.json").unlink()
    monkeypatch.setattr(compilation, "kernel_cache", lambda _: cache)
    monkeypatch.setattr(compilation, "cache_root", lambda: cache.parent)
    monkeypatch.setattr(compilation, "MAX_COMPILING_SECONDS", 2)
    caplog.set_level("INFO", "fabsched.notes")
    with FileLock(cache / "lock"), pytest.raises(SearchError, match="2 s in vain for the kernels"):
        compilation.ensure_compiled([PACKAGE])
    assert "Waiting for the kernels to be compiled" in caplog.text
