import pytest
import shapely

import crowdsim
from benchmarks.towers import tower
from tests.scenes import line, world

ROOM = shapely.box(0, 0, 10, 8)
FLIGHT = {"bottom": line((10, 1), (10, 2.2)), "top": line((10, 2.4), (10, 3.6)), "length": 9}


def building(height=3, repeat=3, *, stair=None, floor=(), **rest):
    floors = [{"name": "level", "height": height, "repeat": repeat, "walkable": ROOM} | dict(floor)]
    stairs = [{"name": "A"} | FLIGHT | (stair or {"upper": "level"})]
    return world(
        ROOM,
        line((0, 3), (0, 5)),
        {"name": "staff", "floor": "level", "count": 4},
        **{"floors": floors, "stairs": stairs} | rest,
    )


def joins(scene):
    return [(stair.lower, stair.upper) for stair in scene.stairs]


def test_a_repeated_floor_brings_its_crowds_and_stairs():
    scene = building(4, floor={"spacing": 3})
    assert dict(zip(scene.floor_names, scene.heights, strict=True)) == {
        "ground": 0,
        "level 1": 4,
        "level 2": 7,
        "level 3": 10,
    }
    assert joins(scene) == [("ground", "level 1"), ("level 1", "level 2"), ("level 2", "level 3")]
    assert crowdsim.check(scene).crowds == {f"staff, level {n}": 4 for n in (1, 2, 3)}
    assert scene.cores == {"A": [0, 1, 2]}


def test_basements_repeat_downwards():
    scene = building(-3, 2, stair={"lower": "level"})
    assert (scene.heights, joins(scene)) == ([0, -3, -6], [("level 2", "level 1"), ("level 1", "ground")])
    assert crowdsim.run(scene).remaining == 0


def test_a_roof_joins_the_last_copy_and_a_second_block_starts_above_the_first():
    floors = [
        {"name": "level", "height": 3, "repeat": 2, "walkable": ROOM},
        {"name": "upper", "height": 10, "repeat": 2, "walkable": ROOM},
        {"name": "roof", "height": 17, "walkable": ROOM},
    ]
    pairs = [("ground", "level"), ("level", "upper"), ("upper", "roof")]
    scene = building(
        floors=floors, stairs=[{"lower": low, "upper": up, "core": "A"} | FLIGHT for low, up in pairs]
    )
    assert scene.heights == [0, 3, 6, 10, 14, 17]
    assert joins(scene) == list(zip(scene.floor_names, scene.floor_names[1:], strict=False))


def test_repeated_half_landings_alternate_with_their_floors():
    scene = tower(2, half_landings=True)
    assert set(joins(scene)) == {
        ("ground", "half 1"),
        ("half 1", "level 1"),
        ("level 1", "half 2"),
        ("half 2", "level 2"),
    }


def test_a_name_that_is_repeated_stands_for_every_copy_and_a_copy_for_itself():
    scene = building(
        doors=[{"name": "lobby", "floor": "level", "shape": line((5, 0), (5, 8))}],
        events=[
            {"time": 1, "close": "lobby"},
            {"time": 2, "open": "lobby, level 2"},
            {"time": 3, "close": "A, level 3"},
        ],
        lifts=[{"doors": {"ground": line((2, 0), (3, 0)), "level": line((2, 0), (3, 0))}}],
    )
    assert scene.timeline().at(5).shut == ["lobby, level 1", "lobby, level 3", "A, level 3"]
    assert set(scene.lifts[0].doors) == set(scene.floor_names)


def test_a_tower_is_saved_and_changed_like_any_world(tmp_path):
    source = crowdsim.bundled_worlds()["tower"]
    scene = crowdsim.load_world(source, overrides={"floors.level.repeat": 30, "crowds.staff.count": 5})
    assert (len(scene.floors), crowdsim.check(scene).people) == (30, 30 * 7)
    crowdsim.save_world(
        crowdsim.load_world(source).changed(vision={"range": 5}), tmp_path / "a.toml", like=source
    )
    assert "repeat = 12" in (tmp_path / "a.toml").read_text()
    crowdsim.save_world(scene, tmp_path / "b.toml", like=source)
    assert dict(crowdsim.load_world(tmp_path / "b.toml")) == dict(scene)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"repeat": 500}, "at most 199"),
        ({"height": 0}, 'floor "level" needs a spacing'),
        ({"height": 50, "repeat": 30}, "1,500 m, past the limit"),
        ({"repeat": None, "floor": {"spacing": 3}}, "spacing but no repeat"),
        ({"stair": {"lower": "level", "upper": "ground"}}, 'stair "A" does not rise from any floor "level"'),
        ({"stair": {"upper": "levels"}}, 'unknown floor "levels"'),
    ],
)
def test_repeats_that_cannot_work_are_refused(changes, message):
    with pytest.raises(crowdsim.WorldError, match=message):
        building(**changes)
