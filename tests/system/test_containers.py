"""Commands in a mount namespace that shows a container's limits and read-only folders."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from coordinator.search.workload import built_in_packages
from islands.cache import CACHE_VARIABLE, kernel_cache
from tests.support.cluster import free_port
from tests.support.helpers import COMMAND, ROOT, TABLE14

pytestmark = pytest.mark.slow

SOLVE = f"{COMMAND} solve {TABLE14} --evaluations 100000 --seed 1 --islands 2 --no-bound"


def in_namespace(script, env=None):
    if not shutil.which("unshare") or subprocess.run(["unshare", "-rm", "true"]).returncode:
        pytest.skip("needs a mount namespace")
    command, environment = ["unshare", "-rm", "sh", "-ec", script], os.environ | (env or {})
    done = subprocess.run(command, capture_output=True, text=True, env=environment, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stderr


@pytest.mark.thorough
def test_ray_fits_itself_into_a_gibibyte_and_auto_does_without_it():
    said = in_namespace(f"""
        mount -t tmpfs tmpfs /sys/fs/cgroup && cd /sys/fs/cgroup
        echo {2**30} > memory.max; echo {2**28} > memory.current; echo inactive_file 0 > memory.stat
        echo active_file 0 >> memory.stat; cd {Path.cwd()}
        {SOLVE} --no-track --executor ray --out ray.json
        {SOLVE} --no-track --out auto.json
    """)
    on_ray, auto = (json.loads(Path(name).read_text()) for name in ("ray.json", "auto.json"))
    assert (on_ray["executor"], auto["executor"]) == ("ray", "local")
    assert on_ray["jobs"] == auto["jobs"]
    assert "too little memory for Ray" in said
    assert "as it has only 1024 MiB" in on_ray["warnings"][0]


@pytest.mark.thorough
def test_a_read_only_install_and_home_cost_neither_kernels_nor_records(tmp_path):
    home, work, temporary = (tmp_path / name for name in ("home", "work", "tmp"))
    for folder in (work, temporary):
        folder.mkdir()
    for kernels in map(kernel_cache, built_in_packages()):
        shutil.copytree(kernels, home / ".cache/fabsched" / kernels.name, dirs_exist_ok=True)
    (work / "e.toml").write_text(f'instances = ["{TABLE14}"]\nalgorithms = ["fifo"]\nseeds = 1')
    env = {"HOME": str(home), "TMPDIR": str(temporary), CACHE_VARIABLE: ""}
    env |= dict.fromkeys(("XDG_STATE_HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME"), "")
    env["MLFLOW_TRACKING_URI"] = f"http://127.0.0.1:{free_port()}"
    said = in_namespace(
        f"""
        for each in {sys.prefix} {ROOT} {home}; do mount --rbind -o ro $each $each; done
        cd {work}; {SOLVE} --executor local --out plan.json
        {COMMAND} upload || true
        echo STUDY >&2; {COMMAND} experiment e.toml --no-track
        """,
        env,
    )
    solving, study = said.split("STUDY")
    assert ("Compiling" in solving, "Uploaded 0 of 1 waiting" in solving) == (False, True)
    assert json.loads((work / "plan.json").read_text())["evaluations"] >= 100_000
    assert "atplotlib" not in study
    assert (work / "results/e/boxes.png").exists()
