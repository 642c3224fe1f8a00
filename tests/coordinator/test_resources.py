import psutil
import pytest

from coordinator import resources

GIB = 2**30


@pytest.fixture
def cgroups(monkeypatch, tmp_path):
    def lay_out(memberships, files):
        for name, content in (files | {"memberships": memberships}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")

    monkeypatch.setattr(resources, "_CGROUP", tmp_path)
    monkeypatch.setattr(resources, "_MEMBERSHIPS", tmp_path / "memberships")
    monkeypatch.setattr(resources.os, "sched_getaffinity", lambda _: range(8), raising=False)
    return lay_out


@pytest.mark.parametrize(
    ("memberships", "files", "cores"),
    [
        ("0::/", {"cpu.max": "100000 100000"}, 1),
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        ("0::/", {"cpu.max": "max 100000"}, 8),
        ("0::/a/b", {"a/cpu.max": "300000 100000", "a/b/cpu.max": "max 100000"}, 3),
        ("2:cpu,cpuacct:/a", {"cpu/a/cpu.cfs_quota_us": 200, "cpu/a/cpu.cfs_period_us": 100}, 2),
        ("2:cpu:/", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100}, 8),
    ],
)
def test_a_cgroup_limits_the_cores(cgroups, memberships, files, cores):
    cgroups(memberships, files)
    assert resources.local_cores() == cores


@pytest.mark.parametrize(
    ("memberships", "files", "limit"),
    [
        ("0::/", {"memory.max": GIB}, GIB),
        ("0::/", {"memory.max": "max"}, None),
        ("0::/a/b", {"a/memory.max": GIB, "a/b/memory.max": 2 * GIB}, GIB),
        ("0::/a", {"a/memory.high": GIB, "other/memory.max": 1}, GIB),
        ("4:memory:/docker/unseen", {"memory/memory.limit_in_bytes": GIB}, GIB),
        ("4:memory:/", {"memory/memory.limit_in_bytes": 2**63 - 4096}, None),
        ("garbage", {"memory.max": ""}, None),
    ],
)
def test_a_cgroup_limits_the_memory(cgroups, memberships, files, limit):
    cgroups(memberships, files)
    assert resources.local_memory() == (limit or psutil.virtual_memory().total)
