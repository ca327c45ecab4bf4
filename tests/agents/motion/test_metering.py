"""Under `design`, no opening passes more than the 1.33 persons/m/s of building codes, however it is drawn."""

import numpy as np
import pytest
import shapely
from shapely import affinity, box

import crowdsim
from benchmarks.buildings import peak_specific_flows, random_building
from crowdsim.results.result import steady_flow
from tests.scenes import line, world

DESIGN, ROOM = {"preset": "design"}, box(0, 0, 10, 10)


def after_a_corridor(width, drawn):
    """A door ends a corridor that is 0.6 m wider, which feeds it better than a room does."""
    low, high = 5 - width / 2, 5 + width / 2
    corridor, yard = ROOM.union(box(10, low - 0.3, 18, high + 0.3)), box(18, 0, 24, 10)
    gate, beyond = line((18, low), (18, high)), line((24, 1), (24, 9))
    thin, thick = (
        [line((18, 0), (18, low)), line((18, high), (18, 10))],
        [box(18, 0, 18.3, low), box(18, high, 18.3, 10)],
    )
    floor, exit_shape, walls = {
        "exit": (corridor, gate, []),
        "thin wall": (corridor.union(yard), beyond, thin),
        "thick wall": (corridor.union(yard), beyond, thick),
        "area behind": (corridor.union(yard), yard, thick),
        "pillar behind": (corridor.union(yard), beyond, [*thin, box(18.45, 4.95, 18.55, 5.05)]),
    }[drawn]
    return floor, exit_shape, walls, gate


def specific_flow(floor, exit_shape, walls, gate, angle=0, model=DESIGN):
    floor, exit_shape, gate, room, *walls = (
        affinity.rotate(shape, angle, origin=(0, 0)) for shape in (floor, exit_shape, gate, ROOM, *walls)
    )
    crowd = {"count": round(60 * gate.length), "area": room}
    scene = world(floor, exit_shape, crowd, obstacles=walls, lines=[{"shape": gate}], model=model)
    return steady_flow(crowdsim.run(scene, threads=1).lines["line 1"]) / gate.length


@pytest.mark.parametrize(("width", "angle"), [(0.75, 0), (1.2, 33), (1.8, 180)])
@pytest.mark.parametrize("drawn", ["exit", "thin wall", "thick wall", "area behind", "pillar behind"])
def test_a_saturated_door_passes_nearly_the_flow_of_the_codes(drawn, width, angle):
    assert 1.1 <= specific_flow(*after_a_corridor(width, drawn), angle) <= 1.33


def test_it_is_the_limit_that_holds_the_flow_and_a_world_may_set_it():
    scene = after_a_corridor(0.75, "thin wall")
    assert specific_flow(*scene, model=DESIGN | {"max_specific_flow": 10}) > 1.5
    assert specific_flow(*scene, model={"max_specific_flow": 0.8}) == pytest.approx(0.8, rel=0.03)


def test_a_finely_drawn_bend_is_not_slowed_by_its_many_corners():
    bend = shapely.Point(10, 9).buffer(4.6, 32).difference(shapely.Point(10, 9).buffer(3.4, 32))
    floor = ROOM.union(bend.intersection(box(10, 0, 20, 9))).union(box(13.4, 9, 14.6, 12))
    gate = line((13.4, 10), (14.6, 10))
    assert 1.1 <= specific_flow(floor, line((13.4, 12), (14.6, 12)), [], gate) <= 1.33


def test_each_doorway_of_one_exit_has_its_own_limit():
    doorways = shapely.MultiLineString([[(10, 1), (10, 2)], [(10, 8), (10, 9)]])
    lines = [{"shape": doorway} for doorway in doorways.geoms]
    result = crowdsim.run(world(ROOM, doorways, {"count": 140}, lines=lines, model=DESIGN))
    assert [steady_flow(times) for times in result.lines.values()] == pytest.approx([1.25, 1.25], abs=0.08)


def test_a_door_below_a_wider_stair_keeps_to_the_limit():
    upper = {"name": "upper", "height": 3, "walkable": box(9, -4, 19, 6)}
    stair = {"upper": "upper", "bottom": line((3, 0), (3, 2)), "top": line((9, 0), (9, 2))}
    crowd = {"floor": "upper", "count": 80}
    scene = world(
        box(0, 0, 3, 2), line((0, 0.6), (0, 1.4)), crowd, floors=[upper], stairs=[stair], model=DESIGN
    )
    assert 1.1 <= crowdsim.run(scene).exit_flows["exit 1"] / 0.8 <= 1.33


def test_a_lone_walker_is_never_held():
    floor, exit_shape, walls, _ = after_a_corridor(0.75, "thick wall")
    limited, free = (
        crowdsim.run(world(floor, exit_shape, {"positions": [[1, 5]]}, obstacles=walls, model=model))
        for model in ({"max_specific_flow": 0.1}, {})
    )
    assert limited.evacuation_time == free.evacuation_time


def test_no_doorway_of_a_random_building_exceeds_the_limit_over_any_twenty_people():
    flows = []
    for seed in range(30):
        scene = random_building(seed, count_doorways=True, model=DESIGN)
        flows += peak_specific_flows(scene, crowdsim.run(scene, seed, threads=1))
    assert len(flows) > 40
    assert 1.25 < np.max(flows) <= 1.33


def test_check_states_the_limit_and_a_density_model_says_that_it_lacks_it(cli):
    assert "1.3 persons/m/s" in cli("check", "corridor", "--set", "model.preset=design").stdout
    scene = crowdsim.load_world("corridor", overrides={"model.max_specific_flow": 1})
    assert (
        'the model "network" does not use model.max_specific_flow'
        in crowdsim.run(scene, until=0, model="network").warnings
    )


def test_none_stands_for_the_limit_of_the_preset():
    assert crowdsim.Model(preset="design", max_specific_flow=None) == crowdsim.Model(preset="design")
