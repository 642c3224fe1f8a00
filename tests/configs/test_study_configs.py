from pathlib import Path

import pytest

import fabsched
from configs.space import Dimension
from configs.study import Experiment, Sweep, locate
from coordinator.families.resolution import load_settings, resolve
from fabsched import InputError
from fabsched.studies.cases import settings_digest
from fabsched.studies.sources import load_held_out, load_instances
from fabsched.studies.variants import space_of, variants_of
from tests.support.helpers import FAB, ROOT, TABLE14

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
    [
        ("paper", 1350),
        ("paper-budget", 300),
        ("paper-quick", 450),
        ("paper-calibration", 45),
        ("topologies", 180),
        ("paper-claims", 270),
    ],
)
def test_the_shipped_experiments_load(name, runs):
    study = Experiment.read(path := locate(Path(name)), None)
    assert (
        len(variants_of(study, path)) * len(load_instances(study, path)) * len(study.seeds) == runs
    )


def test_the_manual_shows_the_shipped_study_of_topologies():
    lines = locate(Path("topologies")).read_text().splitlines()
    assert len(lines) <= 15
    assert "\n".join(lines[1:]) in (ROOT / "docs/studies.md").read_text()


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
    second = resolve(variants["cool"].settings, 1).islands[1]
    assert (second.heat, second.kicks) == (0.5, 3)
    assert [each.settings.wanted_cores for each in variants.values()] == [1, 2]
    assert len({settings_digest(each.settings) for each in variants.values()}) == 2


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
        ('measure = "makespam"', "did you mean 'makespan'"),
        ('measure = "gap"', "set bound = true"),
        ('executor = "local"\naddress = "head:1"', "drop one"),
        ("draws = 0", "draws"),
        ("islands = []", "islands: list at least one value"),
        ("islands = [2, 2]", "and each once"),
        ('coordinator.topology = ["all", "rign"]', "topology=rign'.*got 'rign'"),
        ("coordinator.topolgy = [1, 2]", "did you mean 'topology'"),
        ('algorithms = [{name = ["a", "b"]}]', "algorithms.0: name"),
        ('algorithms = ["absent.toml"]', "absent.toml: no such file"),
        ("algorithms = [5]", "algorithms.0"),
        ('instances = [{scenario = "I2", jobs = [5, 0]}]', "instances.0: jobs: got 0"),
        ('instances = [{scenario = "I2", seed = [1, 2], draws = 2}]', "keep one"),
        (f'instances = [{{file = "{TABLE14}", draws = 2}}]', "nothing in table14 is random"),
        (f'instances = [{{file = "{TABLE14}", seed = [1, 2]}}]', "nothing in table14 is random"),
        (f"island.heat = {list(range(1, 102))}\nislands = {list(range(1, 101))}", "10,100 comb"),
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


def test_the_reproduction_fits_into_90_minutes_on_two_cores():
    study = Experiment.read(path := locate(Path("reproduction")), None)
    instances = load_instances(study, path)
    runs = len(variants_of(study, path)) * len(instances) * len(study.seeds)
    assert runs * (study.time_limit + 1) / 2 < 90 * 60
    assert len({each.draw for each in instances.values()}) == 15


def test_lists_in_a_variant_or_at_the_top_make_a_grid():
    variants, _ = experiment("""
        scenarios = ["I1"]
        islands = [2, 4]
        algorithms = [
            {algorithm = ["pso", "abc"], islands = 3},
            {name = "own", per_island.2.heat = [0.5, 2]},
        ]
    """)
    assert list(variants) == [
        "pso",
        "abc",
        *(f"own islands={n} per_island.2.heat={heat}" for n in (2, 4) for heat in (0.5, 2)),
    ]
    last = variants["own islands=4 per_island.2.heat=2"]
    assert last.factors == {"islands": 4, "per_island.2.heat": 2}
    assert [each.heat for each in resolve(last.settings, 1).islands] == [1, 2, 1, 1]


def test_lists_in_a_scenario_make_a_grid_of_draws():
    _, instances = experiment("""
        draws = 2
        scenarios = [
            {scenario = "I1", jobs = [5, 6], changes.hot_share = [0, 0.5], seed = 7},
            {scenario = "I2", seed = [3, 9]},
        ]
    """)
    scenarios = [f"I1-{jobs}j-hot_share={share}" for jobs in (5, 6) for share in (0, 0.5)]
    names = [f"{scenario}-draw{draw}" for scenario in scenarios for draw in (7, 8)]
    assert list(instances) == [*names, "I2-draw3", "I2-draw9"]
    last = instances[names[-1]]
    assert (last.scenario, last.draw) == (scenarios[-1], 8)
    assert last.factors == {"jobs": 6, "changes.hot_share": 0.5}
    alone = experiment(
        'scenarios = [{scenario = "I1", jobs = 6, changes.hot_share = 0.5, seed = 8}]'
    )[1]
    assert last.fingerprint == alone["I1-6j-draw8"].fingerprint


def test_a_key_that_takes_a_list_is_varied_by_a_list_of_lists():
    first, second = (machine.id for machine in fabsched.read(TABLE14).machines[:2])
    _, instances = experiment(f"""
        draws = 5
        instances = [
            {{file = "{TABLE14}", changes.down = ["{first}", "{second}"]}},
            {{file = "{TABLE14}", name = "t", changes.down = [[], ["{first}"]]}},
        ]
    """)
    assert list(instances) == ["table14", "t-down=none", f"t-down={first}"]


def test_an_experiment_names_a_sweeps_settings_and_takes_their_budget(caplog):
    Path("best.toml").write_text(
        'algorithm = "pso"\nisland.population = 7\ntuned_at = {evaluations = 500, cores = 1}'
    )
    text = 'scenarios = ["I1"]\nalgorithms = ["pso", "best.toml"]\n'
    variants, _ = experiment(text)
    assert [each.settings.evaluations for each in variants.values()] == [500, 500]
    assert resolve(variants["best"].settings, 1).islands[0].population == 7
    assert not caplog.text
    variants, _ = experiment(text + "time_limit = 3")
    assert (variants["best"].settings.seconds, variants["best"].settings.evaluations) == (3, None)
    assert "best is set for 500 evaluations" in caplog.text
    assert load_settings(Path("best.toml")).evaluations is None


def test_an_experiments_lists_and_budget_win_over_a_config_file():
    Path("own.toml").write_text('algorithm = "pso"\nisland.population = 7\ntime_limit = 60')
    variants, _ = experiment("""
        scenarios = ["I1"]
        algorithms = ["own.toml"]
        evaluations = [10, 20]
        island.population = [4, 5]
    """)
    settings = [variant.settings for variant in variants.values()]
    assert {(each.algorithm, each.seconds) for each in settings} == {("pso", None)}
    found = {(each.evaluations, each.island["population"]) for each in settings}
    assert found == {(10, 4), (10, 5), (20, 4), (20, 5)}


def test_entries_that_differ_in_their_seed_stay_scenarios_of_their_own():
    _, instances = experiment('scenarios = ["I1", {scenario = "I1", seed = 2}]')
    assert [each.scenario for each in instances.values()] == ["I1", "I1-draw2"]


def held_out(text):
    CONFIG.write_text(f"space.island.heat = [1, 2]\n{text}")
    sweep = Sweep.read(CONFIG)
    return list(load_held_out(sweep, CONFIG, load_instances(sweep, CONFIG)))


def test_held_out_draws_follow_those_of_the_trials():
    assert held_out(f"""
        instances = ["{TABLE14}"]
        scenarios = ["I1", {{scenario = "I2", seed = [9, 3]}}]
        draws = 2
        held_out_draws = 2
        held_out_scenarios = [{{scenario = "I3", draws = 1}}]
    """) == ["I3", "I1-draw3", "I1-draw4", "I2-draw10", "I2-draw11"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f'instances = ["{TABLE14}"]\nheld_out_draws = 2', "needs a scenario"),
        ('scenarios = ["I1"]\nheld_out_scenarios = [{scenario = "I1", name = "x"}]', "not held"),
        ('scenarios = ["I1"]\nheld_out_instances = ["absent.json"]', "no such file"),
    ],
)
def test_what_cannot_be_held_out_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        held_out(text)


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
