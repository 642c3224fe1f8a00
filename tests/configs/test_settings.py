from pathlib import Path

import pytest

from coordinator.families.resolution import load_settings, resolve
from fabsched import InputError


def shares(settings):
    islands = resolve(settings, cores=2).islands
    return [(each.elite_share, each.crossover_rate, each.mutation_rate) for each in islands]


def load(text, **options):
    Path("run.toml").write_text(text)
    return load_settings(Path("run.toml"), **options)


def test_mspheda_is_table_ix():
    settings = load_settings(algorithm="mspheda")
    assert shares(settings) == [(0.1, 0.9, 0.1), (0.2, 0.5, 0.5), (0.3, 0.1, 0.9)]
    algorithm = resolve(settings, cores=64)
    assert dict(algorithm.rules) == {
        "topology": "all",
        "emigrants": "best",
        "replaced": "worst",
        "exchange_every": 50,
        "elites": 3,
        "exhaustive": True,
        "exhaustive_after": 30,
    }
    first = algorithm.islands[0]
    assert (first.population, first.superior, first.learning_rate) == (50, 10, 0.1)
    assert first.local_search_after == 10


def test_more_islands_spread_over_the_same_range():
    five = shares(load_settings(algorithm="mspheda", islands=5))
    assert [crossover for _, crossover, _ in five] == [0.9, 0.7, 0.5, 0.3, 0.1]


def test_options_override_the_file_and_single_islands_override_all():
    text = """
        algorithm = "mspheda"
        seed = 4
        time_limit = 9
        island.mutation_rate = 0.25
        per_island.2.mutation_rate = 1
    """
    settings = load(text, seed=5, time_limit=None)
    assert (settings.seed, settings.seconds) == (5, 9)
    assert [mutation for *_, mutation in shares(settings)] == [0.25, 1, 0.25]


def test_evaluations_alone_have_no_time_limit():
    assert load_settings().seconds == 180
    assert load_settings(evaluations=10).seconds is None


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time_limt = 3", "did you mean 'time_limit'"),
        ("time_limit = 0", "greater than 0"),
        ("time_limit = nan", "time_limit: got nan"),
        ("island.mutation = 0.1", "did you mean 'mutation_rate'"),
        ("island.mutation_rate = 2", "mutation_rate: got 2"),
        ("coordinator.elite = 2", "did you mean 'elites'"),
        ("per_island.4.superior = 2", "only 3 islands"),
        ("seed = ", "not valid TOML"),
    ],
)
def test_a_wrong_config_is_named(text, words):
    with pytest.raises(InputError, match=f"run.toml.*{words}"):
        load(text, algorithm="mspheda")
