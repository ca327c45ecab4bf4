from dataclasses import replace

import pytest
from typer.testing import CliRunner

import crowdsim
from crowdsim.cli.program import app
from crowdsim.verification import suite
from crowdsim.verification.cases import Trial
from crowdsim.verification.running import judge, run_trial


def case(name):
    (found,) = suite.select([name], quick=False)
    return found


def test_the_quick_suite_passes_and_leaves_a_report_with_worlds_that_open(cli, tmp_path):
    printed = cli("validate", "--quick", "--out", "checks", "--workers", 1).stdout
    count, page = (
        sum(item.quick for item in suite.CASES),
        (tmp_path / "checks/report.html").read_text("utf-8"),
    )
    assert f"{count} of {count} tests pass" in printed
    assert page.count("<section") == page.count('alt="Trajectories"') == count
    assert crowdsim.run(crowdsim.load_world(tmp_path / "checks/rimea-1-corridor.toml")).evacuation_time < 34
    assert "--force" in cli("validate", "--quick", "--out", "checks", status=2).stderr


def test_every_test_of_both_guidelines_is_there_and_its_worlds_load():
    numbers = {item.name.rstrip("abcd") for item in suite.CASES}
    assert numbers == {f"RiMEA {n}" for n in range(1, 17)} | {f"IMO {n}" for n in range(1, 13)}
    assert all(trial.world().exits for item in suite.CASES for trial in item.trials)


def test_a_failure_shows_in_the_report_and_the_exit_status(tmp_path, monkeypatch):
    too_slow = replace(case("rimea1"), trials=[Trial("slow", "corridor", {"crowds.0.speed": 1})])
    monkeypatch.setattr(suite, "CASES", [too_slow])
    done = CliRunner().invoke(app, ["validate", "--out", str(tmp_path), "--seeds", "1", "--workers", "1"])
    assert done.exit_code == 1
    assert "Fails:</b> 40" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("imo4", {"model.preset": "lab"}),
        ("rimea2", {"crowds.0.speed_up": 0.7}),
        ("rimea7", {"crowds.0.speed": 1.34}),
        ("imo7", {"crowds.0.speed": {"uniform": [1.3, 1.62]}}),
        ("rimea6", {"events": [{"time": 1, "close": "exit"}]}),
    ],
)
def test_a_test_fails_when_its_world_is_wrong(name, fault):
    trials = [replace(trial, settings=trial.settings | fault) for trial in case(name).trials]
    assert not judge(case(name), {trial: [run_trial(trial, 0)] for trial in trials}).passed
