from itertools import pairwise

import numpy as np
import pytest
import shapely

import crowdsim
from benchmarks.handbook import klote, lift_tower
from benchmarks.towers import turned
from tests.scenes import after, line, record


def with_stair(scene, uses, length=9):
    """Adds a flight between each two floors, in the east wall."""
    names = scene.floor_names
    ends = {"bottom": line((10, 5), (10, 6.2)), "top": line((10, 6.4), (10, 7.6)), "length": length}
    stairs = [{"name": upper, "lower": lower, "upper": upper} | ends for lower, upper in pairwise(names)]
    return scene.changed(stairs=stairs, crowds=[dict(crowd) | {"uses": uses} for crowd in scene.crowds])


def only_on(scene, floor):
    return scene.changed(crowds=[crowd for crowd in scene.crowds if crowd.floor == floor])


@pytest.mark.parametrize(
    "scene",
    [
        lift_tower(2, 24, 1),
        turned(lift_tower(3, 20, 2, capacity=10, speed=1, door_time=8), 40, -1),
        lift_tower(3, 16, 3, capacity=8, speed=5),
    ],
)
def test_a_lift_evacuation_takes_klotes_time(scene):
    result = crowdsim.run(scene, 1, threads=1)
    assert result.evacuation_time == pytest.approx(klote(scene), rel=0.15)
    assert sum(result.lifts.values()) == result.people


def test_a_lift_serves_the_highest_floor_first_and_holds_no_more_than_its_capacity():
    most = []
    scene = lift_tower(3, 7, 1, capacity=5)
    result = crowdsim.run(
        scene, 1, on_step=lambda run: run.steps % 20 or most.append(run.frame().on_stairs.sum())
    )
    assert result.floors["level 3"] < result.floors["level 2"] < result.floors["level 1"]
    assert max(most) == 5


def test_a_rider_moves_no_faster_than_the_car_and_is_always_in_the_frame():
    scene, frames = only_on(lift_tower(6, 1, 1, speed=2), "level 6"), []
    crowdsim.run(scene, 1, on_step=lambda run: run.remaining and frames.append(run.frame()))
    fall = -np.diff([frame.height[0] for frame in frames]) / scene.model.time_step
    steps = np.hypot(*np.diff([frame.positions[0] for frame in frames], axis=0).T)
    assert np.quantile(fall, 0.99) == pytest.approx(2 / 1.1, rel=0.02)
    assert fall.min() > -0.25
    assert np.sort(steps)[-2] < 0.2
    assert {int(frame.floor[0]) for frame in frames} == set(range(7))


def test_nobody_takes_a_lift_unless_their_crowd_uses_lifts():
    result = crowdsim.run(with_stair(lift_tower(2, 5, 1), ["stairs"]), 1)
    assert (result.lifts, result.remaining) == ({"lift 1": 0}, 0)
    assert result.warnings == ['nobody takes the lifts, because no crowd has "lifts" in its uses']


def test_those_who_may_also_walk_weigh_the_wait():
    def carried(floor, count):
        scene = with_stair(only_on(lift_tower(10, count, 1, speed=3), floor), ["stairs", "lifts"])
        return crowdsim.run(scene, 1, threads=1).lifts["lift 1"]

    assert (carried("level 1", 8), carried("level 10", 8)) == (0, 8)
    assert 12 <= carried("level 10", 60) <= 40


def test_people_give_up_a_lift_that_keeps_serving_a_higher_floor():
    scene = with_stair(lift_tower(7, 0, 1, capacity=4, speed=3), ["stairs", "lifts"])
    crowds = [
        {"floor": "level 7", "count": 24, "uses": ["lifts"]},
        {"floor": "level 6", "count": 2, "uses": ["stairs", "lifts"]},
    ]
    result = crowdsim.run(scene.changed(crowds=crowds), 1, threads=1)
    assert (result.lifts["lift 1"], len(result.stair_times["level 1"])) == (24, 2)
    assert 15 < result.floors["level 6"] < result.floors["level 7"]


@pytest.mark.parametrize("announce", [False, True])
def test_a_lift_that_is_shut_brings_its_riders_down_and_the_rest_take_another(announce):
    scene = lift_tower(1, 30, 2, capacity=6).changed(
        events=[{"time": 22, "close": "lift 1", "announce": announce}]
    )
    assert crowdsim.run(scene, 1).lifts == {"lift 1": 6, "lift 2": 24}


def test_with_their_only_lift_shut_people_are_stuck():
    scene = lift_tower(1, 3, 1).changed(events=[{"time": 2, "close": "lift 1"}], model={"stall_time": 15})
    assert 'stairs or lifts are shut: "lift 1"' in crowdsim.run(scene, 1).stuck


def test_a_slow_lift_is_not_taken_for_a_stall():
    scene = only_on(lift_tower(3, 2, 1, speed=0.2), "level 3").changed(model={"stall_time": 10})
    assert crowdsim.run(scene, 1).remaining == 0


def test_people_walk_through_a_queue_for_the_lift():
    scene = with_stair(lift_tower(1, 0, 1, capacity=2, speed=0.1), ["lifts"])
    passage = [line((0, 1.6), (8, 1.6)), line((3.6, 0), (3.6, 0.01))]
    crowds = [
        {"floor": "level 1", "count": 8, "area": shapely.box(1, 0, 6, 1.6), "uses": ["lifts"]},
        {"floor": "level 1", "positions": [[0.3, 1.2]], "delay": 8},
    ]
    scene = scene.changed(floors=[dict(scene.floors[0]) | {"obstacles": passage[:1]}], crowds=crowds)
    assert crowdsim.run(scene, 1, until=50).stair_times["level 1"]


def test_a_lift_brings_people_up_from_a_basement():
    scene = lift_tower(1, 5, 1)
    assert crowdsim.run(scene.changed(floors=[dict(scene.floors[0]) | {"height": -6}])).lifts == {"lift 1": 5}


def test_riders_are_kept_by_an_edit_a_replay_and_a_take_over(tmp_path):
    scene = lift_tower(1, 6, 1)
    simulation = after(scene, 1, 440)
    before = simulation.frame()
    simulation.edit(scene.changed(lines=[{"shape": line((0, 4), (10, 4))}]))
    assert before.on_stairs.sum() == 6
    assert simulation.positions == pytest.approx(before.positions)
    while not simulation.finished:
        simulation.step()
    assert len(simulation.result().lines["line 1"]) == 6
    _, replay = record(scene, tmp_path)
    with replay:
        assert replay[replay.number_at(22)].height == pytest.approx(before.height, abs=0.011)
        replay.seed += 1
        again, _ = crowdsim.take_over(replay, replay.number_at(18))
    assert crowdsim.run(again.world).lifts == {"lift 1": 6}


def test_riders_whose_crowd_is_erased_do_not_step_out():
    scene = lift_tower(1, 6, 1)
    scene = scene.changed(crowds=[*scene.crowds, {"positions": [[8, 2]], "delay": 60}])
    simulation = after(scene, 1, 440)
    simulation.edit(scene.changed(crowds=scene.crowds[1:]))
    assert len(simulation.frame().present) == 1
    while not simulation.finished:
        simulation.step()
    assert (simulation.result().evacuated, simulation.result().lifts) == (1, {"lift 1": 0})
