"""`crowdsim reproduce`."""

import csv
from importlib import import_module

import pytest
import typer
from PIL import Image

from crowdsim.cli.reproducing import reproduce
from crowdsim.reproduce import directions
from crowdsim.reproduce.entries import ENTRIES, select
from crowdsim.reproduce.reproduction import Reproduction


def test_an_entry_prints_and_writes_its_values_and_replaces_nothing_unasked(cli, tmp_path):
    assert "1.17196" in cli("reproduce", "viscous-stationary", "--out", "figures").stdout
    with (tmp_path / "figures/viscous-stationary.csv").open(encoding="utf-8") as file:
        first = next(csv.DictReader(file))
    assert (first["Ours"], first["Published"], first["Verdict"]) == ("1.17196", "1.2", "agrees")
    assert Image.open(tmp_path / "figures/viscous-stationary.png").width > 1000
    assert "--force" in cli("reproduce", "viscous", "--out", "figures", status=2).stderr
    assert len(list((tmp_path / "figures").iterdir())) == 2


def test_a_wrong_name_or_no_folder_is_explained(cli):
    assert 'did you mean "viscous"?' in cli("reproduce", "viscos", "--out", "figures", status=2).stderr
    assert "--out DIR" in cli("reproduce", status=2).stderr


def test_a_value_that_differs_fails_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(
        directions, "river", lambda reproduction: reproduction.compare("Time", 1.3, 1.21, within=0.01)
    )
    with pytest.raises(typer.Exit) as stopped:
        reproduce("anisotropy-river", str(tmp_path))
    assert stopped.value.exit_code == 1
    assert "DIFFERS" in capsys.readouterr().out


def function_of(entry):
    module, _, function = entry.function.rpartition(".")
    return getattr(import_module(f"crowdsim.reproduce.{module}"), function)


def test_every_entry_has_a_function_and_a_name_that_selects_it_alone():
    assert all(callable(function_of(entry)) and select(entry.name) == [entry] for entry in ENTRIES)


@pytest.mark.parametrize(
    "name",
    [
        *(f"viscous-{subject}" for subject in ("radial", "equilibrium", "exits", "inflow")),
        *(f"anisotropy-{subject}" for subject in ("river", "profiles", "critical", "sector", "nash")),
    ],
)
def test_the_quick_entries_agree_with_their_sources(name):
    function_of(*select(name))(reproduction := Reproduction(name))
    assert reproduction.values
    assert [value for value in reproduction.values if value.agrees is False] == []
