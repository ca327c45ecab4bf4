"""What `crowdsim validate` prints, writes and returns."""

import html
from dataclasses import replace

from typer.testing import CliRunner

import crowdsim
from crowdsim.cli.program import app
from crowdsim.verification import suite
from crowdsim.verification.cases import Trial
from crowdsim.verification.known_failures import KNOWN_FAILURES, KnownFailure


def validate(monkeypatch, folder, cases, *options):
    """Runs the command on a suite of these cases, and returns its outcome and the report."""
    monkeypatch.setattr(suite, "CASES", cases)
    done = CliRunner().invoke(app, ["validate", "--out", str(folder), "--workers", "1", *options])
    return done, html.unescape((folder / "report.html").read_text("utf-8"))


def test_passes_and_reports_give_status_0_and_a_report_with_worlds_that_open(cli, tmp_path):
    command = ("validate", "rimea1", "rimea14", "imo4", "--seeds", 1, "--out", "checks", "--workers", 1)
    lines = cli(*command).stdout.splitlines()
    assert [line.split()[:4] for line in lines[:3]] == [
        ["pass", "RiMEA", "1", "lab"],
        ["info", "RiMEA", "14", "lab"],
        ["pass", "IMO", "4", "design"],
    ]
    assert "persons/s in design" in lines[2] and "persons/s in lab" in lines[2]
    page = html.unescape((tmp_path / "checks/report.html").read_text("utf-8"))
    assert "2 of 3 tests pass" in lines[4] and lines[4] in page
    assert (
        page.count("<section")
        == page.count('alt="Trajectories"')
        == page.count("This project's choices")
        == 3
    )
    assert "Passes in design" in page and "Only reported in lab" in page
    assert crowdsim.load_world(tmp_path / "checks/imo-4-design.toml").model.preset == "design"
    assert crowdsim.run(crowdsim.load_world(tmp_path / "checks/rimea-1-corridor.toml")).evacuation_time < 34
    assert "--force" in cli(*command, status=2).stderr


def test_quick_leaves_out_the_large_tests_and_shows_a_failure(tmp_path, monkeypatch):
    corridor, hall = suite.select(["rimea1", "rimea9"], quick=False)
    too_slow = replace(corridor, trials=[Trial("slow", "corridor", {"crowds.0.speed": 1})])
    done, page = validate(monkeypatch, tmp_path, [too_slow, hall], "--quick")
    assert done.exit_code == 1
    assert done.stdout.startswith("FAIL  RiMEA 1    lab     40.") and "known" not in done.stdout
    assert "Fails in lab, because the walk is too slow." in page and "from one seed" in page
    assert all("a part of the suite, which has 2 tests" in text for text in (done.stdout, page))


def test_a_known_failure_is_still_a_failure(tmp_path, monkeypatch):
    (corridor,) = suite.select(["rimea1"], quick=False)
    too_slow = replace(corridor, trials=[Trial("slow", "corridor", {"crowds.0.speed": 1})])
    monkeypatch.setitem(KNOWN_FAILURES, "RiMEA 1", KnownFailure("the walk is too slow", "People dawdle."))
    done, page = validate(monkeypatch, tmp_path, [too_slow], "--seeds", "1")
    assert done.exit_code == 1
    assert "This failure is known." in done.stdout and "0 of 1 tests pass" in done.stdout
    assert "People dawdle." in page
