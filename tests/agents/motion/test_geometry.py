"""Awkward floors empty, and nobody passes through a wall."""

import numpy as np
import pytest
import shapely
from shapely import affinity, box

import crowdsim
from benchmarks.buildings import random_building, survey_run, wall_crossings
from tests.scenes import line, trajectories, two_exit_room, world

ROOM, DOOR = box(0, 0, 10, 8), line((10, 3), (10, 4.2))
WEST = {"count": 40, "area": box(0, 0, 4, 8)}


def empties(scene, seed=1):
    result, frames = trajectories(scene, seed, until=900)
    assert (result.stuck, result.remaining) == (None, 0)
    assert wall_crossings(scene, frames) == 0
    return result, frames


@pytest.mark.parametrize("preset", ["lab", "design"])
@pytest.mark.parametrize("seed", [*range(20), 56, 222, 650, 801, 1246])
def test_random_buildings_empty_and_nobody_is_lost_or_crosses_a_wall(preset, seed):
    stuck, crossings, lost, _ = survey_run(random_building(seed, model={"preset": preset}), seed)
    assert (stuck, crossings, lost) == (0, 0, 0)


@pytest.mark.parametrize("x", np.arange(4.7, 5.05, 0.05).round(2))
@pytest.mark.parametrize("spacing", [0.25, 0.338, 0.5])
def test_someone_who_stands_behind_the_end_of_a_wall_walks_round_it(x, spacing):
    walls, crowd = [line((0, 4.5), (5, 4.1))], {"positions": [[x, 3.92]], "speed": 1}
    scene = world(ROOM, line((1, 8), (2, 8)), crowd, obstacles=walls, model={"grid_spacing": spacing})
    assert empties(scene)[0].evacuation_time < 9


@pytest.mark.parametrize("angle", [0, 7, 22.5, 30, 45, 61, 90, 133])
def test_narrow_doors_work_at_any_angle(angle):
    def turned(shape):
        return affinity.rotate(shape, angle, origin=(0, 0))

    walls = [turned(line((5, 0), (5, 5))), turned(line((5, 5.6), (5, 8)))]
    scene = world(
        turned(ROOM), turned(line((10, 2), (10, 2.6))), WEST | {"area": turned(WEST["area"])}, obstacles=walls
    )
    assert 0.8 < empties(scene)[0].exit_flows["exit 1"] < 1.5


@pytest.mark.parametrize(
    "obstacles",
    [
        [line((5, 0), (5, 7)), line((7, 8), (7, 1))],
        [box(4.5, 1, 5.5, 4), box(5.5, 4, 6.5, 7)],
        [box(4.5, -2, 5.5, 3), box(5, 2, 7, 5), box(9, 7, 12, 12)],
        [box(5, 0.2, 6, 3), box(5, 3.3, 6, 6.5)],
        [shapely.Polygon([(4.2, 4), (9, 3.9), (9, 4.1)])],
        [line((4.5, 1), (8, 4), (4.5, 7))],
    ],
    ids=["thin walls", "touching corners", "crossing the outline", "gaps too narrow", "a spike", "a pocket"],
)
def test_awkward_obstacles_are_walked_round(obstacles):
    empties(world(ROOM, DOOR, WEST, obstacles=obstacles))


def test_people_get_out_of_a_sharp_corner():
    wedge = shapely.Polygon([(0, 0), (20, -1.5), (20, 1.5)])
    empties(world(wedge, line((20, -0.5), (20, 0.5)), [{"positions": [[0.5, 0], [2, 0.05]]}, {"count": 30}]))


@pytest.mark.parametrize("preset", ["lab", "particles"])
def test_a_symmetric_tee_splits_the_crowd_and_nobody_waits_in_the_stem(preset):
    tee = box(-10, 10, 10, 12).union(box(-1, 0, 1, 10))
    exits = [line((-10, 10), (-10, 12)), line((10, 10), (10, 12))]
    alone = world(tee, exits, {"positions": [[0, 1]], "speed": 1}, model={"preset": preset})
    runs = [crowdsim.run(alone, seed) for seed in range(10)]
    assert max(run.evacuation_time for run in runs) < 1.1 * (np.hypot(1, 9) + 9)
    assert {run.exits["exit 1"] for run in runs} == {0, 1}
    crowded, _ = empties(
        world(tee, exits, {"count": 50, "area": box(-1, 0, 1, 10)}, model={"preset": preset})
    )
    assert min(crowded.exits.values()) > 0


@pytest.mark.parametrize("off", [-0.04, 1e-9, 0.001, 0.05])
def test_an_exit_a_hair_off_the_outline_is_the_same_door(off):
    exact, moved = (crowdsim.run(world(ROOM, affinity.translate(DOOR, x), WEST)) for x in (0, off))
    assert moved.evacuation_time == pytest.approx(exact.evacuation_time, rel=0.05)


def test_overlapping_starts_move_apart_without_a_jump():
    _, frames = empties(world(ROOM, DOOR, {"positions": [[2, 4]] * 12 + [[0.01, 0.01]] * 3, "speed": 1}))
    assert np.nanmax(np.hypot(*np.diff(frames, axis=0).T)) < 3 * 0.05
    later = frames[100]
    assert np.sort(np.hypot(*(later[:, None] - later).T), axis=0)[1].min() > 0.3


@pytest.mark.parametrize("interval", [0, 0.33])
def test_people_who_appear_at_one_point_in_a_corner_do_not_pile_up(interval):
    corner, middle = (
        empties(world(ROOM, DOOR, {"positions": [[x, y, interval * n] for n in range(60)]}))[0]
        for x, y in ((0.5, 0.5), (2, 4))
    )
    assert corner.evacuation_time < 1.35 * middle.evacuation_time


ELL = box(0, 0, 12, 8).union(box(0, 8, 4, 12))


@pytest.mark.parametrize(
    ("floor", "obstacles", "drawn", "meant"),
    [
        (ROOM, [], line((9.8, 3), (9.8, 4.2)), DOOR),
        (ROOM, [], line((9.87, 3), (9.87, 4.2)), DOOR),
        (ELL, [], line((3.8, 8), (5.4, 8)), line((4, 8), (5.4, 8))),
        (ELL, [], line((4.02, 8.11), (4, 8), (4.8, 8)), line((4, 8), (4.9, 8))),
        (ROOM, [line((0, 6), (8, 6))], line((2, 5.75), (2, 8)), line((2, 6), (2, 8))),
    ],
    ids=["0.2 m before a wall", "0.13 m before it", "past a corner", "round a corner", "through a wall"],
)
def test_a_carelessly_drawn_exit_works_as_it_was_meant(floor, obstacles, drawn, meant):
    def slowest(shape):
        scene = world(
            floor,
            shape,
            {"count": 14, "area": box(0, 0, 4, 12)},
            obstacles=obstacles,
            model={"preset": "design"},
        )
        return max(crowdsim.run(scene, seed).evacuation_time or np.inf for seed in range(8))

    assert slowest(drawn) == pytest.approx(slowest(meant), rel=0.3)


def test_separate_rooms_use_their_own_exits():
    floor = shapely.MultiPolygon([box(0, 0, 5, 8), box(5.2, 0, 20, 8)])
    crowds = [{"count": 20, "area": box(0, 0, 5, 8)}, {"count": 30, "area": box(5.2, 0, 7, 8)}]
    result, _ = empties(world(floor, [line((0, 3), (0, 4)), line((20, 3), (20, 4))], crowds))
    assert result.exits == {"exit 1": 20, "exit 2": 30}


def test_coordinates_in_the_millions_change_nothing():
    near = two_exit_room()
    starts = crowdsim.Simulation(near).positions

    def shifted(x, y):
        exits = [affinity.translate(item.shape, x, y) for item in near.exits]
        return world(
            affinity.translate(near.geometry.walkable, x, y), exits, {"positions": starts + np.array([x, y])}
        )

    (here, our_frames), (there, their_frames) = (
        empties(shifted(0, 0)),
        empties(shifted(2_512_345.6, 5_654_321.7)),
    )
    assert their_frames[10] - [2_512_345.6, 5_654_321.7] == pytest.approx(
        our_frames[10], abs=1e-3, nan_ok=True
    )
    assert there.evacuation_time == pytest.approx(here.evacuation_time, rel=0.15)


def test_an_exit_in_a_thin_inner_wall_serves_both_sides():
    scene = world(ROOM, line((5, 3), (5, 4.2)), {"count": 60}, obstacles=[line((5, 0), (5, 8))])
    assert empties(scene)[0].evacuation_time < 60


def test_the_fastest_walker_at_the_longest_step_crosses_no_wall():
    walls = [line((5, 0), (5, 7)), line((7, 8), (7, 1))]
    empties(world(ROOM, DOOR, WEST | {"speed": 10}, obstacles=walls, model={"time_step": 0.1}))


@pytest.mark.parametrize("side", [0.03, 0.08, 0.14])
@pytest.mark.parametrize("beyond", [0.02, 0.06])
def test_a_node_at_the_very_end_of_a_wall_traps_nobody(side, beyond):
    wall, crowd = line((5.25 - side, 0), (5.25 - side, 4.25 - beyond)), {"positions": [[5.5, 2], [7, 4.2]]}
    scene = world(
        ROOM, line((2, 0), (3, 0)), crowd | {"speed": 1}, obstacles=[wall], model={"grid_spacing": 0.5}
    )
    assert empties(scene)[0].evacuation_time < 11
