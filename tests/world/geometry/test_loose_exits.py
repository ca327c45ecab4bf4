"""Walls win over a loosely drawn exit, and a measuring line on an exit follows it."""

import numpy as np
import pytest
import shapely
from shapely import affinity, box

import crowdsim
from crowdsim.world.geometry.layout import lay_out
from tests.scenes import line, world

ROOM, CROWD = box(0, 0, 10, 8), box(0, 0, 8, 8)
POSES = [(0, 1), (0, -1), (90, 1), (31, 1), (200, -1)]  # degrees, and -1 for a mirror image


def posed(pose, floor, exit_shape, obstacles=(), count=40, lines=()):
    def moved(shape):
        return affinity.rotate(affinity.scale(shape, pose[1], 1, origin=(0, 0)), pose[0], origin=(0, 0))

    return world(
        moved(floor),
        moved(exit_shape),
        {"count": count, "area": moved(CROWD)},
        obstacles=[moved(shape) for shape in obstacles],
        lines=[{"shape": moved(shape)} for shape in lines],
    )


def recess(depth, width=1):
    """A room whose doorway is a recess in its outline."""
    return ROOM.union(box(9, 4 - width / 2, 10 + depth, 4 + width / 2)), []


def partition(thickness, width=1):
    """A room with a doorway in a wall, and a yard beyond."""
    spans = (0, 4 - width / 2), (4 + width / 2, 8)
    walls = [box(10, a, 10 + thickness, b) if thickness else line((10, a), (10, b)) for a, b in spans]
    return box(0, 0, 14, 8), walls


def mean_time(scene):
    return np.mean([crowdsim.run(scene, seed, threads=1).evacuation_time for seed in range(3)])


@pytest.mark.parametrize("pose", POSES)
@pytest.mark.parametrize("width", [0.8, 1.4])
@pytest.mark.parametrize("x", [9.7, 9.95, 10, 10.05, 10.1])
@pytest.mark.parametrize(
    ("build", "depth"), [(recess, 0.1), (recess, 0.3), (recess, 2), (partition, 0), (partition, 0.2)]
)
def test_an_exit_wider_than_its_doorway_has_the_doorways_width(build, depth, x, width, pose):
    floor, walls = build(depth, width)
    found = crowdsim.check(posed(pose, floor, line((x, 2.8), (x, 5.5)), walls, count=1))
    assert found.exit_widths["exit 1"] == pytest.approx(width, abs=0.01)
    assert found.warnings == [
        f'exit "exit 1" is drawn 2.70 m wide, but only {width:.2f} m is on the floor and open'
    ]


@pytest.mark.parametrize("pose", POSES[::3])
@pytest.mark.parametrize(
    ("scene", "drawn"),
    [
        (recess(0.3), line((10.05, 3), (10.05, 5))),
        (recess(0.3), box(9.7, 2, 11, 6)),
        (recess(0.15), box(10, 2, 11, 6)),
        ((ROOM, []), box(9.7, 3.5, 10.3, 4.5)),
        ((ROOM, []), box(9.2, 3.5, 12, 4.5)),
        (recess(0.4), box(10, 3.5, 10.4, 4.5)),
        (recess(0.7), line((10, 3.5), (10, 4.5))),
        (partition(0), line((9.75, 2), (9.75, 6))),
        (partition(0.2), line((10.1, 2), (10.1, 6))),
        (partition(0.2), box(9.75, 2, 12, 6)),
        (partition(0.2), box(9.2, -3, 20, 11)),
        (partition(0), box(9.5, 2, 10.5, 6)),
        (partition(0.2), shapely.Polygon([(9.3, 4), (12, 0), (14, 4), (12, 8)])),
    ],
)
def test_a_loose_exit_takes_as_long_as_the_doorway(scene, drawn, pose):
    floor, walls = scene
    plain = mean_time(posed(pose, ROOM, line((10, 3.5), (10, 4.5))))
    assert mean_time(posed(pose, floor, drawn, walls)) == pytest.approx(plain, rel=0.1)


@pytest.mark.parametrize("model", ["hughes", "network"])
@pytest.mark.parametrize("drawn", [box(9.6, 2, 12, 6), line((10.05, 2), (10.05, 6))])
def test_walls_win_in_density_models_too(model, drawn):
    floor, walls = partition(0.2)
    loose, exact = (
        crowdsim.run(posed(POSES[0], floor, shape, walls), model=model).evacuation_time
        for shape in (drawn, box(10, 2, 12, 6) if drawn.area else line((10.05, 3.5), (10.05, 4.5)))
    )
    assert loose == pytest.approx(exact, rel=0.03)


def test_a_strip_that_pokes_through_a_wall_is_named_and_left_out():
    floor, walls = box(0, 0, 14, 8), [line((10, 0), (10, 6.5))]
    layout = lay_out(posed(POSES[0], floor, box(9.6, 1, 13, 3), walls))
    assert layout.openings[0].shape.bounds == pytest.approx((10, 1, 13, 3))
    assert "reaches 0.40 m past the wall near (9.8, 2)" in layout.warnings[0]


@pytest.mark.parametrize(
    ("drawn", "warning"),
    [
        (box(8.5, 2, 14, 6), "reaches 1.50 m past the wall"),
        (line((9.3, 2), (9.3, 6)), "1.00 m opening at (10, 4)"),
    ],
)
def test_an_exit_too_far_from_the_doorway_to_be_trimmed_is_warned_of(drawn, warning):
    floor, walls = partition(0.2)
    layout = lay_out(posed(POSES[0], floor, drawn, walls))
    assert layout.openings[0].shape.equals(drawn)
    assert warning in layout.warnings[0]


def test_a_line_that_overshoots_into_the_next_room_is_no_exit_there():
    scene = world(ROOM, line((2, 5.3), (2, 8)), {"count": 5}, obstacles=[line((0, 6), (8, 6))])
    assert crowdsim.check(scene).exit_widths["exit 1"] == pytest.approx(2, abs=0.01)


def test_an_exit_over_two_doorways_leaves_the_pier_between_them():
    walls = [box(10, a, 10.2, b) for a, b in ((0, 2), (3, 5), (6.2, 8))]
    found = crowdsim.check(posed(POSES[3], box(0, 0, 14, 8), line((10, 1), (10, 7)), walls))
    assert found.exit_widths["exit 1"] == pytest.approx(1 + 1.2, abs=0.01)


@pytest.mark.parametrize(
    ("floor", "walls", "drawn"),
    [
        (ROOM, [box(7.5, 3, 8, 4)], box(7, 0, 10, 8)),
        (box(0, 3, 10, 3.9).union(box(0, 4.2, 10, 5.1)), [], box(9, 2.9, 10, 5.2)),
        (ROOM, [], box(8, 2, 12, 6)),
        (*partition(0.2), box(10.2, 0, 14, 8)),
        (*partition(0.25), box(10.05, 3.3, 14, 4.3)),
    ],
    ids=[
        "round a pillar",
        "over two corridors",
        "deep inside the outer wall",
        "behind a doorway",
        "over a jamb",
    ],
)
def test_an_area_that_pokes_through_no_wall_stays_as_drawn(floor, walls, drawn):
    layout = lay_out(posed(POSES[0], floor, drawn, walls, count=1))
    assert (layout.openings[0].shape.equals(drawn), layout.warnings) == (True, [])


def test_a_door_in_a_round_wall_keeps_its_width():
    hall = shapely.Point(5, 4).buffer(5, quad_segs=24)
    chord = line(*((5 + np.sqrt(24), y) for y in (3, 5)))
    assert crowdsim.check(posed(POSES[0], hall, chord)).exit_widths["exit 1"] == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize("pose", POSES[::3])
@pytest.mark.parametrize(
    ("exit_x", "line_x", "overhang"), [(9.65, 9.65, 0), (9.8, 9.8, 0), (10.1, 10.1, 0), (10, 9.75, 0.2)]
)
def test_a_line_on_an_exit_counts_all_who_leave_by_it(exit_x, line_x, overhang, pose):
    counter = line((line_x, 3 - overhang), (line_x, 4.2 + overhang))
    scene = posed(pose, ROOM, line((exit_x, 3), (exit_x, 4.2)), lines=[counter])
    result = crowdsim.run(scene)
    assert result.lines["line 1"] == pytest.approx(result.exit_times["exit 1"], abs=0.06)
    assert result.warnings == []
    assert len(crowdsim.run(scene, model="hughes").lines["line 1"]) == 40


def test_a_line_on_an_exit_that_is_wider_than_its_doorway_follows_it():
    (floor, walls), drawn = partition(0.2), line((9.75, 2), (9.75, 6))
    assert len(crowdsim.run(posed(POSES[0], floor, drawn, walls, lines=[drawn])).lines["line 1"]) == 40


@pytest.mark.parametrize("angle", [0, 20, 45, 90])
def test_a_line_on_a_free_standing_exit_counts_those_who_reach_its_end(angle):
    drawn = affinity.rotate(line((4.5, 4), (5.5, 4)), angle)
    assert len(crowdsim.run(posed(POSES[0], ROOM, drawn, lines=[drawn])).lines["line 1"]) == 40
