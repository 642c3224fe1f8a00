import subprocess
import sys
from pathlib import Path

import pytest

import fabsched
from tests.support.helpers import ROOT

VALLADA = """2  2  1
2
\t0\t5\t1\t9
\t0\t4\t1\t20
SSD
M0
0\t3
1\t0
M1
0\t7
8\t0
"""
CICIRELLO = """Problem Instance: 1
Problem Size: 2
Begin Generator Parameters
Tau: 0.3
End Generator Parameters
Begin Problem Specification
Process Times:
10
20
Weights:
3
0
Duedates:
11
0
Setup Times:
-1\t0\t4
-1\t1\t1
0\t1\t2
1\t0\t6
End Problem Specification
"""


def read(name, text, encoding="utf-8"):
    Path(name).write_bytes(text.encode(encoding))
    return fabsched.read(name)


@pytest.mark.parametrize(("newline", "encoding"), [("\n", "utf-8"), (" \r\n\r\n", "utf-16")])
def test_vallada(newline, encoding):
    instance = read("I_2_2.txt", VALLADA.replace("\n", newline), encoding)
    assert [job.times for job in instance.jobs] == [{"M1": 5, "M2": 9}, {"M1": 4, "M2": 20}]
    assert [machine.setup.time("J1", "J2") for machine in instance.machines] == [3, 7]
    assert fabsched.solve(instance, evaluations=10_000, executor="local").objective == 9


def test_cicirello():
    instance = read("wt_sds_1.instance", CICIRELLO)
    assert (instance.setup.time("start", "J1"), instance.setup.time("J2", "J1")) == (4, 6)
    # J1 goes first and ends at 14, three late at a weight of three.
    assert fabsched.solve(instance, evaluations=10_000, executor="local").objective == 9


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (VALLADA[:-4], "line 10: the file ends"),
        (VALLADA.replace("20", "2O"), "line 4: got '2O'"),
        (VALLADA.replace("SSD", "SD"), "line 5: got 'SD'"),
        (VALLADA + "5", "line 12: got '5' after the end"),
        (CICIRELLO.replace("Size: 2", "Size: 3"), "line 10: got 'Weights:'"),
        (CICIRELLO.replace("1\t0\t6", "0\t1\t6"), "line 20: the setup from 0 to 1 is repeated"),
    ],
)
def test_a_damaged_file_is_refused_with_its_line(text, words):
    with pytest.raises(fabsched.InputError, match=f"damaged.txt: {words}"):
        read("damaged.txt", text)


def test_the_benchmark_command_prints_the_gaps(tmp_path):
    Path("tiny.txt").write_text(VALLADA)
    Path("reference.csv").write_text("instance,value\ntiny,8\n")
    options = ["--seeds", "1", "--evaluations", "10000", "--executor", "local"]
    command = [sys.executable, "-m", "benchmarks.gaps", tmp_path, *options]
    assert "mean gap 12.5" in subprocess.check_output(command, cwd=ROOT, text=True)


CHIANG = "1 2 2\n2   10  4\n\n 0 10 0.50\n 3 9 1.00\n\n 0 4 0.25\n 0 30 0.00\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_chiangs_file(newline):
    Path("COR10.txt").write_bytes(CHIANG.replace("\n", newline).encode())
    instance = fabsched.read("COR10.txt")
    assert [(job.recipe, job.times["M1"]) for job in instance.jobs] == [("F1", 10)] * 2 + [
        ("F2", 4)
    ] * 2
    # The second family runs until 4, and the first until 14: late by 4 and by 5.
    result = fabsched.solve(instance, evaluations=20_000, seed=1, executor="local")
    assert result.objective == 0.5 * 4 + 5


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        (" 0 30 0.00\n", "", "the file ends where the arrival of J4"),
        ("2   10  4", "2   10  4  7", "line 2: has more than the times of 2 families"),
        ("0.25", "0,25", "line 7: got '0,25'"),
        ("0.25", "0.25 1", "line 7: has more than a job's"),
        ("1 2 2", "1 40000 2", "80,000 jobs, and the limit is 50,000"),
    ],
)
def test_a_damaged_file_of_chiang(old, new, fault):
    Path("COR10.txt").write_text(CHIANG.replace(old, new))
    with pytest.raises(fabsched.InputError, match=fault):
        fabsched.read("COR10.txt")
