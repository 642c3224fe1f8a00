"""A cache that numba cannot use must be compiled anew, outside the time limit."""

import json
import shutil
from pathlib import Path

import pytest

from coordinator.messages import SearchError
from coordinator.search import compilation
from islands.cache import CACHE_VARIABLE, cache_root, kernel_cache
from tests.support.helpers import TABLE14, run_command

pytestmark = pytest.mark.slow

PACKAGE = "islands.genetic"
SOLVE = ["solve", TABLE14, "--algorithm=ga-m", "--time-limit=4", "--no-track", "--out=-"]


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
    first, second = run_command(*SOLVE), run_command(*SOLVE, "--evaluations=100")
    assert "are damaged, and are compiled again" in first.stderr
    assert "ompil" not in second.stderr
    schedule = json.loads(first.stdout)
    assert (schedule["stop_reason"], schedule["evaluations"] > 0) == ("time_limit", True)


@pytest.mark.thorough
def test_another_cpu_setting_compiles_outside_the_time_limit(cache):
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
