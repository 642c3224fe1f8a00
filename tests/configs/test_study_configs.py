from pathlib import Path

import pytest

from configs.space import Dimension
from configs.study import Experiment, Sweep, locate
from coordinator.families.resolution import resolve
from fabsched import InputError
from fabsched.studies.cases import Case, Measurement, settings_digest
from fabsched.studies.significance import compare, holm, relative_difference
from fabsched.studies.sources import load_instances
from fabsched.studies.tables import StudyResults, summary_sections
from fabsched.studies.variants import space_of, variants_of
from tests.support.helpers import FAB

CONFIG = Path("study.toml")


def experiment(text):
    CONFIG.write_text(text)
    study = Experiment.read(CONFIG, None)
    return variants_of(study, CONFIG), load_instances(study, CONFIG)


def space(text):
    CONFIG.write_text(f'algorithm = "mspheda"\nscenarios = ["I1"]\n[space]\n{text}')
    study = Sweep.read(CONFIG, None)
    return space_of(study, CONFIG)


@pytest.mark.parametrize(
    ("name", "runs"),
    [("paper", 1350), ("paper-budget", 300), ("paper-quick", 450), ("paper-calibration", 45)],
)
def test_the_shipped_experiments_load(name, runs):
    study = Experiment.read(path := locate(Path(name)), None)
    assert (
        len(variants_of(study, path)) * len(load_instances(study, path)) * len(study.seeds) == runs
    )


def test_the_shipped_sweep_loads():
    study = Sweep.read(path := locate(Path("mspheda-sweep")), None)
    assert len(space_of(study, path)) == 6
    assert study.unused_seeds == [4, 5, 6, 7, 8]


def test_variants_and_sources():
    variants, instances = experiment(f"""
        instances = ["{FAB}/fab-*.json", {{file = "{FAB}/iid-s1.json", scenario = "S9"}}]
        scenarios = ["i1", {{scenario = "S2", jobs = 9, seed = 4}}]
        algorithms = ["hybrid", {{name = "cool", per_island.2.heat = 0.5, islands = 2}}]
        per_island.2.kicks = 3
        evaluations = 10
    """)
    assert list(instances) == ["fab-s1", "fab-s10", "iid-s1-S9", "I1", "S2-9j-draw4"]
    second = resolve(variants["cool"], 1).islands[1]
    assert (second.heat, second.kicks) == (0.5, 3)
    assert [each.wanted_cores for each in variants.values()] == [1, 2]
    assert len({settings_digest(each) for each in variants.values()}) == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("seed = 3", "did you mean 'seeds'"),
        ("seeds = []", "at least one seed"),
        ("seeds = 0", "give a count"),
        ('algorithms = ["hybird"]', "did you mean 'hybrid'"),
        ('algorithms = ["pso", "pso"]', "there twice"),
        ('algorithms = [{algorithm = "pso", island.inertya = 1}]', "did you mean 'inertia'"),
        ('algorithms = ["pso", "abc"]\nisland.inertia = 1', "'abc': island: unknown key"),
        ('baseline = "pso"', "not among the algorithms"),
        ('instances = ["absent.json", "no*.json"]', "(?s)2 errors.*no such file.*no file matches"),
        ('instances = [{scenario = "I1"}]', "two instances are called 'I1'"),
        ('instances = [{scenario = "S0"}]', "unknown scenario"),
        ('name = "../up"', "name"),
    ],
)
def test_a_wrong_experiment_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        experiment(f'scenarios = ["I1"]\n{text}')


def test_a_range_has_the_type_of_its_setting():
    parsed = space(
        "island.population = {low = 10, high = 20}\n"
        '"per_island.2.mutation_rate" = {low = 0, high = 1}'
    )
    assert parsed["island.population"] == Dimension((10, 20), is_range=True)
    assert [type(each.values[0]) for each in parsed.values()] == [int, float]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        ("island.population = {low = 20, high = 20}", "is empty"),
        ("island.population = []", "list of distinct choices"),
        ("island.population = 5", "list of distinct choices"),
        ("island.population = {low = 2, hihg = 20}", "did you mean 'high'"),
        ("island.population = {low = 2.5, high = 20}", "population: got 2.5"),
        ("island.populaton = [10]", "did you mean 'population'"),
        ("island.mutation_rate = {low = 0, high = 2}", "mutation_rate: got 2"),
        ("island.mutation_rate = {low = 0, high = 1, log = true}", "above 0"),
        ("islands = [2, 3]\nper_island.3.superior = [5]", "only 2 islands"),
        ('algorithm = ["mspheda", "abc"]\nisland.superior = [5]', "unknown key 'superior'"),
        ("seed = [1, 2]", "unknown key 'seed'"),
    ],
)
def test_a_wrong_space_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        space(text)


def test_the_signed_rank_test_against_values_worked_by_hand():
    # Six wins of six have the two-sided chance 2 / 2**6. A tie counts for neither.
    test = compare([(10 - gain, 10) for gain in range(7)])
    assert (test.pairs, test.better, test.worse, test.p_value) == (7, 6, 0, 2 / 64)
    assert compare([(0, 0)]).p_value == 1
    assert (relative_difference(30, 10), relative_difference(0, 5)) == (100, -200)
    assert holm({"a": 0.04, "b": 0.01, "c": 0.03}) == pytest.approx(
        {"a": 0.06, "b": 0.03, "c": 0.06}
    )


def test_the_tables_leave_out_of_the_mean_what_not_all_solved():
    values = {("X", "a"): [90, 110], ("X", "b"): [200, 200], ("Y", "a"): [300, 300]}
    values |= {("Y", "b"): [300, 300], ("Z", "a"): [7, 7]}
    runs = [
        (
            Case(name, "", variant, None, seed),
            Measurement(began=0, figures={"objective": value, "excess": 0}),
        )
        for (name, variant), own in values.items()
        for seed, value in enumerate(own)
    ]
    lines = "".join(summary_sections(StudyResults(runs), "a")).splitlines()
    assert {
        "| X | 100 (14.1) | 200 (0) |",
        "| Z | 7 (0) | - |",
        "| mean | 200 (7.07) | 250 (0) |",
    } < {*lines}
    assert {"| X | 50.0% |", "| mean | 20.0% |", "| a | 1.25 | 200 | - | - | - |"} < {*lines}


def test_the_shipped_claims_fit_into_an_hour_on_two_cores():
    study = Experiment.read(path := locate(Path("paper-claims")), None)
    runs = len(variants_of(study, path)) * len(load_instances(study, path)) * len(study.seeds)
    assert runs * sum(study.time_limits) / 2 < 3000


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ({"time_limits": [1], "time_limit": 2}, "keep one"),
        ({"time_limits": [1], "algorithms": [{"evaluations": 5}]}, "keep one"),
        (
            {"claims": [{"text": "", "better": "hybrid", "worse": "pso"}]},
            "claims: 'pso' is not among",
        ),
    ],
)
def test_bad_claims_and_time_limits_are_refused(keys, fault):
    with pytest.raises(InputError, match=fault):
        variants_of(Experiment.parse({"name": "e", "scenarios": ["S1"]} | keys, "e.toml"), "e.toml")
