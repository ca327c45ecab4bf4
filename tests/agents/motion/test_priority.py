"""Someone always advances, and those who have not set off make way."""

import numpy as np
import pytest
import shapely
from shapely import box

import crowdsim
from benchmarks.buildings import wall_crossings
from benchmarks.streams import random_streams
from tests.scenes import line, mean_time, placed, trajectories, world


@pytest.mark.parametrize("preset", ["lab", "design"])
@pytest.mark.parametrize("seed", range(10))
def test_opposed_and_crossing_streams_empty(preset, seed):
    scene = random_streams(seed, model={"preset": preset})
    result, frames = trajectories(scene, seed)
    assert result.remaining == 0
    assert wall_crossings(scene, frames) == 0


@pytest.mark.parametrize(
    "most", [1.5, pytest.param(1.3, marks=pytest.mark.xfail(reason="the ratio is about 1.3", strict=False))]
)
def test_two_crowds_swap_rooms_through_a_door_in_little_more_time_than_one_way(most):
    def scene(*crowds):
        exits = [{"name": name, "shape": line((x, 1), (x, 6))} for name, x in (("west", 0), ("east", 18))]
        return world(
            box(0, 0, 18, 7), exits, list(crowds), obstacles=[line((9, 0), (9, 3)), line((9, 4.4), (9, 7))]
        )

    east, west = ({"area": box(x, 0, x + 7, 7), "exits": [name]} for name, x in (("east", 1), ("west", 10)))
    one_way = mean_time(scene(east | {"count": 70}))
    assert mean_time(scene(east | {"count": 35}, west | {"count": 35})) < most * one_way


@pytest.mark.parametrize(("width", "angle"), [(0.6, 0), (0.9, 30), (1.2, 90)])
@pytest.mark.parametrize("is_exit", [False, True])
def test_someone_who_waits_in_a_doorway_makes_way_and_does_not_leave_early(width, angle, is_exit):
    place, low, high = placed(angle), 3 - width / 2, 3 + width / 2
    walls = [] if is_exit else [place(line((8, 0), (8, low))), place(line((8, high), (8, 6)))]
    floor, door = (
        (box(0, 0, 8, 6), line((8, low), (8, high)))
        if is_exit
        else (box(0, 0, 12, 6), line((12, 2), (12, 4)))
    )
    others = {"count": 15, "area": place(box(0, 0, 6, 6))}
    waiter = {"positions": [place(shapely.Point(7.8 if is_exit else 8, 3)).coords[0]], "delay": 60}
    free, plugged = (
        world(place(floor), place(door), crowds, obstacles=walls) for crowds in ([others], [others, waiter])
    )
    result, frames = trajectories(plugged)
    assert result.egress[-2] < 1.5 * mean_time(free)
    assert result.egress[-1] > 60
    assert wall_crossings(plugged, frames) == 0


def test_people_get_out_of_a_row_of_seats_past_those_who_still_sit():
    seated = {"positions": [[x, 0.25] for x in (4, 4.6, 6)], "delay": 100}
    leaving = {"positions": [[x, 0.25] for x in (0.5, 1.1, 1.7)]}
    floor = shapely.union(box(0, 0, 8, 0.5), box(8, -2, 11, 2))
    result = crowdsim.run(world(floor, line((11, -1), (11, 1)), [seated, leaving]))
    assert result.egress[2] < 30
    assert result.egress[3] > 100


def test_someone_who_waits_in_the_open_is_walked_round_and_stays_put():
    crowds = [{"positions": [[6, 3]], "delay": 30}, {"positions": [[1, 3], [2, 3.1]]}]
    frames = trajectories(world(box(0, 0, 12, 6), line((12, 2), (12, 4)), crowds), until=20)[1]
    assert np.ptp(frames[:, 0], axis=0).tolist() == [0, 0]


@pytest.mark.parametrize(
    ("waiters", "walker"),
    [
        pytest.param([[7.8, 2.35]], [6.2, 0.8], id="beside the near jamb"),
        pytest.param([[7.8, 2.7]], [0.5, 3.3], id="beside the far jamb"),
        pytest.param([[5.5, 2.1]], [5.05, 2.1], id="at arm's length"),
        pytest.param([[5, 2.25], [5, 2.8]], [2, 2.5], id="a pair"),
    ],
)
def test_those_who_wait_stay_put_if_there_is_room_to_walk_round_them(waiters, walker):
    crowds = [{"positions": waiters, "delay": 30}, {"positions": [walker], "speed": 1}]
    result, frames = trajectories(world(box(0, 0, 8, 5), line((8, 2), (8, 3)), crowds), until=20)
    assert not np.ptp(frames[:, :-1], axis=0).any()
    assert result.egress[0] < np.hypot(8 - walker[0], 2.5 - walker[1]) + 2


def test_people_leave_more_room_in_a_queue_than_they_must_and_the_door_passes_as_many():
    def queue(**model):
        floor = shapely.union(box(0, 0, 30, 1.8), box(30, 0.425, 30.2, 1.375))
        crowd = {"count": 110, "area": box(0, 0, 28, 1.8)}
        result, frames = trajectories(world(floor, line((30.2, 0.425), (30.2, 1.375)), crowd, model=model))
        return np.mean(np.sum((frames[400:700, :, 0] > 24) & (frames[400:700, :, 0] < 27), axis=1)) / (
            3 * 1.8
        ), result.evacuation_time

    (spaced, time), (packed, packed_time) = queue(), queue(hanging_back=0)
    assert spaced == pytest.approx(2.37, rel=0.2)  # measured by Zhang and others (2011), run uo-180-180-095
    assert packed > 1.3 * spaced
    assert time == pytest.approx(packed_time, rel=0.1)
