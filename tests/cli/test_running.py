import json
import os

import pytest

import crowdsim


def test_run_prints_the_same_result_as_python_and_nothing_else(cli):
    printed = json.loads(cli("run", "corridor", "--json", "--seed", 3, "--set", "crowds.0.count=30").stdout)
    assert (
        printed
        == crowdsim.run(crowdsim.load_world("corridor", overrides={"crowds.0.count": 30}), 3).as_dict()
    )
    assert (printed["people"], printed["evacuated"], printed["remaining"], printed["seed"]) == (30, 30, 0, 3)


def test_the_summary_gives_the_times_and_each_exit(cli):
    result, done = crowdsim.run(crowdsim.load_world("corridor")), cli("run", "corridor")
    words = " ".join(done.stdout.split())
    assert (
        f"Evacuation time {result.evacuation_time:.1f} s 50% had left by {result.time_to_clear(0.5):.1f} s"
        in words
    )
    assert (
        f"east {result.exits['east']} {result.exits['east'] / 160:.0%} {result.exit_flows['east']:.2f}/s"
        in words
    )
    assert "have left" in done.stderr


def test_until_is_not_a_failure(cli):
    printed = json.loads(cli("run", "corridor", "--json", "--until", 2).stdout)
    assert (printed["simulated_time"], printed["evacuation_time"]) == (2, None)


def test_people_who_cannot_leave_give_status_3(cli):
    events = 'events=[{time=0, close="west"}, {time=0, close="east"}]'
    done = cli("run", "corridor", "--json", "--set", events, "--set", "crowds.0.count=5", status=3)
    assert json.loads(done.stdout)["remaining"] == 5
    assert "5 people could not get out" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "coridor"], 'did you mean "corridor"'),
        (["run", "missing/hall.toml"], "missing/hall.toml"),
        (["run", "."], "folder"),
        (["run", "corridor", "--set", "vision"], "KEY=VALUE"),
        (["run", "corridor", "--set", "exits=[]"], "add [[exits]]"),
        (["run", "corridor", "--model", "fluid"], "agents"),
        (["check", "corridor", "--set", "vision.angle=400"], "vision.angle"),
    ],
)
def test_bad_input_gives_status_2_and_a_message(cli, arguments, words):
    done = cli(*arguments, status=2)
    assert words in done.stderr
    assert done.stdout == ""


def test_check_describes_a_world(cli):
    printed = json.loads(cli("check", "corridor", "--json").stdout)
    assert [printed[key] for key in ("walkable_area", "exits", "people", "warnings")] == [
        150,
        ["west", "east"],
        160,
        [],
    ]


def test_worlds_lists_at_least_six(cli):
    names = [row.split()[0] for row in cli("worlds").stdout.splitlines()]
    assert names == list(crowdsim.bundled_worlds())
    assert len(names) >= 6


def test_only_the_first_run_says_that_it_is_compiling(cli, tmp_path):
    fresh = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert "Compiling" in cli("run", "corridor", "--until", 0, env=fresh).stderr
    assert "Compiling" not in cli("run", "corridor", "--until", 0, env=fresh).stderr


def test_setting_a_key_of_the_density_models_for_agents_is_not_passed_over(cli):
    assert "--model" in cli("run", "corridor", "--until", 0, "--set", "continuum.spacing=0.4").stderr
    assert "--model" not in cli("run", "corridor", "--until", 0, "--set", "vision.range=4").stderr
