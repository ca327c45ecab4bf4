"""Gaps that people could squeeze through, and starts that cannot hold their people, are named."""

import json

import numpy as np
import pytest
from shapely import affinity, box

import crowdsim
from tests.scenes import line, world

HALL, DOOR, CROWD = box(0, 0, 20, 20), line((20, 0.5), (20, 2.5)), {"count": 10, "area": box(0, 0, 8, 5)}


@pytest.mark.parametrize("mirror", [1, -1])
@pytest.mark.parametrize("angle", [0, 90, 37])
@pytest.mark.parametrize(
    "wall", [line((10, 0.4), (10, 18.5)), box(9.9, 0.4, 10.1, 18.5)], ids=["thin", "thick"]
)
def test_a_wall_that_stops_short_is_named_once_with_its_place_and_width(wall, angle, mirror):
    def moved(shape):
        return affinity.rotate(affinity.scale(shape, mirror, 1, origin=(0, 0)), angle, origin=(0, 0))

    scene = world(moved(HALL), moved(DOOR), CROWD | {"area": moved(CROWD["area"])}, obstacles=[moved(wall)])
    found = crowdsim.check(scene)
    ((gap,), (warning,)) = found.gaps, found.warnings
    assert gap["position"] == pytest.approx(moved(line((10, 0), (10, 0.4))).centroid.coords[0], abs=0.11)
    assert gap["width"] == 0.4
    assert "a gap 0.40 m wide at ({:g}, {:g})".format(*gap["position"]) in warning


@pytest.mark.parametrize(
    "obstacles",
    [
        [line((10, 0.6), (10, 18.5))],
        [line((10, 0.3), (10, 18.5))],
        [box(5, 19, 6, 20), box(6.5, 19, 7.5, 20)],
        [line((0, 10), (20, 10)), line((10, 10.4), (10, 20))],
    ],
    ids=["wide enough", "too narrow to pass", "into a nook", "where nobody can get to"],
)
def test_gaps_that_are_no_slip_of_use_are_not_named(obstacles):
    assert crowdsim.check(world(HALL, DOOR, CROWD, obstacles=obstacles)).warnings == []


def test_a_slip_is_named_before_many_rows_of_seats_and_they_take_one_line():
    rows = [box(2, 6 + 0.9 * row, 8, 6.45 + 0.9 * row) for row in range(13)]
    found = crowdsim.check(world(HALL, DOOR, CROWD, furniture=rows, obstacles=[line((10, 0.5), (10, 18))]))
    slip, seats = found.warnings
    assert "a gap 0.50 m wide at (10, 0.25)" in slip
    assert "24 gaps 0.45 m wide" in seats
    assert len(found.gaps) == 25


def test_many_widths_are_cut_short_and_all_are_listed():
    walls = [line((2 + n, 0.4 + 0.01 * n), (2 + n, 18)) for n in range(12)]
    found = crowdsim.check(world(HALL, DOOR, CROWD, obstacles=walls))
    assert (len(found.warnings), len(found.gaps)) == (9, 12)
    assert found.warnings[-1].startswith("4 more gaps")


def test_a_gap_that_is_reached_by_stairs_is_named_on_its_floor():
    upper = {"name": "upper", "height": 3, "walkable": HALL, "obstacles": [line((15, 0), (15, 19.55))]}
    stair = {"upper": "upper", "bottom": line((2, 8), (2, 10)), "top": line((8, 8), (8, 10))}
    found = crowdsim.check(world(HALL, DOOR, CROWD, floors=[upper], stairs=[stair]))
    assert found.gaps == [
        {"width": 0.45, "position": [15, pytest.approx(19.775, abs=0.01)], "floor": "upper"}
    ]
    assert 'on floor "upper"' in found.warnings[0]


def test_check_and_run_both_name_a_gap(cli, tmp_path):
    crowdsim.save_world(
        world(HALL, DOOR, CROWD, obstacles=[line((10, 0.4), (10, 18.5))]), tmp_path / "w.toml"
    )
    for command in ("check", "run"):
        assert cli(command, "w.toml").stderr.count("a gap 0.40 m wide at (10, 0.2)") == 1
    assert json.loads(cli("check", "w.toml", "--json").stdout)["gaps"][0]["position"] == [10, 0.2]


@pytest.mark.parametrize(
    "positions",
    [
        [[3, 3]] * 5000,
        [[3, 3, 20 + n / 1000] for n in range(500)],
        np.random.default_rng(1).uniform(2, 5, (400, 2)).tolist(),
    ],
    ids=["on one point", "in quick succession", "over 9 m²"],
)
def test_starts_that_cannot_fit_are_warned_of(positions):
    (warning,) = crowdsim.check(world(HALL, DOOR, {"name": "heap", "positions": positions})).warnings
    assert 'people of crowd "heap" start together' in warning


def test_crowds_that_fit_alone_but_not_together_are_warned_of():
    lattice = [[2.1 + 0.4 * x, 2.1 + 0.4 * y] for x in range(10) for y in range(10)]
    crowd = {"positions": lattice}
    assert crowdsim.check(world(HALL, DOOR, crowd)).warnings == []
    assert '"crowd 1" and "crowd 2"' in crowdsim.check(world(HALL, DOOR, [crowd] * 3)).warnings[0]


def test_people_who_enter_at_one_point_in_turn_fit():
    scene = world(HALL, DOOR, {"positions": [[3, 3, 0.4 * n] for n in range(300)]})
    assert crowdsim.check(scene).warnings == []


def test_the_warning_comes_before_the_first_step(tmp_path, monkeypatch, capsys):
    from crowdsim.cli.running import run

    def interrupt(_):
        raise KeyboardInterrupt

    crowdsim.save_world(world(HALL, DOOR, {"positions": [[3, 3]] * 5000}), tmp_path / "w.toml")
    monkeypatch.setattr(crowdsim.Simulation, "step", interrupt)
    with pytest.raises(KeyboardInterrupt):
        run(str(tmp_path / "w.toml"))
    assert "5,000 people of crowd" in capsys.readouterr().err
