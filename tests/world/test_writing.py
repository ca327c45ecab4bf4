from pathlib import Path

import pytest

import crowdsim
from benchmarks.buildings import random_building
from crowdsim.world.writing import to_document
from tests.scenes import line

SAMPLE = Path(__file__).parents[1] / "samples/world-format-1.toml"


@pytest.mark.parametrize("source", [SAMPLE, *crowdsim.bundled_worlds(), 1, 2, 3])
def test_a_saved_world_is_exactly_the_same_world(tmp_path, source):
    scene = random_building(source) if isinstance(source, int) else crowdsim.load_world(source)
    crowdsim.save_world(scene, tmp_path / "copy.toml")
    again = crowdsim.load_world(tmp_path / "copy.toml")
    assert dict(again) == dict(scene)
    assert dict(crowdsim.World(**to_document(scene, complete=True))) == dict(scene)


def test_the_settings_of_the_density_models_survive_saving(tmp_path):
    nodes = [{"name": "a", "position": [1, 1]}, {"name": "b", "position": [0, 1], "exit": "west"}]
    scene = crowdsim.load_world("corridor").changed(
        model={"preset": "design", "gamma": 3.5, "grid_spacing": 0.25},
        continuum={
            "zones": [{"name": "front", "shape": [[0, 0], [2, 0], [2, 2]]}],
            "viscous": {"viscosity": 1},
            "mesh": {"points": [[0, 0], [1, 0], [0, 1]], "triangles": [[0, 1, 2]]},
            "diffusion": 0.5,
        },
        network={"nodes": nodes, "arcs": [{"ends": ["a", "b"], "width": 1}]},
    )
    crowdsim.save_world(scene, tmp_path / "copy.toml")
    assert dict(crowdsim.load_world(tmp_path / "copy.toml")) == dict(scene)


def test_saving_keeps_the_users_comments(tmp_path):
    source = crowdsim.bundled_worlds()["office"]
    office = crowdsim.load_world(source)
    geometry = dict(office.geometry) | {"obstacles": [*office.geometry.obstacles, line((30, 16), (32, 16))]}
    changed = office.changed(geometry=geometry, exits=office.exits[1:], vision={"range": 3})
    crowdsim.save_world(changed, tmp_path / "mine.toml", like=source)
    comments = [row for row in source.read_text().splitlines() if "#" in row]
    assert [row for row in (tmp_path / "mine.toml").read_text().splitlines() if "#" in row] == comments
    assert dict(crowdsim.load_world(tmp_path / "mine.toml")) == dict(changed)


def test_a_world_saved_away_from_its_files_takes_their_content_along(tmp_path):
    (tmp_path / "plan.wkt").write_text("POLYGON ((0 0, 4 0, 4 3, 0 0))")
    (tmp_path / "a.toml").write_text('[geometry]\nwalkable = "plan.wkt"')
    (tmp_path / "elsewhere").mkdir()
    crowdsim.save_world(
        crowdsim.load_world(tmp_path / "a.toml"), tmp_path / "elsewhere/b.toml", like=tmp_path / "a.toml"
    )
    assert crowdsim.load_world(tmp_path / "elsewhere/b.toml").geometry.walkable.area == 6
    with pytest.raises(crowdsim.CrowdsimError, match="exists"):
        crowdsim.save_world(random_building(1), tmp_path / "a.toml")
