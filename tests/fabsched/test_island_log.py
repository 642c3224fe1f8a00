"""What a run records of its islands."""

import itertools
from pathlib import Path

import numpy as np
import pytest

import fabsched
from coordinator.search.observer import diversities
from fabsched.output.island_log import IslandRow, islands_csv, read_islands_csv
from tests.support.helpers import FAB, TABLE14, call_command


def recorded(algorithm, rules="", path=TABLE14, **options):
    Path("rules.toml").write_text(f"[coordinator]\n{rules}")
    options = {"evaluations": 60_000, "executor": "local", "bound": False, "seed": 1} | options
    result = fabsched.solve(
        fabsched.read(path), algorithm=algorithm, config="rules.toml", **options
    )
    result.write_islands("islands.csv")
    return result, read_islands_csv(Path("islands.csv"))


def test_diversity_against_all_pairs():
    rng = np.random.default_rng(1)
    islands = [rng.integers(0, 3, (count, 7)) for count in (4, 1, 3)]
    for own, (within, between) in zip(islands, diversities(islands), strict=True):
        others = [member for other in islands if other is not own for member in other]
        inner = [(a != b).mean() for a, b in itertools.combinations(own, 2)]
        assert within == (pytest.approx(np.mean(inner)) if inner else None)
        assert between == pytest.approx(np.mean([a != b for a in own for b in others]))
    assert diversities(islands[:1])[0][1] is None


def test_runs_are_sampled_alike_whatever_the_exchange_interval():
    counts = []
    for every in (1, 5, 50, 1_000_000):
        _, rows = recorded("mspheda", f"exchange_every = {every}")
        marks = [row.evaluations for row in rows if row.island == 1]
        assert max(later / earlier for earlier, later in itertools.pairwise(marks[10:])) < 1.25
        counts.append(len(marks))
    assert 35 < min(counts) > max(counts) - 4


@pytest.mark.parametrize("algorithm", ["mspheda", "pso", "hybrid"])
def test_the_gains_add_up_to_the_fall_of_the_best_objective(algorithm):
    result, rows = recorded(algorithm, islands=3)
    whole = [row for row in rows if row.island == "coordinator"]
    assert whole[-1].best == pytest.approx(result.search_objective)
    for before, after in itertools.pairwise(whole):
        between = [row for row in rows if before.evaluations < row.evaluations <= after.evaluations]
        assert sum(row.gain for row in between) == pytest.approx(before.best - after.best)
        assert any(row.new_best_by for row in between) == (after.best < before.best)
    assert all(0 <= row.local_search_gain <= row.gain for row in rows)


def test_only_the_searches_that_an_algorithm_has_find_a_best():
    def finders(algorithm, rules=""):
        rows = recorded(algorithm, rules, FAB / "iid-s1.json", evaluations=30_000)[1]
        return {row.new_best_by for row in rows} - {""}

    assert finders("mspga") == {"island"}
    eager = "exchange_every = 5\nexhaustive_after = 1\n[island]\nlocal_search_after = 1"
    assert finders("mspheda", eager) == {"island", "local search", "coordinator"}


@pytest.mark.parametrize(
    ("algorithm", "options"),
    [("mspheda", {}), ("mspheda", {"evaluations": None, "time_limit": 1.5}), ("hybrid", {})],
)
def test_without_links_no_migrant_is_taken_up(algorithm, options):
    migrants = {}
    for topology in ("all", "ring", "none"):
        _, rows = recorded(algorithm, f'topology = "{topology}"', islands=3, **options)
        migrants[topology] = sum(row.migrants for row in rows)
    assert [count > 0 for count in migrants.values()] == [True, True, False]


def test_migration_makes_the_islands_alike():
    def between(topology):
        rows = recorded("mspga", f'topology = "{topology}"')[1]
        return np.mean([row.diversity_between for row in rows[-4:-1]])

    assert between("all") < 0.5 * between("none")


def test_the_record_of_hundreds_of_islands_is_read():
    rows = [IslandRow(0.1234, 10**6, n % 300 + 1, 1e6, 0.1234, 0.1234) for n in range(30_000)]
    Path("large.csv").write_bytes(islands_csv(rows))
    assert read_islands_csv(Path("large.csv")) == rows


@pytest.mark.slow
def test_the_command_writes_the_record_and_draws_it():
    options = ["--evaluations=5000", "--executor=local", "--no-track", "--algorithm=mspheda"]
    assert call_command("solve", TABLE14, *options, "--islands-csv=run.csv").returncode == 0
    assert call_command("islands", "run.csv").returncode == 0
    assert Path("run.png").read_bytes().startswith(b"\x89PNG")
    assert call_command("islands", "run.csv", "--out=run.svg").returncode == 0
    assert "island 3" in Path("run.svg").read_text()
    for wrong in (["--islands-csv=run.txt"], ["--islands-csv=a.csv", "--out=a.csv"]):
        assert call_command("solve", TABLE14, *options, *wrong).returncode == 2
    assert call_command("islands", "run.csv", "--out=run.gif").returncode == 2


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: "instance," + text, "is not one run's record"),
        (lambda text: text.splitlines()[0], "has no sample"),
        (lambda text: text + "1,2\n", "has 2 cells"),
        (lambda text: text + "1,2,3,nan,,,0,0,0,\n", "best is 'nan'"),
    ],
)
def test_a_damaged_record_is_refused(damage, words):
    recorded("mspheda", evaluations=500)
    Path("islands.csv").write_text(damage(Path("islands.csv").read_text()))
    with pytest.raises(fabsched.InputError, match=words):
        read_islands_csv(Path("islands.csv"))
