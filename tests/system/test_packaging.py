import subprocess
import sys
import zipfile
from pathlib import Path

from tests.support.helpers import ROOT


def test_the_wheel_holds_every_source_file_and_preset(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(Path().glob("*.whl"))) as wheel:
        shipped = {name for name in wheel.namelist() if ".dist-info" not in name}
    packages = ("configs", "coordinator", "fabsched", "islands", "problem")
    sources = {
        str(path.relative_to(ROOT))
        for package in packages
        for path in (ROOT / package).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert "configs/algorithms/mspheda.toml" in shipped
    assert shipped == sources
