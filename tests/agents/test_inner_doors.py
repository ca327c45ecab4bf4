"""Inner doors that limit the flow, and ones that cannot be seen through."""

import pytest
import shapely

import crowdsim
from benchmarks.towers import turned
from crowdsim.results.result import steady_flow
from tests.scenes import after, line, two_door_room, world

WEST, EAST = line((2, 10), (3, 10)), line((13, 10), (14, 10))


@pytest.mark.parametrize(("preset", "angle"), [("lab", 0), ("design", 25), ("sfpe", 0), ("particles", 0)])
def test_max_flow_holds_at_a_door_across_a_corridor(preset, angle):
    door = {"shape": line((10, 0), (10, 2)), "max_flow": 0.5}
    scene = world(
        shapely.box(0, 0, 14, 2),
        line((14, 0), (14, 2)),
        {"count": 25, "area": shapely.box(0, 0, 9, 2)},
        doors=[door],
        lines=[{"name": "door", "shape": door["shape"]}],
        model={"preset": preset},
    )
    assert steady_flow(crowdsim.run(turned(scene, angle), 1).lines["door"]) == pytest.approx(0.5, rel=0.02)


def test_people_leave_a_slow_inner_door_for_a_free_one():
    lines = [{"name": "east", "shape": EAST}]
    result = crowdsim.run(two_door_room(doors=[{"shape": WEST, "max_flow": 0.2}], lines=lines), 1)
    assert len(result.lines["east"]) > 120
    assert result.evacuation_time < 110


@pytest.mark.parametrize("angle", range(0, 90, 15))
def test_nobody_stays_at_a_door_that_has_shut_in_their_face(angle):
    events = [{"time": 4, "close": "west"}]
    scene = two_door_room(doors=[{"name": "west", "shape": WEST}], events=events)
    scene = scene.changed(crowds=[{"count": 30, "area": shapely.box(0, 6, 5, 10)}])
    assert crowdsim.run(turned(scene, angle), angle, threads=1).remaining == 0


@pytest.mark.parametrize(
    ("opaque", "is_shut", "sees_through"), [(True, True, False), (True, False, True), (False, True, True)]
)
def test_an_opaque_door_stops_sight_only_while_it_is_shut(opaque, is_shut, sees_through):
    events = [{"time": 0 if is_shut else 99, "close": "west"}]
    scene = two_door_room(doors=[{"name": "west", "shape": WEST, "opaque": opaque}], events=events)
    scene = scene.changed(crowds=[{"positions": [[2.5, 8]], "delay": 50}], vision={"angle": 360})
    view = shapely.Polygon(after(scene, 1, 2).insight(0).view)
    assert view.contains(shapely.Point(2.5, 12)) == sees_through
