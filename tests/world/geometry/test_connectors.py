"""The shapes of flights, and the stairs, lifts and cores that cannot work."""

import numpy as np
import pytest
import shapely

import crowdsim
from benchmarks.handbook import lift_tower
from benchmarks.towers import tower, turned
from crowdsim.world.geometry.sheet import unfold
from tests.scenes import line, two_landings, world

ONE = {"count": 1}
DOOR = line((1, 0), (2.2, 0))


@pytest.mark.parametrize(("angle", "mirror"), [(0, 1), (70, -1)])
def test_a_stair_that_turns_back_is_two_straight_runs_and_a_level_landing(angle, mirror):
    sheet = unfold(turned(tower(1, width=1.2), angle, mirror))
    flight, up = sheet.flights[0], np.linspace(0, 1, 2001)
    points = np.column_stack([flight.course(up, 0.5), flight.height(up)])
    steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    assert steps.sum() == pytest.approx(flight.length, rel=0.01)
    assert steps[np.diff(points[:, 2]) < 1e-9].sum() == pytest.approx(2 * 1.2 + 0.2, rel=0.02)
    assert sheet.half_flights[0].area == pytest.approx(1.2 * (2.6 + 1.3), rel=0.03)


def test_a_stair_that_turns_a_corner_has_a_square_landing():
    stair = {"upper": "up", "bottom": line((4, 0), (4, 1)), "top": line((7, 4), (8, 4)), "length": 7.7}
    floors = [{"name": "up", "height": 3, "walkable": shapely.box(4, 4, 10, 8)}]
    (flight,) = unfold(
        world(shapely.box(0, 0, 4, 4), line((0, 1), (0, 2)), ONE, floors=floors, stairs=[stair])
    ).flights
    assert flight.course(flight.bends, 0.5) == pytest.approx(
        np.array([[4, 0.5], [7, 0.5], [7.5, 0.5], [7.5, 1], [7.5, 4]])
    )
    assert flight.height(flight.bends) == pytest.approx([0, 1.5, 1.5, 1.5, 3])


@pytest.mark.parametrize(
    ("stair", "message"),
    [
        ({"kind": "escalator"}, "stairs.s: is an escalator without a direction"),
        ({"kind": "escalator", "direction": "up"}, "no way out.*does not run towards an exit"),
        (
            {"kind": "escalator", "direction": "down", "speed": 30},
            "stairs.s.speed is 30; it must be at most 1",
        ),
        ({"direction": "up"}, "stairs.s: has a direction or a speed, which only an escalator has"),
        ({"kind": "ramp"}, 'ramp "s" rises 3 m in 5.0 m, which is as steep as a stair'),
        ({"kind": "ramp", "riser": 0.1, "tread": 0.3}, "stairs.s: is a ramp, which has no steps"),
        ({"riser": 0.18}, "stairs.s: has only one of riser and tread"),
        ({"riser": 180, "tread": 280}, "stairs.s.riser is 180; it must be at most 0.3"),
    ],
)
def test_a_flight_that_cannot_work_is_refused(stair, message):
    with pytest.raises(crowdsim.WorldError, match=message):
        scene = two_landings(ONE, stair=stair)
        crowdsim.check(scene.changed(exits=scene.exits[:1]))


@pytest.mark.parametrize(
    ("lift", "message"),
    [
        ({"doors": {"level 1": DOOR}}, 'lifts.A: has no door on its discharge floor "ground"'),
        ({"doors": {"ground": DOOR}}, "lifts.A: has a door on only one floor"),
        ({"doors": {"ground": DOOR, "level 9": DOOR}}, 'lift "A" names the unknown floor "level 9"'),
        ({"doors": [DOOR]}, "lifts.A.doors is .*; it must be a table"),
        (
            {"doors": {"ground": DOOR, "level 1": line((3, 3), (4, 3))}},
            'lift "A", near .* on floor "level 1", is not along',
        ),
        ({"doors": {"ground": DOOR, "level 1": line((1, 0), (1.2, 0))}}, 'lift "A".* a body needs'),
        ({"doors": {"ground": line((3, 8), (4, 8)), "level 1": DOOR}}, 'lift "A".* overlaps an exit'),
        ({"capacity": 0}, "lifts.A.capacity is 0"),
        ({"speed": 0}, "lifts.A.speed is 0"),
        ({"discharge": "level 1"}, "no way out.*does not run towards an exit"),
    ],
)
def test_a_lift_that_cannot_work_is_refused(lift, message):
    scene = lift_tower(1, 2, 1)
    with pytest.raises(crowdsim.WorldError, match=message):
        crowdsim.check(scene.changed(lifts=[dict(scene.lifts[0]) | {"name": "A"} | lift]))


def test_two_lifts_cannot_share_a_door():
    scene = lift_tower(1, 2, 1)
    with pytest.raises(crowdsim.WorldError, match='lift "B" on floor "ground" overlaps lift "lift 1"'):
        crowdsim.check(scene.changed(lifts=[*scene.lifts, dict(scene.lifts[0]) | {"name": "B"}]))


def test_a_crowd_that_uses_none_of_its_ways_down_is_refused():
    with pytest.raises(
        crowdsim.WorldError, match=r"crowd \"crowd 1\" has no way out.*add to the crowd's uses"
    ):
        scene = two_landings(ONE | {"uses": ["lifts", "ramps"]})
        crowdsim.check(scene.changed(exits=scene.exits[:1]))


def test_a_core_with_a_flight_missing_is_refused():
    scene = tower(3)
    with pytest.raises(crowdsim.WorldError, match=r'core "west" is broken.*"west, level 1".*"west, level 3"'):
        crowdsim.check(
            scene.changed(stairs=[stair for stair in scene.stairs if stair.name != "west, level 2"])
        )


def test_an_event_that_could_mean_a_core_or_an_exit_is_refused():
    with pytest.raises(crowdsim.WorldError, match='could mean the exit or the core "below"'):
        two_landings(ONE, stair={"core": "below"}, events=[{"time": 1, "close": "below"}])


def test_an_event_still_means_the_exit_that_shares_its_name_with_a_stair():
    scene = two_landings(ONE, stair={"name": "below"}, events=[{"time": 1, "close": "below"}])
    timeline = scene.timeline().at(2)
    assert (timeline.exit_is_open.tolist(), timeline.connector_is_open.tolist()) == ([False, True], [True])
    assert crowdsim.check(scene).warnings == [
        'events act on the exit "below", and not on the stair of that name'
    ]


@pytest.mark.parametrize(
    ("stair", "warning"),
    [
        ({"riser": 0.15, "tread": 0.35}, 'the steps of stair "s" need 7.2 m along the slope'),
        ({"kind": "ramp", "length": 10}, 'ramp "s" has a grade of 31%'),
        ({"kind": "escalator", "direction": "down"}, 'escalator "s" is 2.00 m wide'),
    ],
)
def test_a_doubtful_flight_brings_a_warning(stair, warning):
    (found,) = crowdsim.check(two_landings(ONE, stair=stair)).warnings
    assert found.startswith(warning)


def test_check_lists_lifts_cores_and_what_each_flight_passes():
    found = crowdsim.check(
        crowdsim.load_world("tower", overrides={"floors.0.repeat": 2, "model.preset": "sfpe"})
    )
    assert (found.lifts, found.cores["east"]) == (["A", "B"], ["east, level 1", "east, level 2"])
    assert found.flights["east, level 1"]["flow_down"] == pytest.approx(0.9 * 1.05, rel=0.01)
    assert found.round_trips["A"]["level 2"] == pytest.approx(
        1.1 * (2 * (6.6 / 2.5 + 2.5) + 1.1 * (14 + 10 + 10))
    )
