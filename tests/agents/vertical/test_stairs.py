import csv

import numpy as np
import pytest
import shapely
from shapely import affinity

import crowdsim
from crowdsim.results.result import steady_flow
from crowdsim.world.geometry.layout import lay_out
from crowdsim.world.population import populate
from tests.scenes import line, record, two_landings, world


@pytest.mark.parametrize("down", [True, False])
def test_a_lone_walker_takes_the_time_that_their_speeds_give(down):
    walker = {"positions": [[19 if down else 5, 5]], "speed": 1.25, "speed_up": 0.4, "speed_down": 0.8}
    time = crowdsim.run(two_landings(walker, down=down)).evacuation_time
    assert time == pytest.approx(15 / 1.25 + 5 / (0.8 if down else 0.4), rel=0.015)


@pytest.mark.parametrize(("down", "width", "capacity"), [(True, 1, 0.98), (True, 3, 0.98), (False, 2, 0.85)])
def test_a_full_stair_carries_its_capacity(down, width, capacity):
    result = crowdsim.run(two_landings({"count": 150}, down=down, width=width), 1)
    assert steady_flow(result.stair_times["s"]) / width == pytest.approx(capacity, rel=0.1)


def test_max_flow_caps_a_stair():
    result = crowdsim.run(two_landings({"count": 40}, stair={"max_flow": 0.5}), 1)
    assert steady_flow(result.stair_times["s"]) == pytest.approx(0.5, rel=0.06)


def test_two_crowds_pass_each_other_on_a_narrow_stair():
    crowds = [{"count": 40}, {"count": 40, "floor": "ground", "exits": ["above"]}]
    assert crowdsim.run(two_landings(crowds, width=1.2), 1).exits == {"below": 40, "above": 40}


def test_streams_merge_on_a_landing_and_a_full_one_blocks_the_flight_above():
    storeys = crowdsim.load_world("storeys")
    crowds = [{"floor": name, "count": 90, "exits": ["main"]} for name in ("first", "second")]
    upper, most = [], 0

    def watch(run):
        nonlocal most
        if run.steps % 20 == 0:
            frame = run.frame()
            climbing = frame.present[frame.on_stairs[frame.present]]
            most = max(most, (frame.height[climbing] > 3.2).sum())
            if 20 < run.time < 60:
                upper.extend(frame.crowd[climbing[frame.height[climbing] < 3.2]])

    result = crowdsim.run(storeys.changed(crowds=crowds, stairs=storeys.stairs[:2]), 1, on_step=watch)
    assert result.remaining == 0
    assert 0.2 < np.mean(upper) < 0.8
    assert 2.5 < most / (7.5 * 1.5) < 5.4


def test_a_queue_turns_people_to_another_stair_only_if_they_see_it():
    def used(sight):
        storeys = crowdsim.load_world("storeys")
        hall = [dict(storeys.floors[0]) | {"obstacles": storeys.floors[0].obstacles[:1]}]
        crowd = {"floor": "first", "count": 120, "area": shapely.box(4, 0, 11, 12)}
        scene = storeys.changed(
            floors=hall, stairs=storeys.stairs[::2], crowds=[crowd], vision={"range": sight}
        )
        return len(crowdsim.run(scene, 1).stair_times["east 1"])

    assert (used(0), used(12) > 10) == (0, True)


def test_sight_does_not_cross_floors():
    def costs(below):
        crowds = [{"positions": [[15, 5]]}, {"floor": "ground", "count": below, "delay": 99}]
        simulation = crowdsim.Simulation(two_landings(crowds, vision={"range": 99, "angle": 360}))
        simulation.step()
        return simulation.insight(0).costs

    assert costs(250) == costs(0)


def test_a_flight_drawn_on_the_open_floor_is_a_well_at_any_angle():
    def time(angle):
        room, bottom, top, door, start = (
            affinity.rotate(shape, angle, origin=(0, 0))
            for shape in (
                shapely.box(0, 0, 14, 8),
                line((4, 3), (4, 5)),
                line((9, 3), (9, 5)),
                line((14, 3), (14, 5)),
                shapely.Point(2, 4),
            )
        )
        scene = world(
            room,
            door,
            {"floor": "up", "positions": [start.coords[0]], "speed": 1, "speed_down": 1},
            floors=[{"name": "up", "height": 3, "walkable": room}],
            stairs=[{"upper": "up", "bottom": bottom, "top": top}],
        )
        return crowdsim.run(scene).evacuation_time

    shortest = (5**0.5 + 5 + 1) + 34**0.5 + (5 + 5)  # round the well, down, and round it again
    assert shortest < time(0) < 1.2 * shortest
    assert time(30) == pytest.approx(time(0), rel=0.06)


def test_ship_passengers_have_their_own_speeds_on_stairs():
    people = populate(lay_out(two_landings({"rate": 50, "window": [0, 99], "speed": "ship passengers"})), 1)
    assert people.stair_speed.min(axis=0) == pytest.approx([0.23, 0.29], abs=0.01)
    assert people.stair_speed.max(axis=0) == pytest.approx([0.84, 1.26], abs=0.02)
    assert (np.diff(people.stair_speed[np.argsort(people.speed)], axis=0) >= 0).all()


def test_replays_and_exports_keep_floors_and_heights(tmp_path):
    lines = [{"name": "top", "floor": "upper", "shape": line((14, 4), (14, 6))}]
    result, replay = record(two_landings({"count": 10}, lines=lines), tmp_path)
    with replay:
        for kind in ("csv", "txt", "sqlite", "png"):
            crowdsim.export(replay, tmp_path / f"run.{kind}")
        middle = next(number for number, frame in enumerate(replay) if frame.on_stairs[frame.present].any())
        assert crowdsim.take_over(replay, middle + 9)[1]
        replay.seed += 1
        simulation, exact = crowdsim.take_over(replay, middle + 9)
    assert (exact, simulation.people, len(result.lines["top"])) == (False, 10, 10)
    rows = list(csv.DictReader((tmp_path / "run.csv").read_text().splitlines()))
    x, z = (np.array([float(row[key]) for row in rows]) for key in "xz")
    assert z == pytest.approx(np.interp(x, (10, 14), (0, 3)), abs=0.02)
    assert {row["floor"] for row in rows if float(row["z"]) > 1.6} == {"upper"}
    assert np.loadtxt(tmp_path / "run.txt")[:, 4] == pytest.approx(z, abs=0.006)


def test_an_edit_keeps_people_on_their_floors_and_stairs():
    scene = two_landings({"count": 30})
    simulation = crowdsim.Simulation(scene)
    for _ in range(150):
        simulation.step()
    before = simulation.frame()
    simulation.edit(scene.changed(geometry={"walkable": shapely.box(0, -9, 10, 10)}))
    assert before.on_stairs.any()
    assert simulation.positions == pytest.approx(before.positions, nan_ok=True)
    with pytest.raises(crowdsim.WorldError, match="cannot change during a run"):
        simulation.edit(two_landings({"count": 30}, width=3))
    while not simulation.finished:
        simulation.step()
    assert simulation.remaining == 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stair": {"upper": "uper"}}, 'did you mean "upper"'),
        ({"stair": {"lower": "upper", "upper": "ground"}}, "does not rise"),
        (
            {"stair": {"top": line((12, 4), (12, 6))}},
            r'top of stair "s", near \(12, 5\) on floor "upper", is not along',
        ),
        ({"stair": {"top": line((15, 0), (17, 0))}}, "turns.*give its length"),
        ({"stair": {"length": 4}}, "ends are 5.00 m apart"),
        ({"width": 0.3}, "a body needs"),
        ({"crowds": {"positions": [[12.5, 3]]}}, r'at \(12.5, 3\) on floor "upper", is 1.50 m off'),
        ({"crowds": {"positions": [[5, 23]]}}, 'far off floor "upper"'),
    ],
)
def test_a_fault_names_its_place_on_its_own_floor(changes, message):
    with pytest.raises(crowdsim.WorldError, match=message):
        crowdsim.check(two_landings(**{"crowds": {"count": 1}} | changes))


def test_a_floor_with_no_stair_is_refused():
    with pytest.raises(crowdsim.WorldError, match=r'no way out.*on floor "upper"'):
        crowdsim.check(two_landings({"count": 1}).changed(stairs=[]))
